"""A question about a world or a run, answered as data. A module or package is named after its command."""
