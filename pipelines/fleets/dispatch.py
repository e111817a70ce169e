"""Solving or training each distinct world once: here in turn, or side by side on Ray."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...policies.progress import Progress
from ..experiments.experiment import Experiment
from ..runs.run import Run
from .storage import robot_folder
from .work import Listener, Work


def dispatch(
    works: Mapping[str, Work],
    experiments: Mapping[str, Experiment],
    folder: Path | None,
    progress: Progress,
    listener: Listener,
    *,
    on_ray: bool,
    actors_each: int = 0,
) -> dict[str, Run]:
    """Each entry's run, stored under `folder` if there is one. A job may start `actors_each` Ray actors of its own."""
    if on_ray:
        from .on_ray import run_on_ray

        return run_on_ray(works, experiments, folder, progress, listener, actors_each)
    runs = {}
    for entry, experiment in experiments.items():

        def on_progress(stage: str, done: float, entry: str = entry) -> None:
            progress(f"{entry}: {stage}", done)

        def send(message: Any, entry: str = entry) -> None:
            listener.received(entry, message)

        runs[entry] = works[entry](experiment, folder and robot_folder(folder, entry), on_progress, send)
        listener.finished(entry)
    return runs


def moved(runs: Mapping[str, Run], out: Path | None) -> dict[str, Run]:
    """The runs, as they will be once the fleet's folder is in its place."""
    return {entry: replace(run, folder=out and robot_folder(out, entry)) for entry, run in runs.items()}
