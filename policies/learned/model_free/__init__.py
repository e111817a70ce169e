"""Tables, networks and losses for learning from sampled steps alone."""
