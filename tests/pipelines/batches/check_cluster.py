"""`make check-cluster`: real jobs, with real faults, on three Ray nodes that lack humanpower. It takes minutes."""

import ipaddress
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
import requests
from mlflow import MlflowClient

from humanpower.pipelines import load_run, solve
from humanpower.pipelines.measures.grade_warnings import warnings_about
from humanpower.pipelines.measures.grading import Grader
from support.commands import PROGRAM, humanpower_process
from support.paths import ROOT
from support.servers import RayCluster, eventually, mlflow_server, quiet_variables, s3_server
from support.worlds import FACTORY, write

LEARNER, RUNNER = "_WrappedExecutable", "Runner"
# Long enough for a fault to strike in the middle.
LONG = ["--set=prior_updates=600", "--set=robot_updates=2400", "--set=checkpoint_seconds=1", "--set=pictures=false"]


@pytest.fixture(scope="module")
def folder():
    with tempfile.TemporaryDirectory() as short_path:  # Ray's sockets need a short one.
        yield Path(short_path)


@pytest.fixture(scope="module")
def environment(folder):
    ours = ("RAY_", "MLFLOW_", "AWS_", "GLOO_")
    return {key: each for key, each in os.environ.items() if not key.startswith(ours)} | quiet_variables(
        folder / "home"
    )


@pytest.fixture(scope="module")
def mlflow(folder, environment):
    with mlflow_server(folder, environment) as server:
        yield server


@pytest.fixture(scope="module")
def head(folder, environment):
    with RayCluster(folder, environment) as cluster:
        yield cluster


@pytest.fixture
def cluster(head):
    while len(head.nodes) < 2:
        head.add_node(cpus=2)
    return head


@pytest.fixture
def client_side(environment, cluster, mlflow):
    return environment | {"RAY_API_SERVER_ADDRESS": cluster.url, "MLFLOW_TRACKING_URI": mlflow.url}


class Job:
    def __init__(self, process):
        self.process = process

    @property
    def log(self):
        return Path("stderr").read_text() + Path("stdout").read_text()

    def reaches(self, look):
        def found():
            is_over = self.process.poll() is not None
            return look() or (is_over and pytest.fail(f"the job has ended:\n{self.log}"))

        return eventually(found)

    def says(self, words):
        self.reaches(lambda: words in self.log)

    def summary(self):
        assert self.process.wait(timeout=1200) == 0, self.log
        return json.loads(Path("stdout").read_text())


@contextmanager
def started(command, environment, cwd="."):
    with Path("stdout").open("w") as stdout, Path("stderr").open("w") as stderr:
        process = subprocess.Popen(list(map(str, command)), env=environment, cwd=cwd, stdout=stdout, stderr=stderr)
    try:
        yield Job(process)
    finally:
        process.terminate()
        process.wait(timeout=60)
        print(Job(process).log)


def submitted(environment, *arguments, cwd="."):
    return started([*PROGRAM, "submit", "train", *arguments, "--json"], environment, cwd)


def latest_run(mlflow):
    client = MlflowClient(mlflow.url)
    experiment = client.get_experiment_by_name("humanpower")
    return experiment and next(iter(client.search_runs([experiment.experiment_id], max_results=1)), None)


def is_in_phase_2(mlflow):
    run = latest_run(mlflow)
    return run and run.info.status == "RUNNING" and "phase2/score" in run.data.metrics


