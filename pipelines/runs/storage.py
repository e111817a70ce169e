"""The stored form of a run. docs/reference/runs.md describes the files."""

import json
import math
import os
import platform
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from ...envs.errors import InputError
from ...envs.factory import named_factory
from ...envs.files.document import read_document
from ...envs.files.schema import validate
from ...envs.files.text import read_text, write_text
from ...envs.reachable import StateSpace
from ...envs.simulators.world import SAMPLING
from ...envs.world import World
from ...policies.exact.solution import Solution
from ...policies.exact.storage import load_solution, save_solution
from ...policies.objective import with_objective
from ...policies.policy import Policy
from ..experiments.experiment import Experiment, WorldSource, load_experiment
from ..experiments.objectives import ObjectiveSource
from ..method_table import METHODS
from ..settings import LATER_SETTINGS, Settings
from .destination import Destination
from .manifest import FORMAT_VERSION, RUN_FILE, edited, own_files, refuse_changed_files, write_header
from .origin import ORIGIN_FILE
from .records import start_record
from .run import Run
from .snapshot import Snapshot
from .store import UNFINISHED, finish_storing
from .stored_objective import named_objective, save_objective, stored_objective
from .stored_world import named_world, other_world, save_world, stored_experiment

if TYPE_CHECKING:
    from ...policies.learned.base import LearnedPolicy

_SETTINGS = "settings.json"
_ROUNDING = 1e-3
_PACKAGES = {"solved": ("humanpower", "numpy"), "trained": ("humanpower", "numpy", "torch", "ray", "mlflow")}


def versions(kind: str) -> dict[str, str]:
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in _PACKAGES[kind]}


def new_run(
    experiment: Experiment, policy: Policy, summary: dict[str, Any], space: StateSpace | None, folder: Path | None
) -> Run:
    """One that can store itself."""
    kind: Any = "solved" if isinstance(policy, Solution) else "trained"
    write = partial(_write, experiment, space)
    return Run(kind, experiment.name, experiment.settings, policy, summary, folder, experiment=experiment, writer=write)


def _write(experiment: Experiment, space: StateSpace | None, run: Run, folder: Path) -> None:
    save_run(run, experiment, space, folder)


def save_run(run: Run, experiment: Experiment, space: StateSpace | None, folder: Path) -> None:
    if isinstance(run.policy, Solution):
        save_solution(run.policy, folder)
    else:
        from ...policies.learned.storage import save_policy

        save_policy(policy := cast("LearnedPolicy", run.policy), folder)
        if "idle_columns" in policy.description():
            space = None  # A snapshot has other columns.
    own = {"objective": save_objective(run.policy.objective, space, folder)} if run.settings.objective else {}
    save_header(run, save_world(experiment, space, folder), folder, own)


def save_header(run: Run, world: dict[str, Any], folder: Path, more: dict[str, Any] | None = None) -> None:
    write_text(folder / _SETTINGS, run.settings.model_dump_json(indent=2) + "\n")
    header = {"format_version": FORMAT_VERSION, "kind": run.kind, "name": run.name, "world": world, **(more or {})}
    write_header(folder, header | {"versions": versions(run.kind), "summary": run.summary})


def update_summary(folder: Path, summary: dict[str, Any]) -> None:
    """Files that were added meanwhile become part of the run."""
    write_header(folder, json.loads(read_text(folder / RUN_FILE)) | {"summary": summary})


@contextmanager
def local_copy(place: Destination) -> Iterator[Path]:
    """Of the run there, without anyone else's files."""
    with tempfile.TemporaryDirectory(prefix="humanpower-") as folder:
        place.download(list(own_files(place)), Path(folder))
        yield Path(folder)


