"""Judging a run by simulation, where there is no exact solution. docs/evaluate.md describes the method."""
