"""Actions that are exactly as good mostly do the same. Moving them as one saves unknowns, and keeps their split."""

import numpy as np

from ....envs.arrays import Floats
from .regrets import FULL_ACCURACY, Regrets
from .shares import normalised, shaken


class Twins:
    """The first of each group stands for it. `chances` have an entry for each state and action, in one row."""

    def __init__(self, pi_r: Floats, regrets: Regrets, rng: np.random.Generator) -> None:
        allowed = regrets.allowed
        own, self._width = np.arange(pi_r.size), pi_r.shape[1]
        is_same = allowed[:, None, :]
        # Under one policy alone, actions can tie by accident.
        for table in map(regrets.of_policy, (shaken(pi_r, allowed, rng), pi_r)):
            is_same = is_same & (np.abs(table[:, :, None] - table[:, None, :]) <= FULL_ACCURACY)
        firsts = is_same.argmax(axis=2).ravel() + own - own % self._width
        self._firsts = np.where(allowed.ravel() & (firsts[firsts] == firsts), firsts, own)
        self.stands_for_group = allowed.ravel() & (self._firsts == own)
        self.chances = np.bincount(self._firsts, pi_r.ravel(), pi_r.size)
        weights = np.where(self.chances[self._firsts] > 0, pi_r.ravel(), 1.0)
        self._shares = weights / np.bincount(self._firsts, weights)[self._firsts]

    def policy(self, chances: Floats) -> Floats:
        """[S, R]."""
        return normalised((np.maximum(chances, 0)[self._firsts] * self._shares).reshape(-1, self._width))
