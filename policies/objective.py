"""What the robot is for. An objective is a setting, so no part that is given the Params can be left with another.

Users override `Objective`. The rest of the project asks `bound_objective.objective_of(world, params)`.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..envs.arrays import Bools, Floats, Ints
from ..envs.state_variables import variables_of
from ..envs.world import World
from .equations import log
from .papers_form import SumOverGoals, SumOverHumans, power_law_policy
from .params import PROVENANCE, Params

_ParamsT = TypeVar("_ParamsT", bound=Params)
BINDING = "_humanpower_binding"
"""Under this name, an objective keeps its latest `BoundObjective`."""


class Objective:
    """The paper's objective. A subclass overrides any of the four methods, in the paper's own units.

    `self.world` and `self.params` are at hand in each. The parameters of `__init__`, and class attributes that are
    numbers or text, become settings.
    """

    world: World
    """The world that it is asked about."""
    params: Params
    """The objective's settings, such as `params.beta_r`."""

    def power(self, v_e: Floats, weights: Floats) -> Floats:
        """Eq. 7: one human's X_h [S] before base power, from V^e [S, G] and the goals' weights [G]."""
        return np.exp(SumOverGoals.of(self.params).log_power(v_e, weights))

    def reward(self, power: Floats, states: Ints) -> Floats:
        """Eq. 8: U_r [S], below 0, from X [S, H] with base power and without eps_x."""
        return -np.exp(SumOverHumans.of(self.params).log_penalty(log(power)))

    def robot_policy(self, q_r: Floats, allowed: Bools) -> Floats:
        """Eq. 5: pi_r of a working robot, from Q_r; all [S, R]. At gamma_r = 0, q_r is E V_r(s')."""
        return power_law_policy(log(-q_r / (self.params.gamma_r or 1)), allowed, np.ones(len(q_r)), self.params)

    def action_cost(self, states: Ints) -> Floats:
        """What each action takes off Q_r in eq. 4, and so off V_r: [S, R], at least 0."""
        return np.zeros((len(states), len(self.world.actions[0])))

    def variables(self, states: Ints) -> dict[str, Any]:
        """The states' variables by name, such as a plain world's fields: each an array [S]."""
        return {name: _column(values) for name, values in variables_of(self.world.state_names(states)).items()}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != BINDING}


def _column(values: list[Any]) -> Any:
    """NumPy would turn numbers among text into text."""
    return np.array(values, dtype=None if len({isinstance(each, str) for each in values}) == 1 else object)


class OwnGoals(Objective, ABC):
    """An objective that sets the humans other goals than the world does."""

    @abstractmethod
    def with_goals(self, world: World) -> World:
        """With the same states. A world that has these goals already stays as it is."""


class PowerOfMoves(Objective, ABC):
    """An objective whose X_h follows from where a human's actions lead, and not from V^e. It needs all states."""

    @abstractmethod
    def power_of_moves(self, moves: Any, origins: Ints, is_absorbing: Bools) -> Floats:
        """X_h [S] before base power. `moves` is P(s' | s, a_h), sparse [N, S], and `origins` [N] has each row's s."""


@dataclass(frozen=True)
class Provenance:
    name: str
    """A bundled name, `file.py:Class` without the folder, or a class's name."""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    source: str = ""
    """What loads it again, if anything does."""
    code: bytes = b""
    """Its file, or the source of its class, as far as that is known."""

    @property
    def class_name(self) -> str:
        return self.name.rpartition(":")[2]


def provenance_of(objective: Objective) -> Provenance:
    found: Provenance | None = vars(objective).get(PROVENANCE)
    return found or Provenance(type(objective).__name__)


def with_objective(params: _ParamsT, objective: Objective | None) -> _ParamsT:
    """None is the paper's."""
    return params.model_copy(update={"objective": objective})


def objective_entry(params: Params) -> dict[str, Any]:
    """The objective and its own parameters, as settings: nothing for the paper's."""
    if params.objective is None:
        return {}
    found = provenance_of(params.objective)
    return {"objective": found.name} | {f"objective.{name}": value for name, value in found.parameters.items()}
