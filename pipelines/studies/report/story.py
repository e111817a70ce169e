"""What the robot does in its most likely episode, in words."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....envs.arrays import Ints
from ....envs.grid.board import Status
from ....envs.grid.unwrapping import grid_of
from ....envs.grid.world import GridWorld
from ....policies.policy import Policy
from ...measures.episodes import Episode

_MOST_EVENTS, _MOST_IN_A_HEADLINE = 6, 3
_STEPS_TO_COUNT_AS_STILL = 5
_NO_PREFERENCE = 1e-9
_DEEDS = {
    "held": ("takes", "key", "keys"),
    "open": ("opens", "door", "doors"),
    "disabled": ("disables", "switch", "switches"),
}
_STATUSES = {Status.ON: "is switched on again", Status.PAUSED: "is paused", Status.OFF: "is switched off"}


@dataclass(frozen=True)
class _Event:
    step: int
    text: str
    kind: tuple[str, str]
    """How a headline says it: once, and with {} for the number of times."""
    share: float
    """On a grid, of sampled episodes in which it happens at some time. Elsewhere, the chance of the action."""


def story(policy: Policy, likeliest: Episode, sampled: Sequence[Episode]) -> dict[str, Any]:
    """A headline, and the first events with how often each happens when actions are drawn."""
    if grid := grid_of(policy.world):
        paths = np.array([episode.states for episode in sampled])
        events = sorted(_grid_events(grid, likeliest.states, paths), key=lambda event: event.step)
        headline = _sentence([*_phrases(events)[:_MOST_IN_A_HEADLINE], *_ending(grid, likeliest.states, bool(events))])
    else:
        events = list(_choices(policy, likeliest))
        phrases = [phrase for phrase, _ in itertools.groupby(event.kind[0] for event in events)]
        headline = f"The robot chooses {', then '.join(phrases[:_MOST_IN_A_HEADLINE])}."
        if not events:
            headline = "The robot has no choice to make, or no preference."
    return {
        "headline": headline,
        "events": [{"step": each.step, "text": each.text, "share": each.share} for each in events[:_MOST_EVENTS]],
        "more": max(0, len(events) - _MOST_EVENTS),
        "episodes": len(sampled),
        "steps": len(sampled[0].actions),
    }


def _grid_events(grid: GridWorld, states: Ints, paths: Ints) -> Iterator[_Event]:
    """For the likeliest states [T, D] and the sampled ones [E, T, D]."""
    for word, (cells, columns) in grid.flags.items():
        verb, one, many = _DEEDS[word]
        article = "the" if len(cells) == 1 else "a"
        for cell, column in zip(cells.tolist(), range(columns.start, columns.stop), strict=True):
            if states[:, column].any():
                text, kind = (
                    f"{verb} the {one} at {grid.cell_names[cell]}",
                    (f"{verb} {article} {one}", f"{verb} {{}} {many}"),
                )
                yield _Event(int(states[:, column].argmax()), text, kind, paths[:, :, column].any(axis=1).mean())
    for name, columns in (("block", grid.block_columns), ("rock", grid.rock_columns)):
        if len(steps := np.flatnonzero(_pushes(states, columns))):
            text = f"pushes a {name}"
            yield _Event(int(steps[0]) + 1, text, (text, text), _pushes(paths, columns).any(axis=1).mean())
    for column in range(grid.status_columns.start, grid.status_columns.stop):
        for status, text in _STATUSES.items():
            if len(steps := np.flatnonzero(_turns(states[:, column], status))):
                yield _Event(
                    int(steps[0]) + 1, text, (text, text), _turns(paths[:, :, column], status).any(axis=1).mean()
                )


def _pushes(states: Ints, loads: slice) -> Any:
    """Whether the robot steps to where a load was, for states [..., T, D]: [..., T - 1]."""
    return (states[..., 1:, :1] == states[..., :-1, loads]).any(axis=-1)


def _turns(values: Ints, to: int) -> Any:
    return (values[..., 1:] == to) & (values[..., :-1] != to)


def _phrases(events: Sequence[_Event]) -> list[str]:
    kinds = [event.kind for event in events]
    return [kind[0] if kinds.count(kind) == 1 else kind[1].format(kinds.count(kind)) for kind in dict.fromkeys(kinds)]


def _ending(grid: GridWorld, states: Ints, follows_events: bool) -> list[str]:
    cells = states[:, 0]
    if grid.status(states[-1]) != Status.ON:
        return []
    if (cells == cells[0]).all():
        return ["stays where it is"]
    if (cells[-_STEPS_TO_COUNT_AS_STILL:] == cells[-1]).all():
        return [f"{'ends up at' if follows_events else 'moves to'} {grid.cell_names[cells[-1]]}"]
    return [f"is still moving at step {len(states) - 1}"]


def _sentence(phrases: Sequence[str]) -> str:
    return f"The robot {' and '.join(filter(None, [', '.join(phrases[:-1]), phrases[-1]]))}."


def _choices(policy: Policy, likeliest: Episode) -> Iterator[_Event]:
    """The first visit to each state in which the robot prefers some allowed action to another."""
    world, states = policy.world, likeliest.states[:-1]
    pi_r, allowed, names = policy.pi_r(states), world.allowed(states, 0), world.state_names(states)
    for step, action in enumerate(likeliest.actions[:, 0].tolist()):
        if names[step] not in names[:step] and np.ptp(pi_r[step, allowed[step]]) > _NO_PREFERENCE:
            phrase = f"“{world.actions[0][action]}”"
            yield _Event(step + 1, f"{phrase} in {names[step]}", (phrase, phrase), float(pi_r[step, action]))
