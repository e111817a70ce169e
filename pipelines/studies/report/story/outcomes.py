"""Sorting the run's episodes into a few outcomes, by the events that say most about the humans' power."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .....envs.arrays import Bools, Floats, Ints
from ..wording import listed, sentence
from .events import Event, in_order, in_words

LOWEST_BITS = -8.0
"""Where episodes are compared, less power than this counts as this."""
_MOST_EVENTS, _MOST_OUTCOMES = 4, 5
_LEAST_EXPLAINED = 0.04
"""Of the variance of power."""
_LEAST_BITS = 0.01
_LARGEST_REST = 0.1
_FEWEST_TO_GENERALISE, _MOST_ALTERNATIVES = 5, 3


@dataclass(frozen=True)
class EpisodeGroup:
    text: str
    members: Ints
    """Places among the run's episodes."""


def telling_events(given: Sequence[Event], candidates: Sequence[Event], rows: Ints, power: Floats) -> list[Event]:
    """The given events, and then one by one those that explain most of what is left of power [E, K]."""
    chosen, total = list(given), _unexplained(np.zeros(len(rows), dtype=np.intp), power)
    while len(chosen) < _MOST_EVENTS:
        labels, best = _labels(chosen, rows), None
        left = _unexplained(labels, power) - max(_LEAST_EXPLAINED * total, power.size * _LEAST_BITS**2)
        for event in candidates:
            finer = 2 * labels + event.happens[rows]
            # Of events that say the same, the earlier in the list wins.
            if (own := _unexplained(finer, power)) < left - 1e-9 * total and _rest(finer) <= _LARGEST_REST:
                best, left = event, own
        if best is None:
            break
        chosen.append(best)
    return chosen


def outcomes(
    events: Sequence[Event], others: Sequence[Event], rows: Ints, power: Floats, most: int
) -> list[EpisodeGroup]:
    """The commonest first. Each text is true of its own episodes and of no others. It may draw on the other events."""

    def weight(members: Bools) -> float:
        """A rare outcome counts for more if it is far from the others."""
        distance = ((power[members].mean(axis=0) - power.mean(axis=0)) ** 2).sum()
        return float(members.sum() * (1 + distance / max(power.var(axis=0).sum(), _LEAST_BITS**2)))

    labels = _labels(events, rows)
    groups = sorted((labels == kind for kind in np.unique(labels)), key=weight, reverse=True)
    most = min(most, _MOST_OUTCOMES)
    named = groups if len(groups) <= most else groups[: most - 1]
    found = [EpisodeGroup(_text(events, others, rows, members), np.flatnonzero(members)) for members in named]
    found.sort(key=lambda outcome: -len(outcome.members))
    if rest := groups[len(named) :]:
        found.append(EpisodeGroup("All other episodes.", np.flatnonzero(np.any(rest, axis=0))))
    return found


def typical(power: Floats, members: Ints) -> int:
    """The episode whose power [E, K] runs closest to their mean."""
    return int(members[((power[members] - power[members].mean(axis=0)) ** 2).sum(axis=1).argmin()])


def _text(events: Sequence[Event], others: Sequence[Event], rows: Ints, members: Bools) -> str:
    """What happens in these episodes, and only as much more as sets them apart: what is, rather than what is not."""
    happen = [event for event in events if event.happens[rows[members]].all()]
    others = [*others, *_either_ending(others, rows[members])] if members.sum() >= _FEWEST_TO_GENERALISE else []
    options = [(event, True) for event in others if event.happens[rows[members]].all()]
    options += [(event, False) for event in in_order(events, rows) if event not in happen]
    happen += [event for event, holds in options if holds and event.kind == "incident" and event not in happen]
    rivals, do_not = ~members & np.all([event.happens[rows] for event in happen], axis=0), list[Event]()
    while rivals.any():
        event, holds = min(options, key=lambda each: (rivals & (each[0].happens[rows] == each[1])).sum())
        (happen if holds else do_not).append(event)
        rivals &= event.happens[rows] == holds
    words = in_words(in_order(happen, rows[members]), in_order(do_not, rows))
    return sentence(words) if words else "All episodes."


def _either_ending(events: Sequence[Event], rows: Ints) -> Iterator[Event]:
    endings = [each for each in events if each.kind == "ending" and each.family is not None and each.share(rows)]
    for family in dict.fromkeys(each.family for each in endings):
        if 1 < len(few := [each for each in endings if each.family == family]) <= _MOST_ALTERNATIVES:
            # An episode that has ended is still there when the others are cut off.
            words = min(few, key=lambda each: each.verb.startswith("ends"))
            yield replace(
                words,
                rest=listed([each.rest for each in few], "or"),
                steps=np.max([each.steps for each in few], axis=0),
            )


def _labels(events: Sequence[Event], rows: Ints) -> Ints:
    return sum((event.happens[rows] << bit for bit, event in enumerate(events)), np.zeros(len(rows), dtype=np.intp))


def _unexplained(labels: Ints, power: Floats) -> float:
    return float(sum(power[labels == each].var(axis=0).sum() * (labels == each).sum() for each in np.unique(labels)))


def _rest(labels: Ints) -> float:
    counts = np.sort(np.bincount(labels))[::-1]
    return float(counts[_MOST_OUTCOMES - 1 :].sum() / len(labels)) if np.count_nonzero(counts) > _MOST_OUTCOMES else 0.0
