"""Episodes in which each human keeps one true goal: their exact distribution, for a robot without memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...envs.arrays import Bools, Floats, Ints
from .arena import Arena

MOST_PROFILES = 64
_ENTRIES_AT_ONCE = 500_000


@dataclass(frozen=True)
class Episodes:
    visits: Floats
    """[S]: the share of the time after the start that is spent in each state."""
    last: Floats
    """[S]: where they end."""
    success: Floats
    """[H]: the chance that the true goal holds at some time."""
    entered: dict[str, float]
    """For each watched set of states, the chance of being in it at some time after the start."""


def goal_profiles(arena: Arena) -> Ints:
    """True goals [P, H]: all combinations, or of too many a fixed sample that covers each human's goals evenly."""
    sizes = [pi_h.shape[2] for pi_h in arena.pi_h]
    if math.prod(sizes) <= max(MOST_PROFILES, *sizes):
        return np.indices(sizes).reshape(len(sizes), -1).T
    count, rng = max(sizes) * max(1, MOST_PROFILES // max(sizes)), np.random.default_rng(0)
    return np.column_stack([rng.permutation(np.resize(rng.permutation(size), count)) for size in sizes])


def true_goal_holds(arena: Arena, human: int, states: Ints, goals: Ints) -> Bools:
    """The two arrays broadcast. Nothing holds for a human with no goals."""
    table = arena.satisfied[human]
    return table[states, goals] if table.size else np.zeros(np.broadcast_shapes(states.shape, goals.shape), dtype=bool)


def exact_episodes(arena: Arena, pi_r: Floats, steps: int, watched: Mapping[str, Bools]) -> Episodes:
    profiles, humans = goal_profiles(arena), len(arena.humans)
    pieces = np.array_split(profiles, min(len(profiles), 1 + len(profiles) * len(arena.origin) // _ENTRIES_AT_ONCE))
    parts = [_spread(arena, pi_r, piece, steps, list(watched.values())) for piece in pieces]
    visits, mass = (np.sum(each, axis=0) / len(profiles) for each in zip(*parts, strict=True))
    met = np.clip(mass[:, 0].sum() - mass[:, 1:].sum(axis=0), 0, 1)
    return Episodes(visits / steps, mass[:, 0], met[:humans], dict(zip(watched, met[humans:].tolist(), strict=True)))


def _spread(arena: Arena, pi_r: Floats, profiles: Ints, steps: int, watched: list[Bools]) -> tuple[Floats, Floats]:
    """Visits [S] and the final mass [S, C], summed over profiles.

    Column 0 holds all episodes. Each other holds those that have not yet met a true goal, or a watched set.
    """
    size, count, states = arena.size, len(profiles), np.arange(arena.size)
    weights = arena.chance * pi_r[arena.origin, arena.action[:, 0]]
    live = np.flatnonzero(weights)
    origin, weights = arena.origin[live], weights[live]
    for human, pi_h in enumerate(arena.pi_h):
        weights = weights * pi_h[origin, arena.action[live, human + 1], profiles[:, human, None]]
    offsets = size * np.arange(count)[:, None]
    places = ((offsets + arena.successor[live]).ravel(), (offsets + origin).ravel())
    forwards = sparse.csr_array((weights.ravel(), places), shape=(size * count, size * count))
    goals = [true_goal_holds(arena, human, states, profiles[:, human, None]).ravel() for human in arena.humans]
    goes_on = 1.0 - np.column_stack([np.zeros(size * count), *goals, *(np.tile(each, count) for each in watched)])
    mass, visits = np.zeros_like(goes_on), np.zeros(size * count)
    mass[::size] = 1
    mass[:, : 1 + len(goals)] *= goes_on[:, : 1 + len(goals)]
    for _ in range(steps):
        mass = (forwards @ mass) * goes_on
        visits += mass[:, 0]
    return visits.reshape(count, size).sum(axis=0), mass.reshape(count, size, -1).sum(axis=0)
