"""Goals in blocks."""

from dataclasses import dataclass

import numpy as np

from ...envs.arrays import Floats
from ...envs.reachable import batches
from ...envs.world import World
from .game import Game
from .kernels.structs import F64, LANES, U8


@dataclass(frozen=True)
class Block:
    number: int
    human: int
    goals: slice
    """Among the human's. One with no goals counts as having a single one, which never holds."""

    @property
    def size(self) -> int:
        return int(self.goals.stop - self.goals.start)

    def lanes(self, values: Floats) -> F64:
        """Its part of values [n, G or 1]: [n, LANES]. Spare lanes repeat the last goal."""
        columns = np.minimum(np.arange(LANES) + self.goals.start, values.shape[1] - 1)
        return np.ascontiguousarray(values[:, columns], dtype=float)


def blocks_of(world: World) -> list[Block]:
    spans = [
        (human, slice(first, min(first + LANES, max(1, len(goals)))))
        for human, goals in enumerate(world.goals)
        for first in range(0, max(1, len(goals)), LANES)
    ]
    return [Block(number, *span) for number, span in enumerate(spans)]


class Blocks:
    """All humans' blocks, in order."""

    def __init__(self, game: Game) -> None:
        world = game.world
        self.humans, self.goal_counts = tuple(map(str, world.humans)), tuple(map(len, world.goals))
        self.all = blocks_of(world)
        self.first = np.searchsorted([each.human for each in self.all], range(len(self.humans) + 1)).astype(np.int64)
        """Each human's first block."""
        self.satisfied: U8 = np.zeros((len(self.all), len(game.states)), dtype=np.uint8)
        self.weights: F64 = np.zeros((len(self.all), LANES))
        for human, goals in enumerate(self.goal_counts):
            if goals:
                pieces = (world.satisfied(states, human) for states in batches(game.states, goals // 16))
                bits = np.concatenate([np.packbits(piece, axis=1, bitorder="little") for piece in pieces])
                self.satisfied[self.first[human] : self.first[human + 1]] = bits.T
                self.weights.ravel()[self.first[human] * LANES :][:goals] = world.goal_weights(human)

    def by_human(self, columns: Floats) -> tuple[Floats, ...]:
        """Views [n, G] of the blocks' columns [blocks * LANES, n]."""
        spans = zip(self.first, self.goal_counts, strict=False)
        return tuple(columns[first * LANES :][:goals].T for first, goals in spans)
