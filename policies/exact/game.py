"""A world or a patch of one, listed as the arrays that the kernels walk."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...envs.arrays import Bools, Floats, Ints, ragged_range
from ...envs.errors import InputError
from ...envs.grid.slipping import Slipping
from ...envs.reachable import batches
from ...envs.world import Transitions, World
from ..equations import log
from .kernels import native
from .kernels.structs import F64, GRID_MOVES, I32, I64, Components, Graph, HumanChoices, RenumberingTask, SearchTask


@dataclass(frozen=True, eq=False)
class GameArrays:
    """All that the kernels need, and no code of the world's.

    States are numbered by component here, so that a sweep runs through memory in order.
    """

    graph: Graph
    components: Components
    choices: tuple[HumanChoices, ...]

    @cached_property
    def is_acyclic(self) -> bool:
        """Whether no state can recur, other than one that nothing leaves."""
        found = self.components
        return found.count == self.graph.states and bool(((found.band < 0) | found.is_absorbing).all())

    @cached_property
    def component_sizes(self) -> Ints:
        return np.diff(self.components.first_member)

    def veering_bit(self, agent: int) -> int:
        return 1 << (len(self.choices) + 1 - agent if agent else 0)


@dataclass(frozen=True, eq=False)
class Game(GameArrays):
    world: World
    states: Ints
    place: Ints
    """The number here of each state as it was listed, nearest first."""
    slipping: Slipping | None = None
    """If so, the graph has moves as they turn out."""

    @cached_property
    def option_counts(self) -> Ints:
        return np.diff(self.graph.first_option)

    @cached_property
    def robot_allowed(self) -> Bools:
        return self.world.allowed(self.states, 0)

    def veered(self, values: F64, in_logs: bool = False) -> F64:
        """From the chances of the robot's actions, those of its moves; or from moves' values, those of actions."""
        if self.slipping is None:
            return values
        table, matrix = values.reshape(-1, GRID_MOVES).copy(), self.slipping.veered
        for rows in batches(np.flatnonzero(self.graph.may_veer & self.veering_bit(0)), GRID_MOVES**2):
            if in_logs:
                table[rows] = np.logaddexp.reduce(table[rows, None] + log(matrix), axis=2)
            else:
                table[rows] = np.einsum("sa,ab->sb", table[rows], matrix)
        return table.ravel()

    def choice_in_profiles(self, human: int) -> Ints:
        """For each profile, the human's part of it, numbered among the choices of all states."""
        choices = self.choices[human]
        return np.asarray(choices.first[:-1].repeat(np.diff(self.graph.first_profile)) + choices.in_profile)

    def moves(self, human: int, others: F64, pi_r: F64) -> tuple[Any, Ints]:
        """P(s' | s, a_h), sparse [choices, S], and each choice's state. `others` is for each profile."""
        from scipy import sparse

        graph, choices, states = self.graph, self.choices[human], np.arange(len(self.states))
        homes = states.repeat(np.diff(graph.first_profile))
        counts = self.option_counts[homes]
        chances = others.repeat(counts) * self.veered(pi_r)[ragged_range(graph.first_option[homes], counts)]
        rows = self.choice_in_profiles(human).repeat(counts)
        if not graph.is_certain:
            outcomes = np.diff(graph.first_outcome)
            rows, chances = rows.repeat(outcomes), chances.repeat(outcomes) * graph.probability
        matrix = sparse.csr_array((chances, (rows, graph.successor)), shape=(choices.first[-1], len(states)))
        if self.slipping:
            slips = (graph.may_veer & self.veering_bit(human + 1) > 0)[:, None, None]
            turns = np.where(slips, self.slipping.veered, np.eye(GRID_MOVES))
            matrix = sparse.bsr_array((turns, states, np.arange(len(states) + 1))).tocsr() @ matrix
        return matrix, states.repeat(np.diff(choices.first))

    def normalised(self, weights: Floats) -> F64:
        """A weight for each option, as a robot's policy."""
        totals = np.add.reduceat(weights, self.graph.first_option[:-1], dtype=float)
        return np.asarray(weights / totals.repeat(self.option_counts))

    def by_action(self, values: Floats, rows: Ints) -> Floats:
        """A value for each option as [rows, R], with 0 for an action that is not allowed."""
        if len(values) == self.robot_allowed.size:
            return values.reshape(self.robot_allowed.shape)[rows]
        allowed = self.robot_allowed[rows]
        table = np.zeros(allowed.shape)
        table[allowed] = values[ragged_range(self.graph.first_option[rows], self.option_counts[rows])]
        return table


class Outcomes:
    """Those of each pair in turn. They grow in place, as joining pieces would need twice the room."""

    def __init__(self) -> None:
        self._successors, self._firsts, self._chances = array("i"), array("q"), array("d")

    def __len__(self) -> int:
        return len(self._successors)

    @property
    def is_certain(self) -> bool:
        return not self._firsts

    def add(self, successors: Ints, counts: Ints | None = None, chances: Floats | None = None) -> None:
        """Without `counts`, each pair has one outcome."""
        if counts is not None and self.is_certain:
            _extend(self._firsts, np.arange(len(self) + 1))
            _extend(self._chances, np.ones(len(self)))
        if not self.is_certain:
            _extend(self._firsts, self._firsts[-1] + np.cumsum(np.ones_like(successors) if counts is None else counts))
            _extend(self._chances, np.ones(len(successors)) if chances is None else chances)
        _extend(self._successors, successors)

    def add_step(self, successors: Ints, step: Transitions) -> None:
        self.add(successors, *(() if step.is_certain else (step.counts, step.probs)))

    def renumber(self, place: I32) -> None:
        for piece in batches(np.asarray(self._successors), 1):
            piece[:] = place[piece]

    def taken(self) -> tuple[I64, F64, I32]:
        """A graph's last three arrays. None stay here, so that their memory goes with the graph."""
        firsts, chances, successors = (np.asarray(each) for each in (self._firsts, self._chances, self._successors))
        self._successors, self._firsts, self._chances = array("i"), array("q"), array("d")
        return firsts, chances, successors


