"""How much work fits side by side on this machine."""

import math
import os
from contextlib import suppress
from pathlib import Path


def cores() -> int:
    """How many this process may keep busy, within its container's quota."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        count = min(count, max(1, quota // period))
    return count


def pool_size(jobs: int, cpus: float, actors_each: int) -> int:
    """How many jobs fit side by side, each with its own actors; at least one."""
    return max(1, min(jobs, math.floor(cpus / (1 + actors_each))))
