"""The update rules and the exploration, without Ray."""

import numpy as np
import pytest
import torch
from safetensors.torch import load, save

from humanpower.envs import GridWorld, InputError, TableWorld
from humanpower.envs.arrays import unique_rows
from humanpower.envs.reachable import reachable_states
from humanpower.policies import Params
from humanpower.policies.learned.model_free import losses, table_updates, tables
from humanpower.policies.learned.model_free.exploration import Bonus, Explorer
from humanpower.policies.learned.model_free.functions import Design
from humanpower.policies.learned.model_free.lesson import Lesson
from humanpower.policies.learned.model_free.policy import ModelFreePolicy, learned_robot
from humanpower.policies.learned.model_free.tables import LookupTable
from humanpower.policies.learned.model_free.targets import SampledSteps
from humanpower.policies.learned.rl_modules import FRESH_GOAL
from support.variant_worlds import table
from support.worlds import GATE, ROAD


def untrained(world, method="tabular", **params):
    return ModelFreePolicy.untrained(world, Params(**params), Design(method, False, 8, 1))


def steps(world, states, actions, successors):
    ends = (*unique_rows(states, world.state_sizes), *unique_rows(successors, world.state_sizes))
    return SampledSteps(*ends, actions, np.zeros(len(states), dtype=bool), *np.ones((2, len(states))), None, None)


def test_duplicates_in_a_batch_move_an_entry_as_far_as_updates_in_turn():
    rng = np.random.default_rng(0)
    inputs, goals = rng.random((5, 3), dtype=np.float32), rng.random((5, 2, 4))
    rows, choices = rng.integers(5, size=30), rng.integers(2, size=30)
    expected, learned = np.full((5, 2, 4), 0.5), LookupTable((2, 4), default=0.5)
    for row, choice in zip(rows, choices, strict=True):
        expected[row, choice] += 0.1 * (goals[row, choice] - expected[row, choice])

    learned.learn(Lesson(inputs, rows, choices, goals[rows, choices], np.ones((30, 1))), step_size=0.1)

    assert learned.read(inputs) == pytest.approx(expected)


def test_a_table_keeps_its_rows_as_it_grows_and_when_it_is_stored():
    inputs = np.array(np.unravel_index(np.random.default_rng(0).permutation(4096), [2] * 12), dtype=np.float32).T
    grown, restored = LookupTable((1,), default=-1.0), LookupTable((1,), default=-1.0)
    for count in (10, 500, 4000):
        grown.add(inputs[:count], lambda new: new[:, None].astype(float))
    restored.load_state_dict(load(save(grown.state_dict())))

    assert restored.read(inputs)[:, 0].tolist() == [*range(4000), *[-1] * 96]


def test_a_table_that_grows_too_large_points_to_networks(monkeypatch):
    monkeypatch.setattr(tables, "MAX_ENTRIES", 10)

    with pytest.raises(InputError, match="method=dqn"):
        LookupTable((4,)).add(np.eye(3, dtype=np.float32))


def test_shaping_is_td_learning_on_the_papers_shaped_reward():
    world, gamma, beta, alpha = GridWorld("R.H."), 0.9, 2.0, 0.3
    policy, rng = untrained(world, gamma_h=gamma, beta_h=beta), np.random.default_rng(0)
    states = reachable_states(world).states
    # The supplement's rule, entry by entry, on tables that begin at 0. The cells stand in a row.
    outcome, q_m = np.zeros((4, 4, 5, 5, 4)), np.zeros((4, 4, 5, 4))

    def phi(state):
        return -np.abs(state[1] - np.arange(4))

    for _ in range(300):
        state, (robot, human) = states[rng.integers(len(states))], rng.integers(5, size=2)
        (after,) = world.step(state[None], np.array([[robot, human]])).states
        pi_h = np.exp(beta * q_m[*after]) / np.exp(beta * q_m[*after]).sum(axis=0)
        arrived = phi(after) == 0
        target = arrived + gamma * phi(after) - phi(state) + gamma * ~arrived * (pi_h * q_m[*after]).sum(axis=0)
        outcome[*state, human, robot] += alpha * (target - outcome[*state, human, robot])
        q_m[*state] += alpha * (outcome[*state].min(axis=1) - q_m[*state])

        step = steps(world, state[None], np.array([[robot, human]]), after[None])
        table_updates.update_prior(policy, step, alpha, True, rng)

    unshaped = np.array([q_m[*state] + phi(state) for state in states])
    assert np.abs(q_m).max() > 0.1
    assert policy.planning(states, 0)[0] == pytest.approx(unshaped)
    assert policy.q_m(states, 0) == pytest.approx(unshaped.clip(0, 1))


