"""The best robot for an ordinary reward, by policy iteration."""

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ...envs.arrays import Bools, Floats
from ..errors import NotConvergedError
from .arena import Arena, Policies, pass_if_possible

_TIE = 1e-9
_MAX_ROUNDS = 1000


def optimal_q(arena: Arena, humans: Policies, reward: Floats, onward: Floats) -> Floats:
    """Q(s, a) = E [reward(s') + onward(s') V(s')], with V that of the best robot. Both [S], onward < 1. [S, R]."""
    moves, allowed = arena.moves(0, humans), arena.allowed[0]
    rows, identity = np.arange(arena.size).repeat(allowed.shape[1]), sparse.eye_array(arena.size)
    pi_r = arena.with_failures(arena.uniform(0))
    for _ in range(_MAX_ROUNDS):
        chain = sparse.csr_array((pi_r.ravel(), (rows, np.arange(len(rows))))) @ moves
        values = linalg.spsolve((identity - chain @ sparse.diags_array(onward)).tocsc(), chain @ reward)
        q: Floats = (moves @ (reward + onward * values)).reshape(allowed.shape)
        best = np.where(allowed, q, -np.inf)
        improves = arena.obeys & (best.max(axis=1) - (pi_r * q).sum(axis=1) > _TIE / 1000 * (1 + np.abs(q).max()))
        if not improves.any():
            return q
        pi_r[improves] = np.arange(allowed.shape[1]) == best[improves].argmax(axis=1)[:, None]
    raise NotConvergedError(f"A rival's policy did not settle in {_MAX_ROUNDS:,} rounds. Try a smaller gamma_r.")


def greedy(q: Floats, allowed: Bools) -> Floats:
    """A robot that gains nothing by acting passes, so that indifference does not count against it. All [N, R]."""
    q = np.where(allowed, q, -np.inf)
    best = q.max(axis=1, keepdims=True)
    return pass_if_possible(q >= best - _TIE * np.abs(best) - 1e-13)


def maximiser(arena: Arena, reward: Floats) -> Floats:
    """The policy [S, R] with the highest discounted sum of reward [S], among humans who act as in eq. 4."""
    q = optimal_q(arena, arena.mean_humans, reward, np.full(arena.size, arena.params.gamma_r))
    return greedy(q, arena.allowed[0])
