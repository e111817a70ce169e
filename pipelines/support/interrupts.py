"""Holding back Ctrl-C and SIGTERM while something must not be broken off."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def interrupts_handled_by(handler: Callable[[int, object], None]) -> Iterator[None]:
    """Only the main thread can do this. A signal that is ignored, or left to the system, stays so."""
    is_main = threading.current_thread() is threading.main_thread()
    signals = [each for each in (signal.SIGINT, signal.SIGTERM) if is_main and callable(signal.getsignal(each))]
    before = {each: signal.signal(each, handler) for each in signals}
    try:
        yield
    finally:
        for each, earlier in before.items():
            signal.signal(each, earlier)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """A first Ctrl-C takes effect afterwards. A second is not held back."""
    caught: list[int] = []

    def defer(number: int, frame: object) -> None:
        if caught:
            raise KeyboardInterrupt
        caught.append(number)

    try:
        with interrupts_handled_by(defer):
            yield
    finally:
        if caught:
            signal.raise_signal(caught[0])
