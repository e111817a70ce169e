"""What each agent of a partially observed world has seen and done, and which states it cannot tell apart."""

import json
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ....envs.arrays import Ints, unique_rows
from ....envs.grid.sight import is_in_sight
from ....envs.grid.unwrapping import grid_of
from ....envs.grid.world import GridWorld
from ....envs.histories import Histories
from ....envs.reachable import StateSpace, batches
from ....envs.state_variables import split_name
from ....envs.table.world import TableWorld
from ....envs.world import World
from ....envs.wrapper import Wrapper
from .situations import present_names, split_history
from .wording import listed

_MOST_HISTORIES_TO_COMPARE = 50_000
_MOST_NAMED = 3
_FLAG_WORDS = {
    "held": ("key", "there", "taken"),
    "open": ("door", "locked", "open"),
    "disabled": ("switch", "working", "disabled"),
}


def minds(
    world: World, space: StateSpace | None, states: Ints, agents: Sequence[int]
) -> tuple[list[list[dict[str, Any]]], list[str]]:
    """For each history and agent: what it `saw` at each step, what it `did`, and which states it `confuses` now.

    `saw` holds places in the list of sights, which is returned too. `confuses` is None if the histories are too many.
    """
    names = world.state_names(states)
    histories, columns, numbers = [split_history(world, name) for name in names], [], dict[str, int]()
    confusion = cache(_confusion)
    for agent in agents:
        possible = _possible_states(world, space, agent)
        sights = _sights(world, states, agent)
        column = []
        for name, (path, actions) in zip(names, histories, strict=True):
            if sights is not None:
                saw = [sights.get(each, each) for each in path]
            else:
                saw = [_in_common(possible.get(each, ())) for each in _beginnings(path, actions)]
            own = possible.get(name)
            column.append(
                {
                    "saw": [numbers.setdefault(each, len(numbers)) for each in saw],
                    "did": [world.actions[agent].index(joint[agent]) for joint in actions],
                    "confuses": own and confusion(own),
                }
            )
        columns.append(column)
    return [list(row) for row in zip(*columns, strict=True)], list(numbers)


def views(world: World) -> dict[str, int]:
    """On a grid, how far each agent sees who does not see everything."""
    return dict(json.loads(grid.file_text).get("view", {})) if (grid := grid_of(world)) else {}


def _beginnings(path: Sequence[str], actions: Sequence[Sequence[str]]) -> list[str]:
    found = [path[0]]
    for joint, state in zip(actions, path[1:], strict=True):
        found.append(f"{found[-1]} [{', '.join(joint)}] {state}")
    return found


def _possible_states(world: World, space: StateSpace | None, agent: int) -> dict[str, tuple[str, ...]]:
    """For each history's name, the present states of all histories in which the agent has the same memory."""
    if space is None or len(space) > _MOST_HISTORIES_TO_COMPARE:
        return {}
    memories = [hash(row.tobytes()) for piece in batches(space.states, 500) for row in world.observe(piece, agent)]
    alike: dict[int, set[str]] = defaultdict(set)
    for memory, name in zip(memories, present_names(world, space.states), strict=True):
        alike[memory].add(name)
    in_order = {memory: tuple(sorted(own)) for memory, own in alike.items()}
    return {name: in_order[memory] for name, memory in zip(world.state_names(space.states), memories, strict=True)}


def _in_common(names: Sequence[str]) -> str:
    """Where the world has no words for a sight, what the agent can be sure of."""
    if len(names) < 2:
        return names[0] if names else "something that the world does not put in words"
    first, *others = (split_name(name)[1] for name in names)
    shared = [f"{key}={value}" for key, value in first.items() if all(each.get(key) == value for each in others)]
    return " ".join(shared) or (listed(names, "or") if len(names) <= _MOST_NAMED else f"one of {len(names)} states")


def _confusion(names: Sequence[str]) -> dict[str, Any]:
    """A few states are named, without the variables that they share. Of more, the variables that differ are."""
    variables = [split_name(name)[1] for name in names]
    shared = set.intersection(*({f"{key}={value}" for key, value in each.items()} for each in variables))
    unsure = [key for key, value in variables[0].items() if f"{key}={value}" not in shared]
    if unsure and len(names) > _MOST_NAMED:
        return {"count": len(names), "variables": unsure}
    states = [" ".join(word for word in name.split(" ") if word not in shared) for name in names[:_MOST_NAMED]]
    return {"count": len(names), "states": states}


def _sights(world: World, states: Ints, agent: int) -> dict[str, str] | None:
    """By the name of each state that the histories pass through, if the world has words for them."""
    if not isinstance(world, Histories):
        return None
    passed = unique_rows(world.paths(states).reshape(-1, world.width), world.inner.state_sizes)[0]
    core = world.inner
    while isinstance(core, Wrapper):
        core = core.inner
    own = passed[:, : len(core.state_sizes)]
    names = core.state_names(own)
    if isinstance(core, TableWorld) and type(core).observe is TableWorld.observe:
        entries = json.loads(core.file_text)["states"]
        seen = [entries[name].get("observations", {}).get(world.agents[agent], name) for name in names]
    elif isinstance(core, GridWorld) and type(core).observe is GridWorld.observe:
        far = views(core).get(world.agents[agent])
        seen = ["everything"] * len(names) if far is None else _on_a_grid(core, own, agent, far)
    else:
        return None
    # Everyone sees what a wrapper adds, such as the robot's mode.
    wrapped = world.inner.state_names(passed)
    return {full: sight + full[len(name) :] for full, name, sight in zip(wrapped, names, seen, strict=True)}


def _on_a_grid(grid: GridWorld, states: Ints, agent: int, far: int) -> list[str]:
    cells, found = grid.cell_names, []
    for state, is_seen in zip(states, is_in_sight(grid, states, agent, far), strict=True):
        words = [f"{name} at {cells[state[c]]}" for c, name in enumerate(grid.agents) if is_seen[c]]
        for kind, columns in (("block", grid.block_columns), ("rock", grid.rock_columns)):
            words += [f"{kind} at {cells[cell]}" for cell in state[columns][is_seen[columns]]]
        for word, (objects, columns) in grid.flags.items():
            kind, *conditions = _FLAG_WORDS[word]
            for place in np.flatnonzero(is_seen[columns]):
                words.append(f"{kind} at {cells[objects[place]]} {conditions[state[columns][place]]}")
        if state[grid.status_columns][is_seen[grid.status_columns]].any():
            words.append(f"robot {grid.status(state).name.lower()}")
        found.append(", ".join(words))
    return found
