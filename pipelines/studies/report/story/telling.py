"""The story as the page's data: a headline, outcomes, events and stays, with episodes to watch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .....envs.arrays import Floats, Ints
from .....envs.grid.unwrapping import grid_of
from ..scope import Scope
from ..wording import sentence
from .asides import bad_end, breakdowns, goals_reached, likeliest_steps
from .choices import Preferences
from .events import Event, clear_gap, failures, in_order, successes
from .headline import headline
from .on_grids import grid_events
from .outcomes import LOWEST_BITS, outcomes, telling_events, typical
from .sampling import Sample
from .whereabouts import Stay, stays

_MOST_EVENTS, _MOST_STAYS = 8, 3
_FEWEST_TO_WATCH = 3
_MOMENTS = 12
_LEAST_GAP_IN_TIME = 0.05
_LIKELIEST = {"likeliest": "Likeliest steps", "exact likeliest": "Exact robot"}


@dataclass(frozen=True)
class Story:
    data: dict[str, Any]
    """Its `episode` entries are places in `shown`."""
    shown: dict[int, str | None]
    """The sample's episodes that can be watched, and the titles of those that get a tab."""
    events: list[Event]


def tell(sample: Sample, choices: Preferences, scope: Scope, room: int) -> Story:
    """`room` is for how many states the page has, which limits the episodes to watch."""
    most = max(_FEWEST_TO_WATCH, room // (sample.steps + 1))
    run, grid, places = sample.rows["run"], grid_of(sample.world), list(stays(sample))
    picks = [] if grid else list(choices.picks())
    found = [*(grid_events(sample, grid, scope.humans) if grid else ()), *(pick.event for pick in picks)]
    found += [*failures(sample), *(() if grid else (stay.ending(sample) for stay in places))]
    found = [event for event in found if event.happens.any()]
    unusual = _unusual_stays(sample, places)
    top = headline(sample, choices, [event for event in found if event.kind == "deed"], picks, unusual)

    bits = _power_over_time(sample, scope)
    power = np.maximum(bits, LOWEST_BITS).reshape(len(run), -1)
    # What a nearly uniform robot happens to pick tells nothing.
    candidates = [event for event in found if event.kind != "pick" or not choices.is_nearly_uniform]
    telling = telling_events(top.events, candidates, run, power) or _open_deeds(sample, found)
    wordings = [event for event in candidates if event.kind in ("pick", "ending", "incident")]
    arrivals = successes(sample, scope.humans)
    shown: dict[int, str | None] = {}
    entries = []
    for letter, outcome in zip("ABCDE", outcomes(telling, wordings, run, power, most - 1), strict=False):
        shown[int(run[typical(power, outcome.members)])] = letter
        entry = {"text": outcome.text, "share": len(outcome.members) / len(run), "episode": len(shown) - 1}
        entry["power"] = bits[outcome.members, -1].mean(axis=0).tolist()
        entry["reached"] = [arrivals[h].share(run[outcome.members]) if h in arrivals else None for h in scope.humans]
        entries.append(entry)
    shown |= {int(sample.rows[kind][0]): title for kind, title in _LIKELIEST.items() if kind in sample.rows}

    events = [*_worth_listing(sample, found, telling), *arrivals.values()]
    robots = [robot for robot in ("run", "exact", "uniform") if robot in sample.rows]
    data = {
        "headline": top.text,
        "details": [
            *top.details,
            *(text for text in breakdowns(sample) if text != top.text),
            *bad_end(sample, scope, found, bits[:, -1]),
            *likeliest_steps(sample, top.events),
        ],
        "arrivals": goals_reached(sample, list(arrivals.values())),
        "episodes": len(run),
        "steps": sample.steps,
        "allEnd": bool(sample.is_over[sample.paths[:, -1]].all()),
        "startPower": bits[:, 0].mean(axis=0).tolist(),
        "outcomes": entries,
        "events": [_event_entry(sample, event, robots, power, shown, most) for event in events],
        "stays": [
            {
                "text": sentence(stay.text),
                "shares": {robot: stay.share(sample, robot) for robot in robots},
            }
            for stay in unusual
        ],
    }
    return Story(data, shown, events)


def _open_deeds(sample: Sample, found: Sequence[Event]) -> list[Event]:
    """Where no event bears on power, the two that are most open still tell episodes apart."""
    deeds = [event for event in found if event.kind == "deed" and event.happens[sample.rows["run"]].any()]
    return sorted(deeds, key=lambda event: abs(event.share(sample.rows["run"]) - 0.5))[:2]


def _power_over_time(sample: Sample, scope: Scope) -> Floats:
    """[the run's episodes, moments, humans], with more moments early on. The first is the start, the last the end."""
    moments = np.unique(np.geomspace(1, sample.steps + 1, _MOMENTS).round().astype(int) - 1)
    paths = sample.paths[sample.rows["run"]][:, moments]
    numbers, places = np.unique(paths, return_inverse=True)
    return scope.bits(sample.policy, sample.states[numbers])[places.reshape(paths.shape)]


def _unusual_stays(sample: Sample, places: Sequence[Stay]) -> list[Stay]:
    """Time says little where most episodes are soon over."""
    if sample.is_over[sample.paths[sample.rows["run"]]].mean() > 0.5:
        return []
    best: dict[str, Stay] = {}
    for stay in sorted(places, key=lambda each: each.share(sample, "uniform") - each.share(sample, "run")):
        own, other = (stay.shares(sample, robot) for robot in ("run", "uniform"))
        if own.mean() - other.mean() >= max(_LEAST_GAP_IN_TIME, 4 * np.sqrt((own.var() + other.var()) / len(own))):
            best.setdefault(stay.variable or stay.place, stay)
    return list(best.values())[:_MOST_STAYS]


def _worth_listing(sample: Sample, found: Sequence[Event], telling: Sequence[Event]) -> list[Event]:
    def is_notable(event: Event) -> bool:
        if event.kind in ("deed", "incident"):
            return True
        gap = abs(event.share(sample.rows["run"]) - event.share(sample.rows["uniform"]))
        return (gap if event.kind == "ending" else abs(event.lead(sample))) >= clear_gap(sample)

    others = sorted(filter(is_notable, found), key=lambda event: -abs(event.lead(sample)))
    return in_order(list(dict.fromkeys([*telling, *others]))[:_MOST_EVENTS], sample.rows["run"])


def _event_entry(
    sample: Sample, event: Event, robots: Sequence[str], power: Floats, shown: dict[int, str | None], most: int
) -> dict[str, Any]:
    """Adds an episode to `shown`, if none there has the event and there is room."""
    run, episode = sample.rows["run"], None
    members: Ints = np.flatnonzero(event.happens[run])
    if len(members):
        row = next((row for row in shown if row in run[members]), int(run[typical(power, members)]))
        if row in shown or len(shown) < most:
            shown.setdefault(row, None)
            episode = list(shown).index(row)
    return {
        "text": sentence(event.text),
        "shares": {robot: event.share(sample.rows[robot]) for robot in robots},
        "steps": {robot: None if event.kind == "ending" else event.usual_step(sample.rows[robot]) for robot in robots},
        "episode": episode,
    }
