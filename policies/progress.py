"""How long work reports its progress, without knowing who listens."""

from collections.abc import Callable

Progress = Callable[[str, float], None]
"""Called with the name of the stage, and the share of that stage that is done."""


def quiet(stage: str, done: float) -> None:
    """Reports nothing."""


class Repeatable:
    """Can report its last news again, so that a long step shows that time passes."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._last = ("", 0.0)

    def __call__(self, stage: str, done: float) -> None:
        self._last = (stage, done)
        self.again()

    def again(self) -> None:
        self._progress(*self._last)
