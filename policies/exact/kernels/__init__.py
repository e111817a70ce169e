"""The solver's inner loops, and how they are compiled and called."""
