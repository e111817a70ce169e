"""Setting our robot beside rivals, mapping its behaviour, and searching for worlds where it fails."""
