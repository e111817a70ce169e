"""Klyubin's n-step empowerment: the capacity of the channel from n actions, fixed in advance, to the state after."""

import numpy as np
from scipy import sparse

from ...envs.arrays import Floats, Ints
from ...envs.choices import stand_ins
from ...envs.errors import TooLargeError
from ..analysis.empowerment import capacity
from .arena import Arena

MAX_PLANS = 1_000
"""Sequences of actions with different results, from one state."""
MAX_ENTRIES = 30_000_000
_ENTRIES_AT_ONCE = 2_000_000
_FEWER_STEPS = "Lower --empowerment-steps."


def empowerment(arena: Arena, agent: int, steps: int) -> Floats:
    """In bits, while everyone else is idle: [S]. An action that is not allowed stands for the first that is."""
    allowed = arena.allowed[agent]
    moves = arena.moves(agent, {other: arena.idle(other) for other in range(len(arena.allowed))})
    by_action = [moves[np.arange(arena.size) * allowed.shape[1] + action] for action in stand_ins(allowed).T]
    origins: Ints = np.arange(arena.size)
    results = sparse.eye_array(arena.size, format="csr")
    for _ in range(steps):
        if sum(np.diff(each.indptr)[results.indices].sum() for each in by_action) > MAX_ENTRIES:
            raise TooLargeError(f"empowerment over {steps} steps takes more than {MAX_ENTRIES:,} numbers", _FEWER_STEPS)
        results = sparse.vstack([results @ each for each in by_action], format="csr")
        origins, results = _distinct(np.tile(origins, len(by_action)), results)
    plans = np.bincount(origins)
    bits = np.log2(plans)  # Right wherever all results are certain.
    is_noisy = (np.bincount(origins, np.diff(results.indptr)) > plans) & (plans > 1)
    if plans.max(where=is_noisy, initial=0) > MAX_PLANS:
        cause = f"over {steps} steps, an agent has more than {MAX_PLANS:,} plans with different, uncertain results"
        raise TooLargeError(cause, _FEWER_STEPS)
    firsts = np.cumsum(plans) - plans
    for count in np.unique(plans[is_noisy]):
        alike = np.flatnonzero(is_noisy & (plans == count))
        for states in np.array_split(alike, min(len(alike), 1 + len(alike) * count**2 // _ENTRIES_AT_ONCE)):
            bits[states] = _capacities([results[first : first + count] for first in firsts[states]])
    return np.asarray(bits)


def _distinct(origins: Ints, results: sparse.csr_array) -> tuple[Ints, sparse.csr_array]:
    """One of each state's plans that have the same results, sorted by state. Random sums tell results apart."""
    prints = (results @ np.random.default_rng(0).random((results.shape[1], 2))).round(11)
    kept = np.unique(np.column_stack([origins, prints]), axis=0, return_index=True)[1]
    return origins[kept], results[kept]


def _capacities(channels: list[sparse.csr_array]) -> Floats:
    """Of channels with equally many inputs."""
    dense = [channel[:, np.unique(channel.indices)].toarray() for channel in channels]
    widest = max(each.shape[1] for each in dense)
    probs = np.array([np.pad(each, ((0, 0), (0, widest - each.shape[1]))) for each in dense])
    return np.maximum(capacity(probs, np.ones(probs.shape[:2], dtype=bool), np.zeros(probs.shape[:2]))[0], 0)