def test_a_bonus_decays_with_each_use_of_an_action_in_a_state():
    world, states = TableWorld(GATE), np.array([[0], [1]])
    bonus = Bonus(world, 0, first=50, decay=0.5)

    bonus.record(states, np.array([0, 0, 0, 1]), np.array([1, 1, 1, 0]))

    assert bonus.at(states).tolist() == [[50, 6.25], [25, 50]]
    assert bonus.tilted(np.full((2, 2), 0.5), states, np.arange(2)) == pytest.approx(np.eye(2), abs=1e-9)


class ByPolicy:
    """What the RLModules answer, without RLlib."""

    def __init__(self, policy):
        self.policy, self.robot_chances = policy, policy.pi_r

    def humans_chances(self, states, goals):
        for human, own in enumerate(goals.T):
            pursuing = self.policy.pi_h(states, human)[np.arange(len(states)), :, own]
            yield np.where(own[:, None] == FRESH_GOAL, self.policy.mean_pi_h(states, human), pursuing)


def explored(policy, phase, state, goals, count=40_000, epsilon=0.1):
    bonuses = [Bonus(policy.world, agent, 0, 1) for agent in range(len(policy.world.agents))]
    explorer = Explorer(ByPolicy(policy), policy, bonuses, epsilon, epsilon, np.random.default_rng(0))
    return explorer.choose(phase, np.tile(state, (count, 1)), np.tile(goals, (count, 1)))


def test_weighted_steps_stand_for_goals_drawn_afresh_though_the_goals_last():
    world, depot, rng = TableWorld(ROAD), np.array([[0]]), np.random.default_rng(1)
    policy = untrained(world)
    for human in (0, 1):
        q_m = rng.random((1, len(world.actions[human + 1]), 3))
        policy.function(f"q_m_{human}").add(world.observe(depot, human + 1), q_m.__getitem__)

    choice = explored(policy, 2, depot, [0, 0])

    expected = np.outer(policy.mean_pi_h(depot, 0), policy.mean_pi_h(depot, 1)).ravel()
    joint = choice.actions[:, 1] * 3 + choice.actions[:, 2]
    assert np.bincount(joint, choice.humans_weight) / len(joint) == pytest.approx(expected, abs=0.01)
    assert np.abs(np.bincount(joint) / len(joint) - expected).max() > 0.1


def test_in_phase_1_the_robot_mostly_does_its_worst():
    world = TableWorld(GATE)
    policy = untrained(world)
    outcome = np.array([[[[0.9, 0.1], [0.2, 0.7]]] * 2])
    policy.function("outcome_0").add(world.observe(world.start[None], 1), outcome.__getitem__)

    opens = [explored(policy, 1, world.start, [goal], epsilon=0.2).actions[:, 0].mean() for goal in (0, 1)]

    assert opens == pytest.approx([0.9, 0.1], abs=0.01)


@pytest.mark.parametrize(("mode", "exponent"), [("ok", -3), ("corrupt", 3)])
def test_the_actor_settles_on_the_power_law_of_noisy_costs(mode, exponent):
    states = {"start": {"robot_mode": mode}}
    world = TableWorld(table(states, robot=("a", "b", "c"), goals={"here": ["start"]}))
    policy, costs = untrained(world, "actor_critic", beta_r=3), np.array([1.0, 1.5, 2.5])
    taken, start = np.repeat([0, 1, 2], 2), np.tile(world.start, (6, 1))
    batch, seen = steps(world, start, np.column_stack([taken, 0 * taken]), start), world.observe(start[:1], 0)
    log_targets = np.log(costs[taken] * np.tile([0.5, 1.5], 3))
    level, actor = policy.robot_functions.values()
    optimizer = torch.optim.Adam([level.bias, actor.bias], lr=0.1, betas=(0.8, 0.99))
    for _ in range(300):
        weights = 3 * policy.pi_r(start[:1])[0, taken]
        optimizer.zero_grad()
        losses.actor_critic_loss(policy, level(seen), actor(seen), batch, log_targets, weights).backward()
        optimizer.step()

    robot = learned_robot(world, policy.params, policy.design, policy.robot_functions, start[:1])
    assert robot.pi_r[0] == pytest.approx(costs**exponent / (costs**exponent).sum(), abs=0.003)
    assert np.exp(robot.log_outlook[0]) == pytest.approx(costs, rel=0.02)
