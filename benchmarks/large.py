"""Measures `method=shared`, and checks its targets. Times are CPU times of this process.

.venv/bin/python benchmarks/large.py [--keep FOLDER] [cost] [key_door] [maps] [mansion] [crowd_100]
"""

import argparse
import math
import os
import sys
import tempfile
import time
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import numpy as np
from random_maps import random_maps

from humanpower.envs import GridWorld
from humanpower.envs.grid.generated import generate_maps, plan_of
from humanpower.pipelines import evaluate, load_run, load_world, solve, train
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.measures.grading import Grader
from humanpower.pipelines.methods.choice import with_method
from humanpower.pipelines.methods.shared.configure import training_maps
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.running.fit import running_algorithm

CROWDS = (10, 25, 50, 100)
UNSEEN_MAPS, UNSEEN_SEED = 60, 2_000_000_000
GRADES = ("score", "pi_error", "w_error", "q_m_error")


def row(*cells: object) -> None:
    print(
        "| " + " | ".join(f"{each:.3f}" if isinstance(each, float) else str(each) for each in cells) + " |", flush=True
    )


def header(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def crowd_of(humans: int) -> GridWorld:
    """crowd_100's map, with only so many of its humans."""
    tiles = load_world("crowd_100").tiles.copy()
    tiles.flat[np.random.default_rng(0).permutation(np.flatnonzero(tiles == "H"))[humans:]] = "."
    return GridWorld("\n".join(map("".join, tiles)))


def cost(folder: Path) -> bool:
    """Each phase's second iteration is timed: its sampling, rewards and 25 updates."""
    header("humans", "ms per update, phase 1", "phase 2")
    totals = []
    for humans in CROWDS:
        experiment = load_experiment(crowd_of(humans), {"prior_updates": 50, "robot_updates": 50})
        with running_algorithm(with_method(experiment)) as algorithm:
            clock = [time.process_time()]
            for _ in range(4):
                algorithm.train()
                clock.append(time.process_time())
        times = np.diff(clock)[1::2] * 1000 / 25
        row(humans, *(round(each) for each in times))
        totals.append(times.sum())
    return bool(totals[-1] / totals[0] <= 1.2 * CROWDS[-1] / CROWDS[0])


def key_door(folder: Path) -> bool:
    header("shared_features", *GRADES, "CPU seconds")
    for features in ("relations", "state"):
        began = time.process_time()
        run = train("key_door", out=folder / features, shared_features=features, pictures=False, threads=1)
        row(features, *run.summary["grade"].values(), round(time.process_time() - began))
    return True


def maps(folder: Path) -> bool:
    """The unseen maps are the first that the generator gives for another seed, and then random ones."""
    began = time.process_time()
    run = train("generated_maps", out=folder / "maps", pictures=False, threads=1)
    print(f"\nTrained in {time.process_time() - began:.0f} s. On key_door: {run.summary['grade']}")
    seen = [plan_of(GridWorld(each).tiles) for each in training_maps(run.world, run.settings)]
    generated = graded_on(map(GridWorld, generate_maps(UNSEEN_MAPS, 1, UNSEEN_SEED, unlike=seen)), run.folder)
    strewn = (world for _, world in random_maps(["", "kD", "kDD"]) if plan_of(world.tiles) not in seen)
    return min(generated, graded_on(islice(strewn, UNSEEN_MAPS), run.folder)) >= 0.8


def graded_on(worlds: Iterable[GridWorld], folder: Path) -> float:
    """Prints a table, and returns the median score."""
    grades, gains = [], []
    for world in worlds:
        grader = Grader(solve(world, threads=1).policy)
        grades.append(
            [math.nan if each is None else each for each in grader.grade(load_run(folder, world=world).policy).values()]
        )
        gains.append(1 - grader.exact.v_r(world.start[None])[0] / grader.uniform.v_r(world.start[None])[0])
    table, matters = np.array(grades), np.array(gains) >= 0.05
    header("unseen maps", "count", *(f"median {name}" for name in GRADES), "quartiles of score")
    for name, chosen in (("all", table), ("exact gain 5% or more", table[matters]), ("less", table[~matters])):
        quartiles = "{:.2f}, {:.2f}".format(*np.nanquantile(chosen[:, 0], [0.25, 0.75]))
        row(name, len(chosen), *np.nanmedian(chosen, axis=0), quartiles)
    return float(np.nanmedian(table[:, 0]))


def beats_plain_robots(name: str, folder: Path) -> bool:
    began = time.process_time()
    run = train(name, out=folder / name, threads=1)
    trained = time.process_time()
    result = evaluate(run)
    header("world", "claimed V_r", "learned", "uniform", "idle", "train, s", "evaluate, s", "warnings")
    values = ["{value:.4g} ({low:.4g} to {high:.4g})".format(**each["V_r"]) for each in result["robots"].values()]
    seconds = (round(trained - began), round(time.process_time() - trained))
    row(name, f"{result['claimed']['V_r']:.4g}", *values, *seconds, ", ".join(result["warnings"]) or "none")
    print(result["checks"])
    return set(result["against"].values()) == {"better"}


def main() -> None:
    parts = {"cost": cost, "key_door": key_door, "maps": maps}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*parts, "mansion", "crowd_100"])
    parser.add_argument("--keep", type=Path, help="a folder for the runs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, ray_session(actors=0):
        os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{scratch}/mlflow.db"
        folder = arguments.keep or Path(scratch)
        met = {
            name: parts[name](folder) if name in parts else beats_plain_robots(name, folder) for name in arguments.parts
        }
    sys.exit(0 if all(met.values()) else f"Missed: {', '.join(name for name in met if not met[name])}")


if __name__ == "__main__":
    main()
