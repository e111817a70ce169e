"""The paper's TD targets, from sampled steps alone. Tables and networks share them.

A step teaches every goal, not just the one that was pursued. Phase 1 conditions on everyone's actions, so it is right
however they were chosen. Phase 2 weights each step by how much likelier its actions are in eq. 4 and 6 than they were.
"""

from dataclasses import dataclass

import numpy as np

from ....envs.arrays import Bools, Floats, Ints, unique_rows
from ....envs.foreign.observed import has_left
from ... import equations
from ...humans import HumanModel, satisfied_by_type
from ...successors import Profiles
from .lesson import Lesson
from .policy import ModelFreePolicy

_MOST_PROFILES = 6


@dataclass(frozen=True)
class SampledSteps:
    """N steps, between distinct states [U, D] and distinct successors [V, D]."""

    states: Ints
    here: Ints
    successors: Ints
    there: Ints
    actions: Ints
    """[N, agents]."""
    ended: Bools
    """Whether the successor is absorbing: [N]."""
    humans_weight: Floats
    """The chance of the humans' actions for goals drawn afresh, over their chance while exploring: [N]."""
    robot_chance: Floats
    """The chance of the robot's action while exploring: [N]."""
    log_penalty: Floats
    """The power callback's log(-U_r), at the states: [U]."""
    next_log_penalty: Floats
    """And at the successors: [V]."""


def _goal_targets(policy: ModelFreePolicy, steps: SampledSteps, human: int, values: Floats) -> Floats:
    """From V^m or V^e at the successors [V, C]: [N, C]. Where nothing follows, a goal counts only if it holds."""
    is_over = has_left(policy.world, steps.successors, human + 1).copy()
    is_over[steps.there[steps.ended]] = True
    satisfied = satisfied_by_type(policy.world, steps.successors, human, values.shape[1])
    return equations.goal_target(values * ~is_over[:, None], satisfied, policy.params.gamma_h)[steps.there]


def with_others(policy: ModelFreePolicy, here: Ints, actions: Ints, human: int) -> tuple[Ints, Ints, Ints]:
    """The distinct pairs of a state's number [P] and the other humans' actions [P, H - 1], and each step's pair [N]."""
    others = [agent for agent in range(1, actions.shape[1]) if agent != human + 1]
    if not others:
        return np.arange(here.max() + 1), np.zeros((here.max() + 1, 0), dtype=np.intp), here
    sizes = [int(here.max()) + 1, *(len(policy.world.actions[agent]) for agent in others)]
    pairs, places = unique_rows(np.column_stack([here, actions[:, others]]), sizes)
    return pairs[:, 0], pairs[:, 1:], places


def outcome_lesson(policy: ModelFreePolicy, steps: SampledSteps, human: int, v_m: Floats) -> Lesson:
    """Expected SARSA: U_h(s') + gamma_h V^m(s') for the joint action that was taken, from V^m at the successors."""
    numbers, others, places = with_others(policy, steps.here, steps.actions, human)
    choices = steps.actions[:, human + 1] * len(policy.world.actions[0]) + steps.actions[:, 0]
    inputs = policy.outcome_inputs(steps.states[numbers], human, others)
    return Lesson(inputs, places, choices, _goal_targets(policy, steps, human, v_m), np.ones((len(places), 1)))


def q_m_of_outcomes(policy: ModelFreePolicy, states: Ints, human: int, rng: np.random.Generator) -> Floats:
    """Eq. 1 on the learned outcomes, with the minimum over the robot's actions inside the expectation over mu."""
    beliefs = HumanModel(policy.world, policy.params, states, human).beliefs()
    profiles = Profiles.of(beliefs, len(states), _MOST_PROFILES, rng)
    shape = profiles.weights.shape[:2]
    others = np.array([np.broadcast_to(each, shape).ravel() for each in profiles.actions.values()], dtype=np.intp)
    outcome = policy.outcome(states.repeat(shape[1], axis=0), human, others.T)
    robot_allowed = policy.world.allowed(states, 0)
    return equations.human_action_values(
        outcome.reshape(*shape, *outcome.shape[1:]), profiles.weights, robot_allowed, policy.params
    )


