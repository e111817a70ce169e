"""Running things: a function for each command. docs/how-to/python.md describes them.

Its names are imported when they are first used, so that the command can take over Ctrl-C before anything slow.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .support.moved import answer_old_paths

if TYPE_CHECKING:
    from .api import load_run, load_world, solve, train
    from .calls.on_runs import evaluate, explain, report, rollout, values
    from .calls.on_safety import audit, search
    from .calls.on_safety import map as map
    from .calls.on_sweeps import compare, sweep
    from .calls.on_the_package import reproduce, schema, worlds
    from .calls.on_worlds import branches, check, empowerment, export, horizons, rates
    from .cli.commands.submitting import submit
    from .runs.run import Run

answer_old_paths()

_NAMES = {
    ".api": "Run load_run load_world solve train",
    ".calls.on_runs": "evaluate explain report rollout values",
    ".calls.on_safety": "audit map search",
    ".calls.on_sweeps": "compare sweep",
    ".calls.on_the_package": "reproduce schema worlds",
    ".calls.on_worlds": "branches check empowerment export horizons rates",
    ".cli.commands.submitting": "submit",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}

# Without `map`, since `import *` would hide Python's own.
__all__ = [
    "Run", "audit", "branches", "check", "compare", "empowerment", "evaluate", "explain", "export", "horizons",
    "load_run", "load_world", "rates", "report", "reproduce", "rollout", "schema", "search", "solve", "submit",
    "sweep", "train", "values", "worlds",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
