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
from .ledger import Ledger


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


def split(ledger: Ledger, futures: Futures) -> Parts:
    """The ledger is of the futures' states or, if they have numbers, of all reachable ones."""
    policy, states = ledger.policy, futures.states
    rows = np.arange(len(states)) if futures.numbers is None else futures.numbers
    excess = futures.visits[0] - futures.visits[1]
    # The reference is the mean of the states in which the futures differ, so what is constant in those gets no part.
    mix = np.abs(excess) if excess.any() else futures.visits[0]
    mix = mix / mix.sum()

    objective = policy.objective
    x, base, beliefs, costs = (each[rows] for each in (ledger.x, ledger.base_power, ledger.beliefs, ledger.costs))
    of_states: Floats = np.zeros(len(states))
    if objective.keeps(8):
        slopes = objective.sum_over_humans("`explain`").slopes(x, mix @ x)
    else:
        slopes, of_states = slopes_of_reward(policy, states, x, mix @ x)
        of_states = of_states - of_states[0]
    # With the reference folded into the weights, a goal's part is one weighted sum of its term in X_h.
    weights = excess[:, None] * slopes
    weights -= mix[:, None] * weights.sum(axis=0)

    humans, shares = range(len(policy.world.humans)), futures.visits * (1 - policy.params.gamma_r)
    goals, v_e = zip(*(_goal_parts(ledger, rows, h, weights[:, h], shares, mix) for h in humans), strict=True)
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
    ledger: Ledger, rows: Ints, human: int, weights: Floats, shares: Floats, mix: Floats
) -> tuple[Floats, Floats]:
    """The parts [G], and the means of V^e [2, G] under shares [2, N]."""
    policy = ledger.policy
    count = len(policy.world.goals[human])
    parts, means = np.zeros(count), np.zeros((2, count))
    terms = _papers_terms(policy, human) if policy.objective.keeps(7) else terms_of_power(ledger, rows, human, mix)
    # The weights sum to 0, so this offset changes only the rounding: a constant goal gets exactly 0.
    offset = terms(ledger.v_e(rows[:1], human), ledger.states[rows[:1]])
    for piece in batches(np.arange(len(rows)), 25 + count):
        v_e = ledger.v_e(rows[piece], human)
        parts += weights[piece] @ (terms(v_e, ledger.states[rows[piece]]) - offset)
        means += shares[:, piece] @ v_e
    return parts, means


def _papers_terms(policy: Policy, human: int) -> Callable[[Floats, Ints], Floats]:
    over_goals, weights = policy.objective.sum_over_goals("`explain`"), policy.world.goal_weights(human)
    return lambda v_e, _: over_goals.terms(v_e) * weights
