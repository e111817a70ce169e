import os
from pathlib import Path

import pytest
import requests

from humanpower.pipelines import solve
from humanpower.pipelines.runs.storage import update_summary
from humanpower.pipelines.studies.report.story import sampling
from humanpower.pipelines.tracking.connection import connect, tracking_uri
from support.commands import humanpower, humanpower_process
from support.paths import ROOT
from support.servers import free_port, mlflow_server, quiet_variables
from support.worlds import FACTORY, write


@pytest.fixture
def run():
    return solve("gate", out="run", pictures=False)


def track(run, run_id, uri):
    update_summary(run.folder, run.summary | {"mlflow_run_id": run_id, "mlflow_tracking_uri": uri})


def create_run(url):
    answer = requests.post(f"{url}/api/2.0/mlflow/runs/create", json={"experiment_id": "0"}, timeout=120)
    return answer.json()["run"]["info"]["run_id"]


def test_the_page_goes_into_the_runs_folder_and_replaces_no_other(run):
    result = humanpower("report", "run", "--json").json
    page = Path("run/report.html")

    assert result == {"page": str(page), "bytes": page.stat().st_size, "states": 3, "left_out": [], "uploaded": False}
    assert humanpower("report", "run").status == 0
    page.write_text("mine")
    assert (humanpower("report", "run").status, page.read_text()) == (2, "mine")
    assert humanpower("report", "run", "--overwrite").status == 0
    assert page.stat().st_size == result["bytes"]


def test_the_page_is_never_written_over_the_runs_own_files(run):
    outcome = humanpower("report", "run", "--out", "run/run.json", "--overwrite")

    assert outcome.status == 2
    assert ".html" in outcome.stderr


def test_a_world_written_in_python_needs_no_code():
    solve(f"{write('ice.py', FACTORY)}:make", out="run", pictures=False)
    for file in ("ice.py", "run/world.py"):
        Path(file).unlink()

    assert humanpower("report", "run", "--json").json["states"] > 1
    assert humanpower("explain", "run", "--json").json["remainder"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        *(f"finished/{name}" for name in ("solved_factory", "solved_grid", "solved_partly_observed", "tabular", "dqn")),
        *("format_4/snapshot", "format_4/fleet/robots/north", "format_5/bundled", "format_5/plain", "format_5/rho"),
    ],
)
def test_a_run_of_an_earlier_release_gets_its_page(name, monkeypatch):
    monkeypatch.setattr(sampling, "MOST_EPISODES", 100)

    result = humanpower(
        "report", ROOT / "tests/promises/stored" / name, "--out", "page.html", "--no-upload", "--json"
    ).json

    assert result["states"] > 1
    assert '"headline":"' in Path("page.html").read_text(encoding="utf-8")


def test_a_tracked_runs_page_is_added_to_that_run(run):
    client, experiment = connect("reports")
    run_id = client.create_run(experiment).info.run_id
    track(run, run_id, tracking_uri())

    assert humanpower("report", "run", "--json", "--no-upload").json["uploaded"] is False
    assert client.list_artifacts(run_id) == []
    assert humanpower("report", "run", "--json").json["uploaded"] is True
    copy = client.download_artifacts(run_id, "report.html", ".")
    assert Path(copy).read_bytes() == Path("run/report.html").read_bytes()


@pytest.mark.slow
def test_the_page_reaches_a_real_server_and_replaces_the_one_before(run, tmp_path):
    environment = os.environ | quiet_variables(tmp_path / "home")
    with mlflow_server(tmp_path, environment) as server:
        created = create_run(server.url)
        track(run, created, server.url)
        environment["MLFLOW_TRACKING_URI"] = server.url

        for seed in (0, 1):
            outcome = humanpower_process("report", "run", "--seed", seed, "--overwrite", env=environment)
            served = requests.get(f"{server.url}/get-artifact", {"run_id": created, "path": "report.html"}, timeout=60)
            assert f"Added to the MLflow run {created}" in outcome.stdout, outcome.stderr
            assert served.content == Path("run/report.html").read_bytes()


def test_a_dead_server_does_not_lose_the_page(run, monkeypatch):
    uri = f"http://ann:secret@127.0.0.1:{free_port()}"
    track(run, "0" * 32, uri.replace("ann:secret@", ""))
    for name, value in {"MLFLOW_TRACKING_URI": uri, "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "no_proxy": "*"}.items():
        monkeypatch.setenv(name, value)

    outcome = humanpower("report", "run", "--json")

    assert outcome.json["uploaded"] is False
    assert Path("run/report.html").stat().st_size == outcome.json["bytes"]
    assert "did not take it" in outcome.stderr
    assert "secret" not in outcome.stderr


@pytest.mark.parametrize("kind", ["server", "database"])
def test_a_store_that_only_the_run_names_is_neither_called_nor_made(run, kind):
    track(run, "0" * 32, f"http://127.0.0.1:{free_port()}" if kind == "server" else "sqlite:///gone.db")

    outcome = humanpower("report", "run", "--json")

    assert outcome.json["uploaded"] is False
    assert "set MLFLOW_TRACKING_URI" in outcome.stderr
    assert not Path("gone.db").exists()


@pytest.mark.parametrize("command", ["report", "explain"])
def test_a_fleet_is_pointed_to_one_robots_run(command):
    solve(write("fleet.yaml", "robots: {one: {world: gate}}\n"), out="fleet", pictures=False)

    outcome = humanpower(command, "fleet")

    assert outcome.status == 2
    assert f"`{command}` cannot take a fleet" in outcome.stderr
    assert humanpower(command, "fleet/robots/one").status == 0


@pytest.mark.parametrize("command", ["report", "explain"])
def test_a_pettingzoo_run_is_refused(untrained, command):
    from support.foreign_envs import porch

    outcome = humanpower(command, untrained(porch(), eps_x=0.01).folder)

    assert outcome.status == 2
    assert f"`{command}` cannot take a PettingZoo env" in outcome.stderr
