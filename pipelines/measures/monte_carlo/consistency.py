"""Whether the run's values agree with one backup of themselves through the world's model.

Where the other humans' actions are drawn, every backup is made twice. The product of the two gaps is an
unbiased estimate of the squared gap, so noise alone raises no alarm.
"""

import math

import numpy as np

from ....envs.arrays import Floats, Ints, unique_rows
from ....envs.choices import random_actions, uniform_over
from ....envs.reachable import batches, joint_action_count
from ....policies import equations
from ....policies.humans import HumanModel, satisfied_by_type
from ....policies.policy import Policy
from ....policies.successors import OneStep, Profiles
from .simulator import FEW_JOINT_ACTIONS, Simulator

_STATES, _FEWEST_STATES, _VALUES = 256, 24, 2_000_000
_WALK, _PROFILES, _JOINT_DRAWS = 60, 5, 16
_HUMANS_CHECKED = 6
# A sharper robot is checked at this beta_r, since a near tie would count as a large error.
_SHARPEST = 100.0
_NO_PREFERENCE = 0.003


def varied_states(simulator: Simulator, visited: Ints) -> Ints:
    """Some of the visited states, and some that a random walk from those leads to."""
    world, rng = simulator.world, simulator.rng
    states = visited[rng.integers(len(visited), size=_STATES)]
    met = [states]
    for _ in range(_WALK):
        states = world.step(states, random_actions(world, states, rng)).sample(rng)
        met.append(states)
    return rng.permutation(unique_rows(np.concatenate(met), world.state_sizes)[0])[:_STATES]


def prior_residual(policy: Policy, states: Ints, rng: np.random.Generator) -> float:
    """The root-mean-square gap between Q^m and eq. 1 of its own V^m, over allowed actions and unmet goals."""
    world, total, count = policy.world, 0.0, 0
    humans = rng.permutation([human for human, goals in enumerate(world.goals) if goals])[:_HUMANS_CHECKED]
    for turn, human in enumerate(humans.tolist()):
        cost = len(world.goals[human]) * min(joint_action_count(world), 25 * _PROFILES)
        own = states[turn % len(states) :: len(humans)][: max(2, _VALUES // cost // len(humans))]
        for piece in batches(own, 5 * cost):
            q_m = policy.q_m_by_type(piece, human)
            unmet = ~satisfied_by_type(world, piece, human, q_m.shape[2])
            counts = world.allowed(piece, human + 1)[:, :, None] & unmet[:, None]
            first, is_exact = _prior_backup(policy, piece, human, rng)
            second = first if is_exact else _prior_backup(policy, piece, human, rng)[0]
            total, count = total + float(((first - q_m) * (second - q_m))[counts].sum()), count + int(counts.sum())
    return math.sqrt(max(total, 0.0) / max(count, 1))


def _prior_backup(policy: Policy, states: Ints, human: int, rng: np.random.Generator) -> tuple[Floats, bool]:
    world, params = policy.world, policy.params
    beliefs = Profiles.of(HumanModel(world, params, states, human).beliefs(), len(states), _PROFILES, rng)
    step = OneStep(world, states, human, beliefs)
    q_m = policy.q_m_by_type(step.successors, human)
    satisfied = satisfied_by_type(world, step.successors, human, q_m.shape[2])
    v_m = equations.human_value(HumanModel(world, params, step.successors, human).policy(q_m), q_m, satisfied)
    outcome = step.expect(equations.goal_target(v_m, satisfied, params.gamma_h))
    return equations.human_action_values(outcome, beliefs.weights, world.allowed(states, 0), params), beliefs.is_exact


def policy_residual(simulator: Simulator, states: Ints) -> float:
    """The distance of pi_r from eq. 4 and 5 of the run's own V_r, as a share of a uniform robot's distance."""
    policy, world = simulator.policy, simulator.world
    states = states[: max(_FEWEST_STATES, _VALUES // (len(world.agents) * _JOINT_DRAWS * 25))]
    objective = policy.objective.at(beta_r=min(policy.params.beta_r, _SHARPEST), robot_rule="power_law")
    allowed, robot = world.allowed(states, 0), policy.robot(states)
    is_as_given = objective.params == policy.params and policy.params.beta_r_act is None
    pi_r = robot.pi_r if is_as_given else objective.pi_r(robot.log_outlook, states)
    if joint_action_count(world) <= FEW_JOINT_ACTIONS:
        outlooks = [_listed_outlook(policy, states)] * 2
    else:
        outlooks = [_drawn_outlook(simulator, states) for _ in range(2)]
    first, second = (objective.pi_r(each, states) for each in outlooks)
    own, uniform = (
        max(0.0, float(((each - first) * (each - second)).sum(axis=1).mean())) for each in (pi_r, uniform_over(allowed))
    )
    return math.sqrt(own / max(uniform, _NO_PREFERENCE**2))


def _listed_outlook(policy: Policy, states: Ints) -> Floats:
    means = [policy.mean_pi_h(states, human) for human in range(len(policy.world.humans))]
    others = Profiles.of({human: means[human][:, :, None] for human in range(1, len(means))}, len(states))
    step = OneStep(policy.world, states, 0, others)
    log_outcome = step.expect_log(policy.robot(step.successors).log_cost)
    return equations.robot_log_outlook(log_outcome, others.weights[:, :, 0], means[0])


def _drawn_outlook(simulator: Simulator, states: Ints) -> Floats:
    """Every action of the robot meets the same draws of the humans' actions."""
    world = simulator.world
    allowed, repeated = world.allowed(states, 0), states.repeat(_JOINT_DRAWS, axis=0)
    joint, columns = simulator.act("idle", repeated)[0], []
    for action in range(allowed.shape[1]):
        joint[:, 0] = np.where(allowed[:, action], action, allowed.argmax(axis=1)).repeat(_JOINT_DRAWS)
        step = world.step(repeated, joint)
        logs = simulator.policy.robot(step.states).log_cost + np.log(step.probs / _JOINT_DRAWS)
        columns.append(np.logaddexp.reduceat(logs, step.firsts[::_JOINT_DRAWS]))
    return np.column_stack(columns)
