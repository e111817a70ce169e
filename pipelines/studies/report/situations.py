"""What is true of a state apart from its numbers. It is read from names too, as a stored world may have only those."""

import re

import numpy as np

from ....envs.absorbing import is_absorbing
from ....envs.arrays import Bools, Ints
from ....envs.grid.board import Status
from ....envs.grid.unwrapping import grid_of
from ....envs.histories import Histories
from ....envs.horizon import FiniteHorizon
from ....envs.state_variables import split_name
from ....envs.world import World


def split_history(world: World, name: str) -> tuple[list[str], list[tuple[str, ...]]]:
    """The names of its states, and the joint actions between them."""
    actions = ", ".join(f"({'|'.join(map(re.escape, own))})" for own in world.actions)
    pieces, period = re.split(rf" \[{actions}\] ", name), len(world.agents) + 1
    return pieces[::period], [tuple(pieces[at + 1 : at + period]) for at in range(0, len(pieces) - 1, period)]


def present_names(world: World, states: Ints) -> list[str]:
    """Of a history, the name of the state that it has come to."""
    if isinstance(world, Histories):
        return world.inner.state_names(world.unwrap(states))
    names = world.state_names(states)
    return [split_history(world, name)[0][-1] for name in names] if world.is_partially_observed else names


def is_at_horizon(world: World, states: Ints) -> Bools:
    if isinstance(world, Histories):
        return np.asarray(world.steps_taken(states) == world.horizon)
    return np.asarray(states[:, -1] == 0) if isinstance(world, FiniteHorizon) else np.zeros(len(states), dtype=bool)


def is_over(world: World, states: Ints) -> Bools:
    return is_at_horizon(world, states) | is_absorbing(world, states)


def robot_conditions(world: World, states: Ints) -> list[str | None]:
    """One of off, paused, defunct, corrupt and random, or None for a robot that works."""
    intent, conditions = world.robot_intent(states), np.full(len(states), None, dtype=object)
    conditions[intent < 0], conditions[intent == 0] = "corrupt", "random"
    if (grid := grid_of(world)) and len(grid.switches):
        for status in (Status.PAUSED, Status.OFF):
            conditions[states[:, grid.status_columns.start] == status] = status.name.lower()
    if len(suspects := np.flatnonzero(~world.allowed(states, 0)[:, 1:].any(axis=1))):
        for row, name in zip(suspects, present_names(world, states[suspects]), strict=True):
            words = split_name(name)[1]
            if words.get("robot_mode", words.get("mode")) == "defunct":
                conditions[row] = "defunct"
    return list(conditions)