@contextmanager
def opened_header(
    folder: Path, world: WorldSource | None, with_checkpoint: bool = True
) -> Iterator[tuple[dict[str, Any], Settings]]:
    """A run's header and settings. Whatever then fails in reading its other files becomes a message."""
    if (folder / UNFINISHED).is_dir() and os.access(folder, os.W_OK):
        finish_storing(Destination(folder))
    if not (folder / RUN_FILE).is_file():
        cause = f"it is not a run: it has no {RUN_FILE}" if folder.exists() else "there is no such folder"
        raise InputError(cause, "Name the --out folder of `solve` or `train`.", source=str(folder))
    try:
        header = json.loads(read_text(folder / RUN_FILE))
        if header["format_version"] > FORMAT_VERSION:
            cause = f"it has format {header['format_version']}, and this version reads up to {FORMAT_VERSION}"
            raise InputError(cause, "Upgrade humanpower.", source=str(folder))
        refuse_changed_files(folder, header, with_checkpoint)
        document = read_document(folder / _SETTINGS)
        if document.data is None:
            raise edited(folder, f"{_SETTINGS} is empty")
        with document.blamed():
            settings = validate(Settings, document.data)
        if not settings.changed(["max_states"]):  # The solver minds it only if it was given.
            settings.model_fields_set.discard("max_states")
        if settings.objective and "objective" not in header:
            raise edited(folder, f"{_SETTINGS} names an objective, and {RUN_FILE} has none")
        yield header, with_objective(settings, stored_objective(header.get("objective"), folder))
    except (OSError, EOFError, ValueError, LookupError, TypeError, AttributeError, zipfile.BadZipFile) as error:
        cause, remedy = "the run is damaged", "Restore it from a copy, or run it again."
        if world is not None:
            cause, remedy = "the run does not fit the world that was named, or is damaged", "Name the run's own world."
        raise InputError(f"{cause} ({type(error).__name__}: {error})", remedy, source=str(folder)) from error


def load_single_run(folder: Path, world: WorldSource | None = None, objective: ObjectiveSource = None) -> Run:
    with opened_header(folder, world) as (header, settings):
        return run_from_header(folder, header, settings, world, objective)


def run_from_header(
    folder: Path, header: dict[str, Any], settings: Settings, world: WorldSource | None, objective: ObjectiveSource
) -> Run:
    if world is None:
        experiment = stored_experiment(header["name"], folder, header["world"], settings)
        loaded = experiment.world
        vars(experiment.base_world)[SAMPLING] = header["summary"].get("simulator")
    else:
        parameters = header["world"].get("parameters", {}) if named_factory(str(world)) or callable(world) else {}
        if named_factory(str(parameters.get("objective"))):  # Nothing that a run holds gets code run.
            parameters = {name: value for name, value in parameters.items() if name != "objective"}
        named = load_experiment(world, parameters | settings.model_dump(exclude=set(LATER_SETTINGS)))
        experiment = replace(named, name=header["name"], settings=settings)
        loaded = named_world(named.with_objective(settings.objective), folder, header["world"])
    if objective is not None:
        settings = with_objective(
            settings, named_objective(objective, header.get("objective"), loaded, settings, folder)
        )
    policy = _load_policy(header["kind"], folder, loaded, settings)
    experiment = replace(experiment, settings=with_objective(experiment.settings, settings.objective))
    run = Run(header["kind"], header["name"], settings, policy, header["summary"], folder, experiment=experiment)
    if "checksum" not in header and not (world and settings.generated_maps):
        _refuse_inconsistent(run, folder, is_named=world is not None)
    return run


def _refuse_inconsistent(run: Run, folder: Path, is_named: bool) -> None:
    """A run without checksums is held against what it has recorded twice: its settings, and the values at its start."""
    if (folder / ORIGIN_FILE).is_file():
        then, now = json.loads(read_text(folder / ORIGIN_FILE))["settings"], json.loads(run.settings.model_dump_json())
        if changed := [name for name in then if now.get(name) != then[name]]:
            raise edited(folder, f"{_SETTINGS} and {ORIGIN_FILE} disagree on {changed[0]}")
    records = run.summary["start"], start_record(run.policy)
    for one, other in zip(*([*each["W"].values(), each["U_r"], each["V_r"]] for each in records), strict=True):
        if None not in (one, other) and not math.isclose(one, other, rel_tol=_ROUNDING, abs_tol=_ROUNDING):
            raise other_world(folder) if is_named else edited(folder, f"it recorded {one:g} where it now has {other:g}")


def _load_policy(kind: str, folder: Path, world: World, settings: Settings) -> Policy:
    if kind == "solved":
        return load_solution(folder, world, settings, world.space if isinstance(world, Snapshot) else None)
    from ...policies.learned.storage import load_policy

    return load_policy([method.policy_class() for method in METHODS.values()], folder, world, settings)
