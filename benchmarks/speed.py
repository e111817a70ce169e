"""Our speed against MiniGrid and stock RLlib, on one core and in CPU time. It needs the `benchmarks` extra.

.venv/bin/python benchmarks/speed.py [steps] [sampling] [learning] [arithmetic]
"""

import copy
import logging
import math
import runpy
import statistics
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import gymnasium
import numpy as np
import torch

from humanpower.envs import GridWorld
from humanpower.pipelines import Run, solve
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.measures.grading import Grader
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.rllib.stock import robot_chances
from humanpower.pipelines.running.fit import Standing, fit, running_algorithm

ppo_config = runpy.run_path(str(Path(__file__).parents[1] / "docs/examples/stock_ppo.py"))["ppo_config"]

WORLD, COPIES, SCORE, SEEDS = "key_door", 4096, 0.95, (0, 1, 2)
LEARNING_RATES = (3e-4, 1e-3, 3e-3, 1e-2)
STOCK_ENVS = (1, 10, 100)
PPO_PATIENCE = 11
"""PPO is stopped at this many times our time."""
PROFILED_EVERY = 8
MATRIX_PRODUCTS = {"aten::mm", "aten::addmm", "aten::bmm", "aten::baddbmm", "aten::addmv", "aten::mv"}


def per_second(work: Callable[[], int], seconds: float = 0.5) -> float:
    """The median of three tries. `work` returns how many steps it made."""
    work()
    rates = []
    for _ in range(3):
        steps, began = 0, time.process_time()
        while time.process_time() - began < seconds:
            steps += work()
        rates.append(steps / (time.process_time() - began))
    return statistics.median(rates)


def row(what: str, ours: str, theirs: str, ratio: float, target: int, at_least: bool = False) -> bool:
    shown = f"{'over ' * at_least}{ratio:,.{0 if ratio >= 20 else 1}f}×"
    print(f"| {what} | {ours} | {theirs} | {shown} | {target}× | {'yes' if ratio >= target else 'NO'} |", flush=True)
    return ratio >= target


def note(text: str) -> None:
    print(f"  {text}", file=sys.stderr, flush=True)


def world_rate(world: GridWorld, with_features: bool) -> float:
    rng, states = np.random.default_rng(0), np.tile(world.start, (COPIES, 1))

    def work() -> int:
        nonlocal states
        states = world.step(states, rng.integers(5, size=(COPIES, len(world.agents)))).sample(rng)
        if with_features:
            world.features(states)
        return COPIES

    return per_second(work)


def minigrid_rate() -> float:
    """Without Gymnasium's wrappers, and without resets: a finished episode steps on at the same cost."""
    env, rng = gymnasium.make("minigrid:MiniGrid-DoorKey-8x8-v0").unwrapped, np.random.default_rng(0)
    env.reset(seed=0)
    return per_second(lambda: len([env.step(action) for action in rng.integers(7, size=100).tolist()]))


def steps(exact: Run) -> bool:
    for humans in (10, 100, 400):
        side = math.isqrt(4 * humans) + 1
        cells = np.random.default_rng(0).permutation(list(f"RkD{'H' * humans}".ljust(side**2, ".")))
        rate = world_rate(GridWorld("\n".join(map("".join, cells.reshape(side, side)))), with_features=False)
        note(f"{humans} humans: {1e9 / rate / humans:.0f} ns for each human and step")
    ours, theirs = world_rate(exact.world, with_features=True), minigrid_rate()
    return row("batched world steps", f"{ours:,.0f}/s", f"{theirs:,.0f}/s", ours / theirs, 200)


def sampling(exact: Run) -> bool:
    """Both sides' robot and human are networks, and both label their samples with U_r."""
    with running_algorithm(load_experiment(WORLD)) as algorithm:
        ours = per_second(lambda: len(algorithm.env_runner.sample(num_timesteps=2 * COPIES)))
        run = replace(exact, kind="trained", policy=copy.deepcopy(algorithm.policy))
    theirs = 0.0
    for envs in STOCK_ENVS:
        ppo = ppo_config(run).env_runners(num_envs_per_env_runner=envs).build_algo()
        rate = per_second(lambda ppo=ppo, envs=envs: sum(map(len, ppo.env_runner.sample(num_timesteps=30 * envs))))
        ppo.stop()
        note(f"stock runner with {envs} envs: {rate:,.0f} steps/s")
        theirs = max(theirs, rate)
    return row("sampled steps, with the policies acting", f"{ours:,.0f}/s", f"{theirs:,.0f}/s", ours / theirs, 30)


@dataclass
class Race:
    """Adds up CPU time, with the clock stopped for grading."""

    grader: Grader
    seconds: float = 0.0
    best: float = -math.inf
    pi_error: float | None = None
    _resumed: float = 0.0

    @property
    def time_to_score(self) -> float:
        return self.seconds if self.best >= SCORE else math.inf

    def resume(self) -> None:
        self._resumed = time.process_time()

    def is_won(self, policy: Any) -> bool:
        self.seconds += time.process_time() - self._resumed
        self.best, self.pi_error = max(self.best, self.grader.score(policy)), self.grader.pi_error(policy)
        self.resume()
        return self.best >= SCORE

    def __str__(self) -> str:
        outcome = "reached after" if self.best >= SCORE else "not reached in"
        return f"{outcome} {self.seconds:.1f} s, best score {self.best:.2f}, pi_error {self.pi_error:.2f}"


