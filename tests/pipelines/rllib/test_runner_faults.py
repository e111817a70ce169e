"""Runners that really die, and clusters that are really too small. `make check-cluster` does nodes and learners."""

import os
import signal
import time
from pathlib import Path

import numpy as np
import pytest
import ray

from humanpower.envs import HumanpowerError
from humanpower.pipelines.api import solve
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.measures.grading import Grader
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.running.fit import running_algorithm
from support.commands import humanpower

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def _ray():
    with ray_session(actors=1):
        yield


def test_training_outlives_its_runner_and_the_new_one_holds_the_frozen_prior_and_the_states(capsys):
    def inside(runner):
        prior = np.concatenate([np.ravel(each) for each in runner.module["human_prior"].get_state().values()])
        return os.getpid(), prior.tolist(), runner.get_state(["states_met"])["states_met"].tolist()

    def remote(algorithm):
        return algorithm.env_runner_group.foreach_env_runner(inside, local_env_runner=False)

    with running_algorithm(load_experiment("commitments", {"workers": 1})) as algorithm:
        while algorithm.schedule.stage(algorithm.iteration).phase == 1:
            algorithm.train()
        ((first, *held),) = remote(algorithm)

        # Ray restarts it between two iterations, and RLlib sees no failure.
        os.kill(first, signal.SIGKILL)
        (actor,) = algorithm.env_runner_group._worker_manager.actors().values()
        while not answers(actor):
            time.sleep(0.2)
        assert remote(algorithm)[0][1:] != tuple(held)
        algorithm.train()
        ((second, *held_by_second),) = remote(algorithm)
        algorithm.train()

        # This time training goes on while it is down.
        os.kill(second, signal.SIGKILL)
        algorithm.train()
        while not answers(actor):
            time.sleep(0.2)
        while algorithm.iteration < algorithm.schedule.iterations:
            algorithm.train()
        ((third, *held_by_third),) = remote(algorithm)

        with pytest.raises(HumanpowerError, match=r"(?s)runner 1 failed.*ZeroDivisionError"):
            algorithm._ask_runners(lambda runner: 1 / 0)
        grade = Grader(solve("commitments").policy).grade(algorithm.policy)

    assert len({first, second, third}) == 3
    assert held == held_by_second == held_by_third
    assert len(held[1]) == 15
    assert capsys.readouterr().err.count("0 of 1 runners are at work") == 2
    assert (grade["score"], grade["w_error"]) == pytest.approx((1, 0), abs=0.03)


def answers(actor):
    try:
        return ray.get(actor.ping.remote())
    except ray.exceptions.RayActorError:
        return False


def test_too_many_workers_end_in_a_message():
    outcome = humanpower("train", "gate", "--set", "workers=3", "--set", "cluster_wait_seconds=4", "--out", "run")

    assert outcome.status == 1
    assert "this run needs 3 CPUs, and the Ray cluster has 1. Waiting" in outcome.stderr
    assert "error: workers=3 and learners=0 need 3 CPUs, and the Ray cluster has 1" in outcome.stderr
    assert not Path("run").exists()
