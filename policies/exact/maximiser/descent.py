"""Moves chance from worse actions to better ones, with a step size for each state.

A round costs one evaluation however many states mix. It finds most solutions, and circles around the rest.
"""

import math

import numpy as np

from ....envs.arrays import Bools, Floats
from .regrets import FULL_ACCURACY, Regrets

_FIRST_STEP_SIZE = 10.0
_LONG_STEP = 0.1
_PATIENCE = 40
"""Rounds without progress. States that mix add more, as they make the path that would follow dearer."""
_PATIENCE_WITHIN_TARGET = 8
_WIDEST_RISE = 3.0
"""Of log(-V_r), in a wary round."""


def descend(regrets: Regrets, pi_r: Floats, target: float, is_wary: bool) -> tuple[Floats, float]:
    """The policy with the least regret that it came by, and that regret.

    Where a human is nearly powerless, one U_r dwarfs all else and every action seems as good as any other. A wary
    descent backs away from there.
    """
    sizes, previous = np.full((len(pi_r), 1), _FIRST_STEP_SIZE), np.zeros_like(pi_r)
    best, least, milestone, idle, accuracy = pi_r, math.inf, math.inf, 0, FULL_ACCURACY
    aim = target / 100  # The shares are less exact than the regrets, so it goes on while that is easy.
    while True:
        before, table = regrets.log_cost, regrets.of_policy(pi_r, accuracy)
        while is_wary and previous.any() and (regrets.log_cost - before).max() > _WIDEST_RISE:
            previous = previous / 2
            pi_r = pi_r - previous
            table = regrets.of_policy(pi_r, accuracy)
        by_state = table.max(axis=1, keepdims=True, where=pi_r > 0, initial=0)
        regret, is_unsettled = float(by_state.max()), by_state > aim / 2
        if regret < least and accuracy <= max(regret, target) / 10:
            best, least = pi_r, regret
        milestone, idle = (least, 0) if least < milestone / 2 else (milestone, idle + 1)
        if least <= aim or idle > (_PATIENCE_WITHIN_TARGET if least <= target else _PATIENCE + is_unsettled.sum() / 4):
            return best, least
        accuracy = min(1e-3, max(regret / 1000, FULL_ACCURACY))
        step = _nearest_policy(pi_r - sizes * table, regrets.allowed) - pi_r
        overshot = (step * previous).sum(axis=1, keepdims=True) < 0
        creeps = is_unsettled & (np.abs(step).max(axis=1, keepdims=True) < _LONG_STEP)
        sizes = np.clip(sizes * np.select([overshot, creeps], [0.5, 1.2], 1.0), 1e-4, 1 / target)
        moved = _nearest_policy(pi_r - sizes * table, regrets.allowed)
        previous, pi_r = moved - pi_r, moved


def _nearest_policy(scores: Floats, allowed: Bools) -> Floats:
    """The Euclidean projection of each row onto the distributions over its allowed actions."""
    scores = np.where(allowed, scores, -math.inf)
    scores -= scores.max(axis=1, keepdims=True)
    sums = np.sort(scores, axis=1)[:, ::-1].cumsum(axis=1)
    level = ((sums - 1) / np.arange(1, sums.shape[1] + 1)).max(axis=1, keepdims=True)
    return np.asarray(np.maximum(scores - level, 0))
