"""Reading a fleet file. docs/how-to/fleets.md describes its keys."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ...envs.errors import InputError, KeyPath, quote, suggest
from ...envs.files.document import Document
from ...envs.files.schema import Name, Schema, WholeNumber, validate
from ...envs.fleet.encounter import Member
from ...envs.fleet.reading import read_fleet
from ...envs.fleet.spec import EncounterSpec
from ...envs.fleet.world import Fleet
from ...envs.world import World
from ...policies.fleet.policy import agreed_params, refuse_other_objective
from ...policies.fleet.unrolling import unroll
from ..experiments.assignments import Assignments
from ..experiments.experiment import Experiment, IsAFleetError, WorldSource, from_document, load_experiment
from ..settings import Settings

MAX_ROBOTS = 1000
ROBOT_NAME = re.compile(r"\w[\w-]{0,59}")

_MUST_AGREE = {"gamma_r": "discount", "eta": "aversion to inequality over time"}
_Switch = Annotated[Literal["auto", "true", "false"], BeforeValidator(lambda value: str(value).lower())]


class FleetOptions(Schema):
    lookahead: Annotated[WholeNumber, Field(ge=1, le=100, description="how far robots that meet look ahead")] = 1
    parallel: Annotated[_Switch, Field(description="whether the worlds go to Ray side by side")] = "auto"
    joint_limit: Annotated[WholeNumber, Field(ge=0, description="the largest joint world to compare with")] = 2_000_000


class _FleetSections(Schema):
    robots: Annotated[dict[Name, Any], Field(min_length=1)]
    encounters: dict[Name, EncounterSpec] = Field(default_factory=dict)


class _Count(Schema):
    count: Annotated[WholeNumber, Field(ge=1, le=MAX_ROBOTS)] | None = None


class Roster(Schema):
    """What makes a fleet of some worlds. A stored run keeps it."""

    robots: dict[Name, Name]
    """For each robot, the first entry that has the same world and settings."""
    copies: dict[Name, list[Name]]
    encounters: dict[Name, EncounterSpec]
    options: FleetOptions

    def robots_of(self, entry: str) -> list[str]:
        return [name for name, first in self.robots.items() if first == entry]

    def fleet(self, worlds: Mapping[str, tuple[World, Settings]]) -> Fleet:
        own = {name: worlds[first] for name, first in self.robots.items()}
        members = [Member(name, world, settings.beta_h, settings.nu_h) for name, (world, settings) in own.items()]
        return read_fleet(members, self.copies, self.encounters, max(each.max_states for _, each in own.values()))


@dataclass(frozen=True)
class FleetExperiment:
    name: str
    source: str
    settings: Settings
    """The file's top-level settings, but for parameters on which all robots agree."""
    roster: Roster
    distinct: Mapping[str, Experiment]
    world: Fleet


@dataclass(frozen=True)
class _Entry(Document):
    """A robot's entry, which reads like a world or experiment file of its own."""

    at: KeyPath

    def line_of(self, at: KeyPath) -> int | None:
        return super().line_of((*self.at, *at))


def load_experiment_or_fleet(
    source: WorldSource, overrides: Mapping[str, Any] | None = None
) -> Experiment | FleetExperiment:
    try:
        return load_experiment(source, overrides)
    except IsAFleetError as found:
        document, assigned = found.document, found.assigned.settled()
    named = os.fspath(source) if isinstance(source, str | os.PathLike) else "fleet"
    with document.blamed():
        return _read(document, assigned, named)


def _read(document: Document, outer: Assignments, source: str) -> FleetExperiment:
    keys = dict(document.data)
    sections = validate(_FleetSections, {key: keys.pop(key) for key in _FleetSections.model_fields if key in keys})
    assigned = outer.over(keys, document).settled()
    _refuse_unknown_keys(assigned, list(sections.robots))
    with assigned.blamed():
        options = validate(FleetOptions, {key: value for key, value in assigned.parameters.items() if "." not in key})
    defaults = {key: value for key, value in keys.items() if key in Settings.model_fields}
    entries, copies = {}, {}
    for name, data in sections.robots.items():
        # Settings from outside the file come before an entry's own, and its own before the file's top level.
        entries[name], count = _read_entry(document, name, data, defaults, assigned.under(name, outer.settings))
        if count is not None:
            copies[name] = [f"{name}_{copy}" for copy in range(1, count + 1)]
    _refuse_bad_names(list(entries), copies)
    for each in entries.values():
        for own in (each.settings, assigned.settings):
            refuse_other_objective(each.base_world, own)
    _refuse_disagreement(entries)
    firsts: dict[tuple[str, str], str] = {}
    same = {name: firsts.setdefault(_identity(experiment), name) for name, experiment in entries.items()}
    robots = {robot: same[name] for name in entries for robot in copies.get(name, [name])}
    roster = Roster(robots=robots, copies=copies, encounters=sections.encounters, options=options)
    distinct = {name: replace(entries[name], name=name, source=f"{source}, robot {name}") for name in firsts.values()}
    fleet = roster.fleet({name: (each.world, each.settings) for name, each in distinct.items()})
    with assigned.blamed():
        _refuse_too_far_ahead(fleet, options.lookahead)
    settings = agreed_params([each.settings for each in distinct.values()], assigned.settings)
    return FleetExperiment(Path(source).stem, source, settings, roster, distinct, fleet)