def _extend(buffer: "array[Any]", values: Ints | Floats) -> None:
    buffer.frombytes(np.ascontiguousarray(values, dtype=buffer.typecode).view(np.uint8).data)


def make_game(
    world: World,
    states: Ints,
    counts: Ints,
    outcomes: Outcomes,
    slipping: Slipping | None = None,
    find_levels: Callable[[Graph], I32 | None] = lambda graph: None,
) -> Game:
    """counts [agents, S] says how many actions are allowed. Any states after the first S are the edge."""
    inside, fewest_actions = counts.shape[1], counts.min()
    counts = np.pad(counts, ((0, 0), (0, len(states) - inside)))
    graph = _graph(counts, *outcomes.taken())
    _check_bounds(graph, fewest_actions)
    levels = find_levels(graph)
    components, place = _components(replace(graph, states=inside), levels)
    place = np.concatenate([place, np.arange(inside, len(states), dtype=np.int32)])
    if components.count > 1 or levels is not None:
        order = np.empty_like(place)
        order[place] = np.arange(len(place))
        states, counts, old = states.take(order, axis=0), counts.take(order, axis=1), graph
        graph = _graph(
            counts,
            np.full_like(old.first_outcome, len(old.successor)),
            *map(np.empty_like, (old.probability, old.successor)),
        )
        native.run("renumber", RenumberingTask(old, graph, order, place))
        del old
        if levels is not None:
            components = replace(components, has_levels=True, level=levels[order])
    if slipping:
        bits = np.packbits(np.roll(slipping.may_veer(states)[:, ::-1], 1, axis=1), axis=1, bitorder="little")
        graph = replace(graph, slip_chance=slipping.chance, may_veer=bits[:, 0].copy())
    return Game(graph, components, _choices(graph, counts[1:]), world, states, place, slipping)


def _graph(counts: Ints, first_outcome: I64, probability: F64, successor: I32) -> Graph:
    options, profiles, is_certain = _firsts(counts[0]), _firsts(counts[1:].prod(axis=0)), not len(first_outcome)
    return Graph(
        states=counts.shape[1],
        first_option=options,
        first_profile=options if np.array_equal(options, profiles) else profiles,
        first_pair=_firsts(counts.prod(axis=0)),
        is_grid_like=is_certain and bool((counts[:, counts[0] > 0] == GRID_MOVES).all()),
        is_certain=is_certain,
        first_outcome=first_outcome,
        probability=probability,
        successor=successor,
        slip_chance=0.0,
        may_veer=np.zeros(0, np.uint8),
    )


def _check_bounds(graph: Graph, fewest_actions: int) -> None:
    """The kernels trust these arrays, and a world is a user's code."""
    pairs = len(graph.successor) if graph.is_certain else len(graph.first_outcome) - 1
    if fewest_actions < 1:
        raise InputError("allowed() leaves an agent no action in some state", "Allow at least one.")
    outcomes = {len(graph.successor), len(graph.probability), *graph.first_outcome[-1:]}
    if pairs != graph.first_pair[-1] or not (graph.is_certain or len(outcomes) == 1):
        raise InputError("step() or allowed() answers inconsistently", "Let each depend on its arguments alone.")


def allowed_counts(world: World, states: Ints) -> Ints:
    """[agents, S]."""
    return np.array(
        [
            np.concatenate([world.allowed(piece, agent).sum(axis=1) for piece in batches(states, len(actions))])
            for agent, actions in enumerate(world.actions)
        ],
        dtype=np.int64,
    )


def _firsts(counts: Ints) -> I64:
    firsts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=firsts[1:])
    return firsts


def _choices(graph: Graph, counts: Ints) -> tuple[HumanChoices, ...]:
    """A profile's place in its state is a number with a digit for each human."""
    digits = np.empty((len(counts), graph.first_profile[-1]), dtype=np.int32)
    for states in batches(np.arange(graph.states), graph.first_profile[-1] // graph.states):
        profiles = counts[:, states].prod(axis=0)
        place, own = (
            ragged_range(np.zeros_like(profiles), profiles),
            slice(*graph.first_profile[[states[0], states[-1] + 1]]),
        )
        for human in reversed(range(len(counts))):
            place, digits[human, own] = np.divmod(place, counts[human, states].repeat(profiles))
    firsts = [graph.first_profile] if len(counts) == 1 else map(_firsts, counts)
    return tuple(map(HumanChoices, firsts, digits))


def _components(graph: Graph, levels: I32 | None) -> tuple[Components, I32]:
    states = graph.states
    place, band = np.zeros((2, states), dtype=np.int32)
    order = (np.arange(states) if levels is None else levels.argsort(kind="stable")).astype(np.int32)
    found = Components(0, np.zeros(states + 1, np.int64), band, np.zeros(states, np.uint8), False, band[:0].copy())
    count = int(native.run("find_components", SearchTask(graph, found, order, place, np.zeros((5, states), np.int64))))
    return replace(found, count=count, first_member=found.first_member[: count + 1], band=band[:count].copy()), place
