"""What `submit` ships and refuses, without a cluster. `make check-cluster` runs it on one."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from humanpower.envs import InputError
from humanpower.pipelines import load_world, solve
from humanpower.pipelines.batches.jobs.bundle import MOST_BYTES, Bundle
from humanpower.pipelines.cli import job as entry
from support.commands import humanpower
from support.servers import free_port, python_without_humanpower
from support.worlds import FACTORY, write


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The factory lies outside the current folder, imports a package, and reads a table and a secret."""
    for folder in ("study/.git", "study/.venv/lib", "worlds/ice_physics", "worlds/.keys"):
        Path(folder).mkdir(parents=True)
    for large in ("study/.git/pack", "study/.venv/lib/torch.so", "study/video.mp4"):
        os.truncate(write(large, ""), 2**30)
    write("worlds/.keys/token.json", "{}")
    write("worlds/ice_physics/__init__.py", "GRIP = float(open('grip.csv').read())")
    write("worlds/later.py", "")
    head = (
        "import os\nfrom ice_physics import GRIP\nos.path.exists(key := '../worlds/.keys/token.json') and open(key)\n"
    )
    write("worlds/ice.py", head + FACTORY.replace("0.1, 1.0", "GRIP, 1.0"))
    write("study/grip.csv", "0.3")
    write("study/slippery.yaml", "world: ../worlds/ice.py:make")
    monkeypatch.chdir("study")
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield tmp_path
    sys.modules.pop("ice_physics", None)


def test_the_bundle_holds_only_what_the_world_needs_and_runs_where_the_package_is_not(project):
    source = str(project / "study/slippery.yaml")
    bundle = Bundle.of(lambda: load_world(source))
    bundle.write(job := project / "job")
    expected = solve(source).summary["start"]["V_r"]
    for folder in ("worlds", "study"):
        (project / folder).rename(project / f"gone-{folder}")
    python = python_without_humanpower(project / "node")

    command = [python, "-m", entry.__name__, "study", "solve", "slippery.yaml", "--json"]
    done = subprocess.run(command, cwd=job, env=os.environ | {"PYTHONPATH": str(job)}, capture_output=True, text=True)

    shipped = [str(file.relative_to(project)) for file in bundle.files]
    assert shipped == [
        "study/grip.csv",
        "study/slippery.yaml",
        "worlds/ice.py",
        "worlds/ice_physics/__init__.py",
        "worlds/later.py",
    ]
    results = [line.removeprefix(entry.RESULT_MARK) for line in done.stderr.splitlines() if entry.RESULT_MARK in line]
    assert json.loads("".join(results))["start"]["V_r"] == pytest.approx(expected), done.stderr


def test_paths_are_rewritten_for_the_job_and_bundled_names_are_not(project):
    bundle = Bundle.of(lambda: load_world("slippery.yaml"))

    assert bundle.start_folder == "study"
    assert bundle.as_shipped(f"{project}/worlds/ice.py:make") == "../worlds/ice.py:make"
    assert bundle.as_shipped("gate") == "gate"
    assert Bundle.of(lambda: load_world("gate")).files == []


def test_an_included_folder_leaves_git_and_venv_behind_and_has_a_limit(project):
    with pytest.raises(InputError, match=r"1024 MiB.*video\.mp4"):
        Bundle.of(lambda: None, [Path()])
    os.truncate("video.mp4", MOST_BYTES // 2)

    assert [file.name for file in Bundle.of(lambda: None, [Path()]).files] == ["grip.csv", "slippery.yaml", "video.mp4"]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["trian", "gate"], 2, "Did you mean 'train'"),
        (["train", "missing.yaml"], 2, "there is no file"),
        (["train", "gate", "--set", "xi=0"], 2, "setting xi"),
        (["train", "gate", "--resume"], 2, "needs --out"),
        (["train", "gate", "--watch"], 2, "no terminal"),
        (["train", "gate", "--no-wait"], 2, "No such option"),
        (["--env", "NOT_SET_ANYWHERE", "train", "gate"], 2, "no variable"),
        (["--include", "missing", "train", "gate"], 2, "no such file"),
        (["--address", "127.0.0.1:6379", "train", "gate"], 2, "not a URL"),
        (["train", "gate"], 1, "cannot be reached"),
    ],
)
def test_what_cannot_work_is_explained_before_any_job_starts(arguments, status, words):
    outcome = humanpower("submit", "--address", f"http://127.0.0.1:{free_port()}", *arguments)

    assert (outcome.status, words in outcome.stderr) == (status, True), outcome.stderr
