"""Servers on loopback, which end with the check."""

import shutil
import socket
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parents[2]
LOOPBACK = "127.0.0.1"


class CheckFailedError(Exception):
    pass


def confirm(holds: object, claim: str, evidence: object = "") -> None:
    if not holds:
        raise CheckFailedError(f"not true: {claim}\n{evidence}")
    print(f"ok  {claim}", flush=True)


def need_programs(*names: str) -> None:
    if missing := [name for name in names if not shutil.which(name)]:
        raise CheckFailedError(f"not on PATH: {', '.join(missing)}. docs/how-to/kubernetes.md says where to get them.")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return int(probe.getsockname()[1])


def attempt(command: Sequence[object], **options: Any) -> subprocess.CompletedProcess[str]:
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)


def run(command: Sequence[object], **options: Any) -> str:
    done = attempt(command, **options)
    if done.returncode:
        raise CheckFailedError(f"{' '.join(map(str, command))} failed:\n{(done.stdout + done.stderr)[-4000:]}")
    return done.stdout


class Server:
    def __init__(self, process: psutil.Popen, log: Path) -> None:
        self._process, self._log = process, log

    def family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            return [self._process, *self._process.children(recursive=True)]
        return []

    def wait_until(self, is_ready: Callable[[], object], what: str, seconds: float = 600) -> None:
        deadline = time.monotonic() + seconds
        while not is_ready():
            if self._process.poll() is not None or time.monotonic() > deadline:
                raise CheckFailedError(f"waited in vain until {what}:\n{self._log.read_text()[-4000:]}")
            time.sleep(0.5)

    def listens_on(self) -> set[str]:
        addresses = set()
        for process in self.family():
            with suppress(psutil.Error):
                addresses |= {each.laddr.ip for each in process.net_connections() if each.status == psutil.CONN_LISTEN}
        return {address.removeprefix("::ffff:") for address in addresses}


@contextmanager
def server(command: Sequence[object], log: Path, **options: Any) -> Iterator[Server]:
    """Afterwards it is killed with all that it started, as a pod is that loses its node."""
    with log.open("ab") as output:
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=subprocess.STDOUT, **options)
    running = Server(process, log)
    try:
        yield running
        if beyond := running.listens_on() - {LOOPBACK, "::1"}:
            raise CheckFailedError(f"{command[0]} listens on {', '.join(beyond)}, beyond loopback")
    finally:
        family = running.family()
        for each in family:
            with suppress(psutil.Error):
                each.kill()
        psutil.wait_procs(family, timeout=10)
