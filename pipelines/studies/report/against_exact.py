"""A learned policy beside the exact one, over all reachable states."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.reachable import batches
from ....policies.exact.solution import Solution
from ....policies.policy import Policy

_WORST = 4
_MOST_POINTS = 1_500


@dataclass(frozen=True)
class Differences:
    worst: dict[str, Ints]
    """For "pi" and "w", the states that differ most, worst first: [K, D]."""
    details: dict[str, list[dict[str, Any]]]
    """For each of those states its gap and, for "w", whose it is."""
    points: dict[str, list[list[float]]]
    """Pairs of an exact and a learned value."""
    is_thinned: bool


def against_exact(learned: Policy, exact: Solution, seed: int) -> Differences:
    states, rng = exact.space.states, np.random.default_rng(seed)
    pieces = list(batches(states, 25 + sum(map(len, exact.world.goals))))
    pi = np.stack([np.concatenate([each.pi_r(piece) for piece in pieces]) for each in (exact, learned)], axis=-1)
    w = np.stack([np.concatenate([each.w(piece) for piece in pieces]) for each in (exact, learned)], axis=-1)
    with np.errstate(invalid="ignore"):
        # As in the grade, a human whose exact X_h is 0 does not count.
        w_gaps = np.where(np.isfinite(w[..., 0]), np.abs(w[..., 1] - w[..., 0]), 0)
    gaps = {"pi": np.abs(pi[..., 1] - pi[..., 0]).sum(axis=1) / 2, "w": w_gaps.max(axis=1)}
    rows = {kind: np.argsort(-each, kind="stable")[:_WORST] for kind, each in gaps.items()}
    details: dict[str, list[dict[str, Any]]] = {
        kind: [{"gap": float(gaps[kind][row])} for row in own] for kind, own in rows.items()
    }
    for entry, row in zip(details["w"], rows["w"], strict=True):
        human = int(w_gaps[row].argmax())
        entry |= {"human": exact.world.humans[human], "values": w[row, human].tolist()}
    pairs = {"pi": pi[exact.world.allowed(states, 0)], "w": w[np.isfinite(w).all(axis=-1)]}
    return Differences(
        {kind: states[own] for kind, own in rows.items()},
        details,
        {kind: _thinned(each, rng).round(4).tolist() for kind, each in pairs.items()},
        any(len(each) > _MOST_POINTS for each in pairs.values()),
    )


def _thinned(pairs: Floats, rng: np.random.Generator) -> Floats:
    """A random choice that keeps the outliers, since those are what a reader looks for."""
    if len(pairs) <= _MOST_POINTS:
        return pairs
    order, kept = np.argsort(-np.abs(pairs[:, 1] - pairs[:, 0])), _MOST_POINTS // 15
    return pairs[np.append(order[:kept], rng.choice(order[kept:], _MOST_POINTS - kept, replace=False))]
