"""The exact solver's goals, shared out among Ray actors."""

import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
import ray
from ray.exceptions import RayError, RayTaskError

from ...envs.arrays import Floats, Ints
from ...envs.errors import HumanpowerError, TooLargeError
from ...policies.exact import memory
from ...policies.exact.blocks import Block
from ...policies.exact.chains import Chains
from ...policies.exact.kernels.structs import LANES
from ...policies.exact.share import GoalProblem, Share, Table, crew_for
from ...policies.exact.storage import rows_on_disk
from ...policies.exact.teams import Team
from ..rllib.capacity import has_room
from ..rllib.cluster import session_storing
from ..settings import Settings
from ..support.progress import note

_Call = tuple[Callable[..., Any], Sequence[Any]]
_REBUILDING = (Share.solve_prior, Share.take_others, Share.attain)
"""The last call of each of these gives a new worker all that the lost one held."""
_MOST_LOSSES_IN_A_JOB = 3
_SECONDS_BETWEEN_LOOKS = 0.5
_BYTES_AT_ONCE = 16e6


class SolverWorker:
    def __init__(self) -> None:
        self._share: Share | None = None

    def room(self, problem: GoalProblem) -> tuple[str, float]:
        return ray.get_runtime_context().get_node_id(), memory.usable_bytes(problem.settings)

    def run(self, problem: GoalProblem, blocks: Sequence[Block], spare_bytes: float, calls: Sequence[_Call]) -> Any:
        """Returns the last call's answer."""
        self._share = share = self._share or Share(problem, blocks, spare_bytes)
        for job, arguments in calls:
            answer = job(share, *(ray.get(each) if isinstance(each, ray.ObjectRef) else each for each in arguments))
        return answer

    def done(self) -> float:
        return self._share.done() if self._share else 0.0


