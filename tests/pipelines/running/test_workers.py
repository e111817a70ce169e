"""`solve` with its goals on Ray actors."""

import math
import os
from types import SimpleNamespace

import numpy as np
import psutil
import pytest
import ray

from humanpower.envs import GridWorld, TableWorld, TooLargeError
from humanpower.envs.errors import HumanpowerError
from humanpower.pipelines import load_run, solve
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.running import workers
from humanpower.policies import NotConvergedError
from humanpower.policies.exact import solver
from humanpower.policies.exact.share import Share
from support.objectives import SquaredSum
from support.random_tables import random_table

pytestmark = pytest.mark.slow
GRID = "Rk~.#..\n..~.D..\n....#.H"


@pytest.fixture(scope="module", autouse=True)
def _one_ray():
    with ray_session(actors=3, builds_learners=False):
        yield


def assert_agree(found, expected):
    one, other = found.policy, expected.policy
    states = other.space.states
    assert np.array_equal(one.space.states, states)
    for tables in ("v_m_tables", "v_e_tables"):
        assert np.hstack(getattr(one, tables)) == pytest.approx(np.hstack(getattr(other, tables)), abs=1e-8)
    for values in ("w", "v_r", "pi_r"):
        assert getattr(one, values)(states) == pytest.approx(getattr(other, values)(states), abs=1e-8)


@pytest.mark.parametrize(
    ("world", "settings"),
    [
        (GridWorld("R~H\n.~H"), {"objective": SquaredSum(), "lambda_beliefs": 0.1, "gamma_h": 0.8}),
        (TableWorld(random_table(1, cyclic=False, states=12, humans=2)), {"eps_x": 0.01, "beta_r": math.inf}),
    ],
)
def test_workers_agree_with_one_process(world, settings):
    assert_agree(solve(world, workers=2, **settings), solve(world, **settings))


def test_tables_that_stay_on_disk_are_stored_whole(monkeypatch):
    monkeypatch.setattr(solver, "_MOST_BYTES_TO_TRANSPOSE", 0)
    monkeypatch.setattr(workers, "_BYTES_AT_ONCE", 20_000)
    run = solve(GridWorld(GRID), workers=3, out="run", pictures=False)

    assert not run.policy.v_e_tables[0].flags.writeable
    assert_agree(load_run("run"), solve(GridWorld(GRID)))


def kill_before(monkeypatch, is_due):
    """Returns the list of jobs before which a worker's process was killed."""
    call, killed = workers._Workers._call, []

    def killing(team, some, job, arguments):
        if is_due(job, killed):
            psutil.Process(ray.get(team._actors[some[0]].__ray_call__.remote(lambda _: os.getpid()))).kill()
            killed.append(job)
        return call(team, some, job, arguments)

    monkeypatch.setattr(workers._Workers, "_call", killing)
    return killed


def test_a_worker_that_dies_is_replaced(monkeypatch, capsys):
    jobs = [Share.solve_prior, Share.attain, Share.residual, Share.columns]
    killed = kill_before(monkeypatch, lambda job, killed: job in jobs and job not in killed)

    assert_agree(solve(GridWorld(GRID), workers=2), solve(GridWorld(GRID)))
    assert killed == jobs
    assert capsys.readouterr().err.count("was lost") == 4


def test_a_workers_error_comes_as_itself(monkeypatch):
    def unsettled(share):
        raise NotConvergedError("It did not settle.")

    monkeypatch.setattr(Share, "solve_prior", unsettled)
    monkeypatch.setattr(unsettled, "__module__", "__main__")
    with pytest.raises(NotConvergedError, match=r"^It did not settle\.$"):
        solve(GridWorld("R.H"), workers=1)


def test_a_worker_that_keeps_dying_ends_the_solve(monkeypatch):
    def dying(share):
        os._exit(1)

    monkeypatch.setattr(Share, "solve_prior", dying)
    monkeypatch.setattr(dying, "__module__", "__main__")
    monkeypatch.setattr(workers, "_MOST_LOSSES_IN_A_JOB", 1)
    with pytest.raises(HumanpowerError, match="died 2 times in a row"):
        solve(GridWorld("R.H"), workers=1)


def test_a_share_that_does_not_fit_is_refused_with_its_size():
    world = GridWorld("R" + "." * 11 + "\n" + ("." * 12 + "\n") * 6 + "." * 11 + "H")
    with pytest.raises(TooLargeError, match=r"each of 1 workers needs up to 0\.02\d* GB.*more workers"):
        solve(world, workers=1, max_memory_gb=0.016)


def test_a_disk_without_room_for_the_values_is_refused_before_the_work(monkeypatch):
    monkeypatch.setattr(workers.shutil, "disk_usage", lambda folder: SimpleNamespace(free=1000))
    with pytest.raises(TooLargeError, match="TMPDIR"):
        solve(GridWorld(GRID), workers=2)
