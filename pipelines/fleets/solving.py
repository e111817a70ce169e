"""`solve` for a fleet."""

import os
import time
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...envs.errors import TooLargeError
from ...envs.reachable import explore
from ...policies.errors import NotConvergedError
from ...policies.progress import Progress
from ..experiments.experiment import Experiment
from ..running.solving import solve_experiment
from ..runs.destination import Destination
from ..runs.run import Run
from ..runs.storage import update_summary
from ..runs.store import RunStore, claimed_store
from ..support.cpus import cores
from ..support.progress import shown_progress
from .against_joint import against_joint
from .dispatch import dispatch, moved
from .experiment import FleetExperiment, Roster
from .run import FleetRun, combine, fleet_summary
from .storage import save_fleet, save_fleet_and_robots
from .work import Listener, Send

# In transitions times goals: some ten seconds of solving, which is about what starting Ray costs.
_WORTH_RAY = 25_000_000


def solve_fleet(
    fleet: FleetExperiment, out: str | os.PathLike[str] | None, overwrite: bool, show_progress: bool
) -> FleetRun:
    began, roster = time.perf_counter(), fleet.roster
    with (
        claimed_store(Destination(out), overwrite) if out else nullcontext() as store,
        shown_progress(show_progress) as progress,
    ):
        on_ray, works = solves_on_ray(fleet), dict.fromkeys(fleet.distinct, _solve_one)
        scratch, folder = (store.scratch, store.place.folder) if store else (None, None)
        runs = dispatch(works, fleet.distinct, scratch, progress, Listener(), on_ray=on_ray)
        run = combine(fleet.name, fleet.settings, roster, moved(runs, folder), {}, folder)
        run.summary.update(
            fleet_summary(run, roster, on_ray),
            seconds=time.perf_counter() - began,
            converged=True,
            residual=max(each.summary["residual"] for each in runs.values()),
            uneven_ties=sum(each.summary["uneven_ties"] for each in runs.values()),
        )
        finish_fleet(run, roster, store, progress, began)
        if store:
            store.drop_checkpoints()
    return replace(run, writer=partial(save_fleet_and_robots, roster))


def finish_fleet(run: FleetRun, roster: Roster, store: RunStore | None, progress: Progress, began: float) -> None:
    """The policies are stored first, whatever then comes of the comparison with the joint world."""
    if store:
        save_fleet(run, roster, store.scratch)
        store.publish()
    run.summary.update(against_joint(run, roster.options.joint_limit, progress))
    run.summary["seconds"] = time.perf_counter() - began
    if store:
        update_summary(store.scratch, run.summary)
        store.publish()


def _solve_one(experiment: Experiment, out: Path | None, progress: Progress, send: Send) -> Run:
    progress("solving", 0.0)
    try:
        return solve_experiment(experiment, out, False, False)
    except NotConvergedError as error:
        raise NotConvergedError(f"{experiment.source}: {error}") from error


def solves_on_ray(fleet: FleetExperiment) -> bool:
    """Unless the file says, whether there is enough work to do beside the largest world."""
    if fleet.roster.options.parallel != "auto":
        return fleet.roster.options.parallel == "true"
    if len(fleet.distinct) == 1 or cores() == 1:
        return False
    work = []
    for experiment in fleet.distinct.values():
        work.append(_work(experiment))
        if sum(work) - max(work) >= _WORTH_RAY:
            return True
    return False


def _work(experiment: Experiment) -> int:
    """Counts only as far as it matters."""
    work, goals = 0, 1 + sum(map(len, experiment.world.goals))
    try:
        for expansion in explore(experiment.world, experiment.settings.max_states):
            work += len(expansion.successors) * goals
            if work >= _WORTH_RAY:
                return _WORTH_RAY
    except TooLargeError:  # The solver will say so, and at once.
        return 0
    return work
