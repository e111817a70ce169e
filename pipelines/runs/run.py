"""What `solve`, `train` and `load_run` return."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ...envs.reachable import StateSpace, reachable_states
from ...envs.world import World
from ...policies.exact.solution import Solution
from ...policies.policy import Policy
from ..settings import Settings
from .records import Record, named_records


@dataclass(frozen=True)
class Run:
    kind: Literal["solved", "trained"]
    name: str
    settings: Settings
    policy: Policy
    summary: dict[str, Any]
    """What the command prints with --json."""
    folder: Path | None = None

    @property
    def world(self) -> World:
        return self.policy.world

    def values(self, full: bool = False) -> dict[str, Record]:
        """A record for each reachable state, by name."""
        return dict(self.records(full))

    def records(self, full: bool) -> Iterator[tuple[str, Record]]:
        return named_records(self.policy, run_space(self).states, full)


def run_space(run: Run) -> StateSpace:
    if isinstance(run.policy, Solution):
        return run.policy.space
    return reachable_states(run.world, run.settings.max_states)
