"""Sampling against the number of runners, and what each runner costs the driver in an iteration of phase 2.

.venv/bin/python benchmarks/runners.py [--runners 0 1 2 4] [WORLD ...]
"""

import argparse
import pickle
import time
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.running.fit import running_algorithm
from humanpower.policies.learned.rl_modules import ATTAINMENT, ROBOT

WARM_UP, ITERATIONS = 7, 12
COLUMNS = {
    "rows": "rows",
    "rate": "rows/s",
    "sample_kb": "samples in, kB",
    "weights_kb": "weights out, kB",
    "gather_ms": "driver: sampling, ms",
    "sync_ms": "driver: sync, ms",
    "update_ms": "updates, ms",
}


def metered(call: Callable[..., Any], name: str, totals: Counter[str]) -> Callable[..., Any]:
    def wrapped(*arguments: Any, **options: Any) -> Any:
        cpu, wall = time.process_time(), time.perf_counter()
        result = call(*arguments, **options)
        totals[f"{name}_ms"] += 1000 * (time.process_time() - cpu)
        if name == "gather":
            totals["seconds"] += time.perf_counter() - wall
            totals["rows"] += len(result)
            totals["sample_kb"] += result.size_bytes() / 1000
        return result

    return wrapped


def measure(world: str, runners: int) -> dict[str, float]:
    """Means for an iteration. Times in ms are the driver's CPU time; rows/s is by the wall clock."""
    totals: Counter[str] = Counter()
    with running_algorithm(load_experiment(world, {"workers": runners, "prior_updates": 1})) as algorithm:
        for _ in range(WARM_UP):
            algorithm.train()
        algorithm._gather = metered(algorithm._gather, "gather", totals)
        algorithm._sync_weights = metered(algorithm._sync_weights, "sync", totals)
        algorithm.learner_group.update = metered(algorithm.learner_group.update, "update", totals)
        for _ in range(ITERATIONS):
            algorithm.train()
        weights = pickle.dumps([algorithm.env_runner.module[name].get_state() for name in (ATTAINMENT, ROBOT)])
    means = {key: total / ITERATIONS for key, total in totals.items()}
    return means | {"rate": totals["rows"] / totals["seconds"], "weights_kb": runners * len(weights) / 1000}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worlds", nargs="*", default=["key_door", "mansion"])
    parser.add_argument("--runners", type=int, nargs="+", default=[0, 1, 2, 4])
    arguments = parser.parse_args()
    print(f"| world | runners | {' | '.join(COLUMNS.values())} |\n{'|---' * (2 + len(COLUMNS))}|")
    slopes = []
    with ray_session(actors=max(arguments.runners)):
        for world in arguments.worlds:
            costs = {}
            for runners in arguments.runners:
                means = measure(world, runners)
                cells = [f"{means[key]:,.{1 if key in ('gather_ms', 'sync_ms') else 0}f}" for key in COLUMNS]
                print(f"| `{world}` | {runners} | {' | '.join(cells)} |", flush=True)
                if runners:
                    costs[runners] = means["gather_ms"] + means["sync_ms"]
            if len(costs) > 1:
                slopes.append(f"{world}: {np.polyfit(list(costs), list(costs.values()), 1)[0]:.2f} ms")
    print(f"\nThe driver's CPU time for each further runner and iteration: {'; '.join(slopes)}")


if __name__ == "__main__":
    main()
