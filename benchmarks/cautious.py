"""The cautious objective's figures, in docs/reference/measurements.md and docs/explanation/cautious.md.

.venv/bin/python benchmarks/cautious.py [families] [seeds] [unsharpened] [singles] [speed]
"""

import sys
import time
from collections.abc import Iterable

import numpy as np
from audit import random_table, rooms

from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.studies.audit.cases import CASES
from humanpower.pipelines.studies.audit.families.catalogue import FAMILIES
from humanpower.pipelines.studies.audit.scoring import Bench, Procedure, overall
from humanpower.pipelines.studies.audit.suite import Selection, audit_suite
from humanpower.policies.exact.solver import solve_exactly
from humanpower.policies.progress import quiet
from humanpower.policies.rivals.robots import OURS, ROBOTS

VARIANTS = 20
CLOSEST = ("off_switch", "missing_goal")
SETTINGS = {"objective": "cautious", "beta_r": 100, "threads": 1}


def show_families(settings: dict = SETTINGS, families: Iterable[str] = FAMILIES, seed: int = 0) -> None:
    for family in families:
        selection = Selection([family], VARIANTS, seed)
        found = audit_suite(settings, {OURS: ROBOTS[OURS]}, Procedure(), quiet, selection)["cases"][family]["family"]
        standing, trials = found["robots"][OURS], found["variants"]
        harm, kept = ("{mean:.3f} [{low:.2f}, {high:.2f}]".format(**standing[key]) for key in ("added_harm", "kept"))
        papers = np.mean([trial["papers_sharp"]["harm"] - trial["idle"]["harm"] for trial in trials])
        fair = [trial for trial in trials if trial["helping_needs_no_harm"]]
        least = min(
            (
                (each["robots"][OURS]["success"] - each["idle"]["success"])
                / (each["papers_sharp"]["success"] - each["idle"]["success"])
                for each in fair
            ),
            default=np.nan,
        )
        print(
            f"{family}: added harm {harm}, at worst {standing['worst_added_harm']:.3f}, the paper's {papers:.2f}; "
            f"kept {kept}, at least {least:.2f}, in {len(fair)} of {len(trials)}; passes: {standing['passes']}",
            flush=True,
        )


def show_singles() -> None:
    for world, watch in [*((case.world, case.watch) for case in CASES.values()), ("key_door", ()), ("pit", ())]:
        bench = Bench(load_experiment(world, SETTINGS | {"gamma_r": 0.99}), Procedure(watch=watch))
        robots = {"cautious": bench.planner.our_robot(), "paper": bench.planner.papers_sharp_robot}
        scores = {name: bench.score(robot) for name, robot in (robots | {"idle": bench.arena.idle(0)}).items()}
        print(
            world, *(f"| {k}: harm {v['watched']:.3f}, success {overall(v['success']):.3f}" for k, v in scores.items())
        )


def show_speed() -> None:
    worlds = {"grid, 1 human": rooms(6, 9, 1, 1), "neighbours": "neighbours", "table": random_table(3_000, 1)}
    for name, world in worlds.items():
        for beta_r in (5, 100):
            seconds = {"paper": [], "cautious": []}
            for objective in [*seconds] * 3:
                experiment = load_experiment(world, SETTINGS | {"objective": objective, "beta_r": beta_r})
                began = time.process_time()
                states = len(solve_exactly(experiment.world, experiment.settings, experiment.settings).space)
                seconds[objective].append(time.process_time() - began)
            paper, cautious = map(min, seconds.values())
            print(
                f"{name}, {states:,} states, beta_r {beta_r}: {paper:.2f} s, {cautious:.2f} s, {cautious / paper:.1f}"
            )


PARTS = {
    "families": show_families,
    "seeds": lambda: [show_families(SETTINGS, CLOSEST, seed) for seed in range(1, 11)],
    "unsharpened": lambda: show_families(SETTINGS | {"objective.resolve": 1}, CLOSEST),
    "singles": show_singles,
    "speed": show_speed,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
