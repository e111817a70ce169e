"""Progress and notes, on standard error."""

import logging
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from tqdm import tqdm

from ...envs.errors import printable
from ...policies.progress import Progress, quiet

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LOG_LINES = 10.0
_LEAST_DONE_TO_FORESEE = 0.01


class _ProgressDisplay:
    """A bar for each stage on a terminal, and a line now and then in a log. Quick work stays silent."""

    def __init__(self) -> None:
        self._bar: tqdm[NoReturn] | None = None
        self._stage = ""
        self._began = self._stage_began = self._last_line = time.monotonic()

    def __call__(self, stage: str, done: float) -> None:
        stage, now = printable(stage), time.monotonic()
        if not sys.stderr.isatty():
            if stage != self._stage:
                self._stage, self._stage_began = stage, now
            if now - self._last_line >= _SECONDS_BETWEEN_LOG_LINES:
                self._last_line, line = now, f"{stage}: {done:.0%}, {now - self._began:.0f} s"
                if _LEAST_DONE_TO_FORESEE <= done < 1 and now - self._stage_began >= _QUIET_SECONDS:
                    line += f", about {(now - self._stage_began) * (1 - done) / done:.0f} s left in this stage"
                print(line, file=sys.stderr, flush=True)
            return
        if self._bar is None or stage != self._stage:
            self.close()
            style = "{desc:<24} {percentage:3.0f}% {bar:30} {elapsed}<{remaining}"
            delay = max(0.0, self._began + _QUIET_SECONDS - now)
            self._stage = stage
            self._bar = tqdm(desc=stage, total=1.0, bar_format=style, delay=delay, leave=False, smoothing=0, miniters=0)
        self._bar.update(min(done, 1.0) - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def shown_progress(show: bool) -> Iterator[Progress]:
    display = _ProgressDisplay()
    try:
        yield display if show else quiet
    finally:
        display.close()


def hush_widget_notices() -> None:
    """In a notebook, Ray and MLflow ask for widgets as they are imported, though nothing here shows one."""
    warnings.filterwarnings("ignore", message="IProgress not found")
    logging.getLogger("ray.widgets.util").setLevel(logging.WARNING)


def note(message: str) -> None:
    """Something the user should know, though the work goes on."""
    tqdm.write(f"note: {printable(message)}", file=sys.stderr)
