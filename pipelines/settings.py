"""Every setting, in one flat name space. docs/reference/settings.md is generated from the docstrings."""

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
    """The way to learn. `auto` chooses one to suit the world."""
    seed: Annotated[WholeNumber, Field(ge=0, lt=2**31)] = 0
    """The random seed of training, and of the sampled episode in a run's pictures."""
    workers: Annotated[WholeNumber, Field(ge=0, le=10_000)] = 0
    """How many Ray actors make the training data, or share the goals in `solve`. With 0, the main process does."""
    learners: Annotated[WholeNumber, Field(ge=0, le=64)] = 0
    """How many remote learners fit the networks. With 0, the main process does."""
    prior_updates: Annotated[Annotated[WholeNumber, Field(ge=1)] | None, NoneAllowed] = None
    """The gradient steps in phase 1, which learns how the humans act. If it is none, `lookahead` goes on until it has
    converged."""
    robot_updates: Annotated[Annotated[WholeNumber, Field(ge=1)] | None, NoneAllowed] = None
    """The same for phase 2, which learns the robot."""
    max_updates: Annotated[WholeNumber, Field(ge=1)] = 50_000
    """The most gradient steps in a phase that goes on until it has converged."""
    backups: Annotated[WholeNumber, Field(ge=1, le=10_000)] = 32
    """The most sweeps over a patch for V^e. V_r gets four times as many, and a large world a quarter of each."""
    batch_size: Annotated[WholeNumber, Field(ge=64, le=16_384)] = 256
    """The states in each gradient step. `lookahead` doubles it in a world of over 5,000 states."""
    learning_rate: Annotated[Number, Field(gt=0, le=1)] = 5e-3
    """The largest step size."""
    hidden_size: Annotated[WholeNumber, Field(ge=1, le=4096)] = 128
    """The width of every network."""
    hidden_layers: Annotated[WholeNumber, Field(ge=1, le=16)] = 2
    """The depth of every network."""
    goal_blocks: Annotated[WholeNumber, Field(ge=1, le=64)] = 1
    """Each human's V^e is split over so many networks. Unless you set it, there are enough to give each learner one."""
    ignore_idle: bool = True
    """Whether to ignore columns of the state that seem to matter to nothing, such as a clock or noise."""
    device: Literal["auto", "cpu", "cuda"] = "auto"
    """Where the learners run. `auto` takes a GPU if there is one, and `cuda` insists on one."""
    start_from: Annotated[Annotated[str, Field(min_length=1)] | None, NoneAllowed, BeforeValidator(_path_as_text)] = (
        None
    )
    """The folder of a trained run, whose networks training begins with."""
    grade_max_states: Annotated[WholeNumber, Field(ge=0)] = 100_000
    """A world with more reachable states is not solved for grading."""


class WrapperSettings(Schema):
    horizon: Annotated[Annotated[WholeNumber, Field(ge=0, le=100_000)] | None, NoneAllowed] = None
    """If set, the world stands still after so many steps."""
    defunct_rate: Probability = 0.0
    """The chance in each step that the robot breaks down, and can only pass."""
    corrupt_rate: Probability = 0.0
    """The chance in each step that it turns against human power, for good."""
    random_rate: Probability = 0.0
    """The chance in each step that it begins to act at random, for good."""
    recover_rate: Probability = 0.0
    """The chance in each step that a defunct robot works again."""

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
    """Those of the paper's learners."""

    sampled_x_h: bool = False
    """Whether to learn X_h from one drawn goal at each step (eq. 14), in place of summing over all goals."""
    final_learning_rate: Probability = 0.0
    """In each phase, the step size falls from `learning_rate` to this. Make them equal for a constant one."""
    epsilon_h: _Exploring = 1.0
    """The humans' share of random actions at the start of phase 1."""
    final_epsilon_h: _Exploring = 0.5
    """That share from the middle of phase 1 on."""
    epsilon_r: _Exploring = 1.0
    """The robot's share of random actions at the start of phase 1."""
    final_epsilon_r: _Exploring = 0.5
    """That share from the middle of phase 1 on."""
    first_beta_r: Annotated[NonNegative | None, NoneAllowed] = None
    """If set, β_r moves from this to `beta_r` over the first half of phase 2."""
    goal_change_rate: Probability = 0.01
    """The chance in each step that an exploring human takes a new goal. This is the paper's p_g."""
    replay_ratio: Annotated[Annotated[WholeNumber, Field(ge=1, le=1000)] | None, NoneAllowed] = None
    """How often a step is learned from, on average. Above 1, each runner keeps its last 200,000 steps."""
    target_period: Annotated[WholeNumber, Field(ge=1)] = 4
    """The updates between two copies to the target networks."""
    shaping: bool = False
    """Whether to shape the humans' reward by Manhattan distance. It needs a grid whose goals are its cells."""
    bonus_h: NonNegative = 0.0
    """The humans' exploration bonus."""
    bonus_h_decay: Probability = 0.998
    """The factor by which it falls each time that an action is taken in a state."""
    bonus_r: NonNegative = 0.0
    """The robot's exploration bonus."""
    bonus_r_decay: Probability = 0.995
    """The factor by which it falls each time that an action is taken in a state."""


class SharedSettings(Schema):
    """Those of `method=shared`."""

    shared_features: Literal["auto", "relations", "state"] = "auto"
    """What the networks see. `auto` means `relations` on a plain grid, and `state` in any other world."""
    sampled_humans: Annotated[WholeNumber, Field(ge=2, le=1024)] = 8
    """How many humans are drawn in each state of a batch, for eq. 8 and the robot's loss."""
    sampled_goals: Annotated[WholeNumber, Field(ge=1, le=1024)] = 8
    """How many goals are drawn in each state, for the losses of the humans' prior and of V^e."""
    generated_maps: Annotated[WholeNumber, Field(ge=0, le=20_000)] = 0
    """If above 0, the networks learn on so many random maps, and never on the world itself."""


class Settings(ModelFreeSettings, SharedSettings, TrainingSettings, SolverSettings, WrapperSettings, Params):
    pictures: bool = True
    """Whether a stored run, solved or trained, gets two GIFs and a plot."""
    checkpoint_seconds: Annotated[Number, Field(ge=0)] = 10.0
    """The time between checkpoints. One of over 30 MB is followed by a pause of twenty times as long as it took. Each
    phase also ends with one."""
    cluster_wait_seconds: Annotated[Number, Field(ge=0)] = 120.0
    """How long to wait for a cluster that is too small to grow."""
    mlflow_experiment: Annotated[str, Field(min_length=1, max_length=200)] = "humanpower"
    """The MLflow experiment that the run joins."""

    def without_horizon(self, world: World) -> World:
        return with_its_goals(super().without_horizon(world), self)

    def changed(self, names: Iterable[str]) -> list[str]:
        """Those that do not have their default value."""
        return [name for name in names if getattr(self, name) != type(self).model_fields[name].default]

    def for_grading(self) -> Self:
        """For an exact solve beside a learned run, which gives up at `grade_max_states`."""
        return self.model_copy(update={"max_states": min(self.max_states, self.grade_max_states)})
