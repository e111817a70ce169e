"""Many plain maps as one world, to train on."""

from collections.abc import Sequence

import numpy as np

from .....envs.arrays import Bools, Ints
from .....envs.grid.world import GridWorld
from .....envs.world import Transitions, World
from . import moves
from .atlas import HUMANS, Atlas, pack


class ManyMaps(World):
    """Its states are packed, and never leave their map. A map has only as many of the goals as it has cells."""

    def __init__(self, grids: Sequence[GridWorld], atlas: Atlas) -> None:
        self._atlas, cells = atlas, int(atlas.cells.max())
        self.humans, self.actions = grids[0].humans, grids[0].actions
        self.goals = (tuple(map(str, range(cells))),) * len(self.humans)
        self.state_sizes = (len(grids), 2, 2 ** atlas.door_cell.shape[1], *[cells] * len(self.agents))
        self.starts = np.concatenate([pack(grid, grid.start[None], number) for number, grid in enumerate(grids)])
        self.start = self.starts[0]

    def step(self, states: Ints, actions: Ints) -> Transitions:
        packed, joint = np.ascontiguousarray(states, np.int32), np.ascontiguousarray(actions, np.intp)
        return Transitions.certain(moves.step(self._atlas, packed, joint, True))

    def satisfied(self, states: Ints, human: int) -> Bools:
        return np.asarray(states[:, HUMANS + human, None] == np.arange(len(self.goals[human])))
