"""How much memory a world needs, and how much there is."""

import contextlib
import math
from pathlib import Path

from ...envs.errors import TooLargeError
from ...envs.reachable import USE_TRAIN
from ...envs.world import World
from .kernels.structs import HISTORY, LANES
from .settings import SolverSettings

VECTOR_BYTES = 8 * LANES
THREAD_BYTES_PER_STATE = VECTOR_BYTES * (2 * HISTORY + 4)
_OTHER_BYTES_PER_STATE = 1200
"""For the graph's offsets, the robot's vectors and their history, and one block's pi_h."""
_SHARE_TO_USE = 0.9
_CGROUPS = Path("/sys/fs/cgroup")


def block_count(world: World, human: int) -> int:
    """A human with no goals gets a block too, in which all actions are equal."""
    return max(1, math.ceil(len(world.goals[human]) / LANES))


class Budget:
    """The memory that the solver may use, against the least that a world needs: with one thread, keeping no pi_h."""

    def __init__(self, world: World, settings: SolverSettings) -> None:
        self._bytes = 1e9 * settings.max_memory_gb if settings.max_memory_gb else _SHARE_TO_USE * available_bytes()
        self._goals, self._options = sum(map(len, world.goals)), len(world.actions[0])
        blocks = sum(block_count(world, human) for human in range(len(world.humans)))
        tables = 2 * blocks * VECTOR_BYTES + 17 * self._options + 8 * len(world.state_sizes)
        self._per_state = tables + THREAD_BYTES_PER_STATE + _OTHER_BYTES_PER_STATE
        self._per_profile = 24 + 20 * len(world.humans)
        self.uncertain_outcomes = 0

    def spare_bytes(self, states: int, pairs: float) -> float:
        profiles = max(states, pairs / self._options)
        graph = profiles * self._per_profile + 24 * pairs + 40 * self.uncertain_outcomes
        return self._bytes - states * self._per_state - graph

    def check(self, states: int, pairs: float) -> None:
        if self.spare_bytes(states, pairs) < 0:
            raise TooLargeError(
                f"the world has at least {states:,} reachable states, and with its {self._goals:,} goals they do not "
                f"fit into the {self._bytes / 1e9:.3g} GB of memory that may be used",
                USE_TRAIN,
            )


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
