"""Why one action of the robot beats another."""
