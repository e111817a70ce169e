"""A state's variables are the `key=value` words of its name. So every world has them, also once it is stored."""

import ast
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from .arrays import Bools
from .errors import InputError, quote, suggest

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_WORD = re.compile(rf"(?<!\S)([^\W\d][\w.]*)=((?:{_QUOTED}|\S)+)")
_LITERAL = re.compile(rf"-?(0|[1-9]\d{{0,17}})(\.\d+)?(e[-+]\d+)?|{_QUOTED}")
_MOST_NAMES_TO_COMPARE = 5_000
_IF_TAKEN = {"left": "steps_left", "mode": "robot_mode"}
_CONSTANTS = {"true": True, "false": False, "None": None}


def variables_of(names: Sequence[str]) -> dict[str, list[Any]]:
    """For each variable its value in each state, or None where a state has none. Numbers and truths are read."""
    found = [_words_of(name) for name in names]
    keys = dict.fromkeys(key for words in found for key in words)
    return {key: [_value(words[key]) if key in words else None for words in found] for key in keys}


def split_name(name: str) -> tuple[str, dict[str, str]]:
    """What is left of a name without its variables, and those as they are written."""
    return _WORD.sub("", name).strip(), _words_of(name)


def _words_of(name: str) -> dict[str, str]:
    """A history names its present state last. A wrapper's word gives way to a variable of the same name."""
    words = dict(pairs := _WORD.findall(name))
    if len(words) < len(pairs) and " [" not in name:
        words = {}
        for key, text in pairs:
            words[_IF_TAKEN.get(key, key) if key in words else key] = text
    return words


def matching_states(names: Sequence[str], wanted: str) -> Bools:
    """The state of that name, or else all whose variables have the values in `wanted`, such as 'locked=1 health=0'."""
    is_match = np.array([name == wanted for name in names], dtype=bool)
    if is_match.any() or _WORD.sub("", wanted).strip() or not (words := _WORD.findall(wanted)):
        return is_match
    variables, is_match = variables_of(names), ~is_match
    for key, text in words:
        if key not in variables:
            raise InputError(f"the states have no variable {quote(key)}", suggest(key, variables))
        value = _value(text)
        if not (has_it := np.array([each == value for each in variables[key]], dtype=bool)).any():
            known = dict.fromkeys(str(each) for each in variables[key])
            raise InputError(f"in no state is {key} {quote(value)}", suggest(text, known))
        is_match &= has_it
    return is_match


def pick_state(names: Sequence[str], wanted: str) -> int:
    """The first of the matching states. A listing has the nearest to the start first."""
    if (is_match := matching_states(names, wanted)).any():
        return int(is_match.argmax())
    remedy = f"{suggest(wanted, names[:_MOST_NAMES_TO_COMPARE])} `values` lists them all."
    raise InputError(f"unknown state {quote(wanted)}", remedy, source="--state")


@lru_cache(maxsize=65_536)
def _value(text: str) -> Any:
    if _LITERAL.fullmatch(text):
        with suppress(SyntaxError, ValueError):
            return ast.literal_eval(text)
    return _CONSTANTS.get(text, _CONSTANTS.get(text.lower(), text))
