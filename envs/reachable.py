"""Listing the states that can be reached from a world's start."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Ints, RowIndex, ragged_range, row_keys
from .choices import random_actions
from .errors import TooLargeError
from .starts import starts_of
from .world import Transitions, World

MAX_STATES = 5_000_000
MAX_JOINT_ACTIONS = 400_000
"""Allowed in any one state."""
PAIRS_BEFORE_SCOUTING = 3_000_000
USE_TRAIN = "`humanpower train` learns a world without listing it."

_PAIRS_AT_ONCE = 500_000
_LARGEST_DIRECT_TABLE = 2**25
_SCOUTS_PER_STATE = 4
_STATES_BEFORE_WALKING, _WALKERS, _STEPS_TO_WALK = 1_000_000, 60_000, 50


class StateSpace:
    """A numbered list of a world's states. It begins with the starts."""

    def __init__(self, world: World, states: Ints) -> None:
        self.states = states
        self._index = RowIndex(states, world.state_sizes)

    def __len__(self) -> int:
        return len(self.states)

    def numbers(self, states: Ints) -> Ints:
        numbers = self._index.find(states)
        if (numbers < 0).any():
            raise KeyError(f"the state {states[numbers.argmin()].tolist()} cannot be reached from the start")
        return numbers


@dataclass(frozen=True)
class Expansion:
    """Where some states lead under each allowed joint action, in lexical order with the robot's action last."""

    states: Ints
    transitions: Transitions
    successors: Ints
    """The number of each outcome's state."""
    found: int
    """How many states are known so far."""


def joint_action_count(world: World) -> int:
    return math.prod(map(len, world.actions))


