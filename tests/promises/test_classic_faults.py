"""Mistakes that are easy to make in a tool of this kind."""

import itertools
from pathlib import Path

import numpy as np
import pytest

from humanpower.envs import GridWorld, TableWorld
from humanpower.envs.reachable import allowed_joint_actions, reachable_states
from humanpower.pipelines import load_world, solve, train
from humanpower.pipelines.rllib.cluster import ray_session
from support.commands import humanpower

ALONE = {"humans": ["ann"], "actions": {"robot": ["wait"], "ann": ["wait"]}, "start": "s"}
DATE = '''
import numpy as np
from humanpower.envs import Behaviour, Transitions, World


class Date(World):
    """Ann and Bob meet where both go. Ann is sure that Bob goes to the park; the robot can send them home."""

    humans = ("ann", "bob")
    actions = (("wait", "reset"), ("wait", "park", "cafe"), ("wait", "park", "cafe"))
    goals = (("home", "park", "cafe"),) * 2
    state_sizes = (3,)
    start = np.array([0])

    def __init__(self, is_sure):
        self.is_sure = is_sure

    def step(self, states, actions):
        met = np.where(actions[:, 1] == actions[:, 2], actions[:, 1], 0)
        return Transitions.certain(np.where(states[:, 0] == 0, met, states[:, 0] * (1 - actions[:, 0]))[:, None])

    def satisfied(self, states, human):
        return states == np.arange(3)

    def behaviour(self, states, human):
        return Behaviour(beliefs={1: np.array([[[0.0], [1.0], [0.0]]])} if human == 0 and self.is_sure else {})


def make(is_sure=True):
    return Date(is_sure)
'''


@pytest.fixture(scope="module")
def _ray():
    with ray_session(actors=2):
        yield


def test_one_state_action_and_goal_give_no_power_and_the_sum_of_minus_1():
    start = solve(TableWorld(ALONE | {"states": {"s": {}}, "goals": {"ann": {"here": ["s"]}}})).summary["start"]

    assert (start["W"], start["V_r"]) == ({"ann": 0}, pytest.approx(-100))


def test_humans_need_no_discount_and_the_robot_does():
    goals = {"ann": {"here": ["s"], "never": ["t"]}}
    world = TableWorld(ALONE | {"states": {"s": {}, "t": {}}, "goals": goals})

    assert solve(world, gamma_h=1).values(full=True)["s"]["V_e"] == {"ann": {"here": 1, "never": 0}}
    assert humanpower("solve", "gate", "--set", "gamma_r=1").status == 2


@pytest.mark.parametrize("drawn", ["RH.H", "HHR", "RH\nHH", "RH\nH."])
def test_agents_never_share_a_cell_or_swap(drawn):
    world = GridWorld(drawn)
    states = reachable_states(world).states
    rows, actions = allowed_joint_actions(world, states)

    def cells(states):
        return np.array([[word.split("=")[1] for word in name.split()] for name in world.state_names(states)])

    before, after = cells(states[rows]), cells(world.step(states[rows], actions).states)

    assert len(rows) == len(states) * 5 ** len(world.agents)
    for one, other in itertools.combinations(range(len(world.agents)), 2):
        assert (after[:, one] != after[:, other]).all()
        assert not ((after[:, one] == before[:, other]) & (after[:, other] == before[:, one])).any()


def test_the_model_has_no_memory_and_leaves_its_arguments_alone():
    world = load_world("key_door")
    start, east = world.start[None].copy(), np.array([[world.actions[0].index("east"), 0]])

    first = world.step(start, east).states
    kept = first.copy()
    states = reachable_states(world).states
    rows, actions = allowed_joint_actions(world, states)
    world.step(states[rows], actions)

    assert "held=none" not in world.state_names(kept)[0]
    assert world.step(start, east).states.tolist() == first.tolist() == kept.tolist()
    assert "held=none" in world.state_names(start)[0]


@pytest.mark.usefixtures("_ray")
@pytest.mark.parametrize("workers", [0, 2])
@pytest.mark.slow
def test_a_factorys_own_beliefs_reach_every_runner(workers):
    Path("date.py").write_text(DATE)
    sure, unsure = (solve("date.py:make", is_sure=each).policy for each in (True, False))
    start = sure.world.start[None]

    run = train("date.py:make", workers=workers, pictures=False, prior_updates=300, robot_updates=300)

    assert np.abs(sure.q_m(start, 0) - unsure.q_m(start, 0)).max() > 0.5
    assert run.policy.q_m(start, 0) == pytest.approx(sure.q_m(start, 0), abs=0.05)
    assert run.summary["grade"]["w_error"] < 0.1
