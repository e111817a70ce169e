"""The exact solver on large worlds: memory, time, workers and memory bandwidth.

    python benchmarks/solver/scale.py [--release FOLDER] [SECTION ...]

FOLDER holds an earlier release's folders under humanpower/, which `slippery` and `million` then run too.
`lake` needs the `benchmarks` extra. All sections together take about half an hour on two cores, and 12 GB.
"""

import argparse
import functools
import os
import resource
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from unittest.mock import patch

import grids
import lake
import numpy as np
import psutil
from run import cost, solve_in_fresh_process

from humanpower.envs import GridWorld
from humanpower.pipelines import solve
from humanpower.policies.exact.kernels import native

MILLION = grids.room(7, 13, keys=7)
SLIPPERY = {
    "patches": "R...~~..\n..o.~~k.\n...#~~..\n.~~.....\n.~~....H",
    "door": "R.k...#.~\n.~~...#.~\n..o...D.~\n.~.~..#..\n.....~#..\n..#...#.H",
    "ice": "R~~~~~~\n~~~~~~~\n~~o~~~~\n" + "~~~~~~~\n" * 3 + "~~~~~~H",
}
# Of a forward and a backward sweep of eq. 6 in a grid with one human, for each state and eight goals.
BYTES_OF_SWEEPS = 2 * (2 * 64 + 5 * 64 + 25 * 4 + 10 * 8 + 25)
BYTES_OF_EXTRAPOLATION = 5 * 64 + 16 * 32


solved_once = functools.cache(solve_in_fresh_process)


def against_release(name, drawn, release):
    ours = solved_once(drawn)
    line = f"{name}, {ours.summary['states']:,} states and {len(GridWorld(drawn).goals[0])} goals: {cost(ours)}"
    if release:
        with patch.dict(os.environ, PYTHONPATH=release):
            solve_in_fresh_process("key_door")
            theirs = solve_in_fresh_process(drawn)
        gap = abs(ours.summary["start"]["V_r"] - theirs.summary["start"]["V_r"])
        line += (
            f"; the release {cost(theirs)}. That is {ours.cpu_seconds / theirs.cpu_seconds:.2f} of its CPU time and "
            f"{ours.peak_gb / theirs.peak_gb:.2f} of its memory, and V_r differs by {gap:.0e}"
        )
    return line


def slippery(release):
    for name, drawn in SLIPPERY.items():
        yield against_release(name, drawn, release)


def million(release):
    yield against_release("a room with 7 keys", MILLION, release)


def _ten_million():
    """No door needs the keys, so each state has the values of its twin in a room without any."""
    goals = {"cell_goals": {"h1": "r0c0-r1c9"}}
    run = solve(GridWorld(grids.room(8, 13, keys=10), goals), progress=True)
    peak_gb, cpu_seconds = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9, time.process_time()
    twin, gaps = solve(GridWorld(grids.room(8, 13), goals)).policy, []
    for states in np.array_split(run.policy.space.states, 200):
        asked = (("w",), ("v_r",), ("pi_r",), ("v_m", 0))
        gaps += [
            np.abs(getattr(run.policy, name)(states, *more) - getattr(twin, name)(states[:, :2], *more)).max()
            for name, *more in asked
        ]
    return (
        f"{run.summary['states']:,} states and 20 goals: {run.summary['seconds']:.0f} s ({cpu_seconds:.0f} s of CPU), "
        f"{peak_gb:.1f} GB. W, V_r, pi_r and V^m are within {max(gaps):.0e} of the twin's in every state"
    )


def ten_million(release):
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        yield fresh.submit(_ten_million).result()


def deep_lake(release):
    ours = solve_in_fresh_process(f"{lake.__file__}:make", "--set", "beta_h=inf", "--set", "threads=1")
    start = solve(lake.make(), beta_h=np.inf).policy.v_m(lake.make().start[None], 0)[0, 0]
    yield f"the lake, {ours.summary['states']:,} states, eq. 1-9 with listing: {cost(ours)}"
    for method, (seconds, value) in lake.mdpsolver_times().items():
        ratio, gap = seconds / ours.seconds, abs(value - start)
        yield f"  mdpsolver's {method}: {seconds:.1f} s, which is {ratio:.1f} times ours; {gap:.0e} apart"


def workers(release):
    alone, seen, is_over = solved_once(MILLION), {}, threading.Event()

    def watch():
        while not is_over.wait(0.2):
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error, OSError, IndexError), open(f"/proc/{process.pid}/status") as status:  # noqa: PTH123
                    peak_gb = int(status.read().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
                    seen[process.pid] = (sum(process.cpu_times()[:2]), peak_gb, process.name())

    threading.Thread(target=watch).start()
    try:
        spread = solve_in_fresh_process(MILLION, "--set", "workers=4")
    finally:
        is_over.set()
    starts = [repr(each.summary["start"]["V_r"]) for each in (alone, spread)]
    yield f"one process: {cost(alone)}. Four workers: {spread.seconds:.0f} s. V_r is {' and '.join(starts)}"
    for cpu_seconds, peak_gb, name in sorted(seen.values(), reverse=True)[:6]:
        shares = f"{cpu_seconds / alone.cpu_seconds:.2f} of the CPU time, {peak_gb / alone.peak_gb:.2f} of the memory"
        yield f"  {name}: {cpu_seconds:.0f} s and {peak_gb:.2f} GB, which is {shares}"


def bandwidth(release):
    """In one component that is far larger than the processor's cache, on one thread."""
    run, seconds, backups = native.run, [], []

    def timed(kernel, task):
        began, answer = time.perf_counter(), run(kernel, task)
        if kernel == "attain":
            seconds.append(time.perf_counter() - began)
            backups.append(answer)
        return answer

    with patch.object(native, "run", timed):
        solve(GridWorld(grids.room(24, 24), {"cell_goals": {"h1": "r11c10-r12c13"}}), threads=1, tolerance=1e-3)
    reached = (BYTES_OF_SWEEPS + BYTES_OF_EXTRAPOLATION) * sum(backups) / 2 / sum(seconds)
    one, other = np.ones((2, 50_000_000))
    quickest = min(_seconds(lambda: np.add(one, other, out=one)) for _ in range(5))
    peak = 3 * one.nbytes / quickest
    yield f"sweeps of eq. 6 move {reached / 1e9:.1f} GB/s: {reached / peak:.0%} of a plain sum's {peak / 1e9:.1f}"


def _seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


SECTIONS = {
    "slippery": slippery,
    "million": million,
    "ten_million": ten_million,
    "lake": deep_lake,
    "workers": workers,
    "bandwidth": bandwidth,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    parser.add_argument("--release", metavar="FOLDER")
    given = parser.parse_args()
    if unknown := [name for name in given.sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]}; use: {', '.join(SECTIONS)}")
    solve_in_fresh_process("key_door")  # Compiles the kernels, if need be.
    for name in given.sections or SECTIONS:
        for line in SECTIONS[name](given.release):
            print(line, flush=True)


if __name__ == "__main__":
    main()
