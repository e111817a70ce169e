"""From a name or a file to a world and its settings."""
