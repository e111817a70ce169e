"""The potential with which the paper shapes the humans' reward. It needs no torch."""

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.grid.unwrapping import grid_of
from ....envs.grid.world import GridWorld
from ....envs.world import World
from ...humans import type_count


def grid_under(world: World) -> GridWorld | None:
    """The grid inside any wrappers, if every human's goals are its cells."""
    grid = grid_of(world)
    return grid if grid and all(goals == grid.cell_names for goals in grid.goals) else None


def potential(world: World, states: Ints, human: int) -> Floats:
    """Minus the Manhattan distance from the human to each goal, for each type: [S, C]."""
    grid = grid_under(world)
    if grid is None:
        raise ValueError("shaping needs a grid whose goals are its cells")
    distances = np.abs(grid.positions[states[:, human + 1], None] - grid.positions).sum(axis=2)
    return np.tile(-distances.astype(float), type_count(world, human))
