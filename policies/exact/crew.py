"""Threads that run the kernels, each with memory of its own."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Self, TypeVar

import numpy as np

from .game import GameArrays
from .kernels.structs import F64, HISTORY, LANES, Iteration, vectors
from .settings import SolverSettings

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_OUTCOMES_WORTH_A_THREAD = 20_000
_OUTCOMES_TO_VISIT = 500_000_000
_FEWEST_SWEEPS = 5_000
_SECONDS_BETWEEN_REPORTS = 0.5


class Crew:
    """Jobs never share what they write, so results don't depend on the number of threads."""

    def __init__(self, game: GameArrays, threads: int = 1, depth: int = HISTORY, may_take_long: bool = False) -> None:
        self._game, self.threads, self._depth = game, threads, depth
        self._own = threading.local()
        self._stop = np.zeros(1, dtype=np.uint8)
        self.meanwhile: Callable[[], None] = lambda: None
        """Called now and then while the caller waits for a job."""
        # Even one thread is worth having for long work, as the main thread then stays free to hear Ctrl-C.
        is_large = len(game.graph.successor) >= _OUTCOMES_WORTH_A_THREAD
        self._pool = ThreadPoolExecutor(threads) if is_large or may_take_long else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: object) -> None:
        self._stop[0] = 1
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
        self.forget()

    def forget(self) -> None:
        """Frees the threads' memory."""
        self._own = threading.local()

    def map(self, job: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
        if self._pool is None:
            yield from map(job, items)
            return
        waiting = [self._pool.submit(job, item) for item in items][::-1]
        while waiting:
            while not wait(waiting[-1:], _SECONDS_BETWEEN_REPORTS).done:
                self.meanwhile()
            yield waiting.pop().result()

    def run(self, job: Callable[[], _Result]) -> _Result:
        (result,) = self.map(lambda _: job(), [None])
        return result

    def scratch(self, name: str, rows: int) -> F64:
        """The calling thread's own [rows, LANES], with whatever its last job left there."""
        if len(getattr(self._own, name, ())) < max(1, rows):
            setattr(self._own, name, vectors(max(1, rows)))
        return np.asarray(getattr(self._own, name)[:rows])

    def iteration(
        self,
        *,
        floor: float,
        goal: float,
        onset: float,
        reach: float,
        ceiling: float,
        most_sweeps: int | None = None,
        plain_sweeps: int = 0,
        is_lenient: bool = False,
        done: F64 | None = None,
    ) -> Iteration:
        largest = int(self._game.component_sizes.max())
        return Iteration(
            before=self.scratch("before", largest),
            history=self.scratch("history", largest * (2 * self._depth + 1) // 2 + 1)
            .view(np.float32)
            .reshape(-1, LANES),
            depth=self._depth,
            small=self.scratch("small", 2 * HISTORY * (HISTORY + 1)),
            floor=floor,
            goal=goal,
            onset=onset,
            reach=reach,
            ceiling=ceiling,
            most_sweeps=(most_sweeps or self.usual_sweeps) + plain_sweeps,
            clever_sweeps=most_sweeps or self.usual_sweeps,
            is_lenient=is_lenient,
            stop=self._stop,
            done=np.zeros(1) if done is None else done,
        )

    @property
    def usual_sweeps(self) -> int:
        """After which to give up, where nothing promises that they converge."""
        graph = self._game.graph
        outcomes = int(self._game.component_sizes.max()) * len(graph.successor) // graph.states
        return max(_FEWEST_SWEEPS, _OUTCOMES_TO_VISIT // (outcomes + 30))


def wanted_threads(settings: SolverSettings) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get("NUMBA_NUM_THREADS", "")
    return settings.threads or (max(1, min(cores, int(limit))) if limit.isdecimal() else cores)
