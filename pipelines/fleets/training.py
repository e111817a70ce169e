"""`train` for a fleet: a parent run in MLflow, with a child for each robot."""

import time
from collections.abc import Mapping
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from ...envs.errors import TooLargeError
from ...policies.errors import NotConvergedError
from ...policies.exact.solver import solve_exactly
from ...policies.progress import Progress
from ..experiments.experiment import Experiment
from ..running.training import new_folder, ready_to_train, run_name, train_tracked, version_tags
from ..runs.folder import staged_folder
from ..runs.run import Run
from ..runs.storage import update_summary
from ..support.progress import shown_progress
from ..tracking.connection import shown_uri
from ..tracking.tracker import Tracker, tracked_run
from .against_joint import against_joint
from .dispatch import dispatch, moved
from .experiment import FleetExperiment
from .run import FleetRun, combine, fleet_summary
from .storage import robot_folder, save_fleet
from .work import Listener, Send


@dataclass(frozen=True)
class _Relay:
    """Stands in for a child's tracker where its job runs."""

    run_id: str
    send: Send

    def log_metrics(self, metrics: Mapping[str, float | None], step: int) -> None:
        self.send((metrics, step))


class _Children(Listener):
    """Robots with the same world are trained once, and each of their runs gets those curves."""

    def __init__(self, fleet: FleetExperiment, parent: Tracker, tracking: ExitStack) -> None:
        self._roster = fleet.roster
        self._open = {entry: tracking.enter_context(ExitStack()) for entry in fleet.distinct}
        self.trackers: dict[str, Tracker] = {}
        tags = version_tags() | {"mlflow.parentRunId": parent.run_id}
        for robot, entry in fleet.roster.robots.items():
            experiment = fleet.distinct[entry]
            params = {"world": experiment.source, **experiment.settings.model_dump()}
            child = tracked_run(fleet.settings.mlflow_experiment, robot, params, tags | {"entry": entry}, None)
            self.trackers[robot] = self._open[entry].enter_context(child)

    def received(self, entry: str, message: Any) -> None:
        for robot in self._roster.robots_of(entry):
            self.trackers[robot].log_metrics(*message)

    def finished(self, entry: str) -> None:
        self._open[entry].close()


def train_fleet(fleet: FleetExperiment, out: Path | None, overwrite: bool, show_progress: bool) -> FleetRun:
    began, settings, roster = time.perf_counter(), fleet.settings, fleet.roster
    fleet = replace(fleet, distinct={entry: ready_to_train(each) for entry, each in fleet.distinct.items()})
    name = run_name(fleet.name, settings)
    out = out or new_folder(name)
    params = {"world": fleet.source, "robots": len(roster.robots), **dict(roster.options), **settings.model_dump()}
    with shown_progress(show_progress) as progress, ExitStack() as tracking:
        with staged_folder(out, overwrite) as scratch:
            _find_faults_early(fleet, progress)
            parent = tracking.enter_context(tracked_run(settings.mlflow_experiment, name, params, version_tags(), out))
            children, on_ray = _Children(fleet, parent, tracking), trains_on_ray(fleet)
            ids = {robot: tracker.run_id for robot, tracker in children.trackers.items()}
            works = {entry: partial(_train_one, ids[roster.robots_of(entry)[0]]) for entry in fleet.distinct}
            actors = max(each.settings.workers + each.settings.learners for each in fleet.distinct.values())
            runs = dispatch(works, fleet.distinct, scratch, progress, children, on_ray=on_ray, actors_each=actors)
            for entry, own in runs.items():
                own.summary.update(folder=str(robot_folder(out, entry)), mlflow_tracking_uri=shown_uri())
                update_summary(robot_folder(scratch, entry), own.summary)
            run = combine(fleet.name, settings, roster, moved(runs, out), {}, out)
            run.summary.update(
                fleet_summary(run, roster, on_ray),
                seconds=time.perf_counter() - began,
                env_steps=sum(own.summary["env_steps"] for own in runs.values()),
                mlflow_run_id=parent.run_id,
                mlflow_tracking_uri=shown_uri(),
                folder=str(out),
            )
            for robot, run_id in ids.items():
                run.summary["robots"][robot]["mlflow_run_id"] = run_id
            save_fleet(run, roster, scratch)
        # The policies are safe on disk by now, whatever happens next.
        run.summary.update(against_joint(run, roster.options.joint_limit, progress))
        run.summary["seconds"] = time.perf_counter() - began
        update_summary(out, run.summary)
        totals = {f"run/{key}": run.summary[key] for key in ("seconds", "env_steps")}
        joint = {f"joint/{key}": value for key, value in (run.summary["joint"] or {}).items()}
        parent.log_metrics(totals | joint | {"fleet/start_V_r": run.summary["start"]["V_r"]}, step=0)
    return run


def _find_faults_early(fleet: FleetExperiment, progress: Progress) -> None:
    """Solving shows what is wrong with a world. Its own job would too, but perhaps after hours of training others."""
    for done, experiment in enumerate(fleet.distinct.values()):
        progress("checking the worlds", done / len(fleet.distinct))
        settings = experiment.settings
        with experiment.blamed(), suppress(TooLargeError, NotConvergedError):
            solve_exactly(experiment.world, settings, settings.for_grading())


def trains_on_ray(fleet: FleetExperiment) -> bool:
    """Whether the jobs go to Ray's actors. A job that stays in this process starts Ray for RLlib all the same."""
    parallel = fleet.roster.options.parallel
    return len(fleet.distinct) > 1 if parallel == "auto" else parallel == "true"


def _train_one(run_id: str, experiment: Experiment, out: Path | None, progress: Progress, send: Send) -> Run:
    try:
        return train_tracked(experiment, cast("Path", out), False, progress, nullcontext(_Relay(run_id, send)))
    except NotConvergedError as error:
        raise NotConvergedError(f"{experiment.source}: {error}") from error
