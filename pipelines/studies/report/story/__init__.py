"""What a robot does, told from many sampled episodes."""