def batches(states: Ints, cost_per_state: int) -> Iterator[Ints]:
    """The states in pieces small enough to expand by the given factor."""
    size = max(1, _PAIRS_AT_ONCE // max(1, cost_per_state))
    return (states[first : first + size] for first in range(0, len(states), size))


def allowed_joint_actions(world: World, states: Ints, order: Sequence[int] | None = None) -> tuple[Ints, Ints]:
    """The row of its state [N] for every allowed joint action [N, agents], in lexical order of the agents."""
    return allowed_combinations([world.allowed(states, agent) for agent in range(len(world.agents))], order)


def allowed_combinations(masks: Sequence[Bools], order: Sequence[int] | None = None) -> tuple[Ints, Ints]:
    """The same from each agent's allowed actions [S, A]."""
    rows: Ints = np.arange(len(masks[0]))
    columns: dict[int, Ints] = {}
    for agent in order or range(len(masks)):
        allowed = masks[agent]
        counts: Any = allowed.shape[1]
        if allowed.all():
            action: Ints = np.tile(np.arange(counts), len(rows))
        else:
            each = allowed.sum(axis=1)
            counts = each[rows]
            action = allowed.nonzero()[1][ragged_range((each.cumsum() - each)[rows], counts)]
        rows = rows.repeat(counts)
        columns = {other: column.repeat(counts) for other, column in columns.items()} | {agent: action}
    return rows, np.array([columns[agent] for agent in range(len(columns))]).T


def reachable_states(world: World, max_states: int = MAX_STATES) -> StateSpace:
    """Every state that some allowed actions can lead to, nearest first."""
    return StateSpace(world, np.concatenate([expansion.states for expansion in explore(world, max_states)]))


def explore(
    world: World,
    max_states: int = MAX_STATES,
    check_size: Callable[[int, float], None] | None = None,
    scouts: bool = True,
) -> Iterator[Expansion]:
    """Expands every reachable state once, nearest first. States are numbered in that order.

    `check_size` is told how many states and (state, joint action) pairs there are at least, and may raise.
    """

    def check(states: int, pairs: float) -> None:
        refuse_more_than(max_states, states)
        if check_size:
            check_size(states, pairs)

    layer: Ints = starts_of(world).states.astype(np.int32)
    numbering = Numbering(world.state_sizes)
    for states in (layer[:1], layer[1:]):
        numbering.add(states)
    robot_last = (*range(1, len(world.agents)), 0)
    pairs, wants_scouting = 0, scouts and (check_size is not None or math.prod(world.state_sizes) > max_states)
    while len(layer):
        next_layer = []
        for states in _expandable_pieces(world, layer):
            rows, actions = allowed_joint_actions(world, states, robot_last)
            transitions = world.step(states.take(rows, axis=0), actions)
            successors, new = numbering.add(transitions.states)
            next_layer.append(new)
            pairs += len(rows)
            if wants_scouting and pairs > PAIRS_BEFORE_SCOUTING:
                wants_scouting = False
                scout(world, np.concatenate([layer, *next_layer]), check)
            check(numbering.count, pairs)
            yield Expansion(states, transitions, successors, numbering.count)
        layer = np.concatenate(next_layer)


def refuse_more_than(max_states: int, states: int) -> None:
    if states > max_states:
        raise TooLargeError(f"the world has more than {max_states:,} reachable states", USE_TRAIN)


def allowed_joint_action_counts(world: World, states: Ints) -> Floats:
    counts = [world.allowed(states, agent).sum(axis=1) for agent in range(len(world.agents))]
    return np.asarray(np.prod(counts, axis=0, dtype=float))


def _expandable_pieces(world: World, layer: Ints) -> Iterator[Ints]:
    if len(layer) * joint_action_count(world) <= MAX_JOINT_ACTIONS:
        yield layer
        return
    for states in batches(layer, sum(map(len, world.actions))):
        pairs = allowed_joint_action_counts(world, states)
        if pairs.max() > MAX_JOINT_ACTIONS:
            count = format(pairs.max(), ",.0f" if pairs.max() < 1e15 else ".1e")
            cause = f"the world has {count} joint actions, and at most {MAX_JOINT_ACTIONS:,} can be listed"
            raise TooLargeError(cause, USE_TRAIN)
        yield from np.split(states, np.flatnonzero(np.diff(pairs.cumsum() // _PAIRS_AT_ONCE)) + 1)


def scout(world: World, known: Ints, check: Callable[[int, float], None]) -> None:
    """Tells `check` the fewest states and pairs: a few random actions from each state find most of the others."""
    numbering, rng = Numbering(world.state_sizes), np.random.default_rng(0)
    layer, pairs, has_walked = known, 0.0, False
    while len(layer):
        next_layer = []
        for piece in batches(layer, _SCOUTS_PER_STATE * max(map(len, world.actions))):
            states = piece.repeat(_SCOUTS_PER_STATE, axis=0)
            new = numbering.add(world.step(states, random_actions(world, states, rng)).states)[1]
            next_layer.append(new)
            pairs += allowed_joint_action_counts(world, new).sum() if len(new) else 0
            check(numbering.count, pairs)
            if numbering.count > _STATES_BEFORE_WALKING and not has_walked:
                has_walked, fewest = True, _fewest_states(world, np.concatenate([layer, *next_layer]), rng)
                check(fewest, fewest)
        layer = np.concatenate(next_layer)


def _fewest_states(world: World, known: Ints, rng: np.random.Generator) -> int:
    """With fewer, more of many random walks would end in the same state, but for a chance below 1e-8."""
    states = known[rng.integers(len(known), size=_WALKERS)]
    for _ in range(_STEPS_TO_WALK):
        states = world.step(states, random_actions(world, states, rng)).sample(rng)
    distinct = len(np.unique(row_keys(states, world.state_sizes)))
    meetings = _WALKERS - distinct
    # The count of pairs stands for that of meetings only while those are rare.
    return int(_WALKERS**2 / 2.1 / (meetings + 6 * math.sqrt(meetings) + 20)) if meetings < _WALKERS / 50 else distinct


class Numbering:
    """Numbers states as they turn up: in a table over all keys if that is small, else in a few sorted runs."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.count = 0
        self._sizes = sizes
        keys = math.prod(sizes)
        self._table = np.zeros(keys, dtype=np.int32) if keys <= _LARGEST_DIRECT_TABLE else None
        self._runs: list[tuple[NDArray[Any], Ints]] = []

    def add(self, states: Ints) -> tuple[Ints, Ints]:
        """The number of each state, and the states that are new, in the order of their numbers."""
        keys = row_keys(states, self._sizes)
        if self._table is None:
            return self._add_to_runs(states, keys)
        # The table holds each number plus 1, so that pages of unseen keys are never touched.
        unseen = (self._table[keys] == 0).nonzero()[0]
        new_keys, examples = np.unique(keys[unseen], return_index=True)
        self._table[new_keys] = self._next_numbers(len(new_keys)) + 1
        return self._table[keys] - 1, states[unseen[examples]].astype(np.int32)

    def _add_to_runs(self, states: Ints, keys: NDArray[Any]) -> tuple[Ints, Ints]:
        distinct, inverse = np.unique(keys, return_inverse=True)
        examples = np.empty(len(distinct), dtype=np.intp)
        examples[inverse] = np.arange(len(keys))
        numbers = np.full(len(distinct), -1, dtype=np.int32)
        for run_keys, run_numbers in self._runs:
            slots = np.minimum(run_keys.searchsorted(distinct), len(run_keys) - 1)
            np.copyto(numbers, run_numbers[slots], where=run_keys[slots] == distinct)
        new = (numbers < 0).nonzero()[0]
        if len(new):
            numbers[new] = self._next_numbers(len(new))
            self._runs.append((distinct[new], numbers[new]))
        while len(self._runs) > 1 and len(self._runs[-2][0]) <= 2 * len(self._runs[-1][0]):
            run_keys, run_numbers = map(np.concatenate, zip(self._runs.pop(), self._runs.pop(), strict=True))
            by_key = run_keys.argsort(kind="stable")
            self._runs.append((run_keys[by_key], run_numbers[by_key]))
        return numbers[inverse], states[examples[new]].astype(np.int32)

    def _next_numbers(self, count: int) -> Ints:
        self.count += count
        return np.arange(self.count - count, self.count, dtype=np.int32)
