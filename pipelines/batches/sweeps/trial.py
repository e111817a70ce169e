"""One trial, on whichever node Tune puts it. It logs its own run to MLflow."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ...experiments.experiment import Experiment
from ...running.solving import solve_experiment
from ...running.training import run_params, train_experiment, version_tags
from ...runs.destination import Destination
from ...runs.origin import Origin
from ...runs.unfinished import RunInTraining
from ...tracking import tags
from ...tracking.start_metrics import start_metrics
from ...tracking.tracker import tracked_run
from .plan import Trial


@dataclass(frozen=True)
class Order:
    """All that a trial needs, so that its node needs none of the user's files."""

    trial: Trial
    parent_id: str
    out: str
    mlflow_variables: Mapping[str, str]
    code: bytes
    """The file of the world's factory, which a stored run keeps."""

    @classmethod
    def of(cls, trial: Trial, parent_id: str, folder: str, mlflow_variables: Mapping[str, str]) -> Self:
        return cls(trial, parent_id, f"{folder}/{trial.folder_name}", mlflow_variables, trial.experiment.factory_code)


def child_tags(trial: Trial, parent_id: str) -> dict[str, str]:
    return {tags.PARENT: parent_id, tags.TRIAL: trial.key, tags.MODE: trial.mode, "mlflow.runName": trial.name[:250]}


def run_trial(order: Order) -> None:
    os.environ.update(order.mlflow_variables)
    experiment, own_tags = order.trial.experiment, child_tags(order.trial, order.parent_id)
    with tempfile.TemporaryDirectory(prefix="humanpower-") as scratch:
        experiment = experiment.with_factory_in(Path(scratch), order.code)
        if order.trial.mode == "solve":
            _solve(experiment, Path(scratch, "run"), Destination(order.out), own_tags)
        else:
            train_experiment(experiment, order.out, overwrite=False, show_progress=False, resume=True, tags=own_tags)


def _solve(experiment: Experiment, folder: Path, place: Destination, own_tags: Mapping[str, str]) -> None:
    all_tags = version_tags("solved") | dict(own_tags)
    name = experiment.settings.mlflow_experiment
    with tracked_run(name, experiment.name, run_params(experiment), all_tags, folder) as tracker:
        summary = solve_experiment(experiment, folder, overwrite=False, show_progress=False).summary
        RunInTraining(place, Origin.of(experiment)).publish(folder)
        totals = {f"run/{key}": summary[key] for key in ("seconds", "states", "residual")}
        tracker.log_metrics(totals | start_metrics(summary["start"]), step=0)
