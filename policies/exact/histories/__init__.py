"""Partial observation: the exact solution over histories."""
