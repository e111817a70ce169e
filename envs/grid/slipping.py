"""Slippery floor.

An agent who moves from a slippery cell may veer: the move turns left or right, each as likely, and then
counts as if it had been chosen. Staying is safe. Agents veer independently of each other.
"""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from .board import Board
from .layout import Tile

MAX_SLIPPING = 6
"""A step lists all its outcomes, and each agent who may veer triples them."""

_TURNED = np.array([[0, 0, 0], [1, 4, 2], [2, 1, 3], [3, 2, 4], [4, 3, 1]])
"""For each of MOVES: itself, turned left, turned right."""


class Slipping:
    def __init__(self, board: Board, chance: float) -> None:
        self._is_slippery = board.has(Tile.SLIPPERY)
        if (most := min(int(self._is_slippery.sum()), board.agent_columns.stop)) > MAX_SLIPPING:
            cause = f"{most} agents could be on slippery floor at once, and the limit is {MAX_SLIPPING}"
            raise InputError(cause, f"Use at most {MAX_SLIPPING} slippery cells, or {MAX_SLIPPING - 1} humans.")
        chances = np.array([1 - chance, chance / 2, chance / 2])
        self._turned, self._chances = _TURNED[:, chances > 0], chances[chances > 0]
        self.chance, self._agents = chance, board.agent_columns.stop
        self.veered: Floats = np.eye(len(_TURNED))[_TURNED].transpose(0, 2, 1) @ chances
        """For each move from slippery floor, the chance of each move that it may become."""
        self.veered[0, 0] = 1

    def may_veer(self, states: Ints) -> Bools:
        """Who stands on slippery floor: [S, agents]."""
        return np.asarray(self._is_slippery.take(states[:, : self._agents]))

    def moves(self, states: Ints, actions: Ints) -> tuple[Ints, Ints, Floats]:
        """What the actions [S, agents] may become: each outcome's row [N], its moves [N, agents] and its chance [N]."""
        may_veer = self.may_veer(states) & (actions != 0)
        ways = len(self._chances)
        counts = ways ** may_veer.sum(axis=1)
        rows = np.repeat(np.arange(len(states)), counts)
        moves, probs = actions[rows], np.ones(len(rows))
        # An outcome's number within its row has one digit for each agent who may veer.
        digits = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
        for agent in np.flatnonzero(may_veer.any(axis=0)):
            own = np.flatnonzero(may_veer[rows, agent])
            digits[own], way = np.divmod(digits[own], ways)
            moves[own, agent] = self._turned[moves[own, agent], way]
            probs[own] *= self._chances[way]
        possible = probs > 0  # A product of tiny chances can round to 0.
        return rows[possible], moves[possible], probs[possible]
