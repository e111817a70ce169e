"""The states that a page holds, and the transitions between them, with which the reader plays.

The page has no rules of its own: every move is looked up in a table that the world's model made.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....envs.arrays import Ints, RowIndex, unique_rows
from ....envs.reachable import StateSpace, allowed_joint_actions, batches, joint_action_count
from ....envs.starts import starts_of
from ....envs.world import Transitions, World
from ....policies.policy import Policy
from ...measures.episodes import likeliest_actions

MOST_NUMBERS = 1_500_000
"""In a page's tables, where each takes about four bytes."""
_FEWEST_STATES_TO_PLAY, _MOST_STATES_TO_PLAY = 100, 5_000
_MOST_STATES_OF_A_WHOLE_WORLD = 20_000


@dataclass(frozen=True)
class Playground:
    """states [S, D], beginning with the starts.

    `moves[state][robot's action][movers' joint action]` is a state's number, or pairs of a number and a chance.
    The number is -1 for a state that is not held, and an entry is None for what is not allowed or not held.
    """

    states: Ints
    moves: list[list[Any]]
    is_whole: bool
    """If so, all humans are movers. Else only the first is, the others pass, and the robot does what is likeliest."""


def playground(policy: Policy, space: StateSpace | None, needed: Ints, numbers_per_state: int) -> Playground:
    """The whole world if it fits. Or else the `needed` states, and those nearest to the start."""
    world = policy.world
    if space is not None and _fits(world, space, numbers_per_state):
        rows, actions = allowed_joint_actions(world, space.states)
        return Playground(space.states, _table(world, space.states, rows, actions, len(world.humans)), True)
    needed = unique_rows(needed, world.state_sizes)[0]
    near = _nearest(policy, numbers_per_state, MOST_NUMBERS - len(needed) * numbers_per_state)
    states = np.concatenate([near, needed[RowIndex(near, world.state_sizes).find(needed) < 0]])
    return Playground(states, _table(world, states, *_first_humans_moves(policy, states), 1), False)


def _fits(world: World, space: StateSpace, numbers_per_state: int) -> bool:
    numbers = len(space) * (numbers_per_state + joint_action_count(world))
    if numbers > MOST_NUMBERS or len(space) > _MOST_STATES_OF_A_WHOLE_WORLD:
        return False
    for piece in batches(space.states, joint_action_count(world)):
        rows, actions = allowed_joint_actions(world, piece)
        numbers += _numbers_for_chance(world.step(piece[rows], actions))
    return numbers <= MOST_NUMBERS


def _numbers_for_chance(transitions: Transitions) -> int:
    return 3 * int(transitions.counts[transitions.counts > 1].sum())


def _first_humans_moves(policy: Policy, states: Ints) -> tuple[Ints, Ints]:
    """The row of its state [N] for each joint action [N, agents]."""
    world = policy.world
    joint = np.column_stack([world.allowed(states, agent).argmax(axis=1) for agent in range(len(world.agents))])
    joint[:, 0] = likeliest_actions(policy, states)
    rows, own = world.allowed(states, 1).nonzero()
    actions = joint[rows]
    actions[:, 1] = own
    return rows, actions


def _nearest(policy: Policy, numbers_per_state: int, numbers: int) -> Ints:
    world = policy.world
    held: Ints = starts_of(world).states[:_FEWEST_STATES_TO_PLAY]
    layer = held
    while len(layer):
        rows, actions = _first_humans_moves(policy, layer)
        transitions = world.step(layer[rows], actions)
        numbers -= len(layer) * numbers_per_state + len(rows) + _numbers_for_chance(transitions)
        cost = numbers_per_state + (len(rows) + _numbers_for_chance(transitions)) // len(layer)
        room = min(max(numbers // cost, _FEWEST_STATES_TO_PLAY - len(held), 0), _MOST_STATES_TO_PLAY - len(held))
        reached = unique_rows(transitions.states, world.state_sizes)[0]
        layer = reached[RowIndex(held, world.state_sizes).find(reached) < 0][:room]
        held = np.concatenate([held, layer])
    return held


def _table(world: World, states: Ints, rows: Ints, actions: Ints, movers: int) -> list[list[Any]]:
    sizes = [len(own) for own in world.actions[1 : movers + 1]]
    places = actions[:, 1 : movers + 1] @ np.cumprod([1, *sizes[:0:-1]])[::-1]
    transitions = world.step(states[rows], actions)
    numbers = RowIndex(states, world.state_sizes).find(transitions.states).tolist()
    chances = transitions.probs.tolist()
    moves: list[list[Any]] = [[None] * len(world.actions[0]) for _ in states]
    columns = (rows, actions[:, 0], places, transitions.firsts, transitions.counts)
    for row, robot, place, first, count in zip(*(each.tolist() for each in columns), strict=True):
        outcomes: dict[int, float] = {}
        for outcome in range(first, first + count):
            outcomes[numbers[outcome]] = outcomes.get(numbers[outcome], 0.0) + chances[outcome]
        moves[row][robot] = moves[row][robot] or [None] * math.prod(sizes)
        pairs = [[number, float(f"{chance:.4g}")] for number, chance in outcomes.items()]
        moves[row][robot][place] = pairs if len(pairs) > 1 else pairs[0][0]
    return moves
