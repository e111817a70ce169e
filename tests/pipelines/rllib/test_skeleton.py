"""What every method in the table owes to the skeleton."""

import numpy as np
import pytest
import torch
from ray.rllib.core.columns import Columns

from humanpower.envs import Transitions, World
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.method_table import METHODS
from humanpower.pipelines.methods.choice import configure
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.rllib.columns import LOG_PENALTY, NEXT_LOG_PENALTY
from humanpower.pipelines.rllib.power_callback import PowerCallback
from humanpower.pipelines.running.fit import running_algorithm
from humanpower.pipelines.settings import Settings
from humanpower.policies.learned.rl_modules import GOALS, HUMAN_PRIOR, ROBOT

BRIEF = {"prior_updates": 75, "robot_updates": 50, "batch_size": 64}
CASES = [*((method, {}) for method in METHODS), ("lookahead", {"horizon": 8})]
each_case = pytest.mark.parametrize(("method", "settings"), CASES)
TAKEN = []


class Switches(World):
    """The state is what the two have just done. It tells TAKEN of every action."""

    humans, goals = ("ann",), (("off", "on"),)
    actions = (("off", "on"), ("off", "on"))
    state_sizes, start = (2, 2), np.array([0, 0])

    def step(self, states, actions):
        TAKEN.append(actions.copy())
        return Transitions.certain(actions.copy())

    def satisfied(self, states, human):
        return states[:, 1:] == np.arange(2)


class HiddenSwitches(Switches):
    is_partially_observed = True

    def observe(self, states, agent):
        return np.eye(2, dtype=np.float32)[states[:, agent]]


@pytest.fixture(scope="module", autouse=True)
def _ray():
    with ray_session(actors=0):
        yield


def started(method, settings):
    world = HiddenSwitches() if "horizon" in settings else Switches()
    return running_algorithm(load_experiment(world, BRIEF | settings | {"method": method}))


def finish(algorithm):
    while algorithm.iteration < algorithm.schedule.iterations:
        algorithm.train()


def weights(algorithm, name):
    return np.concatenate([np.ravel(each) for each in algorithm.env_runner.module[name].get_state().values()])


@each_case
def test_everyone_acts_by_their_module(method, settings):
    def shares_of_on(runner, robot, human):
        for name, action in ((ROBOT, robot), (HUMAN_PRIOR, human)):
            logits = torch.log(torch.eye(2, dtype=torch.float64)[action])
            runner.module[name].forward_exploration = lambda batch, logits=logits, **options: {
                Columns.ACTION_DIST_INPUTS: logits.expand(len(batch[Columns.OBS]), 2)
            }
        TAKEN.clear()
        runner.sample(num_timesteps=2000)
        return np.concatenate(TAKEN).mean(axis=0)

    with started(method, settings) as algorithm:
        one, other = shares_of_on(algorithm.env_runner, 1, 0), shares_of_on(algorithm.env_runner, 0, 1)

    # At most half of all actions are random ones.
    assert min(one[0], other[1]) > 0.7
    assert max(one[1], other[0]) < 0.3


@each_case
def test_the_modules_give_the_policys_eq_2_and_5_and_the_prior_is_frozen(method, settings):
    with started(method, settings) as algorithm:
        while algorithm.schedule.stage(algorithm.iteration).phase == 1:
            algorithm.train()
        prior = weights(algorithm, HUMAN_PRIOR)
        finish(algorithm)
        policy, modules, start = algorithm.policy, algorithm.env_runner.module, algorithm.policy.world.start[None]

        assert np.array_equal(weights(algorithm, HUMAN_PRIOR), prior)

    def chances(name):
        batch = {Columns.OBS: start, GOALS: np.array([[1]])}
        return modules[name].forward_inference(batch)[Columns.ACTION_DIST_INPUTS].exp().numpy()

    assert chances(ROBOT) == pytest.approx(policy.pi_r(start))
    assert chances(HUMAN_PRIOR) == pytest.approx(policy.pi_h(start, 0)[:, :, 1])
    assert np.abs(chances(HUMAN_PRIOR) - policy.pi_h(start, 0)[:, :, 0]).max() > 1e-4


@each_case
@pytest.mark.slow
def test_the_robot_learns_the_callbacks_reward_and_no_other(method, settings, monkeypatch):
    """The objective's U_r is near -0.5 here."""
    label = PowerCallback.on_sample_end

    def overruled(self, *, samples, **arguments):
        assert not {LOG_PENALTY, NEXT_LOG_PENALTY, Columns.REWARDS} & set(samples)
        label(self, samples=samples, **arguments)
        for name in {LOG_PENALTY, NEXT_LOG_PENALTY} & set(samples):
            samples[name] = np.full_like(samples[name], np.log(1000))

    monkeypatch.setattr(PowerCallback, "on_sample_end", overruled)
    with started(method, settings | {"gamma_r": 0.5, "robot_updates": 250}) as algorithm:
        finish(algorithm)
        policy = algorithm.policy

    assert policy.q_r(policy.world.start[None]) == pytest.approx(-1000, rel=0.1)


@pytest.mark.parametrize("method", ["shared", "tabular", "dqn"])
def test_a_null_number_of_updates_is_the_methods_own(method):
    left_out, null = ({"method": method} | more for more in ({}, {"prior_updates": None, "robot_updates": None}))

    schedules = [configure(load_experiment(Switches(), each)).schedule for each in (left_out, null)]

    assert schedules[0].cycles == schedules[1].cycles
    assert schedules[1].iterations > 100


def test_the_table_names_only_real_settings_and_stored_policies_can_be_told_apart():
    policies = {method.policy_class() for method in METHODS.values()}

    assert {name for method in METHODS.values() for name in method.settings} <= Settings.model_fields.keys()
    assert len({policy.kind for policy in policies}) == len(policies)
