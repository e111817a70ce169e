"""Listing a whole world for the solver."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from ...envs.arrays import Bools, Ints
from ...envs.grid.world import steadied
from ...envs.reachable import PAIRS_BEFORE_SCOUTING, batches, explore, refuse_more_than, scout
from ...envs.world import World
from ..progress import Progress
from .game import Game, Outcomes, allowed_counts, make_game
from .kernels import native
from .kernels.structs import I32, WINDOW, DistanceTask, Graph
from .memory import Budget, Size
from .settings import SolverSettings

_MOST_NUMBERED = 2**31 - 2
_FEWEST_STATES_FOR_LEVELS = 5_000
_SECONDS_TO_SCOUT_ON = 2.0
"""Once it is plain that the world does not fit, to say what it would need."""


def list_game(world: World, settings: SolverSettings, budget: Budget, progress: Progress) -> Game:
    """Refuses a world as soon as it is plain that it will not fit."""
    steady, slipping = steadied(world)
    is_given = "max_states" in settings.model_fields_set
    states, outcomes, depth = _list(
        steady, min(settings.max_states if is_given else math.inf, _MOST_NUMBERED), budget, progress
    )
    is_deep = settings.shortcuts and depth > 2 * WINDOW and len(states) >= _FEWEST_STATES_FOR_LEVELS
    counts = allowed_counts(world, states)
    game = make_game(
        world, states, counts, outcomes, slipping, lambda graph: _levels(world, states, graph) if is_deep else None
    )
    budget.check(Size.of(game))
    return game


def _list(world: World, max_states: float, budget: Budget, progress: Progress) -> tuple[Ints, Outcomes, int]:
    """The states, their outcomes, and how many steps the furthest is from a start."""
    listed: list[Ints] = []
    outcomes, expanded, pairs = Outcomes(), 0, 0
    expected: int | None = None
    depth = end_of_layer = 0

    def size(states: int, pairs_in_all: float) -> Size:
        """At least."""
        return Size(states, pairs_in_all, 0 if outcomes.is_certain else len(outcomes) + max(0, pairs_in_all - pairs))

    for step in explore(world, int(max_states), scouts=False):
        listed.append(step.states)
        outcomes.add_step(step.successors, step.transitions)
        expanded, pairs = expanded + len(step.states), pairs + len(step.transitions.counts)
        if expanded >= end_of_layer:
            depth, end_of_layer = depth + 1, step.found
        if expected is None and (pairs > PAIRS_BEFORE_SCOUTING or not budget.fits(size(step.found, pairs))):
            expected = math.prod(world.state_sizes)
            if expected > max_states or not budget.fits(size(expected, expected * pairs / expanded)):
                expected = _size_up(world, np.concatenate(listed), int(max_states), size, budget, progress)
        budget.check(size(step.found, pairs))
        progress("listing states", expanded / max(step.found, expected or 0))
    return np.concatenate(listed), outcomes, depth


def _size_up(
    world: World, known: Ints, max_states: int, size: Callable[[int, float], Size], budget: Budget, progress: Progress
) -> int:
    """About how many states there are."""
    largest, deadline = size(1, 1), math.inf

    def check(states: int, pairs: float) -> None:
        nonlocal largest, deadline
        refuse_more_than(max_states, states)
        progress("listing states", 0.0)
        if states > largest.states and not budget.fits(largest := size(states, pairs)):
            deadline = min(deadline, time.thread_time() + _SECONDS_TO_SCOUT_ON)
        if time.thread_time() > deadline:
            budget.check(largest)

    scout(world, known, check)
    budget.check(largest)
    return largest.states


def _levels(world: World, states: Ints, graph: Graph) -> I32 | None:
    """Each state's distance from the goal that holds in the fewest, if all goals can be had near that one."""

    def holding(some: Ints) -> Iterator[Bools]:
        for piece in batches(some, sum(map(len, world.goals))):
            yield np.hstack([world.satisfied(piece, human) for human, goals in enumerate(world.goals) if goals])

    if not any(world.goals):
        return None
    counts = np.sum([np.einsum("sg->g", each, dtype=int) for each in holding(states)], axis=0)
    if not counts.any():
        return None
    rarest = np.where(counts > 0, counts, math.inf).argmin()
    level = np.concatenate([each[:, rarest] for each in holding(states)], dtype=np.int32) - 1
    scratch = np.zeros(len(states) + 2, np.int64), np.empty_like(graph.successor), np.empty_like(level)
    native.run("find_distances", DistanceTask(graph, level, *scratch))
    level[level < 0] = level.max() + 1
    is_near = np.any([each.any(axis=0) for each in holding(states[level < WINDOW])], axis=0)
    return level if (is_near | (counts == 0)).all() else None
