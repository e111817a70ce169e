"""A solution as one file of plain arrays."""

import mmap
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...envs.arrays import Floats
from ...envs.reachable import StateSpace
from ...envs.world import World
from ..params import Params
from ..policy import RobotValues
from .histories.solution import HistorySolution
from .solution import Solution

_FILE = "solution.npz"
_MOST_BYTES_TO_COMPRESS = 4_000_000
"""More would take a noticeable time."""


def save_solution(solution: Solution, folder: Path) -> None:
    arrays: dict[str, Any] = {
        "states": solution.space.states,
        "residual": solution.residual,
        "is_acyclic": solution.is_acyclic,
    }
    arrays |= vars(solution.robot_table)
    for human, (v_m, v_e) in enumerate(zip(solution.v_m_tables, solution.v_e_tables, strict=True)):
        arrays |= {f"v_m_{human}": v_m, f"v_e_{human}": v_e}
    if isinstance(solution, HistorySolution):
        arrays |= {f"q_m_{human}": q_m for human, q_m in enumerate(solution.q_m_tables)}
    arrays |= {"log_x": solution.log_powers, "log_penalty": solution.log_penalties}
    arrays = {name: each for name, each in arrays.items() if each is not None}
    is_small = sum(np.asarray(each).nbytes for each in arrays.values()) <= _MOST_BYTES_TO_COMPRESS
    on_disk = {name: arrays.pop(name) for name in list(arrays) if _file_behind(arrays[name])}
    (np.savez_compressed if is_small else np.savez)(folder / _FILE, **arrays)
    with zipfile.ZipFile(folder / _FILE, "a") as archive:
        for name, table in on_disk.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(table))
                for column in table.T:
                    file.write(column.data)
                    if hasattr(mmap, "MADV_DONTNEED"):  # Else what was read would stay in this process's memory.
                        _file_behind(table).madvise(mmap.MADV_DONTNEED)


def rows_on_disk(pieces: Iterable[Floats], width: int) -> Floats:
    """The pieces [n, width] as one array, in a temporary file that goes with it."""
    with tempfile.TemporaryFile(prefix="humanpower-") as file:
        for piece in pieces:
            file.write(piece.data)
        file.flush()
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return np.ndarray((len(mapped) // (8 * width), width), np.float64, mapped)


def _file_behind(array: Any) -> Any:
    while isinstance(array, np.ndarray):
        array = array.base
    return array if isinstance(array, mmap.mmap) else None


def load_solution(folder: Path, world: World, params: Params, space: StateSpace | None = None) -> Solution:
    """`space` stands in for the stored states, where the world is a snapshot that numbers them anew."""
    with np.load(folder / _FILE, allow_pickle=False) as arrays:
        space = space or StateSpace(world, arrays["states"])
        v_m, v_e = (tuple(arrays[f"{name}_{human}"] for human in range(len(world.humans))) for name in ("v_m", "v_e"))
        robot = RobotValues(arrays["pi_r"], arrays["log_outlook"], arrays["log_cost"])
        fields = (world, params, space, v_m, v_e, robot, float(arrays["residual"]), bool(arrays["is_acyclic"]))
        kept = (arrays.get("log_x"), arrays.get("log_penalty"))
        if world.is_partially_observed:
            q_m = tuple(arrays[f"q_m_{human}"] for human in range(len(world.humans)))
            solution: Solution = HistorySolution(*fields, *kept, q_m_tables=q_m)
        else:
            solution = Solution(*fields, *kept)
    expected = [(len(space), len(names)) for names in (*world.goals, world.actions[0])]
    if [table.shape for table in (*v_e, robot.pi_r)] != expected or space.states.shape[1] != len(world.state_sizes):
        raise ValueError(f"{_FILE} does not belong to this world")
    return solution
