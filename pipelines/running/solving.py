"""`solve` and `export`."""

import math
import os
import time
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...envs.errors import InputError, TooLargeError
from ...envs.reachable import reachable_states
from ...envs.simulators.world import sampling_entry
from ...envs.table.export import table_data
from ...policies.errors import NotConvergedError, PowerlessHumanError
from ...policies.exact.maximiser.mixed import count_uneven_ties
from ...policies.exact.solution import Solution
from ...policies.exact.solver import SolverSettings, solve_exactly
from ...policies.exact.teams import Hiring, alone
from ...policies.progress import Progress
from ..experiments.experiment import Experiment
from ..runs.destination import Destination
from ..runs.records import start_record
from ..runs.run import Run
from ..runs.storage import new_run, update_summary
from ..runs.store import RunStore, claimed_store
from ..support.json_text import table_json, write_new
from ..support.progress import note, shown_progress

_TOLERANCES_TO_DIFFER = 10
_MIXES_DIFFER = 1e-3
"""The tolerance holds a maximiser's Q_r together, which pins its shares far less."""


def solve_experiment(
    experiment: Experiment,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    show_progress: bool = False,
    both_starts: bool = False,
    uses_workers: bool = False,
) -> Run:
    with (
        claimed_store(Destination(out), overwrite) if out else nullcontext() as store,
        shown_progress(show_progress) as progress,
    ):
        return solve_into(store, experiment, progress, both_starts, _hiring(experiment) if uses_workers else alone)


def _hiring(experiment: Experiment) -> Hiring:
    if not experiment.settings.workers:
        return alone
    if experiment.world.is_partially_observed:
        note("a partially observed world is solved in one process, whatever `workers` is")
        return alone
    from .workers import on_workers

    return partial(on_workers, experiment.settings)


def solve_into(
    store: RunStore | None, experiment: Experiment, progress: Progress, both_starts: bool = False, hire: Hiring = alone
) -> Run:
    settings, began = experiment.settings, time.perf_counter()
    with experiment.blamed():
        solution = solve_exactly(experiment.world, settings, settings, progress, hire)
        summary = {
            "states": len(solution.space),
            "start": start_record(solution),
            "seconds": time.perf_counter() - began,
            "converged": True,
            "residual": solution.residual,
            "uneven_ties": count_uneven_ties(solution),
            "unique": True if solution.is_acyclic else None,
            "second_start": None,
            **sampling_entry(experiment.base_world),
        }
        if both_starts and not solution.is_acyclic:
            summary["second_start"] = second = _second_start(solution, settings, progress, hire)
            summary["unique"] = False if second["differs"] else None
        run = new_run(experiment, solution, summary, solution.space, store.place.folder if store else None)
        if store:
            run.write_into(store.scratch)
            store.publish()
            store.drop_checkpoints()
        if store and settings.pictures:
            from ..pictures.gallery import draw_solved

            draw_solved(solution, store.scratch, settings.seed, progress)
            update_summary(store.scratch, summary)
            store.publish()
    return run


def _second_start(first: Solution, settings: SolverSettings, progress: Progress, hire: Hiring) -> dict[str, Any]:
    """Solves again, from the starts that the settings did not choose."""
    starts = {
        "prior_start": "one" if settings.prior_start == "zero" else "zero",
        "robot_start": "greedy" if settings.robot_start == "uniform" else "uniform",
    }
    try:
        second = solve_exactly(first.world, first.params, settings.model_copy(update=starts), progress, hire)
    except (NotConvergedError, PowerlessHumanError, TooLargeError) as error:
        return {**starts, "differs": None, "error": str(error)}
    tables = zip(first.v_m_tables, second.v_m_tables, strict=True)
    by_goal = (np.abs(a - b).max() for one, other in tables for a, b in zip(one.T, other.T, strict=True))
    gaps = {
        "V_m": float(max(by_goal, default=0)),
        "pi_r": float(np.abs(first.robot_table.pi_r - second.robot_table.pi_r).max()),
        "log_V_r": float(np.abs(first.robot_table.log_cost - second.robot_table.log_cost).max()),
    }
    slack = _TOLERANCES_TO_DIFFER * settings.tolerance
    robot_slack = max(slack, _MIXES_DIFFER) if _may_mix(first) or _may_mix(second) else slack
    differs = gaps["V_m"] > slack or max(gaps["pi_r"], gaps["log_V_r"]) > robot_slack
    return {**starts, "differs": differs, "largest_differences": gaps, "start": start_record(second)}


def _may_mix(solution: Solution) -> bool:
    """A robot that acts with another beta_r does not show the mix that it planned with."""
    params = solution.params
    return params.beta_r == math.inf and (params.beta_r_act is not None or count_uneven_ties(solution) > 0)


def export_experiment(experiment: Experiment, out: Path | None, overwrite: bool) -> dict[str, Any]:
    if out and out.suffix.lower() != ".json":
        raise InputError("the export is JSON", "Choose a name that ends in .json.", source=str(out))
    with experiment.blamed():
        data = table_data(experiment.world, reachable_states(experiment.world, experiment.settings.max_states))
    if out:
        write_new(out, table_json(data), overwrite)
    return data
