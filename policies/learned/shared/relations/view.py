"""The view of plain grids, and its network."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from torch import nn

from .....envs.arrays import Bools, Floats, Ints
from .....envs.grid.world import MOVES, GridWorld
from .... import equations
from ....params import Params
from ...architecture import Architecture
from ..view import View
from . import features, moves
from .atlas import HOLDS_KEY, HUMANS, MAP, OPENED, ROBOT, make_atlas, pack
from .features import Inputs
from .many_maps import ManyMaps
from .network import RelationsNetwork
from .scenes import find_scenes

# Goals are drawn in proportion to 1 / (this + their rank by distance), since the near ones make up most of X_h.
_NEAR_RANKS = 12
_EXAMPLES = 2048


class RelationsView(View):
    """Of one grid, whose own states it takes; or of many, as a ManyMaps."""

    name = "relations"
    rows_at_once = 4096

    def __init__(self, grids: GridWorld | Sequence[GridWorld], params: Params) -> None:
        self.params, listed = params, [grids] if isinstance(grids, GridWorld) else grids
        self.atlas = make_atlas(listed, params)
        self.world = grids if isinstance(grids, GridWorld) else ManyMaps(grids, self.atlas)

    def _packed(self, states: Ints) -> moves.Packed:
        return pack(self.world, states) if isinstance(self.world, GridWorld) else np.ascontiguousarray(states, np.int32)

    def _places(self, states: Ints, humans: Ints) -> tuple[Ints, Ints]:
        """The map [S, 1], and the humans' cells [S, M]."""
        packed = self._packed(states)
        return packed[:, MAP, None], np.take_along_axis(packed, HUMANS + humans, axis=1)

    def inputs(self, states: Ints, humans: Ints, goals: Ints | None, with_actions: bool) -> tuple[Inputs, Inputs]:
        """About each goal, or without goals about each human [S, M, K or 1, F]; and about each move after that."""
        if goals is None:
            return self._human_inputs(states, humans, with_actions)
        return self._goal_inputs(states, humans, goals, with_actions)

    def _goal_inputs(self, states: Ints, humans: Ints, goals: Ints, with_actions: bool) -> tuple[Inputs, Inputs]:
        packed, options = self._packed(states), len(MOVES) * with_actions
        own = np.empty((*goals.shape, features.GOAL_FEATURES), dtype=np.float32)
        by_move = np.empty((*goals.shape, options, features.MOVE_FEATURES), dtype=np.float32)
        humans, goals = (np.array(each, dtype=np.intp, order="C") for each in (humans, goals))
        scenes, places = find_scenes(self.atlas, packed)
        features.describe_goals(self.atlas, scenes, places, packed, humans, goals, own, by_move)
        return own, by_move

    def _human_inputs(self, states: Ints, humans: Ints, with_actions: bool) -> tuple[Inputs, Inputs]:
        count = len(MOVES) if with_actions else 1
        alone = np.tile(np.arange(count), len(states))[:, None]
        options = moves.step(self.atlas, self._packed(states).repeat(count, axis=0), alone, False)
        own = np.empty((*humans.shape, features.HUMAN_FEATURES), dtype=np.float32)
        by_move = np.zeros((*humans.shape, count * with_actions, features.ROBOT_MOVE_FEATURES), dtype=np.float32)
        scenes, places = find_scenes(self.atlas, options)
        shape, chosen = (len(states), count, options.shape[1]), np.array(humans, dtype=np.intp, order="C")
        features.describe_humans(
            self.atlas, scenes, places.reshape(shape[:2]), options.reshape(shape), chosen, own, by_move
        )
        return own[:, :, None], by_move[:, :, None]

    def goal_network(self, architecture: Architecture, with_actions: bool) -> nn.Module:
        return RelationsNetwork(architecture, features.GOAL_FEATURES, 1, features.MOVE_FEATURES * with_actions)

    def human_network(self, architecture: Architecture) -> nn.Module:
        return RelationsNetwork(architecture, features.HUMAN_FEATURES, 2, features.ROBOT_MOVE_FEATURES)

    def prepare(self, body: nn.Module, with_goals: bool) -> None:
        rng = np.random.default_rng(0)  # Every learner must find the same.
        states = self.scattered(_EXAMPLES, rng)
        humans = rng.integers(len(self.world.humans), size=(_EXAMPLES, 2))
        goals = self.sample_goals(states, humans, 4, rng)[0] if with_goals else None
        cast(RelationsNetwork, body).adapt(*self.inputs(states, humans, goals, with_actions=True))

    def goal_counts(self, states: Ints, humans: Ints) -> Ints:
        maps = states[:, MAP, None] if isinstance(self.world, ManyMaps) else 0
        return np.broadcast_to(self.atlas.cells[maps], humans.shape)

    def holds(self, states: Ints, humans: Ints, goals: Ints) -> Bools:
        return np.asarray(self._places(states, humans)[1][:, :, None] == goals)

    def sample_goals(self, states: Ints, humans: Ints, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        maps, cells = (each[:, :, None] for each in self._places(states, humans))
        span = np.log1p(self.atlas.cells[maps] / _NEAR_RANKS)
        points = (np.arange(count) + rng.random((*humans.shape, count))) / count
        ranks = np.minimum((_NEAR_RANKS * np.expm1(points * span)).astype(np.intp), self.atlas.cells[maps] - 1)
        chances = np.log1p(1 / (ranks + _NEAR_RANKS)) / span
        return self.atlas.nearest[maps, cells, ranks].astype(np.intp), 1 / (count * chances)

    def sure_power(self, states: Ints, humans: Ints) -> Floats:
        return np.ones(humans.shape)

    def allowed(self, states: Ints, humans: Ints) -> Bools:
        return np.ones((*humans.shape, len(MOVES)), dtype=bool)

    def pi_h(self, q_m: Floats, states: Ints, humans: Ints, goals: Ints) -> Floats:
        # All rows pass as the goals of one state, which keeps the long axis innermost.
        by_action = np.ascontiguousarray(q_m.reshape(-1, len(MOVES)).T)[None]
        beta_h, nu_h, habit = np.reshape([self.params.beta_h, self.params.nu_h, 1 / len(MOVES)], (3, 1, 1, 1))
        pi_h = equations.human_policy(by_action, np.ones((1, len(MOVES)), dtype=bool), beta_h, nu_h, habit)
        return np.asarray(pi_h[0].T.reshape(q_m.shape))

    def expected_actions(self, states: Ints, human: Ints, goals: Ints, rng: np.random.Generator) -> tuple[Ints, Floats]:
        return rng.integers(len(MOVES), size=(len(states), len(self.world.humans))), np.ones(goals.shape)

    def starts(self, count: int, rng: np.random.Generator) -> Ints:
        if isinstance(self.world, ManyMaps):
            return self.world.starts[rng.integers(len(self.world.starts), size=count)]
        return super().starts(count, rng)

    def scattered(self, count: int, rng: np.random.Generator) -> Ints:
        states, doors = self.starts(count, rng), self.atlas.door_cell.shape[1]
        chances = rng.random((count, 3 + doors + 2 * len(self.world.agents)))
        packed = moves.scatter(self.atlas, self._packed(states), chances)
        if not isinstance(self.world, GridWorld):
            return packed
        states[:, self.world.agent_columns] = packed[:, ROBOT:]
        states[:, self.world.key_columns] = packed[:, HOLDS_KEY, None]
        states[:, self.world.door_columns] = packed[:, OPENED, None] >> np.arange(doors) & 1
        return states
