"""What the page needs to draw a grid's states."""

from typing import Any

from ....envs.arrays import Ints
from ....envs.grid.layout import Tile
from ....envs.grid.world import GridWorld
from ....envs.world import World
from ....envs.wrapper import Wrapper


def board_data(grid: GridWorld) -> dict[str, Any]:
    """The map, and where in a state's row each kind of object is."""
    kinds = ("agent", "key", "door", "block", "rock", "switch", "status")
    columns: dict[str, slice] = {kind: getattr(grid, f"{kind}_columns") for kind in kinds}
    return {
        "rows": ["".join(row) for row in grid.tiles],
        "tiles": {tile.value: tile.name.lower() for tile in Tile},
        "columns": {kind: [own.start, own.stop] for kind, own in columns.items()},
        "cells": {"key": grid.keys.tolist(), "door": grid.doors.tolist(), "switch": grid.switches.tolist()},
    }


def wrapper_labels(world: World, state: Ints) -> list[str]:
    """What the map does not show of a state [D], such as the robot's mode or the steps left."""
    labels = []
    while isinstance(world, Wrapper):
        labels.append(world.label(state[world.width : len(world.state_sizes)].tolist()))
        world = world.inner
    return labels
