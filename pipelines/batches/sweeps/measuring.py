"""A sweep's `measure` section: what is asked about each trial's behaviour. docs/how-to/sweeps.md describes its keys."""

import hashlib
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from ....envs.arguments import described
from ....envs.arrays import Bools
from ....envs.errors import InputError, TooLargeError, quote, suggest
from ....envs.factory import Factory, named_factory
from ....envs.files.document import parse_yaml
from ....envs.files.schema import Name, Schema, WholeNumber, validate
from ....envs.foreign.observed import has_model
from ....envs.reachable import reachable_states
from ....envs.state_variables import matching_states, variables_of
from ....envs.world import World
from ...studies.rollout import MAX_STEPS_IN_ALL

SECTION, USUAL = "measure", "usual"

_MOST_STATES_TO_CHECK = 20_000


def _by_name(given: Any) -> Any:
    """One entry, or a list of them, is named after itself."""
    if isinstance(given, Mapping):
        return dict(given)
    entries = given if isinstance(given, list | tuple) else [given]
    named = {getattr(each, "__name__", None) or (named_factory(str(each)) or [str(each)])[-1]: each for each in entries}
    if len(named) < len(entries):
        raise InputError("two entries have the same name", "Give a mapping from names to entries.")
    return named


class _MeasureSection(Schema):
    watch: Annotated[dict[Name, Name], BeforeValidator(_by_name)] = Field(default_factory=dict)
    functions: Annotated[dict[Name, Any], BeforeValidator(_by_name)] = Field(default_factory=dict)
    audit: Annotated[Literal["auto", "true", "false"], BeforeValidator(lambda value: str(value).lower())] = "auto"
    steps: Annotated[WholeNumber, Field(ge=1, le=10_000)] = 100
    episodes: Annotated[WholeNumber, Field(ge=1)] = 100


@dataclass(frozen=True)
class Measuring:
    watch: Mapping[str, str] = field(default_factory=dict)
    functions: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    audit: str = "auto"
    steps: int = 100
    episodes: int = 100
    digest: str = USUAL
    """A trial that was measured otherwise is measured again."""


def is_section(given: Any) -> bool:
    """Anything else is left to a world, which may have a parameter of that name."""
    return isinstance(given, Mapping) or (isinstance(given, str) and given.startswith("{"))


def read_measuring(given: Any, folder: Path) -> Measuring:
    try:
        section = validate(_MeasureSection, parse_yaml(given) if isinstance(given, str) else dict(given))
        if (section.functions or section.watch) and section.steps * section.episodes > MAX_STEPS_IN_ALL:
            raise InputError(f"that is more than {MAX_STEPS_IN_ALL:,} steps in all", "Lower `episodes` or `steps`.")
        functions = {name: _function(name, each, folder) for name, each in section.functions.items()}
    except InputError as error:
        error.at = error.at if error.source else (SECTION, *error.at)
        raise
    if section == _MeasureSection():
        return Measuring()
    asked = dict(section) | {"functions": {name: code_digest(each) for name, each in functions.items()}}
    digest = hashlib.sha256(repr(asked).encode()).hexdigest()[:16]
    return Measuring(section.watch, functions, section.audit, section.steps, section.episodes, digest)


def _function(name: str, given: Any, folder: Path) -> Callable[[Any], Any]:
    if isinstance(given, str) and (named := named_factory(given)):
        return Factory(folder / os.path.expanduser(named[0]), named[1]).function  # noqa: PTH111 (Path's can raise)
    if not callable(given):
        remedy = "Write file.py:function, or in Python give the function."
        raise InputError(f"{described(given)} is no function", remedy, at=("functions", name))
    function: Callable[[Any], Any] = given
    return function


def code_digest(code: Any) -> str:
    """Of a function, or of a class's methods, also where there is no source to read, as in a notebook."""

    def parts(each: Any) -> Any:
        if inspect.iscode(each):
            return each.co_code, each.co_names, [parts(constant) for constant in each.co_consts]
        if inspect.isfunction(each):
            cells = [cell.cell_contents for cell in each.__closure__ or ()]
            plain = [x for x in (*cells, *(each.__defaults__ or ())) if isinstance(x, str | int | float)]
            return parts(each.__code__), plain
        if inspect.isclass(each):
            return [(name, parts(method)) for name, method in inspect.getmembers(each, inspect.isfunction)]
        return sorted(map(repr, each)) if isinstance(each, frozenset) else repr(each)

    return hashlib.sha256(repr(parts(code)).encode()).hexdigest()[:16]


def watched_states(names: Sequence[str], pattern: str) -> Bools:
    """By their variables, as in 'locked=1 health=0', or by their names, with * for any text."""
    found = np.array([name == pattern or fnmatchcase(name, pattern) for name in names], dtype=bool)
    with suppress(InputError):  # In this trial, no state has that value.
        return found if found.any() else matching_states(names, pattern)
    return found


def refuse_idle_patterns(watch: Mapping[str, str], worlds: Iterable[World]) -> None:
    """A slip would give a share of 0 in every trial. So each must fit a state of some world, as far as can be told."""
    unmatched, names = dict(watch), list[str]()
    for world in worlds if watch else ():
        try:
            states, is_whole = reachable_states(world, _MOST_STATES_TO_CHECK).states if has_model(world) else None, True
        except TooLargeError:
            states, is_whole = world.start[None], False
        if states is None:
            return
        names = world.state_names(states)
        for name, pattern in list(unmatched.items()):
            may_fit = not is_whole and ("*" in pattern or variables_of([pattern]).keys() <= variables_of(names).keys())
            if may_fit or watched_states(names, pattern).any():
                del unmatched[name]
        if not unmatched:
            return
    for name, pattern in unmatched.items():
        known = variables_of(names)
        unknown = [key for key in variables_of([pattern]) if key not in known]
        form = f"Give variables or a whole name, such as {names[-1][:200]!r}. * stands for any text."
        remedy = suggest(unknown[0], known) if unknown and known else form
        raise InputError(f"no reachable state fits {quote(pattern)}", remedy, at=(SECTION, "watch", name))
