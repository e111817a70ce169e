"""Multiplying out independent chances."""

import itertools
from collections.abc import Callable, Hashable, Mapping
from numbers import Real
from typing import Any, TypeVar

from ..errors import InputError, quote

_State = TypeVar("_State", bound=Hashable)


def independent(outcome: Callable[..., _State], /, **chances: float | Mapping[Any, float]) -> dict[_State, float]:
    """The distribution of `outcome(**draws)`. Each keyword gives the chance of True, or else {value: chance}.

    The chances of equal results are added up::

        independent(lambda rain, die: die + rain, rain=0.3, die={1: 0.5, 2: 0.5})  # {1: 0.35, 2: 0.5, 3: 0.15}
    """
    if not callable(outcome):
        raise InputError(f"independent() cannot take {quote(outcome)} first", "Give a function of the draws.")
    found: dict[_State, float] = {}
    for draws in itertools.product(*itertools.starmap(_draws, chances.items())):
        named, total = {}, 1.0
        for name, value, chance in draws:
            named[name], total = value, total * chance
        state = outcome(**named)
        found[state] = found.get(state, 0.0) + total
    return found


def _draws(name: str, given: Any) -> list[tuple[str, Any, float]]:
    if isinstance(given, float | int | Real) and 0 <= (chance := float(given)) <= 1:
        given = {False: 1 - chance, True: chance}
    elif not isinstance(given, Mapping) or min(given.values(), default=-1) < 0:
        raise InputError(f"the chance {name} is {quote(given)}", "Give a number from 0 to 1, or {value: chance}.")
    return [(name, value, chance) for value, chance in given.items() if chance]
