"""Measures the exact solver against its targets.

    python benchmarks/solver/run.py [SECTION ...]

Each solve is `humanpower solve --json` in a fresh process, with the kernels already compiled. With no section named,
all run, which takes about a quarter of an hour, most of it in the baseline. `scale.py` has the large worlds.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import grids
import numpy as np
from baseline import Baseline
from reach import Maze, quantecon_seconds

from humanpower.envs import GridWorld
from humanpower.policies import Params
from humanpower.policies.exact.solver import solve_exactly

ACCURACY = 1e-7
"""How far the answers of two solvers may be apart, each aiming at 1e-8, for their times to be compared."""


@dataclass
class Solved:
    summary: dict
    process_seconds: float
    cpu_seconds: float
    peak_gb: float

    @property
    def seconds(self):
        return self.summary["seconds"]


def solve_in_fresh_process(world, *arguments):
    with tempfile.TemporaryDirectory() as folder:
        if "\n" in world:
            Path(folder, "map.txt").write_text(world)
            world = str(Path(folder, "map.txt"))
        command = [sys.executable, "-m", "humanpower.pipelines.cli", "solve", world, "--json", *arguments]
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed")
        peak_gb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
        return Solved(json.loads(output), time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak_gb)


def median_of_three(world):
    return sorted((solve_in_fresh_process(world) for _ in range(3)), key=lambda solved: solved.seconds)[1]


def size(drawn, solved):
    return f"{solved.summary['states']:,} states, {sum(map(len, GridWorld(drawn).goals))} goals"


def cost(solved):
    return f"{solved.seconds:.1f} s ({solved.cpu_seconds:.0f} s of CPU), {solved.peak_gb:.2f} GB"


def start_up():
    seconds = sorted(solve_in_fresh_process("key_door").process_seconds for _ in range(3))[1]
    yield "`solve key_door`, the whole process", "about 2 s", f"{seconds:.2f} s"


def against_scipy(name, drawn):
    solved, world, params = median_of_three(drawn), GridWorld(drawn), Params()
    began = time.perf_counter()
    baseline = Baseline(world, params)
    v_r, w = baseline.solve()
    seconds = time.perf_counter() - began
    solution, states = solve_exactly(world, params), baseline.space.states
    gap = max(np.abs(solution.v_r(states) - v_r).max(), np.abs(solution.w(states) - w).max())
    if not gap < ACCURACY:
        sys.exit(f"{name}: the two solvers differ by {gap:.1e}")
    measured = f"{seconds / solved.seconds:.0f}×: {solved.seconds:.2f} s against {seconds:.0f} s; {gap:.0e} apart"
    yield f"{name}: {size(drawn, solved)}", "30× SciPy", measured


def reach():
    for slip in (0.0, 0.2):
        world, params = Maze(30, slip), Params(beta_h=np.inf)
        times = []
        for _ in range(3):
            began = time.perf_counter()
            solution = solve_exactly(world, params)
            times.append(time.perf_counter() - began)
        ours = min(times)
        method, theirs = quantecon_seconds(solution, ACCURACY)
        work = f"greedy reach, slip {slip}: {len(solution.space):,} states, {len(world.goals[0])} goals"
        yield work, "3× QuantEcon", f"{theirs / ours:.1f}×: {ours:.2f} s for eq. 1-9 against {theirs:.2f} s ({method})"


def growth():
    for small, large in ((grids.room(7, 8), grids.room(7, 8, keys=3)), (grids.room(7, 8), grids.room(13, 14))):
        one, other = solve_in_fresh_process(small), solve_in_fresh_process(large)
        times = f"{other.summary['states'] / one.summary['states']:.1f}× the states"
        measured = f"{other.seconds / one.seconds:.1f}× the time: from {cost(one)} to {cost(other)}"
        yield f"{times}: from {size(small, one)} to {size(large, other)}", "report", measured


def at_scale(drawn, target):
    solved = solve_in_fresh_process(drawn)
    yield size(drawn, solved), target, f"{cost(solved)}, residual {solved.summary['residual']:.0e}"


SECTIONS = {
    "start": start_up,
    "room": lambda: against_scipy("an open room", grids.room(7, 8)),
    "door": lambda: against_scipy("two rooms and a door", grids.rooms(6, 9, wall=4)),
    "hall": lambda: against_scipy("a narrow hall with a door", grids.rooms(2, 24, wall=12)),
    "corridors": lambda: against_scipy("corridors", grids.corridors(9, 13)),
    "humans": lambda: against_scipy("two humans", grids.room(2, 8, humans=2)),
    "reach": reach,
    "growth": growth,
    "large": lambda: at_scale(grids.rooms(9, 21, wall=2, keys=2), "about 180 s and 3 GB"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    chosen = parser.parse_args().sections or list(SECTIONS)
    if unknown := [name for name in chosen if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]}; use: {', '.join(SECTIONS)}")
    solve_in_fresh_process("key_door")  # Compiles the kernels, if need be.
    print("| work | target | measured |\n|---|---|---|")
    for name in chosen:
        for row in SECTIONS[name]():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
