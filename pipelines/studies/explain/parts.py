"""Splitting the difference between two futures' U_r among humans and goals. docs/report.md gives the rule.

Both futures have the same total weight, so each U_r may be measured from that of any reference. X_h is a sum over
goals, and eq. 8 is a power of a sum of powers of the X_h. Replacing each power by its secant through the reference
makes U_r - U_reference a sum with one term for each goal, with nothing left over.
"""

from dataclasses import dataclass

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.reachable import batches
from ....policies.policy import Policy
from .futures import Futures


@dataclass(frozen=True)
class Parts:
    """Of the sum of (visits[0] - visits[1]) * U_r."""

    goals: list[Floats]
    """For each human [G]."""
    base_power: Floats
    """[H]."""
    beliefs: float
    """That of the regulariser `lambda_beliefs`."""
    v_e: list[Floats]
    """For each human, the discounted mean of V^e in each future: [2, G]."""
    samples: Floats | None
    """For sampled futures, each episode's estimate of each human's part, and then of `beliefs`: [episodes, H + 1]."""


def split(policy: Policy, futures: Futures) -> Parts:
    world, params, states = policy.world, policy.params, futures.states
    excess = futures.visits[0] - futures.visits[1]
    # The reference is the mean of the states in which the futures differ, so what is constant in those gets no part.
    mix = np.abs(excess) if excess.any() else futures.visits[0]
    mix = mix / mix.sum()

    x = np.exp(np.concatenate([policy.log_x(piece) for piece in batches(states, 25 + sum(map(len, world.goals)))]))
    slopes = policy.objective.sum_over_humans("`explain`").slopes(x, mix @ x)
    # With the reference folded into the weights, a goal's part is one weighted sum of its term in X_h.
    weights = excess[:, None] * slopes
    weights -= mix[:, None] * weights.sum(axis=0)

    humans, shares = range(len(world.humans)), futures.visits * (1 - params.gamma_r)
    goals, v_e = zip(*(_goal_parts(policy, states, human, weights[:, human], shares) for human in humans), strict=True)
    base = np.column_stack([world.base_power(states, human) for human in humans])
    beliefs = -np.exp(policy.log_belief_penalty(states)) if params.lambda_beliefs else np.zeros(len(states))
    samples = None
    if futures.samples is not None:
        samples = futures.samples @ np.column_stack([slopes * (x - mix @ x), beliefs])
    return Parts(list(goals), (weights * (base - base[0])).sum(axis=0), float(excess @ beliefs), list(v_e), samples)


def _goal_parts(policy: Policy, states: Ints, human: int, weights: Floats, shares: Floats) -> tuple[Floats, Floats]:
    """The parts [G], and the means of V^e [2, G] under shares [2, N]."""
    count, first, over_goals = len(policy.world.goals[human]), 0, policy.objective.sum_over_goals("`explain`")
    parts, means = np.zeros(count), np.zeros((2, count))
    # The weights sum to 0, so this offset changes only the rounding: a constant goal gets exactly 0.
    offset = over_goals.terms(policy.v_e(states[:1], human))
    for piece in batches(states, 25 + count):
        rows, v_e = slice(first, first + len(piece)), policy.v_e(piece, human)
        parts += weights[rows] @ (over_goals.terms(v_e) - offset)
        means += shares[:, rows] @ v_e
        first += len(piece)
    return parts * policy.world.goal_weights(human), means
