"""Judging a run by simulation, where there is no exact solution. docs/how-to/evaluate.md describes the method."""