def _refuse_unknown_keys(assigned: Assignments, entries: Sequence[str]) -> None:
    for_entries = [key for key in assigned.parameters if "." in key]
    # A misspelt section should get its suggestion, but a section cannot come from outside the file.
    sections = _FleetSections.model_fields.keys() - assigned.parameters.keys()
    assigned.refuse_all_but([*FleetOptions.model_fields, *for_entries, *sections])
    for key in for_entries:
        if (entry := key.partition(".")[0]) not in entries:
            with assigned.blamed():
                raise InputError(f"`robots` has no entry {quote(entry)}", suggest(entry, entries), at=(key,))


def _read_entry(
    document: Document, name: str, data: Any, defaults: Mapping[str, Any], assigned: Assignments
) -> tuple[Experiment, int | None]:
    at = ("robots", name)
    if not isinstance(data, str | dict):
        raise InputError("this robot has no world", "Write {world: NAME}, or the keys of a world file.", at=at)
    keys = {**defaults, **({"world": data} if isinstance(data, str) else data)}
    own_count = {"count": keys.pop("count")} if "count" in keys else {}
    entry = _Entry(document.path, document.text, keys, at)
    with _within(at):
        counted = assigned.over(own_count, entry)
        with counted.blamed():
            count = validate(_Count, {"count": counted.parameters.get("count")}).count
        rest = replace(
            assigned, parameters={key: value for key, value in assigned.parameters.items() if key != "count"}
        )
        try:
            return from_document(entry, (), rest), count
        except IsAFleetError:
            raise InputError(
                "a robot's world cannot be a fleet", "List that fleet's robots here.", at=("world",)
            ) from None


@contextmanager
def _within(at: KeyPath) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.at = error.at if error.source else (*at, *error.at)
        raise


def _refuse_bad_names(entries: Sequence[str], copies: Mapping[str, list[str]]) -> None:
    if (total := sum(len(copies.get(name, [name])) for name in entries)) > MAX_ROBOTS:
        raise InputError(f"{total:,} robots are more than the limit of {MAX_ROBOTS:,}", "List fewer.", at=("robots",))
    seen = set()
    for entry in entries:
        if not ROBOT_NAME.fullmatch(entry):
            remedy = "Use up to 60 letters, digits, '_' and '-'."
            raise InputError(f"{quote(entry)} cannot be a robot's name", remedy, at=("robots", entry))
        for name in [entry, *copies.get(entry, [])]:
            # Names become folders, and some file systems ignore case.
            if name.casefold() in seen:
                remedy = "Rename one. Copies are called NAME_1, NAME_2 and so on, and case is ignored."
                raise InputError(f"two robots are called {quote(name)}", remedy, at=("robots", entry))
            seen.add(name.casefold())


def _refuse_disagreement(entries: Mapping[str, Experiment]) -> None:
    (first, model), *others = entries.items()
    for name, experiment in others:
        for key, meaning in _MUST_AGREE.items():
            if (own := getattr(experiment.settings, key)) != (wanted := getattr(model.settings, key)):
                raise InputError(
                    f"{key} is {own} for {quote(name)} but {wanted} for {quote(first)}, "
                    f"and values can be combined only with one {meaning}",
                    f"Give {key} once, at the top of the fleet file.",
                    at=("robots", name, key),
                )


def _refuse_too_far_ahead(fleet: Fleet, lookahead: int) -> None:
    """The summary needs the choice at the start, and should not fail after all the work is done."""
    start = fleet.start[None]
    for encounter, _ in fleet.meetings(start):
        with _within(("lookahead",)):
            unroll(fleet.among(encounter.robots), fleet.part(start, *encounter.robots), lookahead)


def _identity(experiment: Experiment) -> tuple[str, str]:
    settings = experiment.settings.model_dump_json()
    if experiment.file_text:
        return experiment.file_text, settings
    made_by = experiment.factory and (experiment.factory[0].resolve(), experiment.factory[1])
    return repr((made_by, experiment.parameters)), settings
