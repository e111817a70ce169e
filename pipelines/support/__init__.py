"""What any part may need: progress, JSON, signals and CPUs."""
