"""Networks that are conditioned on the human and the goal, and their targets."""
