"""An output for each goal, and targets that look ahead through the world's model."""
