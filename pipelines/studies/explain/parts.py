"""Splitting the difference between two futures' U_r among humans and goals. docs/how-to/report.md gives the rule.

Both futures have the same total weight, so each U_r may be measured from that of any reference. X_h is a sum over
goals, and eq. 8 is a power of a sum of powers of the X_h. Replacing each power by its secant through the reference
makes U_r - U_reference a sum with one term for each goal, with nothing left over.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.reachable import batches
from ....policies.objective import PowerOfMoves
from ....policies.policy import Policy
from .any_form import slopes_of_reward, terms_of_power
from .futures import Futures


@dataclass(frozen=True)
class Parts:
    """Of the sum of (visits[0] - visits[1]) * U_r."""

    humans: Floats
    """[H]."""
    goals: list[Floats]
    """For each human [G]."""
    base_power: Floats
    """[H]."""
    beliefs: float
    """That of the regulariser `lambda_beliefs`."""
    states: float
    """What another eq. 8 makes of the states themselves, apart from anyone's power."""
    costs: float
    """That of the costs of the robot's later actions."""
    v_e: list[Floats]
    """For each human, the discounted mean of V^e in each future: [2, G]."""
    samples: Floats | None
    """For sampled futures, each episode's estimate of each human's part, and then of the rest: [episodes, H + 1]."""


def split(policy: Policy, futures: Futures) -> Parts:
    world, params, states = policy.world, policy.params, futures.states
    excess = futures.visits[0] - futures.visits[1]
    # The reference is the mean of the states in which the futures differ, so what is constant in those gets no part.
    mix = np.abs(excess) if excess.any() else futures.visits[0]
    mix = mix / mix.sum()

    x = np.exp(np.concatenate([policy.log_x(piece) for piece in batches(states, 25 + sum(map(len, world.goals)))]))
    objective = policy.objective
    of_states: Floats = np.zeros(len(states))
    costs: Floats = np.zeros(len(states))
    if objective.keeps(8):
        slopes = objective.sum_over_humans("`explain`").slopes(x, mix @ x)
    else:
        slopes, of_states = slopes_of_reward(policy, states, x, mix @ x)
        of_states = of_states - of_states[0]
    if not objective.keeps(4):
        costs = -(policy.pi_r(states) * objective.action_costs(states)).sum(axis=1)
    # With the reference folded into the weights, a goal's part is one weighted sum of its term in X_h.
    weights = excess[:, None] * slopes
    weights -= mix[:, None] * weights.sum(axis=0)

    humans, shares = range(len(world.humans)), futures.visits * (1 - params.gamma_r)
    goals, v_e = zip(*(_goal_parts(policy, states, h, weights[:, h], shares, mix) for h in humans), strict=True)
    base = np.column_stack([world.base_power(states, human) for human in humans])
    beliefs = -np.exp(policy.log_belief_penalty(states)) if params.lambda_beliefs else np.zeros(len(states))
    samples = None
    if futures.samples is not None:
        samples = futures.samples @ np.column_stack([slopes * (x - mix @ x), beliefs + of_states + costs])
    of_base = (weights * (base - base[0])).sum(axis=0)
    totals = np.array([own.sum() for own in goals]) + of_base
    if isinstance(objective.own, PowerOfMoves):  # No goal has a part in it.
        totals = (weights * (x - x[0])).sum(axis=0)
    others = (float(excess @ beliefs), float(excess @ of_states), float(excess @ costs))
    return Parts(totals, list(goals), of_base, *others, list(v_e), samples)


def _goal_parts(
    policy: Policy, states: Ints, human: int, weights: Floats, shares: Floats, mix: Floats
) -> tuple[Floats, Floats]:
    """The parts [G], and the means of V^e [2, G] under shares [2, N]."""
    count, first = len(policy.world.goals[human]), 0
    parts, means = np.zeros(count), np.zeros((2, count))
    terms = _papers_terms(policy, human) if policy.objective.keeps(7) else terms_of_power(policy, states, human, mix)
    # The weights sum to 0, so this offset changes only the rounding: a constant goal gets exactly 0.
    offset = terms(policy.v_e(states[:1], human), states[:1])
    for piece in batches(states, 25 + count):
        rows, v_e = slice(first, first + len(piece)), policy.v_e(piece, human)
        parts += weights[rows] @ (terms(v_e, piece) - offset)
        means += shares[:, rows] @ v_e
        first += len(piece)
    return parts, means


def _papers_terms(policy: Policy, human: int) -> Callable[[Floats, Ints], Floats]:
    over_goals, weights = policy.objective.sum_over_goals("`explain`"), policy.world.goal_weights(human)
    return lambda v_e, _: over_goals.terms(v_e) * weights
