"""Judging a run by simulation, where there is no exact solution. docs/reference/methods.md describes the method."""
