"""RLlib's own PPO and runner, with our frozen humans and power reward."""

import runpy

import numpy as np
import pytest
from ray.rllib.env.multi_agent_env_runner import MultiAgentEnvRunner

from humanpower.envs import GridWorld, InputError, TableWorld
from humanpower.pipelines import solve
from humanpower.pipelines.measures.grading import uniform_robot
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.rllib.observed_power import ObservedPower
from humanpower.pipelines.rllib.stock import frozen_human, power_reward, robot_chances
from support.paths import ROOT
from support.worlds import ROAD

EXAMPLE = runpy.run_path(str(ROOT / "docs/examples/stock_ppo.py"))
QUICK = {"gamma_h": 0.8, "gamma_r": 0.8}


@pytest.fixture(scope="module")
def _ray(tmp_path_factory):
    with ray_session(actors=0), pytest.MonkeyPatch.context() as patch:
        patch.setattr("ray.tune.trainable.trainable.DEFAULT_STORAGE_PATH", str(tmp_path_factory.mktemp("results")))
        yield


@pytest.mark.parametrize(
    ("world", "settings"),
    [(TableWorld(ROAD), {"lambda_beliefs": 1}), (GridWorld("RkD\nH~H"), {})],
    ids=["table", "grid"],
)
def test_the_learned_reward_is_that_of_the_robot_that_is_seen(world, settings):
    exact = solve(world, beta_r=50, **QUICK, **settings).policy
    states, power = exact.space.states, ObservedPower(exact)

    for robot in (uniform_robot(exact), exact):
        for _ in range(5):
            power.learn(states, robot.pi_r(states))
        assert power.u_r(states) == pytest.approx(robot.u_r(states), rel=1e-6)


def test_the_chance_of_a_forbidden_action_goes_to_the_first_allowed_one():
    chances = robot_chances(np.log([[0.5, 0.3, 0.2]]), np.array([[False, True, True]]))

    assert chances[0] == pytest.approx([0, 0.8, 0.2])


@pytest.mark.usefixtures("_ray")
def test_the_stock_runner_plays_the_prior_and_pays_u_r_on_arrival():
    run = solve(GridWorld("RkDH."), **QUICK)
    algorithm = EXAMPLE["ppo_config"](run).debugging(seed=0).build_algo()
    runner, module = algorithm.env_runner, algorithm.get_module("robot")
    for weights in module.pi.parameters():
        weights.data.zero_()
    runner.sample(num_timesteps=600)
    episodes = runner.sample(num_timesteps=600)
    algorithm.stop()

    assert type(runner) is MultiAgentEnvRunner
    uniform, actions, expected = uniform_robot(run.policy), [], []
    for episode in episodes:
        robot, human = episode.agent_episodes["robot"], episode.agent_episodes["h1"]
        states = np.asarray(human.get_observations())
        assert robot.get_rewards() == pytest.approx(0.2 * uniform.u_r(states[1:]), rel=0.02)
        actions += list(human.get_actions())
        expected += list(run.policy.mean_pi_h(states[:-1], 0))
    assert np.bincount(actions) / len(actions) == pytest.approx(np.mean(expected, axis=0), abs=0.05)


@pytest.mark.usefixtures("_ray")
def test_the_example_trains_beside_a_stored_run(capsys):
    solve(GridWorld("R.kDH.."), out="run", pictures=False)

    EXAMPLE["main"]("run", "2")

    lines = [line for line in capsys.readouterr().out.splitlines() if "mean U_r" in line]
    assert [line.split()[0] for line in lines] == ["1,000", "2,000"]
    assert all(-1 < float(line.split()[-1]) < 0 for line in lines)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: power_reward(solve(GridWorld("R.H"), corrupt_rate=0.1)), "corrupt_rate"),
        (lambda: power_reward(solve(GridWorld("R.H", {"view": {"h1": 0}}), horizon=1, eps_x=1)), "fully observed"),
        (lambda: power_reward(solve("gate"), scale=0), "scale is 0"),
        (lambda: power_reward("gate"), "load_run"),
        (lambda: frozen_human(solve("gate"), "anne"), "Did you mean 'ann'"),
    ],
)
def test_what_cannot_work_is_refused_by_name(call, words):
    with pytest.raises(InputError, match=words):
        call()