def assert_complete_and_good(mlflow, run_id):
    client = MlflowClient(mlflow.url)
    run = client.get_run(run_id)
    print({key: value for key, value in run.data.metrics.items() if key.startswith(("grade", "run"))})
    assert run.info.status == "FINISHED"
    assert run.data.metrics["grade/score"] == pytest.approx(1, abs=0.05)
    assert run.data.metrics["grade/w_error"] <= 0.1
    assert "policy.safetensors" in [each.path for each in client.list_artifacts(run_id)]
    for curve in ("phase1/human_prior_loss", "phase2/robot_loss"):
        steps = sorted(point.step for point in client.get_metric_history(run_id, curve))
        strides = [after - before for before, after in zip([0, *steps], steps, strict=False)]
        assert min(strides) > 0, "a point is doubled"
        assert max(strides) == sorted(strides)[len(strides) // 2], "a point is missing"


def test_the_nodes_lack_the_package(cluster):
    importing = subprocess.run(
        [cluster.python, "-c", "import humanpower"], env=cluster.environment, capture_output=True
    )

    assert b"No module named 'humanpower'" in importing.stderr


def test_the_manuals_ray_job_submit_trains_on_the_other_nodes_and_stays_on_loopback(cluster, mlflow, environment):
    page = (ROOT / "docs/how-to/cluster.md").read_text()
    write(
        "runtime-env.yaml",
        re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1].replace("http://mlflow:5000", mlflow.url),
    )
    shutil.copytree(ROOT / "build/wheel", "job")
    command = re.search(r"^ray job submit (.*)", page, re.MULTILINE)[1].split()
    ray = [sys.executable, "-m", "ray.scripts.scripts", "job", "submit", "--address", cluster.url]

    with started([*ray, *command], environment) as job:
        job.reaches(lambda: is_in_phase_2(mlflow))
        runners, learners = cluster.nodes_of(RUNNER), cluster.nodes_of(LEARNER)
        addresses = cluster.addresses() + mlflow.addresses()
        assert job.process.wait(timeout=1200) == 0, job.log

    assert (len(runners), len(learners), {*runners, *learners}) == (2, 2, set(cluster.nodes))
    assert "runners are at work" not in job.log
    assert len(addresses) > 50
    assert [each for each in addresses if not ipaddress.ip_address(each.removeprefix("::ffff:")).is_loopback] == []
    assert_complete_and_good(mlflow, latest_run(mlflow).info.run_id)


def test_submit_ships_a_factory_and_training_outlives_a_runners_node_and_mlflow(cluster, mlflow, client_side):
    for folder in ("project/.git", "project/.venv", "project/worlds"):
        Path(folder).mkdir(parents=True)
    for large in ("project/.git/pack", "project/.venv/library", "project/video.mp4"):
        os.truncate(write(large, ""), 2**30)
    write("project/grip.txt", "0.1")
    write("project/worlds/friction.py", "GRIP = float(open('grip.txt').read())")
    write("project/worlds/ice.py", "from friction import GRIP\n" + FACTORY.replace("0.1, 1.0", "GRIP, 1.0"))
    write("project/study.yaml", "world: worlds/ice.py:make\nworkers: 3")

    with submitted(client_side, "study.yaml", *LONG, "--set=robot_updates=6000", cwd="project") as job:
        job.says("with this package, grip.txt, study.yaml, worlds/friction.py, worlds/ice.py\n")
        for folder in ("worlds", ".git"):
            shutil.rmtree(Path("project", folder))
        job.reaches(lambda: is_in_phase_2(mlflow))
        runners = cluster.nodes_of(RUNNER)
        cluster.kill_node(max(runners, key=runners.count))
        mlflow.kill()
        try:
            job.says("MLflow is not taking metrics")
            job.says("1 of 3 runners are at work")
            job.says("2 of 3 runners are at work")
        finally:
            mlflow.start()
        summary = job.summary()

    assert_complete_and_good(mlflow, summary["mlflow_run_id"])