class _WonError(Exception):
    pass


def train(seed: int, on_iteration: Callable[[Standing], None]) -> None:
    with tempfile.TemporaryDirectory() as folder, suppress(_WonError):
        fit(load_experiment(WORLD, {"seed": seed}), Path(folder), on_iteration)


def our_race(exact: Run, grader: Grader, seed: int) -> tuple[Race, Run]:
    """Phase 2, and a run that holds the prior from phase 1."""
    race, priors = Race(grader), []

    def on_iteration(standing: Standing) -> None:
        if standing.stage.phase == 1:
            race.resume()
        else:
            priors[:] = [standing.policy]
            if race.is_won(standing.policy):
                raise _WonError

    train(seed, on_iteration)
    note(f"ours, seed {seed}: {race}")
    return race, replace(exact, kind="trained", policy=priors[0])


def ppo_race(run: Run, grader: Grader, seed: int, rate: float, limit: float) -> Race:
    ppo, race, world = ppo_config(run).training(lr=rate).debugging(seed=seed).build_algo(), Race(grader), run.world

    def pi_r(states: Any) -> Any:
        outputs = ppo.get_module("robot").forward_inference({"obs": torch.as_tensor(world.features(states))})
        return robot_chances(outputs["action_dist_inputs"].numpy(), world.allowed(states, 0))

    race.resume()
    while race.seconds < limit:
        ppo.train()
        if race.is_won(SimpleNamespace(pi_r=pi_r)):
            break
    ppo.stop()
    note(f"PPO at {rate:g}, seed {seed}: {race}")
    return race


def learning(exact: Run) -> bool:
    grader = Grader(exact.policy)
    races, runs = zip(*(our_race(exact, grader, seed) for seed in SEEDS), strict=True)
    ours = statistics.median(race.time_to_score for race in races)
    limit = PPO_PATIENCE * statistics.median(race.seconds for race in races)
    theirs, best = math.inf, -math.inf
    # From the middle outwards, so that a good rate soon cuts the others short.
    for rate in sorted(LEARNING_RATES, key=lambda rate: abs(math.log(rate / 2e-3))):
        tries = [ppo_race(run, grader, seed, rate, min(limit, theirs)) for seed, run in zip(SEEDS, runs, strict=True)]
        theirs = min(theirs, statistics.median(race.time_to_score for race in tries))
        best = max(best, *(race.best for race in tries))
    shown = f"{theirs:.1f} s" if theirs < math.inf else f"not reached in {limit:.0f} s, best score {best:.2f}"
    ratio = (theirs if theirs < math.inf else limit) / ours
    return row(f"time to `score` {SCORE}", f"{ours:.1f} s", shown, ratio, 10, at_least=theirs == math.inf)


class Meter:
    """Profiles some iterations for their tensor operations, and times the others, which the profiler does not slow."""

    def __init__(self) -> None:
        self.seconds: dict[int, list[float]] = {1: [], 2: []}
        self.inside: dict[int, list[tuple[float, float]]] = {1: [], 2: []}
        self._count, self._profiler = 0, None
        self._began = (0.0, 0.0)

    def __call__(self, standing: Standing) -> None:
        cpu, wall = time.process_time() - self._began[0], time.perf_counter() - self._began[1]
        if self._profiler:
            self.stop()
            # The profiler reads the wall clock, which runs on while another process has the core.
            times = {each.key: each.self_cpu_time_total * 1e-6 * cpu / wall for each in self._last.key_averages()}
            tensors = sum(seconds for name, seconds in times.items() if name.startswith("aten::"))
            self.inside[standing.stage.phase].append((tensors, sum(times.get(name, 0) for name in MATRIX_PRODUCTS)))
        elif self._count:
            self.seconds[standing.stage.phase].append(cpu)
        self._count += 1
        if self._count % PROFILED_EVERY == PROFILED_EVERY // 2:
            self._profiler = torch.profiler.profile(activities=[torch.profiler.ProfilerActivity.CPU])
            self._profiler.start()
        self._began = (time.process_time(), time.perf_counter())

    def stop(self) -> None:
        if self._profiler:
            self._profiler.stop()
            self._last, self._profiler = self._profiler, None


def arithmetic(exact: Run) -> bool:
    meter = Meter()
    train(SEEDS[0], meter)
    meter.stop()
    total = sum(map(sum, meter.seconds.values()))
    tensors, products = (
        sum(len(meter.seconds[phase]) * np.mean(meter.inside[phase], axis=0) for phase in (1, 2)) / total
    )
    print(
        f"\nOf training time, {1 - tensors:.0%} is outside tensor operations, and {1 - products:.0%} outside", end=" "
    )
    print("matrix products.")
    return True


PARTS = {part.__name__: part for part in (steps, sampling, learning, arithmetic)}


def main() -> None:
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"Unknown part {unknown.pop()!r}. Use any of: {', '.join(PARTS)}.")
    torch.set_num_threads(1)
    warnings.simplefilter("ignore")
    logging.getLogger("ray.rllib").setLevel(logging.ERROR)
    exact = solve(WORLD)
    print("| | ours | theirs | ratio | target | met |\n|---|---|---|---|---|---|")
    with ray_session(actors=0):
        met = [part(exact) for name, part in PARTS.items() if name in (sys.argv[1:] or PARTS)]
    sys.exit(0 if all(met) else "A target was missed.")


if __name__ == "__main__":
    main()
