"""Pickles and MLflow models name our modules, and must outlive any move. Never remake the fixtures."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import torch
from ray.rllib.algorithms.algorithm import Algorithm
from ray.rllib.core.columns import Columns
from ray.rllib.core.rl_module.rl_module import RLModule

from humanpower.pipelines import load_run, train
from humanpower.pipelines.rllib.cluster import ray_session

pytestmark = pytest.mark.slow

STORED = Path(__file__).parent / "stored"
CHECKPOINTS = STORED / "checkpoints"
CASES = json.loads((CHECKPOINTS / "cases.json").read_text())


@pytest.fixture(scope="module", autouse=True)
def _ray():
    with ray_session(actors=0):
        yield


def in_a_new_process(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", CASES)
def test_an_interrupted_run_resumes_to_the_values_that_it_did_then(name, capsys):
    case = CASES[name]
    shutil.copytree(CHECKPOINTS / name / "interrupted", "run")

    start = train(CHECKPOINTS / case["world"], out="run", resume=True, **case["settings"]).summary["start"]

    assert "going on from the checkpoint" in capsys.readouterr().err
    # Loosely, since another processor rounds differently.
    assert start["W"] == pytest.approx(case["resumed"]["W"], abs=0.1)
    assert start["V_r"] == pytest.approx(case["resumed"]["V_r"], rel=0.1)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", CASES)
def test_rllib_rebuilds_a_finished_run_from_its_checkpoint_and_can_train_it(name):
    folder = CHECKPOINTS / name / "finished"
    stored = load_run(folder).policy
    start = stored.world.start[None]

    algorithm = Algorithm.from_checkpoint(str(folder / "checkpoint"))
    try:
        restored = algorithm.policy
        assert restored.v_r(start)[0] == pytest.approx(CASES[name]["finished"]["V_r"], rel=1e-4)
        assert restored.q_m(start, 0) == pytest.approx(stored.q_m(start, 0), abs=1e-6)

        algorithm.set_state({"training_iteration": algorithm.iteration - 1})
        algorithm.train()
        assert restored.v_r(start)[0] != stored.v_r(start)[0]
    finally:
        algorithm.stop()


@pytest.mark.parametrize("name", ["lookahead", "shared", "shared_state", "tabular", "dqn"])
def test_a_frozen_human_in_a_users_own_checkpoint_acts_by_its_runs_prior(name):
    run = load_run(CHECKPOINTS / name / "finished" if name == "shared_state" else STORED / "finished" / name)
    start = run.world.start[None]

    module = RLModule.from_checkpoint(str(STORED / "frozen_humans" / name))

    logits = module.forward_inference({Columns.OBS: torch.as_tensor(start)})[Columns.ACTION_DIST_INPUTS]
    assert logits.exp().numpy() == pytest.approx(run.policy.mean_pi_h(start, 0), abs=1e-5)


def test_a_checkpoint_unpickles_in_a_program_that_has_not_imported_us():
    file = CHECKPOINTS / "shared_relations/finished/checkpoint/class_and_ctor_args.pkl"
    code = f"import pickle; print(pickle.load(open({str(file)!r}, 'rb'))['ctor_args_and_kwargs'][0][0]['lr'])"

    assert in_a_new_process(code) == 7e-3


def test_a_logged_model_loads_and_predicts():
    run = load_run(CHECKPOINTS / "lookahead/finished")
    state = run.world.state_names(run.world.start[None])[0]
    shutil.copytree(STORED / "mlflow_model", "model")
    code = f"import json, mlflow; print(json.dumps(mlflow.pyfunc.load_model('model').predict([{state!r}])))"

    (answer,) = in_a_new_process(code)

    assert answer["pi_r"] == pytest.approx(CASES["lookahead"]["finished"]["pi_r"], abs=1e-5)