class _Workers(Team):
    def __init__(self, problem: GoalProblem, spare_bytes: float, count: int, settings: Settings) -> None:
        self._problem, self._settings, self._stored = problem, settings, ray.put(problem)
        problem.game.graph.adopt(ray.get(self._stored).game.graph)
        self._blocks = [problem.blocks.all[first::count] for first in range(count)]
        self.crew, spare_bytes = crew_for(problem, 1, spare_bytes)
        self.chains = Chains(problem.game, self.crew, spare_bytes)
        self._actors = [_new_actor(settings.threads or 1) for _ in range(count)]
        self._spare_bytes = [0.0] * count
        self._made_by: dict[Callable[..., Any], Sequence[Any]] = {}
        self._done = 0.0

    def share_out_memory(self) -> None:
        """Refuses a share that does not fit on its node."""
        needs, size = self._problem.needs, memory.Size.of(self._problem.game)
        rooms = self._gather(range(len(self._actors)), lambda actor, worker, is_new: actor.room.remote(self._stored))
        neighbours, here = Counter(node for node, _ in rooms), ray.get_runtime_context().get_node_id()
        for worker, (node, room) in enumerate(rooms):
            if not self._settings.max_memory_gb:
                room = max(0.0, room - (node == here) * needs.of_robot(size)) / neighbours[node]
            held = needs.of_graph(size) + needs.of_tables(size, len(self._blocks[worker]))
            if (least := held + needs.of_thread(size, memory.SHORTEST_HISTORY)) > room:
                raise TooLargeError(
                    f"the world has {size.states:,} reachable states, and each of {len(rooms)} workers needs up to "
                    f"{least / 1e9:.3g} GB of memory for its goals, where {room / 1e9:.3g} GB may be used",
                    "Use more workers on more machines. `humanpower train` learns a world without listing it.",
                )
            self._spare_bytes[worker] = room - held

    def ask(self, job: Callable[..., Any], *arguments: Any) -> Iterator[Any]:
        self._made_by.pop(job, None)
        shared = [ray.put(each) if isinstance(each, np.ndarray) else each for each in arguments]
        if job is Share.summed_policies:  # Its answers are large, so they come one after another.
            return (self._call([worker], job, shared)[0] for worker in range(len(self._actors)))
        answers = self._call(range(len(self._actors)), job, shared)
        if job in _REBUILDING:
            self._made_by[job] = shared
        return iter(answers)

    def done(self) -> float:
        asked = [actor.done.remote() for actor in self._actors]
        ready = ray.wait(asked, num_returns=len(asked), timeout=_SECONDS_BETWEEN_LOOKS)[0]
        with suppress(RayError):  # The job that it was doing brings the news.
            self._done = min(ray.get(ready)) if len(ready) == len(asked) else self._done
        return self._done

    def table(self, name: Table, rows: Ints) -> Floats:
        stored, step = ray.put(rows), int(np.clip(_BYTES_AT_ONCE // (8 * len(rows)), 1, LANES))
        pieces = (
            self._call([number % len(self._actors)], Share.columns, (name, number, stored, slice(lane, lane + step)))[0]
            for number in range(len(self._problem.blocks.all))
            for lane in range(0, LANES, step)
        )
        return rows_on_disk(pieces, len(rows))

    def dismiss(self) -> None:
        for actor in self._actors:
            ray.kill(actor)

    def _call(self, workers: Sequence[int], job: Callable[..., Any], arguments: Sequence[Any]) -> list[Any]:
        def start(actor: Any, worker: int, is_new: bool) -> Any:
            calls = [*(self._made_by.items() if is_new else ()), (job, arguments)]
            return actor.run.remote(self._stored, self._blocks[worker], self._spare_bytes[worker], calls)

        return self._gather(workers, start)

    def _gather(self, workers: Sequence[int], start: Callable[[Any, int, bool], Any]) -> list[Any]:
        """Each worker's answer. One that dies is replaced, and its successor is asked."""
        waiting = {start(self._actors[worker], worker, False): worker for worker in workers}
        answers: dict[int, Any] = {}
        losses: Counter[int] = Counter()
        while waiting:
            ready = ray.wait(list(waiting), timeout=_SECONDS_BETWEEN_LOOKS)[0]
            if not ready:
                self.crew.meanwhile()
                continue
            worker = waiting.pop(ready[0])
            try:
                answers[worker] = ray.get(ready[0])
            except RayTaskError as error:
                raise error.cause from None
            except RayError:
                losses[worker] += 1
                self._replace(worker, losses[worker])
                waiting[start(self._actors[worker], worker, True)] = worker
        return [answers[worker] for worker in workers]

    def _replace(self, worker: int, losses: int) -> None:
        ray.kill(self._actors[worker])
        if losses > _MOST_LOSSES_IN_A_JOB:
            raise HumanpowerError(
                f"worker {worker + 1} of the solver died {losses} times in a row. Its node may lack memory: "
                "use more workers on more machines, or set max_memory_gb to what one process may use."
            )
        note(f"worker {worker + 1} of the solver was lost, and a new one works out its goals again")
        cpus = self._settings.threads or 1
        # If the cluster has shrunk for good, it shares another worker's CPU.
        fits = has_room(cpus, self._settings.cluster_wait_seconds, besides=cpus * (len(self._actors) - 1))
        self._actors[worker] = _new_actor(cpus if fits else 0)


def _new_actor(cpus: int) -> Any:
    # The second thread reports progress.
    return ray.remote(num_cpus=cpus, max_concurrency=2, scheduling_strategy="SPREAD")(SolverWorker).remote()


def _refuse_small_disk(problem: GoalProblem) -> None:
    needed = problem.needs.of_tables(memory.Size.of(problem.game), len(problem.blocks.all))
    if (free := shutil.disk_usage(folder := tempfile.gettempdir()).free) < needed:
        cause = f"the workers' values will take {needed / 1e9:.3g} GB in {folder}, which has {free / 1e9:.3g} GB free"
        raise TooLargeError(cause, "Set TMPDIR to a folder on a larger disk.")


@contextmanager
def on_workers(settings: Settings, problem: GoalProblem, spare_bytes: float) -> Iterator[Team]:
    count, threads = min(settings.workers, len(problem.blocks.all)), settings.threads or 1
    if count < settings.workers:
        note(f"a worker takes {LANES} goals of one human at a time, so this world has work for {count}")
    problem = replace(problem, settings=problem.settings.model_copy(update={"threads": threads}))
    _refuse_small_disk(problem)
    stored_bytes = 2 * problem.needs.of_graph(memory.Size.of(problem.game))
    with session_storing(stored_bytes, actors=count * threads, builds_learners=False):
        if not has_room(count * threads, settings.cluster_wait_seconds):
            raise HumanpowerError(
                f"{count} workers need {count * threads} CPUs, and the Ray cluster has fewer after "
                f"{settings.cluster_wait_seconds:g} s. Set fewer, add nodes, or raise cluster_wait_seconds."
            )
        team = _Workers(problem, spare_bytes, count, settings)
        try:
            with team.crew:
                team.share_out_memory()
                yield team
        finally:
            team.dismiss()
