"""The size of a network."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Architecture:
    hidden_size: int
    hidden_layers: int