def test_submit_ships_an_objective_of_ones_own_to_the_runners_of_a_plain_world(client_side):
    reward = "def reward(self, power, states): return self.scale * super().reward(power, states)"
    write("mine.py", f"from humanpower.policies import Objective\nclass Mine(Objective):\n scale = 1\n {reward}\n")
    write("flat.py", re.search(r"```python\n(.*?)```", (ROOT / "docs/how-to/own-world.md").read_text(), re.DOTALL)[1])
    brief = ("workers=2", "prior_updates=200", "robot_updates=300", "gamma_r=0.7", "pictures=false", "scale=5")
    settings = [f"--set={each}" for each in (f"objective={Path('mine.py').resolve()}:Mine", *brief)]

    with submitted(client_side, "flat.py:make", *settings) as job:
        found = job.summary()["start"]["V_r"]

    papers = humanpower_process("solve", "flat.py:make", "--set=gamma_r=0.7", "--json").json["start"]["V_r"]
    assert found == pytest.approx(5 * papers, rel=0.03)


def test_training_outlives_a_learners_node(cluster, mlflow, client_side):
    with submitted(
        client_side, "commitments", "--set=learners=2", "--set=workers=1", *LONG, "--set=cluster_wait_seconds=5"
    ) as job:
        job.reaches(lambda: is_in_phase_2(mlflow))
        cluster.kill_node(cluster.nodes_of(LEARNER)[0])
        summary = job.summary()

    assert "a learner was lost" in job.log
    assert "goes on with workers=0 and learners=2" in job.log
    assert re.search("going on from the checkpoint after .* of phase 2", job.log)
    assert_complete_and_good(mlflow, summary["mlflow_run_id"])


def test_a_large_world_outlives_a_runner_a_learner_a_node_and_its_driver(cluster, mlflow, client_side):
    """Two humans and 45,633 states, with three learners: the robot's, and one for each human's V^e."""
    cluster.add_node(cpus=2)
    write("flat.txt", "H..#....\n...D.R..\n...#....\n####...k\nH.......")
    settings = {"workers": 2, "learners": 3, "prior_updates": 800, "robot_updates": 2000, "grade_max_states": 0}
    arguments = ["flat.txt", "--out", Path("run").resolve(), "--resume", "--set=pictures=false"]
    arguments += [*(f"--set={name}={value}" for name, value in settings.items()), "--set=checkpoint_seconds=1"]

    def has_passed(updates):
        run = latest_run(mlflow)
        points = run and run.info.status == "RUNNING" and run.data.params["world"] == "flat.txt"
        points = points and MlflowClient(mlflow.url).get_metric_history(run.info.run_id, "phase2/robot_loss")
        return points and max(point.step for point in points) >= updates

    with submitted(client_side, *arguments) as job:
        job.reaches(lambda: has_passed(100))
        cluster.kill_actor(RUNNER)
        job.reaches(lambda: has_passed(400))
        cluster.kill_actor(LEARNER)
        job.says("a learner was lost")
        job.reaches(lambda: has_passed(800))
        cluster.kill_node(cluster.nodes_of(LEARNER)[0])
        cluster.add_node(cpus=2)
        job.reaches(lambda: job.log.count("a learner was lost") == 2 and has_passed(1300))
        cluster.kill_driver()
        assert job.process.wait(timeout=120) != 0
    killed = latest_run(mlflow).info.run_id
    with submitted(client_side, *arguments) as job:
        summary = job.summary()
    cluster.kill_node(cluster.nodes[-1])

    grade = Grader(solve("flat.txt").policy).grade(load_run("run").policy)
    print(grade)
    assert re.search("going on from the checkpoint after .* of phase 2", job.log)
    assert (summary["mlflow_run_id"], warnings_about({}, grade)) == (killed, [])


