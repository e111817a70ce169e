"""Plain grids described by paths and races, in terms that mean the same on every map."""
