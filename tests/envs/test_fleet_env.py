import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test

from humanpower.envs import FleetEnv, InputError
from humanpower.pipelines import load_world, solve


@pytest.mark.parametrize("name", ["one_tool", "fleet_16"])
def test_pettingzoos_own_tests_pass(name):
    fleet = load_world(name)

    parallel_api_test(FleetEnv(fleet, max_steps=20), num_cycles=50)
    parallel_seed_test(lambda: FleetEnv(fleet, max_steps=20), num_cycles=50)


def test_when_both_take_the_tool_a_coin_decides_who_gets_it():
    env, ends = FleetEnv(load_world("one_tool")), []
    for seed in range(300):
        assert env.reset(seed)[1]["north"]["encounter"] == "drill"
        infos = env.step({"north": 1, "south": 1})[4]
        ends.append((infos["north"]["state"], infos["south"]["state"], infos["north"]["encounter"]))

    assert set(ends) == {("drill", "saw", None), ("bare", "both", None)}
    assert ends.count(("drill", "saw", None)) == pytest.approx(150, abs=30)


def test_the_policy_acts_with_the_chances_that_it_reports():
    run, rng = solve("one_tool"), np.random.default_rng(0)

    drawn = [run.policy.act(run.world.start, rng) for _ in range(300)]

    share = drawn.count({"north": 1, "south": 0}) / 300
    assert share == pytest.approx(run.summary["start"]["pi_r"]["north+south"]["take+wait"], abs=0.08)


def test_humans_act_by_the_policy_that_is_given():
    class Builders:
        def mean_pi_h(self, states, human):
            return np.array([[0.0, 1.0, 0.0]])

    env = FleetEnv(load_world("one_tool"), humans=Builders())
    for seed in range(5):
        env.reset(seed)
        env.step({"north": 1, "south": 0})
        infos = env.step({"north": 0, "south": 0})[4]

        assert (infos["north"]["state"], infos["south"]["state"]) == ("shelf", "logs")


def test_sixteen_robots_play_an_episode_by_their_policy():
    run, rng = solve("fleet_16"), np.random.default_rng(0)
    env = FleetEnv(run.world, max_steps=30, humans=run.policy)
    env.reset(seed=0)

    while env.agents:
        infos = env.step(run.policy.act(env.fleet_state, rng))[4]

    assert len(infos) == 16
    assert [name for name, info in infos.items() if info["state"] == "shut" or info["action_replaced"]] == []


def test_a_single_world_is_refused():
    with pytest.raises(InputError, match="WorldEnv"):
        FleetEnv(load_world("gate"))