def test_a_stopped_job_resumes_from_s3(folder, mlflow, client_side):
    with s3_server(folder, client_side) as s3:
        requests.put(f"{s3.url}/bucket", timeout=60).raise_for_status()
        uri = f"s3://bucket/runs/one?scheme=http&region=us-east-1&endpoint_override={s3.url.removeprefix('http://')}"
        arguments = ["commitments", "--out", uri, "--resume", *LONG, "--set=robot_updates=6000"]
        with submitted(client_side, *arguments) as job:
            job.reaches(lambda: is_in_phase_2(mlflow))
            job.process.send_signal(signal.SIGINT)
            assert job.process.wait(timeout=60) == 130
        stopped = latest_run(mlflow).info.run_id

        with submitted(client_side, *arguments) as job:
            summary = job.summary()
        reported = humanpower_process("train", *arguments, "--json", env=client_side).json
        objects = re.findall("<Key>runs/one/(.*?)</Key>", requests.get(f"{s3.url}/bucket", timeout=60).text)

    assert re.search("going on from the checkpoint after .* of phase 2", job.log)
    assert (summary["mlflow_run_id"], reported) == (stopped, summary)
    assert {"run.json", "policy.safetensors"} <= set(objects)
    assert [each for each in objects if "unfinished" in each] == []
    assert_complete_and_good(mlflow, stopped)


def test_a_fleet_waits_for_its_cluster_to_grow_and_replaces_a_run_at_s3(folder, cluster, mlflow, client_side):
    for node in list(cluster.nodes):
        cluster.kill_node(node)
    with s3_server(folder, client_side) as s3:
        requests.put(f"{s3.url}/bucket", timeout=60).raise_for_status()
        uri = f"s3://bucket/one?scheme=http&region=us-east-1&endpoint_override={s3.url.removeprefix('http://')}"
        assert humanpower_process("solve", "gate", "--out", uri, env=client_side).status == 0
        requests.put(f"{s3.url}/bucket/one/notes.txt", data="mine", timeout=60).raise_for_status()
        arguments = [
            "one_tool",
            "--out",
            uri,
            "--set=prior_updates=24",
            "--set=robot_updates=24",
            "--set=pictures=false",
        ]
        with submitted(client_side, *arguments, "--overwrite") as job:
            job.says("for it to grow")
            cluster.add_node(cpus=2)
            summary = job.summary()
        reported = humanpower_process("train", *arguments, "--resume", "--json", env=client_side).json
        objects = re.findall("<Key>one/(.*?)</Key>", requests.get(f"{s3.url}/bucket", timeout=60).text)

    assert reported == summary
    assert {each.partition("/")[0] for each in objects if each} == {
        *("run.json", "settings.json", "origin.json", "fleet.json", "robots", "notes.txt")
    }


def test_submit_passes_on_the_exit_status_and_explains_a_wrong_token(client_side):
    taken = humanpower_process("submit", "train", "gate", "--out", Path(write("file", "")).resolve(), env=client_side)
    stranger = humanpower_process("submit", "train", "gate", env=client_side | {"RAY_AUTH_TOKEN": "0" * 64})

    assert (taken.status, taken.stdout, "is not a run" in taken.stderr) == (2, "", True), taken.stderr
    assert (stranger.status, "RAY_AUTH_TOKEN" in stranger.stderr, "Traceback" in stranger.stderr) == (1, True, False)


@pytest.mark.parametrize("method", ["lookahead", "actor_critic", "shared"])
def test_learners_do_not_hang_on_few_rows_or_on_modules_that_are_left_out(method, client_side):
    """`gate` has three states, and each phase's batches lack the other's modules."""
    brief = ["--set=prior_updates=26", "--set=robot_updates=26", "--set=batch_size=65", "--set=pictures=false"]
    with submitted(client_side, "gate", "--set=learners=2", f"--set=method={method}", *brief) as job:
        assert job.summary()["start"]["V_r"] < 0


def test_submit_runs_a_sweep_whose_world_the_nodes_lack(mlflow, client_side):
    write("hall.txt", "RkDH")
    write("softness.yaml", "world: hall.txt\nmode: solve\ngrid: {beta_r: [1, 5, 20]}")

    summary = humanpower_process("submit", "sweep", "softness.yaml", "--json", env=client_side).json

    assert [trial["error"] for trial in summary["trials"]] == [None] * 3
    assert summary["mlflow_tracking_uri"] == mlflow.url
    assert summary["comparison"]["settings"] == ["beta_r"]
