"""The compiled kernels' cache."""

import subprocess
import sys

import numpy as np

from humanpower.envs import GridWorld, TableWorld
from humanpower.policies import Params
from humanpower.policies.exact.kernels import native
from humanpower.policies.exact.solver import solve_exactly


def test_once_compiled_a_solve_imports_neither_numba_nor_scipy():
    solve_exactly(GridWorld("R.H"), Params())
    program = "import sys, humanpower.pipelines as p; p.solve('key_door'); print(*{'numba', 'scipy'} & {*sys.modules})"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert (done.stdout.strip(), done.stderr) == ("", "")


def test_the_code_goes_to_the_users_cache_if_the_install_is_read_only(tmp_path, monkeypatch):
    (tmp_path / "install").touch()  # Nothing can be created under a file, even by root.
    monkeypatch.setattr(native, "_SOURCES", tmp_path / "install")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    native._write("kernels.bin", b"code")
    assert (tmp_path / "cache/humanpower/kernels.bin").exists()
    assert native._read("kernels.bin") == b"code"


def test_damaged_code_is_never_loaded(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    native._write("kernels.bin", b"code")
    (tmp_path / "kernels.bin").write_bytes((tmp_path / "kernels.bin").read_bytes()[:-1])
    assert native._read("kernels.bin") is None


def test_the_vector_exp_is_accurate_over_its_whole_range():
    """Ann thinks that only `right` wins, but in truth only `left` does. So V^e is 1 / (1 + exp(beta_h))."""
    betas = np.geomspace(1e-3, 700, 400)
    goals = {f"g{number}": {"beta_h": float(beta)} for number, beta in enumerate(betas)}
    rules = [{"when": {"ann": side, "bob": side}, "to": "won"} for side in ("left", "right")]
    data = {
        "humans": ["ann", "bob"],
        "actions": {"robot": ["wait"], "ann": ["left", "right"], "bob": ["left", "right"]},
        "start": "s",
        "states": {"s": {"transitions": [*rules, {"to": "lost"}]}, "won": {}, "lost": {}},
        "goals": {"ann": {goal: ["won"] for goal in goals}, "bob": {"won": ["won"]}},
        "behaviour": {"ann": {"beliefs": {"bob": "right"}, "goals": goals}, "bob": {"nu_h": 1, "habit": "left"}},
    }
    v_e = solve_exactly(TableWorld(data), Params(eps_x=1)).v_e_tables[0][0]
    assert np.abs(v_e * (1 + np.exp(betas)) - 1).max() < 1e-13
