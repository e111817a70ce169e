"""Making and opening runs, of one world or a fleet alike. Below here, single worlds know nothing of fleets."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from ..envs.arguments import LEFT_TO_ITS_READER, Place, checked, described
from ..envs.errors import InputError
from ..envs.factory import named_factory
from ..envs.foreign.observed import has_model
from ..envs.world import World
from ..policies.objective import OwnGoals
from .experiments.assignments import LaterOption
from .experiments.experiment import Experiment, WorldSource, bundled_files, load_experiment
from .experiments.objectives import ObjectiveSource, load_objective
from .fleets.experiment import FleetExperiment, load_experiment_or_fleet
from .fleets.solving import solve_fleet
from .fleets.storage import load_fleet_run
from .fleets.training import train_fleet
from .running.solving import solve_experiment
from .running.training import train_experiment
from .runs.manifest import RUN_FILE
from .runs.run import Run
from .runs.snapshot import Snapshot
from .runs.storage import opened_header, run_from_header

AnyWorld = Annotated[WorldSource | Run, LEFT_TO_ITS_READER]
AnyObjective = Annotated[ObjectiveSource, LEFT_TO_ITS_READER]
Overrides = Annotated[Mapping[str, Any] | None, LEFT_TO_ITS_READER]
"""Like --set: settings or parameters whose names are no keywords, or are taken by an option."""


@checked
def load_world(world: AnyWorld, *, set: Overrides = None, **settings: Any) -> World:
    """The world of anything that `solve` takes. A fleet gives the joint world of its robots, as FleetEnv takes it."""
    return load_experiment_or_fleet(world_source(world), merged(set, settings)).world


@checked
def load_run(folder: Place, *, world: AnyWorld | None = None, objective: AnyObjective = None) -> Run:
    """Opens a solved or trained run. It runs no code, unless `world` or `objective` names the run's own."""
    named = None if world is None else world_source(world)
    with opened_header(Path(folder), named) as (header, settings):
        if header["world"]["stored_as"] != "fleet":
            return run_from_header(Path(folder), header, settings, named, objective)
        if load_objective(objective):
            raise InputError("a fleet's run has the paper's objective", "Leave --objective out.", source=str(folder))
        return load_fleet_run(Path(folder), header, settings, named)


@checked
def solve(
    world: AnyWorld,
    *,
    out: Place | None = None,
    overwrite: bool = False,
    progress: bool = False,
    both_starts: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> Run:
    """Solves eq. 1-9 exactly. With `out`, the run is also stored in that folder, or at that storage URI.

    A cyclic world can have several solutions. `both_starts` looks for another, and reports on it in the summary.
    """
    experiment = load_experiment_or_fleet(world_source(world), merged(set, settings))
    if isinstance(experiment, Experiment):
        return solve_experiment(experiment, out, overwrite, progress, both_starts, uses_workers=True)
    if both_starts:
        raise InputError("--both-starts does not take a fleet", "Use it on each robot's world.")
    return solve_fleet(experiment, out, overwrite, progress)


@checked
def train(
    world: AnyWorld,
    *,
    out: Place | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: bool = False,
    watch: Annotated[bool | None, LEFT_TO_ITS_READER] = None,
    set: Overrides = None,
    **settings: Any,
) -> Run:
    """Learns both phases on RLlib. The run is stored in `out`, a folder or a storage URI, or else under runs/.

    With `resume`, it goes on from the last checkpoint in `out`. That is a pickle, so `out` must be trusted.
    `watch` ends by printing the most likely episode.
    """
    if watch is not None:
        refusal = InputError(f"train() cannot take {described(watch)} as `watch`", "Give True or False.")
        settings["watch"] = LaterOption(watch, None if isinstance(watch, bool) else refusal)
    experiment = load_experiment_or_fleet(world_source(world), merged(set, settings))
    watch = bool(watch) and not (isinstance(experiment, Experiment) and "watch" in experiment.parameters)
    run = train_world_or_fleet(experiment, out, overwrite, progress, resume, watch)
    if watch:
        from .pictures.terminal_episode import show_most_likely_episode

        show_most_likely_episode(run.policy)
    return run


def train_world_or_fleet(
    experiment: Experiment | FleetExperiment,
    out: Place | None,
    overwrite: bool,
    show_progress: bool,
    resume: bool,
    will_be_watched: bool,
) -> Run:
    if will_be_watched and isinstance(experiment, FleetExperiment):
        raise InputError("`train --watch` cannot take a fleet", "Leave --watch out.", source=experiment.source)
    if will_be_watched and not has_model(experiment.world):
        raise InputError("`train --watch` needs a transition model", "Leave --watch out.", source=experiment.source)
    refuse_unless_possible(out, overwrite, resume)
    if isinstance(experiment, Experiment):
        return train_experiment(experiment, out, overwrite, show_progress, resume)
    return train_fleet(experiment, out, overwrite, show_progress, resume)


def refuse_unless_possible(out: Place | None, overwrite: bool, resume: bool) -> None:
    if resume and not out:
        raise InputError("--resume needs --out", "Name the folder or URI of the run.")
    if resume and overwrite:
        raise InputError("--resume and --overwrite contradict each other", "Give one of them.")


def merged(overrides: Overrides, settings: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(overrides, Mapping | None):
        return {**(overrides or {}), **settings}
    refusal = InputError(f"cannot take {described(overrides)} as `set`", "Give a dict, or None.")
    return {"set": LaterOption(overrides, refusal), **settings}


def is_stored_run(given: object) -> bool:
    is_path = isinstance(given, str | os.PathLike) and given not in bundled_files()
    return is_path and os.path.isfile(os.path.join(str(given), RUN_FILE))  # noqa: PTH113, PTH118 (Path's can raise)


def world_source(world: AnyWorld) -> WorldSource:
    """A run, or its folder, stands for its world and its settings."""
    if isinstance(world, Mapping) and "world" in world:
        return {**world, "world": world_source(world["world"])}
    given = load_run(str(world)) if is_stored_run(world) else world
    if not isinstance(given, Run):
        return given
    if given.experiment is None:
        remedy = "Name the fleet's file, or one robot's run in `run.robots`."
        raise InputError("this run cannot stand for a world", remedy, source=str(given.folder or given.name))
    if isinstance(given.experiment.base_world, Snapshot) and isinstance(given.settings.objective, OwnGoals):
        cause = "this run's world was stored with its objective's goals in place of its own"
        raise InputError(cause, "Name the world itself.", source=str(given.folder or given.name))
    return given.experiment


def experiment_of(world: AnyWorld, overrides: Overrides, settings: Mapping[str, Any]) -> Experiment:
    return load_experiment(world_source(world), merged(overrides, settings))


def run_of(run: AnyWorld, world: AnyWorld | None = None, objective: AnyObjective = None) -> Run:
    """A folder is opened, and a world is solved."""
    if isinstance(run, str | os.PathLike):
        name = os.fspath(run)
        if not (run in bundled_files() or named_factory(name) or os.path.isfile(name)):  # noqa: PTH113 (as above)
            return load_run(run, world=world, objective=objective)
    if isinstance(run, Run) and world is None and objective is None:
        return run
    if isinstance(run, Run) and run.folder:
        return load_run(run.folder, world=world, objective=objective)
    if world is not None or isinstance(run, Run):
        raise InputError("`world` and `objective` name the code of a stored run", "Give its folder, or leave them out.")
    return solve(run, set={} if objective is None else {"objective": objective})
