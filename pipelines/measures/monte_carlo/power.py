"""X_h (eq. 7) from attempts at sampled goals."""

from dataclasses import dataclass

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.reachable import batches
from ....policies.estimates import power_of_mean, spread_draws
from .simulator import Robot, Simulator

REPLICATES = 8
"""Independent estimates in one unit of work. Their spread gives the variance."""

# Goals are drawn where the run expects them to count, and partly evenly, in case it is wrong.
_EVEN_SHARE, _TEMPERING = 0.2, 0.75
_ATTEMPTS_FOR_A_FRACTIONAL_POWER = 12


def attempts_per_goal(zeta: float) -> int:
    is_whole = zeta == int(zeta) and zeta < _ATTEMPTS_FOR_A_FRACTIONAL_POWER
    return int(zeta) if is_whole else _ATTEMPTS_FOR_A_FRACTIONAL_POWER


@dataclass(frozen=True)
class PowerSamples:
    """For N pairs of a state and a human."""

    x: Floats
    """Independent estimates of X_h, unbiased for a whole zeta: [N, REPLICATES]."""
    claimed_x: Floats
    """The run's own X_h: [N]."""
    open_weight: Floats
    """The weight of the goals that do not hold yet: [N]."""
    claimed_v_e: Floats
    """The run's own V^e of each goal that was tried, in one long row."""
    returns: Floats
    """The mean discounted success at each of those."""


def sample_power(simulator: Simulator, robot: Robot, states: Ints, humans: Ints, goals_each: int) -> PowerSamples:
    """Goals that hold already are summed exactly. Each replicate tries `goals_each` of the others."""
    policy, world = simulator.policy, simulator.world
    over_goals = policy.objective.sum_over_goals("`evaluate`")
    zeta = over_goals.zeta
    shape = (len(states), REPLICATES, goals_each)
    goals, factors, claimed = np.zeros(shape, dtype=np.intp), np.zeros(shape), np.zeros(shape)
    known, claimed_x, open_weight = np.zeros((3, len(states)))
    for human in np.unique(humans).tolist():
        weights = world.goal_weights(human)
        for rows in batches(np.flatnonzero(humans == human), 10 * len(weights)):
            v_e, holds = policy.v_e(states[rows], human), world.satisfied(states[rows], human)
            base, unmet = world.base_power(states[rows], human), weights * ~holds
            known[rows], claimed_x[rows] = base + holds @ weights, base + over_goals.terms(v_e) @ weights
            open_weight[rows] = unmet.sum(axis=1)
            if (is_open := open_weight[rows] > 0).any():
                rows, v_e, unmet = rows[is_open], v_e[is_open], unmet[is_open]
                hoped = unmet * np.maximum(v_e ** (_TEMPERING * zeta), 1e-100)
                chances = (1 - _EVEN_SHARE) * _shares(hoped) + _EVEN_SHARE * _shares(unmet)
                goals[rows] = spread_draws(chances, shape[1:], simulator.rng)
                drawn = (np.arange(len(rows))[:, None, None], goals[rows])
                factors[rows], claimed[rows] = unmet[drawn] / chances[drawn], v_e[drawn]
    is_tried, each = factors > 0, attempts_per_goal(zeta)
    origins = np.nonzero(is_tried)[0].repeat(each)
    attempts = np.column_stack([humans[origins], goals[is_tried].repeat(each)])
    returns = simulator.attempt(robot, states[origins], attempts).reshape(-1, each)
    if each == zeta:
        factors[is_tried] *= returns.prod(axis=1)
    else:
        factors[is_tried] *= power_of_mean(returns.mean(axis=1), returns.var(axis=1, ddof=1) / each, zeta)
    x = known[:, None] + factors.mean(axis=2)
    return PowerSamples(x, claimed_x, open_weight, claimed[is_tried], returns.mean(axis=1))


def _shares(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def pooled(x: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """The mean of all estimates [N, B] in each group, and the variance of that mean."""
    counts = np.bincount(groups) * x.shape[1]
    mean = np.bincount(groups, x.sum(axis=1)) / counts
    return mean, np.bincount(groups, ((x - mean[groups, None]) ** 2).sum(axis=1)) / (counts - 1) / counts
