"""How much memory a world needs, and how much there is."""

import contextlib
import ctypes
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ...envs.errors import TooLargeError
from ...envs.reachable import USE_TRAIN
from ...envs.world import World
from .blocks import blocks_of
from .game import GameArrays
from .kernels.structs import HISTORY, LANES
from .settings import SolverSettings

VECTOR_BYTES = 8 * LANES
SHORTEST_HISTORY = 2
_SHARE_TO_USE = 0.9
_STATES_WORTH_TRIMMING = 50_000
_CGROUPS = Path("/sys/fs/cgroup")


@dataclass(frozen=True)
class Size:
    states: int
    pairs: float
    uncertain_outcomes: float
    largest_component: int = 0

    @classmethod
    def of(cls, game: GameArrays) -> Self:
        graph = game.graph
        return cls(graph.states, int(graph.first_pair[-1]), len(graph.probability), int(game.component_sizes.max()))


@dataclass(frozen=True)
class Needs:
    """In bytes. The factors count the arrays that the code holds at its peak."""

    options: int
    choices: int
    """The most that an agent has in a state."""
    humans: int
    columns: int

    def of_graph(self, size: Size) -> float:
        uncertain = 8 * size.pairs + 20 * size.uncertain_outcomes if size.uncertain_outcomes else 4 * size.pairs
        return 25 * size.states + uncertain + self._profiles(size) * 12 * self.humans

    def of_robot(self, size: Size) -> float:
        """The states, and its policies and values with their history."""
        options = min(size.pairs, size.states * self.options)
        return size.states * (160 + 4 * self.columns + 32 * self.humans) + 42 * options + 8 * self._profiles(size)

    def of_tables(self, size: Size, blocks: int) -> float:
        return size.states * blocks * (2 * VECTOR_BYTES + 1)

    def of_thread(self, size: Size, depth: int = HISTORY) -> float:
        choices = min(self.choices, size.pairs / size.states)
        return 16 * size.states + size.largest_component * VECTOR_BYTES * (1.5 + depth + choices)

    def _profiles(self, size: Size) -> float:
        return max(size.states, size.pairs / self.options)


class Budget:
    """The memory that the solver may use in this process, against the least that a world needs there."""

    def __init__(self, world: World, settings: SolverSettings, holds_tables: bool = True) -> None:
        self._bytes = usable_bytes(settings)
        self._goals = sum(map(len, world.goals))
        self._blocks = holds_tables * len(blocks_of(world))
        options, *choices = map(len, world.actions)
        self.needs = Needs(options, max(choices), len(choices), len(world.state_sizes))

    def spare_bytes(self, size: Size) -> float:
        """What is left for threads, and to spend on speed."""
        needs = self.needs
        return self._bytes - needs.of_graph(size) - needs.of_robot(size) - needs.of_tables(size, self._blocks)

    def fits(self, size: Size) -> bool:
        return self._shortfall(size) <= 0

    def check(self, size: Size) -> None:
        if not self.fits(size):
            tables = self.needs.of_tables(size, self._blocks)
            spreading = f" `workers` on several machines would share {tables / 1e9:.3g} GB of it."
            raise TooLargeError(
                f"the world has at least {size.states:,} reachable states, and with its {self._goals:,} goals they "
                f"need at least {(self._bytes + self._shortfall(size)) / 1e9:.3g} GB of memory, where "
                f"{self._bytes / 1e9:.3g} GB may be used",
                USE_TRAIN + spreading if tables > self._shortfall(size) else USE_TRAIN,
            )

    def _shortfall(self, size: Size) -> float:
        return self.needs.of_thread(size, SHORTEST_HISTORY) - self.spare_bytes(size)


def give_back_freed(states: int) -> None:
    """glibc keeps freed arrays of up to 32 MB, which would add a fifth to a large solve."""
    if states >= _STATES_WORTH_TRIMMING and platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def usable_bytes(settings: SolverSettings) -> float:
    return 1e9 * settings.max_memory_gb if settings.max_memory_gb else _SHARE_TO_USE * available_bytes()


def available_bytes(cgroups: Path = _CGROUPS, membership: Path = Path("/proc/self/cgroup")) -> float:
    """What the machine has free, or less if a container's limit is nearer."""
    import psutil

    room = [float(psutil.virtual_memory().available)]
    folders = {cgroups, cgroups / "memory"}
    with contextlib.suppress(OSError):
        for line in membership.read_text().splitlines():
            controllers, own = line.split(":", 2)[1:]
            if controllers in ("", "memory"):
                path = Path(own.lstrip("/"))
                folders |= {cgroups / controllers / each for each in (path, *path.parents)}
    for folder in folders:
        for limit, usage in (("memory.max", "memory.current"), ("memory.limit_in_bytes", "memory.usage_in_bytes")):
            with contextlib.suppress(OSError, ValueError):  # No such file, or the limit "max".
                free = int((folder / limit).read_text()) - int((folder / usage).read_text())
                room.append(free + _reclaimable(folder))
    return min(room)


def _reclaimable(folder: Path) -> int:
    """Cached files count as used, but give way."""
    with contextlib.suppress(OSError):
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        return int(counts.get("total_inactive_file", counts.get("inactive_file", 0)))
    return 0
