"""A world's size, and what in it is probably a slip, without solving it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ...envs.arrays import Ints
from ...envs.errors import TooLargeError, quote
from ...envs.foreign.observed import has_model
from ...envs.reachable import allowed_joint_action_counts, batches, explore, joint_action_count, reachable_states
from ...envs.table.world import TableWorld
from ...envs.world import World
from ...policies.graphs import can_reach
from ..experiments.experiment import Experiment

_MOST_STATES = 500_000
_MOST_PAIRS = 20_000_000
_NAMES_SHOWN = 8


def check_experiment(experiment: Experiment) -> dict[str, Any]:
    world = experiment.world
    result: dict[str, Any] = {
        "name": experiment.name,
        "states": None,
        "actions": dict(zip(world.agents, map(len, world.actions), strict=True)),
        "joint_actions": joint_action_count(world),
        "goals": dict(zip(world.humans, map(len, world.goals), strict=True)),
    }
    if not has_model(world):
        return result | {"warnings": ["a PettingZoo env has no list of states, so its goals were not checked"]}
    try:
        with experiment.blamed():
            states, backwards = _graph(experiment)
    except TooLargeError as error:
        return result | {"warnings": [f"{error.cause}, so states and goals were not checked"]}
    warnings = _unreachable_states(experiment, states)
    for human in range(len(world.humans)):
        warnings += _about_goals(world, human, states, backwards, experiment.settings.eps_x)
    return result | {"states": len(states), "warnings": warnings}


def _graph(experiment: Experiment) -> tuple[Ints, Any]:
    """The reachable states, and a matrix that leads from each to its predecessors."""
    settings = experiment.settings
    limit_is_given = "max_states" in settings.model_fields_set

    def refuse_if_slow(states: int, pairs: float) -> None:
        if not limit_is_given and (states > _MOST_STATES or pairs > _MOST_PAIRS):
            raise TooLargeError("the world is too large to list quickly (set max_states to insist)", "")

    world, pieces, edges, first = experiment.world, [], [], 0
    for expansion in explore(world, settings.max_states, refuse_if_slow):
        pairs = allowed_joint_action_counts(world, expansion.states).astype(np.intp)
        numbers = np.arange(first, first + len(expansion.states), dtype=np.int64)
        origins = numbers.repeat(pairs).repeat(expansion.transitions.counts)
        edges.append(np.unique(origins << 32 | expansion.successors))
        pieces.append(expansion.states)
        first += len(numbers)
    origins, successors = np.divmod(np.concatenate(edges), 2**32)
    return np.concatenate(pieces), sparse.csr_array((np.ones(len(origins)), (successors, origins)), (first, first))


def _unreachable_states(experiment: Experiment, states: Ints) -> list[str]:
    """Only a table lists states that it may never reach."""
    world = experiment.base_world
    if not isinstance(world, TableWorld):
        return []
    # A horizon or a failing robot changes what is reached.
    reached = states if experiment.world is world else reachable_states(world).states
    listed = np.arange(world.state_sizes[0], dtype=np.int32)
    names = world.state_names(np.setdiff1d(listed, reached)[:, None])
    return [f"the agents' actions never lead to {_some('state', names)}"] if names else []


def _about_goals(world: World, human: int, states: Ints, backwards: Any, eps_x: float) -> list[str]:
    goals, name = np.array(world.goals[human], dtype=object), quote(world.humans[human])
    ever, holds = np.zeros(len(goals), dtype=bool), []
    for piece in batches(states, len(goals)):
        satisfied = world.satisfied(piece, human)
        ever |= satisfied.any(axis=0)
        holds.append(satisfied[:, world.goal_weights(human) > 0].any(axis=1))
    warnings = [] if ever.all() else [f"{name} can never reach {_some('goal', list(goals[~ever]))}"]
    powerless = ~can_reach(np.concatenate(holds), backwards) & (world.base_power(states, human) == 0)
    if powerless.any() and not eps_x:
        where = _some("state", world.state_names(states[powerless]))
        warnings.append(f"{name} can reach no goal from {where}, so solving needs another goal, or eps_x")
    return warnings


def _some(noun: str, names: Sequence[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return f"the {noun}{'s' if len(names) > 1 else ''} {', '.join(map(quote, names[:_NAMES_SHOWN]))}{more}"
