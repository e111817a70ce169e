"""The work on one of a fleet's worlds, and who hears of it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Protocol

from ...policies.progress import Progress
from ..experiments.experiment import Experiment
from ..runs.run import Run

Send = Callable[[Any], None]


class Work(Protocol):
    def __call__(self, experiment: Experiment, out: Path | None, progress: Progress, send: Send) -> Run:
        """Works on one world, perhaps on another machine. What it sends reaches the listener."""


class Listener:
    """Hears about the jobs, in the process that asked for them."""

    def received(self, entry: str, message: Any) -> None:
        """A job has sent something."""

    def finished(self, entry: str) -> None:
        """A job has succeeded."""
