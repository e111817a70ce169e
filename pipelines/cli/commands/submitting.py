"""`submit`. A job is a command line, so this public function alone lives beside the commands."""

import json
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

from ....envs.arguments import Place, checked
from ....envs.errors import InputError, quote, suggest
from ...api import Overrides, merged, world_source
from ...calls.kinds import Texts, listed
from ...results.of_the_package import SubmittedJob
from ...support.progress import note
from .. import options
from . import solve, sweep, train

ADDRESS_VARIABLES = ["RAY_API_SERVER_ADDRESS", "RAY_ADDRESS"]
LOCAL_SERVER = "http://127.0.0.1:8265"
_OBJECTIVE = re.compile(r"^((?:--set=)?\s*objective\s*=\s*)(.+)")
_TRACKING_URI = "MLFLOW_TRACKING_URI"


def _load_training(given: dict[str, Any]) -> None:
    from ...api import refuse_unless_possible
    from ...fleets.experiment import FleetExperiment
    from ...running.training import ready_to_train

    if given["watch"]:
        raise InputError("a job has no terminal to --watch in", "Leave --watch out.")
    experiment = train.experiment_of(
        given["world"], given["settings"], seed=given["seed"], start_from=given["start_from"]
    )
    refuse_unless_possible(given["out"], given["overwrite"], given["resume"])
    if not isinstance(experiment, FleetExperiment):
        ready_to_train(experiment)


def _load_solving(given: dict[str, Any]) -> None:
    from ...fleets.experiment import load_experiment_or_fleet

    load_experiment_or_fleet(world_source(given["world"]), given["settings"])


def _load_sweep(given: dict[str, Any]) -> None:
    from ...batches.sweeps.plan import load_plan

    load_plan(given["source"], given["settings"])


# For each command: the argument that names the user's file, and what checks the arguments and opens that file.
_COMMANDS: dict[str, tuple[click.Command, str, Callable[[dict[str, Any]], None]]] = {
    "solve": (solve.solve, "world", _load_solving),
    "train": (train.train, "world", _load_training),
    "sweep": (sweep.sweep, "source", _load_sweep),
}


@checked
def submit(
    command: str,
    *arguments: Place,
    address: str | None = None,
    include: Place | Sequence[Place] = (),
    env: Texts = (),
    wait: bool = True,
    set: Overrides = None,
    **settings: Any,
) -> SubmittedJob:
    """Runs `solve`, `train` or `sweep` as a Ray job, as in submit("train", "my.yaml", "--out", uri, workers=8).

    `arguments` are the command's. The job gets files and text, so a world must be named, and cannot be an object.
    """
    words = [*map(str, arguments), *(f"--set={key}={_text(key, x)}" for key, x in merged(set, settings).items())]
    address = address or next(filter(None, map(os.environ.get, ADDRESS_VARIABLES)), LOCAL_SERVER)
    paths = [Path(each) for each in ([include] if isinstance(include, str | os.PathLike) else include)]
    try:
        return submit_command(command, words, address, paths, listed(env), wait)
    except click.UsageError as error:
        raise InputError(error.format_message().removesuffix("."), f"See `humanpower {command} --help`.") from None


def _text(key: str, value: Any) -> str:
    try:
        return os.fspath(value) if isinstance(value, str | os.PathLike) else json.dumps(value)
    except TypeError:
        raise InputError(f"a job cannot be given {quote(value)} as `{key}`", "Give text, a number or a list.") from None


def submit_command(
    command: str, arguments: Sequence[str], address: str, include: Sequence[Path], env: Sequence[str], wait: bool
) -> SubmittedJob:
    from ...batches.jobs.bundle import Bundle
    from ...batches.jobs.submitting import JobServer

    if command not in _COMMANDS:
        raise InputError(f"`submit` cannot run {quote(command)}", suggest(command, _COMMANDS))
    if not address.startswith(("http://", "https://")):
        raise InputError("the job server's address is not a URL", f"Give --address, such as {LOCAL_SERVER}.")
    parser, source, load = _COMMANDS[command]
    given, variables = parser.make_context(f"humanpower submit {command}", list(arguments)).params, _variables(env)
    with options.only_results_on_stdout():
        bundle = Bundle.of(lambda: load(given), include)
    named = (given[source], given.get("start_from"))
    shipped = [bundle.as_shipped(each) if each in named else each for each in arguments]
    shipped = [_OBJECTIVE.sub(lambda found: found[1] + bundle.as_shipped(found[2]), each) for each in shipped]
    server = JobServer(address)
    job = server.submit([command, *shipped], bundle, variables)
    files = ", ".join(["this package", *map(os.path.relpath, bundle.files[:10])])
    note(f"the job {job} is at {server.shown}, with {files}{' and more' if bundle.files[10:] else ''}")
    return SubmittedJob({"job": job, "address": server.shown, "status": server.follow(job) if wait else None})


def _variables(assignments: Sequence[str]) -> dict[str, str]:
    """A tracking server's address goes along unasked. A SQLite file here would mean nothing there."""
    is_server = os.environ.get(_TRACKING_URI, "").startswith(("http://", "https://"))
    variables = {}
    for assignment in [_TRACKING_URI, *assignments] if is_server else assignments:
        name, equals, value = assignment.partition("=")
        if not name or (not equals and name not in os.environ):
            raise InputError(f"there is no variable {quote(name)}", "Write --env NAME=VALUE.", source="--env")
        variables[name] = value if equals else os.environ[name]
    return variables