def q_m_lesson(policy: ModelFreePolicy, steps: SampledSteps, human: int, q_m: Floats) -> Lesson:
    """From eq. 1 at the states [U, A, C], each of which counts as often as it was visited."""
    rows, choices = np.nonzero(policy.world.allowed(steps.states, human + 1))
    visits = np.bincount(steps.here)[rows, None].astype(float)
    return Lesson(policy.world.observe(steps.states, human + 1), rows, choices, q_m[rows, choices], visits)


def prior_lessons(
    policy: ModelFreePolicy, steps: SampledSteps, human: int, rng: np.random.Generator
) -> tuple[Lesson, Lesson]:
    """For the networks of the outcomes and of Q^m.

    V^m takes only pi_h from the network of Q^m, and its values from the outcomes. Otherwise that network's errors
    would add up over a hundred backups.
    """
    world = policy.world
    both, places = unique_rows(np.concatenate([steps.states, steps.successors]), world.state_sizes)
    q_m = q_m_of_outcomes(policy, both, human, rng).clip(0, 1)
    at_states, at_successors = np.split(q_m[places], [len(steps.states)])
    satisfied = satisfied_by_type(world, steps.successors, human, q_m.shape[2])
    v_m = equations.human_value(policy.planning(steps.successors, human)[1], at_successors, satisfied)
    return outcome_lesson(policy, steps, human, v_m), q_m_lesson(policy, steps, human, at_states)


def on_policy_weights(steps: SampledSteps, pi_r: Floats) -> Floats:
    """What makes the steps stand for everyone's policies, given pi_r [U, R]: [N]."""
    return np.asarray(steps.humans_weight * pi_r[steps.here, steps.actions[:, 0]] / steps.robot_chance)


def attainment_lesson(policy: ModelFreePolicy, steps: SampledSteps, human: int, weights: Floats) -> Lesson:
    """Eq. 13: U_h(s') + gamma_h V^e(s'). `weights` are the on-policy ones, which each goal adjusts to its own pi_h."""
    world, pi_h = policy.world, policy.pi_h(steps.states, human)
    mean = pi_h.sum(axis=2, keepdims=True) / max(1, pi_h.shape[2])
    by_goal = pi_h / np.where(mean > 0, mean, 1) * ~world.satisfied(steps.states, human)[:, None]
    targets = _goal_targets(policy, steps, human, policy.v_e(steps.successors, human))
    weights = weights[:, None] * by_goal[steps.here, steps.actions[:, human + 1]]
    return Lesson(world.observe(steps.states, human + 1), steps.here, np.zeros_like(steps.here), targets, weights)


def power_lesson(policy: ModelFreePolicy, steps: SampledSteps, human: int, rng: np.random.Generator) -> Lesson:
    """Eq. 14: |G| V^e(s, g) ** zeta, for one goal drawn at each step."""
    weights = policy.world.goal_weights(human)
    goals = rng.integers(len(weights), size=len(steps.here))
    terms = policy.objective.sum_over_goals("sampled_x_h").terms(policy.v_e(steps.states, human)[steps.here, goals])
    targets = len(weights) * weights[goals] * terms
    seen = policy.world.observe(steps.states, human + 1)
    return Lesson(seen, steps.here, np.zeros_like(goals), targets[:, None], np.ones((len(goals), 1)))


def next_log_cost(policy: ModelFreePolicy, steps: SampledSteps) -> Floats:
    """log(-V_r(s')) by eq. 9, which is eq. 12's target without its factor gamma_r: [N]."""
    ahead, gamma_r = policy.outlook(steps.successors), policy.params.gamma_r
    going_on = equations.robot_log_cost(steps.next_log_penalty, ahead.pi_r, ahead.log_outlook, gamma_r)
    for_ever = steps.next_log_penalty - np.log1p(-gamma_r)
    return np.where(steps.ended, for_ever[steps.there], going_on[steps.there])
