"""The one kind of result. A solved and a learned policy answer the same questions."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..envs.answers import check_states
from ..envs.arrays import Floats, Ints
from ..envs.errors import InputError, quote
from ..envs.foreign.observed import has_model
from ..envs.reachable import batches, joint_action_count
from ..envs.world import World
from . import equations
from .bound_objective import BoundObjective, objective_of
from .false_beliefs import log_belief_penalty
from .humans import HumanModel
from .params import Params

_OF_A_HUMAN = {"pi_h", "q_m", "v_e"}


@dataclass(frozen=True)
class RobotValues:
    """pi_r and log_outlook [S, R], log_cost [S]. `equations` defines the two logs."""

    pi_r: Floats
    log_outlook: Floats
    log_cost: Floats


class NotAStateError(InputError, KeyError):
    """A policy was asked about something that is no state of its world."""


def _for_states_only(method: Callable[..., Floats]) -> Callable[..., Floats]:
    """A value out of range would pass for another state."""

    @functools.wraps(method)
    def answer(policy: "Policy", states: Ints, *more: Any, **options: Any) -> Floats:
        if method.__name__ in _OF_A_HUMAN and (more or "human" in options):
            _require_a_human(policy.world, more[0] if more else options["human"])
        if has_model(policy.world):
            rows = np.asarray(states)
            is_whole = rows.dtype.kind == "f" and (np.isfinite(rows) & (rows == rows.round())).all()
            states = rows.astype(np.int64) if is_whole or rows.dtype.kind == "b" else rows
            if rows.ndim == 1 and rows.dtype.kind in "iu" and method.__name__ in ("u_r", "w"):
                raise NotAStateError("the question is one row, and not a batch [S, D]", "Give state[None].")
            try:
                check_states(policy.world, np.atleast_2d(states), "the question")
            except InputError as error:
                raise NotAStateError(error.cause, error.remedy) from None
        return method(policy, states, *more, **options)

    return answer


def _require_a_human(world: World, human: Any) -> None:
    if not isinstance(human, int | np.integer) or not -len(world.humans) <= human < len(world.humans):
        raise InputError(f"{quote(human)} is not a human's number", "Give their place in `world.humans`, from 0.")


def _guard(kind: type) -> None:
    for name in vars(kind).keys() & {*_OF_A_HUMAN, "pi_r", "q_r", "u_r", "v_r", "w"}:
        setattr(kind, name, _for_states_only(vars(kind)[name]))


class Policy(ABC):
    """The quantities of eq. 1-9 for a batch of states [S, D]. Humans are numbered from 0.

    A row that is no state of the world raises an InputError. For example::

        policy.pi_r(world.start[None])[0]  # how the robot begins
        policy.w(world.start[None])[0]     # each human's power there, in bits
    """

    world: World
    """The world that it is for."""
    params: Params
    """The objective's settings that it was made with."""

    def __init_subclass__(cls) -> None:
        _guard(cls)

    @property
    def objective(self) -> BoundObjective:
        return objective_of(self.world, self.params)

    @abstractmethod
    def q_m_by_type(self, states: Ints, human: int) -> Floats:
        """Eq. 1, with a column for each of the human's types and goals: [S, A, C]."""

    @abstractmethod
    def v_e(self, states: Ints, human: int) -> Floats:
        """How likely the human is to reach each goal with this robot, discounted (eq. 6): [S, G]."""

    @abstractmethod
    def robot(self, states: Ints) -> RobotValues:
        """Eq. 4, 5 and 9 at once."""

    def q_m(self, states: Ints, human: int) -> Floats:
        """The human's action values (eq. 1), averaged over types: [S, A, G]. Ignore those of forbidden actions."""
        return HumanModel(self.world, self.params, states, human).over_types(self.q_m_by_type(states, human))

    def pi_h(self, states: Ints, human: int) -> Floats:
        """The chance of each of the human's actions for each goal (eq. 2), averaged over types: [S, A, G]."""
        model = HumanModel(self.world, self.params, states, human)
        return model.over_types(model.policy(self.q_m_by_type(states, human)))

    def mean_pi_h(self, states: Ints, human: int) -> Floats:
        """pi_h for a goal drawn afresh: [S, A]."""
        return HumanModel(self.world, self.params, states, human).mean_policy(self.pi_h(states, human))

    def pi_r(self, states: Ints) -> Floats:
        """The chance of each of the robot's actions (eq. 5): [S, R]."""
        return self.robot(states).pi_r

    def q_r(self, states: Ints) -> Floats:
        """The robot's action values (eq. 4): [S, R]. Ignore those of forbidden actions."""
        return _negative_exp(equations.log(self.params.gamma_r) + self.robot(states).log_outlook)

    def v_r(self, states: Ints) -> Floats:
        """The robot's value (eq. 9): [S]."""
        return _negative_exp(self.robot(states).log_cost)

    def log_x(self, states: Ints) -> Floats:
        """The natural log of eq. 7: [S, H]."""
        objective, humans = self.objective, range(len(self.world.humans))
        return np.column_stack([objective.log_x(self.v_e(states, human), states, human) for human in humans])

    def w(self, states: Ints) -> Floats:
        """Each human's power in bits, W_h = log2 X_h: [S, H]."""
        return self.log_x(states) / math.log(2)

    def u_r(self, states: Ints) -> Floats:
        """The robot's reward (eq. 8): [S]."""
        return _negative_exp(self.log_penalty(states))

    def log_penalty(self, states: Ints, log_mean: Callable[[Floats], Floats] | None = None) -> Floats:
        """log(-U_r), with the regulariser: [S]. `SumOverHumans` explains `log_mean`."""
        log_penalty = self.objective.log_penalty(self.log_x(states), states, log_mean)
        return np.logaddexp(log_penalty, self.log_belief_penalty(states)) if self.params.lambda_beliefs else log_penalty

    def log_belief_penalty(self, states: Ints) -> Floats:
        """The log of what `lambda_beliefs` takes off U_r: [S]."""
        return np.concatenate(
            [
                log_belief_penalty(
                    self.world, self.params, piece, [self.mean_pi_h(piece, h) for h in range(len(self.world.humans))]
                )
                for piece in batches(states, joint_action_count(self.world))
            ]
        )


_guard(Policy)


def _negative_exp(logs: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(0.0 - np.exp(logs))
