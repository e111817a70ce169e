"""Installs the committed code as a stranger would, and uses it. `make check-install` runs this; it takes minutes."""

import json
import os
import shutil
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from support.paths import ROOT

PINNED = ["--constraint", ROOT / "constraints.txt"]
# Permissions do not bind root, unless it gives up the right to override them.
UNPRIVILEGED = ["setpriv", "--bounding-set=-dac_override,-dac_read_search,-fowner"] if os.geteuid() == 0 else []


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def set_writable(folder, is_writable):
    for path in [folder, *folder.rglob("*")]:
        if not path.is_symlink():
            mode = path.stat().st_mode
            path.chmod(mode | stat.S_IWUSR if is_writable else mode & ~0o222)


@pytest.fixture(scope="module")
def environment():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "environment")
        run(sys.executable, "-m", "venv", folder)
        run(folder / "bin/pip", "install", *PINNED, "torch")
        yield folder


def wheel(scratch):
    run("git", "clone", ROOT, scratch / "clone")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", scratch, scratch / "clone")
    shutil.rmtree(scratch / "clone")
    return next(scratch.glob("*.whl"))


def git_url(scratch):
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(params=[wheel, git_url])
def read_only_install(request, environment, tmp_path):
    run(environment / "bin/pip", "install", *PINNED, request.param(tmp_path))
    set_writable(environment, False)
    yield environment
    set_writable(environment, True)
    run(environment / "bin/pip", "uninstall", "--yes", "humanpower")


def test_solve_train_and_report_work_beside_the_users_own_packages(read_only_install, tmp_path):
    project, home = tmp_path / "my pröject", tmp_path / "home"
    home.mkdir()
    for package in ("envs", "configs", "policies", "pipelines"):
        (project / package).mkdir(parents=True)
        (project / package / "__init__.py").write_text(f"raise ImportError('this is the user`s own {package}')")
    variables = {"PATH": f"{read_only_install / 'bin'}{os.pathsep}{os.defpath}", "HOME": str(home), "PYTHONPATH": "."}

    def as_user(*command):
        return run(*UNPRIVILEGED, *command, cwd=project, env=variables)

    with pytest.raises(AssertionError, match="Permission denied"):
        as_user("touch", read_only_install / "lib/anything")
    assert str(read_only_install) in as_user("python", "-c", "import humanpower.envs as e; print(e.__file__)")

    solved = json.loads(as_user("humanpower", "solve", "key_door", "--out", "solved", "--json"))
    trained = json.loads(as_user("humanpower", "train", "two_keys", "--out", "trained", "--set", "workers=1", "--json"))
    as_user("humanpower", "train", "generated_maps", "--set", "prior_updates=20", "--set", "robot_updates=20")

    assert solved["start"]["V_r"] == pytest.approx(-11.254, abs=1e-3)
    assert trained["grade"]["score"] == pytest.approx(1, abs=0.05)
    for folder in ("solved", "trained"):
        as_user("humanpower", "report", folder)
        assert "<script" in (project / folder / "report.html").read_text()
