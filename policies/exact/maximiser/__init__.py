"""beta_r = inf in a cyclic world, where the robot may have to mix its best actions."""
