"""Whether the cluster has room for a run's actors. Left to Ray, actors that do not fit wait for ever, in silence."""

import time

import ray
from ray.util.placement_group import get_current_placement_group, placement_group, remove_placement_group

from ...envs.errors import HumanpowerError
from ..settings import Settings
from ..support.progress import note

_QUIET_SECONDS, _SECONDS_BETWEEN_NOTES = 3.0, 60.0


def wait_for_room(settings: Settings) -> None:
    """Waits for CPUs that other jobs hold as long as it takes, and for ones that do not exist only for a while."""
    needed = settings.workers + settings.learners
    if settings.device == "cuda" and settings.learners:
        _wait_for_a_gpu(settings.cluster_wait_seconds)
    if not has_room(needed, settings.cluster_wait_seconds):
        raise HumanpowerError(
            f"workers={settings.workers} and learners={settings.learners} need {needed} CPUs, and the Ray cluster has "
            f"{_cpus():g} after {settings.cluster_wait_seconds:g} s. "
            "Set fewer, add nodes, or raise cluster_wait_seconds to give an autoscaler more time."
        )


def _wait_for_a_gpu(seconds: float) -> None:
    """Asking for one is what makes an autoscaler add such a node. If none comes, `devices` says so."""
    if not get_current_placement_group() and not ray.cluster_resources().get("GPU"):
        note(f"this run needs a GPU, and the Ray cluster has none. Waiting up to {seconds:.0f} s for it to grow.")
        group = placement_group([{"GPU": 1}])
        try:
            group.wait(seconds)
        finally:
            remove_placement_group(group)


def fitting_the_cluster(settings: Settings) -> Settings:
    """After a loss: the settings, with fewer actors if the cluster does not get its CPUs back in time."""
    room, seconds = settings.workers + settings.learners, settings.cluster_wait_seconds
    while not has_room(room, seconds):
        room, seconds = min(room - 1, int(_cpus())), 0
    learners = min(settings.learners, room)
    if (learners, workers := room - learners) != (settings.learners, settings.workers):
        note(f"the cluster has shrunk, so training goes on with workers={workers} and learners={learners}")
    return settings.model_copy(update={"workers": workers, "learners": learners})


def _cpus() -> float:
    return float(ray.cluster_resources().get("CPU", 0))


def has_room(cpus: int, seconds: float, besides: int = 0) -> bool:
    """Reserves the CPUs for a moment, which is also what makes an autoscaler add nodes. The run holds `besides`."""
    if cpus == 0 or get_current_placement_group():  # Ray Tune has reserved a trial's CPUs already.
        return True
    group, deadline, next_note = placement_group([{"CPU": 1}] * cpus), time.monotonic() + seconds, 0.0
    try:
        while not group.wait(_QUIET_SECONDS):
            total, now = _cpus() - besides, time.monotonic()
            if total < cpus and now > deadline:
                return False
            if now >= next_note:
                next_note, free = now + _SECONDS_BETWEEN_NOTES, ray.available_resources().get("CPU", 0)
                lack = f"has {total:g}. Waiting up to {deadline - now:.0f} s for it to grow."
                busy = f"has {free:g} free of {total:g}. Waiting for other jobs to end."
                note(f"this run needs {cpus} CPUs, and the Ray cluster {lack if total < cpus else busy}")
        return True
    finally:
        remove_placement_group(group)
