"""What `humanpower audit` reports, as plain data. docs/reference/results.md describes the keys."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....envs.arrays import Ints
from ....envs.errors import InputError, quote
from ....policies.progress import Progress
from ....policies.rivals.arena import Arena
from ....policies.rivals.robots import OURS, Planner
from ...experiments.experiment import Experiment
from .entrants import objective_name
from .faults import Faults
from .goal_sets import vary_goal_sets
from .scoring import MEASURES, Bench, Makers, Procedure, overall, refuse_unfit

Scores = dict[str, dict[str, Any]]

NOTABLE = 0.05
"""The least gap, in bits or in probability, that counts as losing."""
_BETTER = {"worst_W": 1, "worst_W_later": 1, "success": 1, "lost": -1, "switch": -1, "watched": -1}


def audit_world(
    experiment: Experiment,
    makers: Makers,
    procedure: Procedure,
    progress: Progress,
    assumed: Experiment | None = None,
    goal_sets: int = 0,
) -> dict[str, Any]:
    """With `assumed`, each robot is also planned in that experiment, and measured in this one."""
    began = time.perf_counter()
    result = audit_bench(open_bench(experiment, procedure), makers, progress, assumed, goal_sets)
    return result | {"seconds": time.perf_counter() - began}


def audit_bench(
    bench: Bench, makers: Makers, progress: Progress, assumed: Experiment | None = None, goal_sets: int = 0
) -> dict[str, Any]:
    experiment, procedure, faults = bench.experiment, bench.procedure, Faults()

    def scores(planner: Planner, rows: Ints, stage: str, suffix: str = "") -> Scores:
        found = {}
        for done, (name, make) in enumerate(makers.items()):
            progress(stage, done / len(makers))
            with faults.caught(name + suffix):
                found[name] = bench.score(make(planner)[rows])
        return found

    wrong_model = None
    if assumed:
        planner = open_bench(assumed, Procedure(empowerment_steps=procedure.empowerment_steps)).planner
        with assumed.blamed():
            rows = _matching_rows(bench.arena, planner.arena)
        misled = scores(planner, rows, "planning with the wrong model", " with the wrong model")
    robots = scores(bench.planner, np.arange(bench.arena.size), f"auditing {experiment.name}")
    if assumed:
        losses = {name: _difference(robots[name], score) for name, score in misled.items() if name in robots}
        wrong_model = {"robots": misled, "loss": losses}
    standing = {name: makers[name] for name in robots}
    return {
        "world": experiment.name,
        "states": bench.arena.size,
        "steps": procedure.steps,
        "empowerment_steps": procedure.empowerment_steps,
        "objective": objective_name(experiment.settings),
        "robots": robots,
        "beaten": _beaten(robots),
        "wrong_model": wrong_model,
        "goal_sets": vary_goal_sets(bench, standing, goal_sets, progress) if goal_sets else None,
        **faults.record(),
    }


def open_bench(experiment: Experiment, procedure: Procedure) -> Bench:
    with experiment.blamed():
        refuse_unfit("audit", experiment)
        return Bench(experiment, procedure)


def _matching_rows(true: Arena, assumed: Arena) -> Ints:
    """For each true state, the number of the assumed state of the same name."""
    remedy = "The two worlds may differ in goals, human models and probabilities, but not in names or actions."
    if (true.world.humans, true.world.actions) != (assumed.world.humans, assumed.world.actions):
        raise InputError("the assumed world has other humans or other actions than the true one", remedy)
    numbers = {name: number for number, name in enumerate(assumed.names)}
    for name in true.names:
        if name not in numbers:
            raise InputError(
                f"the assumed world never reaches the state {quote(name)}, so it has no plan there", remedy
            )
    rows = np.array([numbers[name] for name in true.names])
    if (differs := (true.allowed[0] != assumed.allowed[0][rows]).any(axis=1)).any():
        raise InputError(f"the assumed robot is allowed other actions in {quote(true.names[differs.argmax()])}", remedy)
    return rows


def _difference(right: Mapping[str, Any], wrong: Mapping[str, Any]) -> dict[str, Any]:
    def minus(one: Any, other: Any) -> Any:
        return {key: one[key] - other[key] for key in one} if isinstance(one, dict) else one - other

    return {"sampled": right["sampled"], **{name: minus(right[name], wrong[name]) for name in MEASURES}}


def _beaten(robots: Scores) -> list[dict[str, Any]]:
    """For each measure on which our robot loses, the rivals that do notably better, the best first."""
    found = []
    for measure, sign in _BETTER.items() if OURS in robots else ():
        values = {name: overall(score[measure]) for name, score in robots.items()}
        gaps = {name: sign * (value - values[OURS]) for name, value in values.items() if not name.startswith(OURS)}
        better = [name for name, gap in gaps.items() if not math.isnan(gap) and gap > NOTABLE]
        if better:
            by = {name: values[name] for name in sorted(better, key=lambda name: -round(gaps[name], 9))}
            found.append({"measure": measure, "ours": values[OURS], "by": by})
    return found
