"""The paper's tabular TD learning: one update of each table from a batch of steps."""

from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np

from ....envs.arrays import Floats, Ints
from . import targets
from .functions import OUTLOOK
from .lesson import Lesson
from .policy import ModelFreePolicy
from .shaping import potential
from .tables import LookupTable
from .targets import SampledSteps


def _table(policy: ModelFreePolicy, name: str) -> LookupTable:
    return cast("LookupTable", policy.function(name))


def _meet(policy: ModelFreePolicy, name: str, agent: int, states: Ints, first: Callable[[Ints], Floats]) -> None:
    _table(policy, name).add(policy.world.observe(states, agent), lambda new: first(states[new]))


def update_prior(
    policy: ModelFreePolicy, steps: SampledSteps, step_size: float, shaping: bool, rng: np.random.Generator
) -> float:
    """Phase 1. Returns the mean square of the TD errors."""
    error = 0.0
    for human in (human for human, goals in enumerate(policy.world.goals) if goals):
        if shaping:
            _begin_at_potential(policy, steps, human)
        lesson = targets.outcome_lesson(policy, steps, human, policy.v_m(steps.successors, human))
        error += _table(policy, f"outcome_{human}").learn(lesson, step_size)
        q_m = targets.q_m_of_outcomes(policy, steps.states, human, rng)
        _table(policy, f"q_m_{human}").learn(targets.q_m_lesson(policy, steps, human, q_m), step_size)
    return error


def _begin_at_potential(policy: ModelFreePolicy, steps: SampledSteps, human: int) -> None:
    """A table that begins at 0 and learns from shaped rewards is, at every update, this one minus the potential."""
    world = policy.world
    for states in (steps.states, steps.successors):
        _meet(policy, f"q_m_{human}", human + 1, states, lambda new: potential(world, new, human)[:, None])
    numbers, others, _ = targets.with_others(policy, steps.here, steps.actions, human)
    states = steps.states[numbers]
    _table(policy, f"outcome_{human}").add(
        policy.outcome_inputs(states, human, others), lambda new: potential(world, states[new], human)[:, None, None]
    )


def update_attainment(
    policy: ModelFreePolicy, steps: SampledSteps, step_size: float, rng: np.random.Generator
) -> float:
    """Phase 2: V^e, and X_h if that is learned."""
    error, weights = 0.0, targets.on_policy_weights(steps, policy.pi_r(steps.states))
    for human in (human for human, goals in enumerate(policy.world.goals) if goals):
        for states in (steps.states, steps.successors):
            _meet(policy, f"v_e_{human}", human + 1, states, partial(_cautious_value, policy, human))
        error += _table(policy, f"v_e_{human}").learn(
            targets.attainment_lesson(policy, steps, human, weights), step_size
        )
        if policy.design.sampled_x_h:
            lesson, table = targets.power_lesson(policy, steps, human, rng), _table(policy, f"x_{human}")
            table.add(lesson.inputs, lambda new: np.ones(1))
            # One goal is a far noisier target than the others, and U_r takes a negative power of the result.
            table.learn(lesson, step_size / len(policy.world.goals[human]))
    return error


def _cautious_value(policy: ModelFreePolicy, human: int, states: Ints) -> Floats:
    """V^m, as the first guess at V^e."""
    by_type = policy.v_m(states, human).reshape(len(states), -1, len(policy.world.goals[human]))
    return np.asarray(by_type.min(axis=1).clip(0, 1))


def update_robot(policy: ModelFreePolicy, steps: SampledSteps, step_size: float) -> float:
    """Phase 2: Q_r. A new state begins as if its U_r would last for ever."""
    table, seen = _table(policy, OUTLOOK), policy.world.observe(steps.states, 0)
    ends = ((seen, steps.log_penalty), (policy.world.observe(steps.successors, 0), steps.next_log_penalty))
    for inputs, log_penalty in ends:
        table.add(inputs, np.exp(log_penalty[:, None] - np.log1p(-policy.params.gamma_r)).__getitem__)
    costs = np.exp(targets.next_log_cost(policy, steps))
    return table.learn(
        Lesson(seen, steps.here, steps.actions[:, 0], costs[:, None], steps.humans_weight[:, None]), step_size
    )
