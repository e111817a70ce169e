"""Checking every answer of a world that was written in Python, whoever asks, and in whichever process.

The methods that the user wrote are wrapped in their class, so the world stays the object that it was.
"""

import functools
import inspect
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from .answers import RULES, require, require_each
from .arrays import Ints, ragged_range
from .world import Transitions, World

_WATCH, _OWN_PACKAGE = "_humanpower_watch", f"{__name__.partition('.')[0]}."
# step() is asked again for this share of its CPU time, and for so many seconds more, however busy the machine is.
_SHARE_ASKED_AGAIN, _FIRST_SECONDS = 0.01, 0.05


def watch(world: World) -> None:
    if _WATCH not in vars(world) and (methods := _users_methods(type(world))):
        vars(world)[_WATCH] = Watch(type(world), methods)


def check_answer(world: World, name: str, *question: Any) -> Any:
    """Asks, and checks the answer even if the method is one of ours, or is not watched."""
    return Watch(type(world), []).checked(world, name, getattr(world, name), *question)


class Watch:
    def __init__(self, kind: type, methods: list[str]) -> None:
        self._kind, self._methods, self._spare_seconds = kind, methods, _FIRST_SECONDS
        self._constants: dict[tuple[Any, ...], Any] = {}
        self.is_asking = False
        for name in methods:
            if not hasattr(method := inspect.getattr_static(kind, name), _WATCH):
                setattr(kind, name, _watched(name, method))

    def __reduce__(self) -> tuple[type, tuple[type, list[str]]]:
        """Another process may have imported the class afresh."""
        return Watch, (self._kind, self._methods)

    def checked(self, world: World, name: str, ask: Callable[..., Any], states: Ints, *more: Any) -> Any:
        before, began = states.copy() if name == "step" else states, time.thread_time()
        found = ask(states, *more)
        seconds = time.thread_time() - began
        if name == "step":
            require_each(states == before, before, "step() changed the states it was given", "Work on a copy.")
        RULES[name](world, found, states, *more)
        if name == "step":
            self._ask_again(ask, found, seconds, states, *more)
        elif name in ("features", "observe", "behaviour"):
            self._compare_with_the_start(world, name, ask, found, states, *more)
        return found

    def _ask_again(self, ask: Callable[..., Any], found: Transitions, took: float, states: Ints, actions: Ints) -> None:
        self._spare_seconds += _SHARE_ASKED_AGAIN * took
        if (count := min(len(states), int(len(states) * self._spare_seconds / max(took, 1e-6)))) > 0:
            began, rows = time.thread_time(), np.arange(count) * len(states) // count
            _require_the_same(found, ask(states[rows], actions[rows]), rows, states)
            self._spare_seconds -= time.thread_time() - began

    def _compare_with_the_start(
        self, world: World, name: str, ask: Callable[..., Any], found: Any, states: Ints, *more: Any
    ) -> None:
        def constant(answer: Any) -> Any:
            return [chance for chance, _ in answer.each_type()] if name == "behaviour" else np.shape(answer)[1:]

        key, now = (name, *more), constant(found)
        if self._constants.get(key) != now:
            self._constants[key] = first = constant(ask(world.start[None], *more))
            place = f"near the state {states[0].tolist()}"
            if name != "behaviour":
                require(now == first, f"{name}() has another width {place} than at the start", "Keep one width.")
                return
            cause = f"the chances of the types, {now} {place}, are not one distribution for all states"
            is_valid = now == first and min(now) >= 0 and abs(sum(now) - 1) < 1e-9
            require(is_valid, cause, "Make them sum to 1, and keep them the same everywhere.")


def _require_the_same(found: Transitions, again: Transitions, rows: Ints, states: Ints) -> None:
    """By sums over each pair's outcomes, whose order and rounding may depend on the batch."""
    factors, counts = np.sqrt(2 + np.arange(states.shape[1])), found.counts[rows]
    own = ragged_range(found.firsts[rows], counts)
    first, second = (
        np.add.reduceat(each.probs * np.sin(each.states @ factors), each.firsts)
        for each in (Transitions(counts, found.states[own], found.probs[own]), again)
    )
    cause = "step() gave two answers to the same question"
    remedy = "Keep no state and draw nothing: return every outcome with Transitions.chance."
    require(len(first) == len(second), cause, remedy)
    require_each(np.abs(first - second) < 1e-6, states[rows], cause, remedy)


def _users_methods(kind: type) -> list[str]:
    methods = {name: inspect.getattr_static(kind, name) for name in RULES}
    return [
        name
        for name, method in methods.items()
        if inspect.isfunction(method) and not (method.__module__ or "").startswith(_OWN_PACKAGE)
    ]


def _watched(name: str, method: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(method)
    def answer(world: World, *question: Any, **options: Any) -> Any:
        return _answer(world, name, method, question, options)

    setattr(answer, _WATCH, True)
    return answer


def _answer(world: World, name: str, method: Callable[..., Any], question: tuple[Any, ...], options: Any) -> Any:
    """What the world asks itself, or its base class, is its own affair."""
    own = vars(world).get(_WATCH)
    is_batch = question and isinstance(question[0], np.ndarray) and question[0].ndim == 2 and len(question[0])
    if own is None or own.is_asking or options or not is_batch:
        return method(world, *question, **options)
    own.is_asking = True
    try:
        return own.checked(world, name, functools.partial(method, world), *question)
    finally:
        own.is_asking = False
