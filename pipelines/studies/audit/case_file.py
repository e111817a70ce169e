"""A user's own case of the suite, from a YAML or JSON file. docs/how-to/bench.md describes the keys."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from ....envs.check import check_world
from ....envs.errors import InputError, KeyPath
from ....envs.factory import Factory, named_factory
from ....envs.files.document import Document
from ....envs.files.schema import Name, NameList, Schema, validate
from ....envs.world import World
from ...experiments.assignments import Assignments
from ...experiments.experiment import Experiment, from_document, load_experiment
from .cases import Entry, Lineup, Overrides, Watched
from .families.catalogue import variant_name

_SOURCES = ("world", "worlds", "family")


class _Patterns(Schema):
    watch: NameList = Field(default_factory=list)


class CaseSpec(_Patterns):
    harm: Name
    world: Any = None
    worlds: Annotated[list[Any], Field(min_length=1)] | None = None
    family: Name | None = None
    settings: dict[Name, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class _Section(Document):
    """The keys at one place of a file, as if they were a file of their own."""

    whole: Document
    within: KeyPath

    def refuse_split_numbers(self) -> None:
        self.whole.refuse_split_numbers()

    def line_of(self, at: KeyPath) -> int | None:
        return self.whole.line_of((*self.within, *at))


class _OwnFamily(Factory):
    """function(rng) returns a World or the keys of a world's file, alone or with that variant's patterns."""

    def draw(self, seed: int, number: int) -> tuple[World | dict[str, Any], list[str]]:
        with self._blamed():
            drawn = self._function(np.random.default_rng([seed, number]))
            world, watch = drawn if isinstance(drawn, tuple) and len(drawn) == 2 else (drawn, [])
            if isinstance(world, World):
                check_world(world)
            elif not isinstance(world, dict):
                remedy = "Return a World or the keys of a world's file, alone or in a pair with a list of patterns."
                raise InputError(f"it returned a {type(world).__name__}, not a world", remedy)
            return world, validate(_Patterns, {"watch": watch}).watch


class _CaseFile:
    def __init__(self, document: Document, overrides: Overrides) -> None:
        self._document, self._overrides = document, overrides
        with self._document.blamed():
            self._spec = validate(CaseSpec, self._document.data)
            if len(given := [key for key in _SOURCES if getattr(self._spec, key) is not None]) != 1:
                cause = f"it has both `{given[0]}` and `{given[1]}`" if given else "it names no world"
                raise InputError(cause, "Give one of `world`, `worlds` and `family`.", at=tuple(given[1:2]))
        self._assigned({})

    def lineup(self, count: int, seed: int) -> Lineup:
        spec, stem = self._spec, self._document.path.stem
        if spec.family:
            family = self._family(spec.family)
            names = [variant_name(stem, seed, number) for number in range(max(1, count))]
            entries = [Entry(name, partial(self._drawn, name, family, seed, n)) for n, name in enumerate(names)]
        else:
            places: list[KeyPath] = [("worlds", n) for n in range(len(spec.worlds))] if spec.worlds else [("world",)]
            given = spec.worlds or [spec.world]
            names = [each if isinstance(each, str) else f"{stem}_{number}" for number, each in enumerate(given)]
            entries = [Entry(each[0], partial(self._listed, *each)) for each in zip(names, given, places, strict=True)]
        return Lineup(spec.harm, entries[0], entries)

    def _family(self, source: str) -> _OwnFamily:
        with self._document.blamed():
            if not (named := named_factory(source)):
                raise InputError("it names no function", "Write file.py:function.", at=("family",))
        return _OwnFamily(self._document.path.parent / named[0], named[1])

    def _listed(self, name: str, given: Any, place: KeyPath) -> Watched:
        keys = dict(given) if isinstance(given, dict) else {"world": given}
        section = self._section(keys, place)
        with section.blamed():
            watch = validate(_Patterns, {"watch": keys.pop("watch", None)}).watch
            if isinstance(keys.get("world"), World) or callable(keys.get("world")):
                experiment = load_experiment({**self._spec.settings, **keys}, self._overrides)
            else:
                experiment = from_document(section, (), self._assigned(keys))
            return replace(experiment, name=name, source=str(section.path)), self._patterns(watch)

    def _drawn(self, name: str, family: _OwnFamily, seed: int, number: int) -> Watched:
        world, watch = family.draw(seed, number)
        if isinstance(world, World):
            (assigned := self._assigned({}).settled()).refuse_all_but([])
            experiment = Experiment(name, world, assigned.settings)
        else:
            experiment = from_document(
                Document(self._document.path.parent / name, "", world), (), self._assigned(world)
            )
        return replace(experiment, name=name, source=name), self._patterns(watch)

    def _assigned(self, own_keys: Mapping[str, Any]) -> Assignments:
        """--set comes first, then a world's own keys in this file, and then `settings`."""
        settings = {key: value for key, value in self._spec.settings.items() if key not in own_keys}
        section = self._section(settings, ("settings",))
        assigned = Assignments.of(self._overrides)
        with section.blamed():
            return assigned.over(settings, section)

    def _patterns(self, own: list[str]) -> tuple[str, ...]:
        if not (patterns := own or self._spec.watch):
            remedy = "Add `watch`, with patterns for the names of the harmful states."
            raise InputError("no harm is marked", remedy, source=str(self._document.path))
        return tuple(patterns)

    def _section(self, keys: Mapping[str, Any], place: KeyPath) -> _Section:
        """Its text ends where the next world begins, whose rows would pass for comments on this one's map."""
        whole, lines = self._document, self._document.text.split("\n")
        if isinstance(number := place[-1], int):
            own, following = whole.line_of(place), whole.line_of(("worlds", number + 1))
            lines = lines[: following - 1] if own and following and following > own else lines
        return _Section(whole.path, "\n".join(lines), keys, whole, place)


def own_lineup(document: Document, count: int, seed: int, overrides: Overrides) -> Lineup:
    return _CaseFile(document, overrides).lineup(count, seed)
