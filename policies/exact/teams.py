"""Who holds the shares of the goals: this process alone, or workers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from ...envs.arrays import Floats, Ints
from .chains import Chains
from .crew import Crew
from .share import GoalProblem, Share, Table


class Team(ABC):
    crew: Crew
    chains: Chains
    """For the work that stays in this process."""
    share: Share | None = None
    """If this process holds all goals."""

    @abstractmethod
    def ask(self, job: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        """Each share's answer, in a fixed order. `job` is a method of `Share`."""

    @abstractmethod
    def done(self) -> float:
        """The share of phase 1."""

    @abstractmethod
    def table(self, name: Table, rows: Ints) -> Floats:
        """[blocks * LANES, rows]."""

    def last_tables(self, rows: Ints) -> tuple[Floats, Floats]:
        """V^m and V^e in the same form, for all states. Nothing can be asked afterwards."""
        return self.table("v_m", rows), self.table("v_e", rows)


Hiring = Callable[[GoalProblem, float], AbstractContextManager[Team]]
"""Makes a team for a problem, given the bytes that this process has to spare."""


class _Alone(Team):
    share: Share

    def __init__(self, share: Share) -> None:
        self.share, self.crew, self.chains = share, share.crew, share.chains

    def ask(self, job: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        return iter([job(self.share, *arguments)])

    def done(self) -> float:
        return self.share.done()

    def table(self, name: Table, rows: Ints) -> Floats:
        return np.concatenate([self.share.columns(name, block.number, rows) for block in self.share.blocks])

    def last_tables(self, rows: Ints) -> tuple[Floats, Floats]:
        return self.share.give_up_tables(rows)


@contextmanager
def alone(problem: GoalProblem, spare_bytes: float) -> Iterator[Team]:
    share = Share(problem, problem.blocks.all, spare_bytes)
    with share.crew:
        yield _Alone(share)
