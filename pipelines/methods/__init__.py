"""The learners on RLlib, a package for each kind. method_table.py lists them."""
