"""A map and its options as a World.

`board` says what a state holds. The rules are in `movement`, `crowd`, `pushing`, `switches` and `slipping`.
"""

import copy
import json
from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from ..arguments import LEFT_TO_ITS_READER, checked
from ..arrays import Bools, Floats, Ints
from ..behaviour import BehaviourTable, HumansSpec, entries_by_human, read_goal_weights
from ..errors import InputError, Names
from ..files.schema import Name, Probability, WholeNumber, validate
from ..rates import RatesSpec, RateTable
from ..world import Behaviour, Transitions, World
from . import text
from .board import MOVES, Board
from .goals import Goal, Places, read_goals
from .layout import LEGEND_ONLY, MAX_CELLS, Tile, symbols_taken_over
from .movement import Movement
from .rows import MapFormat, read_tiles
from .scattering import scattered_start
from .sight import seen_within
from .slipping import Slipping

__all__ = ["MOVES", "GridOptions", "GridWorld"]

_RULES = ("step", "allowed")


class GridOptions(MapFormat, HumansSpec):
    """The keys that may stand beside `map`."""

    slip_chance: Probability = 0.3
    goals: dict[Name, dict[Name, Goal]] = Field(default_factory=dict)
    cell_goals: dict[Name, Places] = Field(default_factory=dict)
    start: dict[Name, Places] = Field(default_factory=dict)
    view: dict[Name, Annotated[WholeNumber, Field(ge=0, le=MAX_CELLS)]] = Field(default_factory=dict)
    rates: dict[Name, RatesSpec] = Field(default_factory=dict)


class GridWorld(Board, World):
    """Built from a map and its options (docs/reference/grids.md)."""

    @checked
    def __init__(self, map: str, options: Annotated[Mapping[str, Any] | None, LEFT_TO_ITS_READER] = None) -> None:
        spec = validate(GridOptions, options)
        super().__init__(read_tiles(map.split("\n"), spec))
        self.file_text = self._as_file(spec)
        self.legend_notes = symbols_taken_over(spec.legend)
        self.humans = tuple(f"h{number}" for number in range(1, self.agent_columns.stop))
        self.actions = (tuple(MOVES),) * len(self.agents)
        self._goals = read_goals(self, self.agents, spec.goals, spec.cell_goals)
        self.goals = tuple(own.names for own in self._goals)
        if spec.start:
            self.start, self.start_distribution = scattered_start(self, self.agents, spec.start)

        self._movement = Movement(self)
        is_slippery = self.has(Tile.SLIPPERY).any()
        if "slip_chance" in spec.model_fields_set and not is_slippery:
            raise InputError(
                "the map has no slippery floor", "Draw some with '~', or remove this.", at=("slip_chance",)
            )
        self._slipping = Slipping(self, spec.slip_chance) if is_slippery and spec.slip_chance else None

        entries = entries_by_human(self, spec.behaviour, ("behaviour",))
        self._behaviour = {human: BehaviourTable(self, human, entry) for human, entry in entries.items()}
        self._weights = read_goal_weights(self, spec)
        self._view = {Names("agent", self.agents).number(name, ("view", name)): far for name, far in spec.view.items()}
        self.is_partially_observed = bool(self._view) or type(self).observe is not GridWorld.observe
        cells = Names("cell", self.cell_names)
        self._rates = RateTable(len(cells), {cells.number(at, ("rates", at)): own for at, own in spec.rates.items()})
        self.can_fail = self._rates.can_fail or type(self).failure_rates is not GridWorld.failure_rates

    def _as_file(self, spec: GridOptions) -> str:
        """In the tiles' own symbols, whatever the legend was."""
        given = json.loads(spec.model_dump_json(exclude_defaults=True, exclude=set(MapFormat.model_fields)))
        if legend := {tile.value: tile.name.lower() for tile in LEGEND_ONLY if self.has(tile).any()}:
            given["legend"] = legend
        return json.dumps({"map": ["".join(row) for row in self.tiles], **given}, indent=2)

    def step(self, states: Ints, actions: Ints) -> Transitions:
        if self._slipping is None:
            return Transitions.certain(self._movement.after(states, actions))
        rows, moves, probs = self._slipping.moves(states, actions)
        return Transitions(np.bincount(rows, minlength=len(states)), self._movement.after(states[rows], moves), probs)

    def satisfied(self, states: Ints, human: int) -> Bools:
        return self._goals[human].satisfied(states)

    def behaviour(self, states: Ints, human: int) -> Behaviour:
        return self._behaviour[human].rows(np.zeros(1, dtype=np.intp)) if human in self._behaviour else Behaviour()

    def goal_weights(self, human: int) -> Floats:
        return self._weights[human]

    def failure_rates(self, states: Ints) -> Mapping[str, Floats]:
        """Those of the cell that the robot stands on."""
        return self._rates.at(states[:, 0])

    def observe(self, states: Ints, agent: int) -> NDArray[np.float32]:
        return seen_within(self, states, agent, self._view[agent]) if agent in self._view else self.features(states)

    def state_names(self, states: Ints) -> list[str]:
        return text.state_names(self, self.agents, states)

    def render_text(self, state: Ints) -> str:
        return text.as_text(self, state)

    def render_image(self, state: Ints, goals: Mapping[int, int] | None = None) -> NDArray[np.uint8]:
        from .drawing import draw_grid

        marks = {human: self._goals[human].marked_cells(goal) for human, goal in (goals or {}).items()}
        return draw_grid(self, state, marks)


def steadied(world: World) -> tuple[World, Slipping | None]:
    """A slippery grid's twin on firm floor, and how its moves slip. Any other world stays as it is."""
    if not isinstance(world, GridWorld) or world._slipping is None:
        return world, None
    if any(getattr(getattr(world, name), "__func__", None) is not getattr(GridWorld, name) for name in _RULES):
        return world, None
    twin = copy.copy(world)
    twin._slipping = None
    return twin, world._slipping
