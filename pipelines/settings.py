"""Every setting, in one flat name space. docs/reference/settings.md explains each."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BeforeValidator, Field

from ..envs.failures import with_failures
from ..envs.files.schema import NoneAllowed, NonNegative, Number, Probability, Schema, WholeNumber
from ..envs.histories import Histories
from ..envs.horizon import FiniteHorizon
from ..envs.world import RATES, World
from ..policies.bound_objective import with_its_goals
from ..policies.exact.solver import SolverSettings
from ..policies.params import Params
from .method_table import METHODS

if TYPE_CHECKING:
    _MethodName = str
else:
    _MethodName = Literal["auto", *METHODS]


LATER_SETTINGS = frozenset({"goal_blocks", "ignore_idle", "device", "start_from", "objective", "rho"})
"""The first release lacked these. So a factory may have a parameter of such a name, and that parameter wins."""


def _path_as_text(value: object) -> object:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


class TrainingSettings(Schema):
    method: _MethodName = "auto"
    seed: Annotated[WholeNumber, Field(ge=0, lt=2**31)] = 0
    workers: Annotated[WholeNumber, Field(ge=0, le=10_000)] = 0
    learners: Annotated[WholeNumber, Field(ge=0, le=64)] = 0
    prior_updates: Annotated[Annotated[WholeNumber, Field(ge=1)] | None, NoneAllowed] = None
    robot_updates: Annotated[Annotated[WholeNumber, Field(ge=1)] | None, NoneAllowed] = None
    max_updates: Annotated[WholeNumber, Field(ge=1)] = 50_000
    backups: Annotated[WholeNumber, Field(ge=1, le=10_000)] = 32
    batch_size: Annotated[WholeNumber, Field(ge=64, le=16_384)] = 256
    learning_rate: Annotated[Number, Field(gt=0, le=1)] = 5e-3
    hidden_size: Annotated[WholeNumber, Field(ge=1, le=4096)] = 128
    hidden_layers: Annotated[WholeNumber, Field(ge=1, le=16)] = 2
    goal_blocks: Annotated[WholeNumber, Field(ge=1, le=64)] = 1
    ignore_idle: bool = True
    device: Literal["auto", "cpu", "cuda"] = "auto"
    start_from: Annotated[Annotated[str, Field(min_length=1)] | None, NoneAllowed, BeforeValidator(_path_as_text)] = (
        None
    )
    grade_max_states: Annotated[WholeNumber, Field(ge=0)] = 100_000


class WrapperSettings(Schema):
    horizon: Annotated[Annotated[WholeNumber, Field(ge=0, le=100_000)] | None, NoneAllowed] = None
    defunct_rate: Probability = 0.0
    corrupt_rate: Probability = 0.0
    random_rate: Probability = 0.0
    recover_rate: Probability = 0.0

    def without_horizon(self, world: World) -> World:
        """The world in every wrapper but the horizon, which is outermost."""
        return with_failures(world, {name: getattr(self, name) for name in RATES})

    def wrap(self, world: World) -> World:
        world = self.without_horizon(world)
        if self.horizon is None:
            return world
        return (Histories if world.is_partially_observed else FiniteHorizon)(world, self.horizon)


_Exploring = Annotated[Number, Field(gt=0, le=1)]


class ModelFreeSettings(Schema):
    """docs/explanation/learners.md explains each."""

    sampled_x_h: bool = False
    final_learning_rate: Probability = 0.0
    epsilon_h: _Exploring = 1.0
    final_epsilon_h: _Exploring = 0.5
    epsilon_r: _Exploring = 1.0
    final_epsilon_r: _Exploring = 0.5
    first_beta_r: Annotated[NonNegative | None, NoneAllowed] = None
    goal_change_rate: Probability = 0.01
    replay_ratio: Annotated[Annotated[WholeNumber, Field(ge=1, le=1000)] | None, NoneAllowed] = None
    target_period: Annotated[WholeNumber, Field(ge=1)] = 4
    shaping: bool = False
    bonus_h: NonNegative = 0.0
    bonus_h_decay: Probability = 0.998
    bonus_r: NonNegative = 0.0
    bonus_r_decay: Probability = 0.995


class SharedSettings(Schema):
    """docs/how-to/large-worlds.md explains each."""

    shared_features: Literal["auto", "relations", "state"] = "auto"
    sampled_humans: Annotated[WholeNumber, Field(ge=2, le=1024)] = 8
    sampled_goals: Annotated[WholeNumber, Field(ge=1, le=1024)] = 8
    generated_maps: Annotated[WholeNumber, Field(ge=0, le=20_000)] = 0


class Settings(ModelFreeSettings, SharedSettings, TrainingSettings, SolverSettings, WrapperSettings, Params):
    pictures: bool = True
    checkpoint_seconds: Annotated[Number, Field(ge=0)] = 10.0
    cluster_wait_seconds: Annotated[Number, Field(ge=0)] = 120.0
    mlflow_experiment: Annotated[str, Field(min_length=1, max_length=200)] = "humanpower"

    def without_horizon(self, world: World) -> World:
        return with_its_goals(super().without_horizon(world), self)

    def changed(self, names: Iterable[str]) -> list[str]:
        """Those that do not have their default value."""
        return [name for name in names if getattr(self, name) != type(self).model_fields[name].default]

    def for_grading(self) -> Self:
        """For an exact solve beside a learned run, which gives up at `grade_max_states`."""
        return self.model_copy(update={"max_states": min(self.max_states, self.grade_max_states)})
