"""The one place that starts Ray, or joins a cluster.

Left to itself, a local Ray listens on the machine's outward address, asks cloud metadata services
where it runs, and posts a usage report even when reports are off.
"""

import logging
import math
import os
import secrets
import signal
import site
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import psutil
import ray
from ray import cloudpickle

from . import internals

_NO_CALLS_HOME = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "off"}
_LOOPBACK_ONLY = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    "GLOO_SOCKET_IFNAME": "lo" if sys.platform == "linux" else "lo0",
}
_OBJECT_STORE_BYTES = 512 * 2**20
_SECONDS_TO_EXIT = 3.0
# A socket's path may have 103 bytes, of which Ray needs 68.
_LONGEST_FOLDER_FOR_SOCKETS = 35 if os.name == "posix" else math.inf


def uses_private_ray() -> bool:
    """Whether a session that begins now starts a Ray of its own."""
    return not ray.is_initialized() and os.environ.get("RAY_ADDRESS", "local") in ("", "local")


@contextmanager
def ray_session(actors: int, builds_learners: bool = True) -> Iterator[None]:
    """Uses the caller's own Ray if there is one, else the cluster at RAY_ADDRESS, else a private local one.

    Without `builds_learners`, torch is not imported.
    """
    with session_storing(0, actors, builds_learners):
        yield


@contextmanager
def session_storing(stored_bytes: float, actors: int, builds_learners: bool) -> Iterator[None]:
    """A private Ray gets room for so many bytes of objects."""
    if ray.is_initialized():
        yield
    elif not uses_private_ray():
        with _environment(_NO_CALLS_HOME), _signal_handlers_kept():
            ray.init(logging_level=logging.ERROR, log_to_driver=False)
        try:
            yield
        finally:
            ray.shutdown()
    else:
        with _local_ray(actors, builds_learners, max(_OBJECT_STORE_BYTES, int(stored_bytes))):
            yield


@contextmanager
def _local_ray(actors: int, builds_learners: bool, stored_bytes: int) -> Iterator[None]:
    others = set(psutil.Process().children(recursive=True))
    with tempfile.TemporaryDirectory(prefix="humanpower-") as home, internals.on_loopback_with_a_new_token():
        # Ray takes this file as its answer to which cloud it is on.
        Path(home, "ray_bootstrap_config.yaml").write_text("{}")
        switches = _NO_CALLS_HOME | _LOOPBACK_ONLY | dict.fromkeys(("HOME", "USERPROFILE"), home)
        switches["PYTHONUSERBASE"] = site.getuserbase()
        if len(os.fsencode(os.environ.get("RAY_TMPDIR") or tempfile.gettempdir())) > _LONGEST_FOLDER_FOR_SOCKETS:
            switches["RAY_TMPDIR"] = "/tmp"
        switches["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
        try:
            with _environment(switches), _signal_handlers_kept():
                # Ray's CPUs are labels: with too few, actors would wait for ever.
                internals.start_at_usual_priority(
                    # Its processes import RLlib while the driver is still looking at the world.
                    ["ray.rllib"] if builds_learners else [],
                    address="local",
                    num_cpus=actors,
                    include_dashboard=False,
                    object_store_memory=stored_bytes,
                    logging_level=logging.ERROR,
                    # Actors print only RLlib's notices about itself. Their errors still reach the driver.
                    log_to_driver=False,
                )
            with _learners_meet_through_ray() if builds_learners else nullcontext():
                yield
        finally:
            with _signal_handlers_kept(ignore_meanwhile=True):
                _shut_down(others)


def _learners_meet_through_ray() -> AbstractContextManager[Any]:
    """Also those of a user's own Algorithm."""
    from .rendezvous import learners_meet_through_ray

    return learners_meet_through_ray()


def _shut_down(others: set[psutil.Process]) -> None:
    """Ends Ray, and waits for its processes, which otherwise linger; also those of an interrupted start."""
    started = [child for child in psutil.Process().children(recursive=True) if child not in others and _is_rays(child)]
    ray.shutdown()
    for process in started:
        with suppress(psutil.Error):
            process.kill()
    psutil.wait_procs(started, timeout=_SECONDS_TO_EXIT)


def _is_rays(process: psutil.Process) -> bool:
    """Another thread of the caller's may have started processes too."""
    try:
        words = process.cmdline()[:3]
    except psutil.Error:
        return False
    return any(word.startswith(("ray::", str(Path(ray.__file__).parent))) for word in words)


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                del os.environ[name]
            else:
                os.environ[name] = value


@contextmanager
def _signal_handlers_kept(ignore_meanwhile: bool = False) -> Iterator[None]:
    """Ray's own handler for SIGTERM exits at once, which would leave the MLflow run open."""
    is_main = threading.current_thread() is threading.main_thread()
    handlers: dict[int, Any] = {each: signal.getsignal(each) for each in (signal.SIGINT, signal.SIGTERM) if is_main}
    if ignore_meanwhile:
        for each in handlers:
            signal.signal(each, signal.SIG_IGN)
    try:
        yield
    finally:
        for each, handler in handlers.items():
            signal.signal(each, signal.SIG_DFL if handler is None else handler)


def ship_by_value(folder: Path) -> None:
    """Lets actors unpickle a user's classes, though they cannot import the modules and packages in this folder."""
    for module in list(sys.modules.values()):
        file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
        if file and module.__name__ in sys.modules and not module.__name__.startswith("humanpower."):
            # By its name, so that a virtual environment within the folder does not count.
            package = folder / module.__name__.partition(".")[0]
            if Path(file).parent == folder or Path(file).is_relative_to(package):
                cloudpickle.register_pickle_by_value(module)
