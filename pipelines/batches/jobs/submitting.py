"""Handing a command to Ray's job server, and following it to its end."""

import logging
import os
import shlex
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

from ....envs.errors import HumanpowerError
from ...runs.destination import without_credentials
from ...support.progress import note
from ...tracking.connection import first_line
from .bundle import Bundle

RESULT_MARK = "stdout| "
"""Ray merges both streams into one log. This lets `submit` part them again."""
_ENTRY = "humanpower.pipelines.cli.job"
_SECONDS_BETWEEN_POLLS = 1.0
_SECONDS_OF_SILENCE = 60.0
_INTERRUPTED, _SIGNALLED = 130, 128


class JobServer:
    def __init__(self, address: str) -> None:
        from ray.job_submission import JobSubmissionClient

        logging.getLogger("ray").setLevel(logging.ERROR)
        logging.getLogger("ray.dashboard.modules.dashboard_sdk").setLevel(logging.ERROR)
        self.shown = without_credentials(address)
        # Ray prefers this variable, and RAY_ADDRESS, to the address that it is given.
        with self._explained("cannot be reached"), patch.dict(os.environ, RAY_API_SERVER_ADDRESS=address):
            self._client: Any = JobSubmissionClient(address)

    def submit(self, arguments: Sequence[str], bundle: Bundle, variables: Mapping[str, str]) -> str:
        """Returns the job's id."""
        # `exec` lets signals reach the command, and its exit status reach Ray.
        command = shlex.join(["exec", "python", "-m", _ENTRY, bundle.start_folder, *arguments])
        with tempfile.TemporaryDirectory(prefix="humanpower-") as folder:
            bundle.write(Path(folder))
            with self._explained("did not take the job"):
                environment = {"working_dir": folder, "env_vars": dict(variables)}
                return str(self._client.submit_job(entrypoint=command, runtime_env=environment))

    def follow(self, job: str) -> int:
        """Prints the job's log as it comes, and returns its exit status. Ctrl-C stops the job."""
        try:
            details = self._stream(job)
        except KeyboardInterrupt:
            with self._explained(f"did not stop the job {job}"):
                self._client.stop_job(job)
            note(f"the job {job} is being stopped")
            raise
        if details.status == "STOPPED":
            note(f"the job {job} was stopped")
            return _INTERRUPTED
        if details.status == "SUCCEEDED":
            return 0
        if not details.driver_exit_code:
            raise HumanpowerError(f"the job {job} failed: {details.message}")
        if details.driver_exit_code < 0:
            note(f"the job {job} was killed by signal {-details.driver_exit_code}")
            return int(_SIGNALLED - details.driver_exit_code)
        return int(details.driver_exit_code)

    def _stream(self, job: str) -> Any:
        printed, last_answer = 0, time.monotonic()
        while True:
            try:
                with self._explained(f"no longer answers. The job {job} may still be running"):
                    details = self._client.get_job_info(job)
                    # A node that has died takes the log with it.
                    is_lost = details.status == "FAILED" and not details.driver_exit_code
                    log = "" if is_lost else self._client.get_job_logs(job)
            except HumanpowerError:
                if time.monotonic() - last_answer > _SECONDS_OF_SILENCE:
                    raise
            else:
                last_answer, is_over = time.monotonic(), details.status.is_terminal()
                lines = log.removesuffix("\n").split("\n") if is_over and log else log.split("\n")[:-1]
                for line in lines[printed:]:
                    stream = sys.stdout if line.startswith(RESULT_MARK) else sys.stderr
                    print(line.removeprefix(RESULT_MARK), file=stream, flush=True)
                printed = max(printed, len(lines))
                if is_over:
                    return details
            time.sleep(_SECONDS_BETWEEN_POLLS)

    @contextmanager
    def _explained(self, failure: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise HumanpowerError(
                f"Ray's job server at {self.shown} {failure}: {first_line(error)}\n"
                "Check --address, and that RAY_AUTH_TOKEN holds the cluster's token."
            ) from error
