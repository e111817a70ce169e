"""The split of `parts`, for any form of eq. 7 and 8.

From the reference, the humans get their X_h one at a time, and each is charged with the change in U_r. Within X_h,
so do the goals. Both orders count half, and nothing is left over.
"""

from collections.abc import Callable

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.reachable import batches
from ....policies.objective import PowerOfMoves
from ....policies.policy import Policy
from .ledger import Ledger

_NO_CHANGE = 1e-12


def slopes_of_reward(policy: Policy, states: Ints, x: Floats, reference: Floats) -> tuple[Floats, Floats]:
    """c [N, H] and U_r at the reference [N], with U_r = the latter + the sum over humans of c * (x - reference)."""

    def reward(power: Floats) -> Floats:
        return -np.exp(policy.objective.log_penalty(np.log(power), states))

    changes, gaps = _increments(reward, x, reference), x - reference
    has_moved = np.abs(gaps) > _NO_CHANGE * reference
    return np.where(has_moved, changes / np.where(has_moved, gaps, 1), 0.0), reward(np.tile(reference, (len(x), 1)))


def terms_of_power(ledger: Ledger, rows: Ints, human: int, mix: Floats) -> Callable[[Floats, Ints], Floats]:
    """From V^e [N, G] in some states to a term for each goal, whose sum is X_h but for a constant."""
    policy = ledger.policy
    if isinstance(policy.objective.own, PowerOfMoves):
        return lambda v_e, _: np.zeros_like(v_e)
    pieces = batches(np.arange(len(rows)), 25 + len(policy.world.goals[human]))
    reference = np.sum([mix[piece] @ ledger.v_e(rows[piece], human) for piece in pieces], axis=0)
    return lambda v_e, piece: _increments(lambda own: policy.objective.power(own, piece, human), v_e, reference)


def _increments(function: Callable[[Floats], Floats], values: Floats, reference: Floats) -> Floats:
    """[N, K], summing to function(values) - function(reference)."""
    increments, columns = np.zeros_like(values), range(values.shape[1])
    for order in (columns, reversed(columns)):
        point = np.tile(reference, (len(values), 1))
        before = function(point)
        for column in order:
            point[:, column] = values[:, column]
            increments[:, column] += ((after := function(point)) - before) / 2
            before = after
    return increments
