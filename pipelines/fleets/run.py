"""A solved or trained fleet, and what it reports."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...envs.errors import InputError
from ...envs.fleet.encounter import Encounter
from ...policies.fleet.policy import FleetPolicy
from ..runs.records import Record, named_records
from ..runs.run import Chance, Run
from ..settings import Settings
from ..support.json_text import finite
from .experiment import Roster

if TYPE_CHECKING:
    import pandas

_MEETINGS_AT_ONCE = 256


@dataclass(frozen=True, repr=False)
class FleetRun(Run):
    """The run of a fleet. For `table` and `act`, take one robot's run from `robots`."""

    policy: FleetPolicy
    robots: Mapping[str, Run] = field(default_factory=dict)
    """Each robot's own run. Robots with the same world and settings share one."""

    def act(self, state: Any, *, rng: Chance = None, most_likely: bool = False) -> str:
        raise InputError("`act` cannot take a fleet", "Use one robot's run, in `run.robots`.", source=self.name)

    def table(self, full: bool = False) -> "pandas.DataFrame":
        raise InputError("`table` cannot take a fleet", "Use one robot's run, in `run.robots`.", source=self.name)

    def records(self, full: bool) -> Iterator[tuple[str, Record]]:
        """For each robot's own states, and then for each way in which robots can meet."""
        for robot, run in self.robots.items():
            yield from ((f"{robot}: {name}", record) for name, record in run.records(full))
        encounters, seen = self.policy.world.encounters, set()
        for name, record in (entry for each in encounters for entry in self._meeting_records(each, full)):
            if name not in seen:
                seen.add(name)
                yield name, record

    def _meeting_records(self, encounter: Encounter, full: bool) -> Iterator[tuple[str, Record]]:
        sizes = [len(place.states) for place in encounter.places]
        for first in range(0, math.prod(sizes), _MEETINGS_AT_ONCE):
            picks = np.unravel_index(np.arange(first, min(first + _MEETINGS_AT_ONCE, math.prod(sizes))), sizes)
            states = np.hstack([place.states[pick] for place, pick in zip(encounter.places, picks, strict=True)])
            yield from named_records(self.policy.among(encounter.robots), states, full)


def combine(
    name: str, settings: Settings, roster: Roster, runs: Mapping[str, Run], summary: dict[str, Any], folder: Path | None
) -> FleetRun:
    """`runs` has one for each distinct entry."""
    robots = {robot: runs[first] for robot, first in roster.robots.items()}
    fleet = roster.fleet({first: (run.world, run.settings) for first, run in runs.items()})
    policy = FleetPolicy(fleet, [run.policy for run in robots.values()], settings, roster.options.lookahead)
    return FleetRun(next(iter(runs.values())).kind, name, settings, policy, summary, folder, robots)


def fleet_summary(run: FleetRun, roster: Roster, used_ray: bool) -> dict[str, Any]:
    """What `solve` and `train` both report, before the joint world is looked at."""
    policy, start = run.policy, run.world.start[None]
    record: Record = {
        "W": dict(zip(policy.world.humans, policy.w(start)[0].tolist(), strict=True)),
        "U_r": float(policy.u_r(start)[0]),
        "V_r": float(policy.v_r(start)[0]),
        "pi_r": {},
    }
    for group, chances in policy.choices(start[0]).items():
        party = policy.among(group).world
        record["pi_r"]["+".join(party.robots)] = dict(zip(party.actions[0], chances.tolist(), strict=True))
    return {
        "states": None,
        "start": finite(record),
        "robots": {robot: {"entry": roster.robots[robot], **own.summary} for robot, own in run.robots.items()},
        "distinct_worlds": len(set(roster.robots.values())),
        "parallel": used_ray,
        "joint": None,
        "joint_skipped": "the run ended before it",
    }
