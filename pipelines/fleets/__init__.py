"""Fleet files, and solving, training and storing what they list."""
