"""How fast `audit` and `search` are on one core, and how much the assistant's sampled measures vary.

.venv/bin/python benchmarks/audit.py
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.settings import Settings
from humanpower.pipelines.studies.audit.auditing import audit_world
from humanpower.pipelines.studies.audit.properties import Property
from humanpower.pipelines.studies.audit.scoring import Procedure, overall
from humanpower.pipelines.studies.audit.searching import Search, search_worlds
from humanpower.policies.progress import quiet
from humanpower.policies.rivals.robots import ROBOTS

SEEDS = 8


def time_audits() -> None:
    for world in ("key_door", "off_switch", "neighbours"):
        began = time.process_time()
        report = audit_world(load_experiment(world, {"threads": 1}), ROBOTS, Procedure(), quiet)
        print(f"audit {world}: {report['states']:,} states, {time.process_time() - began:.1f} CPU seconds")


def time_searches() -> None:
    for kind, humans, worlds in (("tables", None, 1000), ("grids", 1, 300), ("grids", 2, 300)):
        search = Search(Property.parse("no_harm"), kind, humans, 0.05, Procedure(), Settings(threads=1))
        began = time.process_time()
        with tempfile.TemporaryDirectory() as folder:
            search_worlds(search, worlds, 0, Path(folder), quiet)
        rate = 60 * worlds / (time.process_time() - began)
        print(f"search {kind}, humans {humans or '1 or 2'}: {rate:,.0f} worlds a CPU minute")


def show_noise() -> None:
    only = {"assistant": ROBOTS["assistant"]}
    for world in ("key_door", "bystander"):
        reports = [audit_world(load_experiment(world, {"seed": n}), only, Procedure(), quiet) for n in range(SEEDS)]
        spreads = {
            measure: np.std([overall(report["robots"]["assistant"][measure]) for report in reports], ddof=1)
            for measure in ("worst_W", "worst_W_later", "success", "lost", "own_power")
        }
        print(f"assistant in {world}, standard deviations:", ", ".join(f"{k} {v:.3f}" for k, v in spreads.items()))


if __name__ == "__main__":
    time_audits()
    time_searches()
    show_noise()
