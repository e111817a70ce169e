"""The MLflow model acts as the run that it came from, and needs neither pickles nor Ray."""

import json
import subprocess
import sys
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest

from humanpower.envs.errors import InputError
from humanpower.pipelines import solve, train
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.tracking.tracker import tracked_run
from support.foreign_envs import FIRST_ACTION, FIRST_STATE, porch

FACTORY = """
import numpy as np
from humanpower.envs.world import Transitions, World

class Counter(World):
    humans, actions, goals, state_sizes = ("ann",), (("wait", "up"), ("wait",)), (("any", "top"),), (3,)
    start = np.array([0], dtype=np.int32)

    def step(self, states, actions):
        return Transitions.certain(np.minimum(states + actions[:, :1], 2).astype(np.int32))

    def satisfied(self, states, human):
        return np.hstack([states >= 0, states == 2])

def make():
    return Counter()
"""


@pytest.fixture(autouse=True)
def _shared_database(_own_folder, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path_factory.getbasetemp() / 'models.db'}")


@pytest.fixture(scope="module")
def _ray():
    with ray_session(actors=0):
        yield


def logged(world, **settings):
    run = solve(world, out="solved", pictures=False, **settings)
    with tracked_run("models", "solved", {}, {}, Path("solved")) as tracker:
        pass
    return run, f"runs:/{tracker.run_id}/robot"


def assert_acts_like(model, run):
    values = dict(list(run.values().items())[:40])
    for answer, record in zip(model.predict(list(values), params={"most_likely": True}), values.values(), strict=True):
        assert answer["pi_r"] == pytest.approx(record["pi_r"], abs=1e-5)
        assert record["pi_r"][answer["action"]] == pytest.approx(max(record["pi_r"].values()), abs=1e-5)


@pytest.mark.parametrize("world", ["key_door", "prize", "counter.py:make"])
def test_a_solved_run_acts_by_state_name(world):
    Path("counter.py").write_text(FACTORY)
    run, uri = logged(world)

    assert_acts_like(mlflow.pyfunc.load_model(uri), run)
    assert not list(Path(mlflow.artifacts.download_artifacts(uri)).rglob("*.py"))


def test_actions_are_drawn_by_eq_5_and_a_seed_repeats_them():
    run, uri = logged("key_door", beta_r=20)
    model, chance = mlflow.pyfunc.load_model(uri), run.summary["start"]["pi_r"]["east"]

    def actions(**params):
        return [answer["action"] for answer in model.predict([run.world.start] * 2000, params=params)]

    assert 0.3 < chance < 0.95
    assert actions(seed=1).count("east") / 2000 == pytest.approx(chance, abs=0.04)
    assert actions(seed=1) == actions(seed=1) != actions(seed=2)
    assert actions() != actions()


def test_states_come_as_rows_arrays_or_frames_and_bad_ones_are_explained():
    run, uri = logged("key_door")
    model, start, name = mlflow.pyfunc.load_model(uri), run.world.start, next(iter(run.values()))

    for given in ([start.tolist()], start[None], pd.DataFrame(start[None]), pd.DataFrame([name]), np.array([name])):
        assert model.predict(given)[0]["pi_r"] == pytest.approx(run.summary["start"]["pi_r"])
    for given, cause in ((["nowhere"], "unknown state"), ([[1]], "not a state"), ([start * 0], "cannot be reached")):
        with pytest.raises(InputError, match=cause):
            model.predict(given)


@pytest.mark.usefixtures("_ray")
@pytest.mark.parametrize("method", ["lookahead", "shared", "tabular", "dqn", "actor_critic"])
def test_training_logs_a_model_without_pickles(method):
    run = train("gate", method=method, prior_updates=4, robot_updates=4, pictures=False, threads=1)
    uri = f"runs:/{run.summary['mlflow_run_id']}/robot"

    assert_acts_like(mlflow.pyfunc.load_model(uri), run)
    files = Path(mlflow.artifacts.download_artifacts(uri))
    assert {path.suffix for path in (files / "data").rglob("*") if path.is_file()} == {".json", ".safetensors"}
    if method == "lookahead":
        code = (
            "import json, mlflow, psutil; model = mlflow.pyfunc.load_model(%r); import ray;"
            "print(json.dumps([model.predict(['shut']), ray.is_initialized(), len(psutil.Process().children())]))"
        )
        done = subprocess.run([sys.executable, "-c", code % uri], capture_output=True, text=True, check=True)
        (answer,), has_ray, processes = json.loads(done.stdout)
        assert answer["pi_r"] == pytest.approx(run.summary["start"]["pi_r"], abs=1e-5)
        assert (has_ray, processes) == (False, 0)


def test_a_fleet_acts_jointly():
    Path("fleet.yaml").write_text("robots: {a: gate, b: gate}")
    run, uri = logged("fleet.yaml")

    (answer,) = mlflow.pyfunc.load_model(uri).predict([run.world.start])

    assert list(answer["pi_r"].values()) == pytest.approx(run.policy.pi_r(run.world.start[None])[0].tolist())
    assert len(answer["pi_r"]) == 4


@pytest.mark.usefixtures("_ray")
def test_on_a_pettingzoo_env_it_takes_observations_and_gives_the_envs_own_actions():
    run = train(porch(), prior_updates=4, robot_updates=4, eps_x=0.01, pictures=False, threads=1)
    model = mlflow.pyfunc.load_model(f"runs:/{run.summary['mlflow_run_id']}/robot")
    seen = {"observation": FIRST_STATE, "action_mask": np.array([0, 0, 1], dtype=np.int8)}

    assert model.predict([seen]) == [{"action": FIRST_ACTION + 2, "pi_r": {"-1": 0, "0": 0, "1": 1}}]
