"""Disempower-Grid and Assistance via Empowerment (docs/explanation/benchmarks.md).

    python benchmarks/published/run.py [LAYOUT ...] [--robots NAME ...] [--out FOLDER] [--picture FILE.png]

Each robot's results in each layout are kept in the folder, so it can be run in parts. The tables show them all.
"""

import argparse
import json
import os
import sys
import time
from pathlib import Path

import findings
from robots import OURS, Workshop
from trials import trials_of

BASELINES = ["idle", "random"]
EXACT, SEARCHING = ["exact_user", "exact_joint"], ["search_user", "search_joint"]
ROBOTS = {
    "disempower_freeze": [*BASELINES, *OURS, *EXACT, *SEARCHING],
    "disempower_move": [*BASELINES, "ours_sharp", *EXACT, *SEARCHING],
    "disempower_push": [*BASELINES, "ours_sharp", *SEARCHING],
    "disempower_push_pull": [*BASELINES, "ours_sharp", *SEARCHING],
    "ave_corner": [*BASELINES, "ours_soft", "ours_sharp", "ours_sharpest", "klyubin"],
    "ave_centre": [*BASELINES, "ours_sharp", "klyubin"],
}


def measure(layout, names, folder):
    trials, workshop = trials_of(layout), Workshop(layout, folder)
    for name in names:
        if not (record := folder / f"{layout}-{name}.json").exists():
            began = time.process_time()
            outcomes = {variant: trial.outcome(workshop.make(name, trial)) for variant, trial in trials.items()}
            record.write_text(json.dumps(outcomes))
            print(f"{layout}, {name}: {time.process_time() - began:.0f} CPU seconds", file=sys.stderr, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("layouts", nargs="*", metavar="LAYOUT", help=", ".join(ROBOTS))
    parser.add_argument("--robots", nargs="*", choices=findings.LABELS, help="by default, those of the docs' tables")
    parser.add_argument("--out", type=Path, default=Path("runs/published"))
    parser.add_argument("--picture", type=Path)
    options = parser.parse_args()
    if unknown := set(options.layouts) - ROBOTS.keys():
        parser.error(f"there is no layout {min(unknown)}. Choose from {', '.join(ROBOTS)}")
    options.out.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("MLFLOW_TRACKING_URI", f"sqlite:///{options.out.resolve() / 'mlflow.db'}")
    for layout in options.layouts or ROBOTS:
        measure(layout, ROBOTS[layout] if options.robots is None else options.robots, options.out)
    results = findings.read(options.out, ROBOTS)
    print(findings.tables(results))
    if options.picture:
        findings.draw(results, options.picture)


if __name__ == "__main__":
    main()
