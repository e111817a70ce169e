"""Rival robots, and what is measured of each."""
