"""How often `solve` finds a maximiser in random cyclic tables, and in the bundled worlds.

    python benchmarks/solver/maximisers.py [--tables N] [--first-seed N] [--worlds NAME ...]

The tables are the tests', of six kinds and with 2 to 200 states. One counts as solved only if the tests' own dense
linear algebra finds every played action best to a relative 1e-8. Times are CPU seconds on one thread.
"""

import argparse
import math
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from humanpower.envs import TableWorld
from humanpower.envs.errors import HumanpowerError
from humanpower.pipelines import solve

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from support.cyclic_tables import KINDS, cyclic_case
from support.naive_regret import largest_regret, naive_values


def measure_tables(kind: str, seeds: range) -> None:
    outcomes: Counter[str] = Counter()
    seconds, worst = [], 0.0
    for seed in seeds:
        data, settings = cyclic_case(kind, seed)
        world, began = TableWorld(data), time.process_time()
        try:
            run = solve(world, threads=1, **settings)
        except HumanpowerError as error:
            run = None
            outcomes[type(error).__name__] += 1
            print(f"  {kind} {seed}: {error}")
        seconds.append(time.process_time() - began)
        if run:
            regret = largest_regret(naive_values(run.policy, data, **settings))
            worst = max(worst, regret)
            outcomes["wrong" if regret > 1e-8 else "uneven" if run.summary["uneven_ties"] else "even"] += 1
    print(
        f"{kind}: {outcomes['even'] + outcomes['uneven']} of {len(seeds)} solved, {dict(outcomes)}; regret at most "
        f"{worst:.1e}; median {np.median(seconds):.2f} s, longest {max(seconds):.1f} s",
        flush=True,
    )


def measure_world(name: str) -> None:
    began = time.process_time()
    try:
        summary = solve(name, beta_r=math.inf, threads=1).summary
        outcome = ", ".join(f"{key} {summary[key]}" for key in ("states", "uneven_ties", "residual"))
    except HumanpowerError as error:
        outcome = str(error)
    print(f"{name}: {outcome}; {time.process_time() - began:.1f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tables", type=int, default=100, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=10_000)
    parser.add_argument("--worlds", nargs="*", default=["key_door"])
    options = parser.parse_args()
    for kind in KINDS if options.tables else ():
        measure_tables(kind, range(options.first_seed, options.first_seed + options.tables))
    for name in options.worlds:
        measure_world(name)


if __name__ == "__main__":
    main()
