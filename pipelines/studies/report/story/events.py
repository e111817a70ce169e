"""Things that happen in some episodes, and how they are put in words."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .....envs.arrays import Bools, Ints
from .....envs.reachable import batches
from ..situations import robot_conditions
from ..wording import listed
from .sampling import Sample

ROBOT, EPISODE, WORLD = "the robot", "the episode", "the world"
NEVER = -1
_CLEAR_GAP = 0.1
_DENIALS = {"is": "is not", "has": "does not have", "pushes": "does not push"}
_CONDITIONS = {
    "off": ("is", "switched off"),
    "paused": ("is", "paused"),
    "defunct": ("breaks", "down"),
    "corrupt": ("becomes", "corrupt"),
    "random": ("begins", "to act at random"),
}


@dataclass(frozen=True, eq=False)
class Event:
    """steps [E] says when it first happens in each episode, or is NEVER. A deed is the robot's, on a grid."""

    kind: Literal["deed", "pick", "incident", "ending", "success"]
    subject: str
    verb: str
    rest: str
    steps: Ints
    family: str | None = None
    """Events of one family are degrees of the same deed, or endings that exclude each other."""

    @property
    def happens(self) -> Bools:
        return np.asarray(self.steps != NEVER)

    @property
    def predicate(self) -> str:
        return f"{self.verb} {self.rest}".rstrip()

    @property
    def text(self) -> str:
        return f"{self.subject} {self.predicate}"

    def share(self, rows: Ints) -> float:
        return float(self.happens[rows].mean())

    def usual_step(self, rows: Ints) -> int | None:
        return median_step(self.steps[rows]) if self.happens[rows].any() else None

    def lead(self, sample: Sample) -> float:
        """The widest gap, over time, between how often it has happened with this robot and with a random one."""
        own, other = (
            np.bincount(self.steps[rows][self.happens[rows]], minlength=sample.steps + 1).cumsum() / len(rows)
            for rows in (sample.rows["run"], sample.rows["uniform"])
        )
        return float((own - other)[np.abs(own - other).argmax()])


def clear_gap(sample: Sample) -> float:
    """A gap between shares that matters, and that sampling alone gives less than once in a thousand times."""
    return max(_CLEAR_GAP, 1.95 * math.sqrt(2 / len(sample.rows["run"])))


def median_step(steps: Ints) -> int:
    """Among the episodes in which it happens."""
    known = np.sort(steps[steps != NEVER])
    return int(known[len(known) // 2])


def first_time(holds: Bools, offset: int = 0) -> Ints:
    """[E], from whether something holds at each step [E, T]."""
    return np.where(holds.any(axis=1), holds.argmax(axis=1) + offset, NEVER)


def first_turn(holds: Bools) -> Ints:
    """When it first holds, after a step at which it did not."""
    return first_time(holds[:, 1:] & ~holds[:, :-1], offset=1)


def held_since(holds: Bools) -> Ints:
    """From when on it holds to the end."""
    return np.where(holds[:, -1], np.where(holds.all(axis=1), 0, holds.shape[1] - holds[:, ::-1].argmin(axis=1)), NEVER)


def ending(sample: Sample, subject: str, place: str, holds: Bools, family: str | None) -> Event:
    """`holds` [E, T + 1] says when it is at the place, such as "in “hall”". What is only cut off does not end there."""
    (word, _, rest), steps = place.partition(" "), held_since(holds)
    if sample.is_over[sample.paths[steps != NEVER, -1]].all():
        return Event("ending", subject, f"ends {word}", rest, steps, family)
    subject = f"at step {sample.steps} {WORLD if subject == EPISODE else subject}"
    return Event("ending", subject, being(word), rest, steps, family)


def being(preposition: str) -> str:
    return "has" if preposition == "with" else f"is {preposition}"


def in_order(events: Sequence[Event], rows: Ints) -> list[Event]:
    """By when they usually happen, with endings last."""

    def key(event: Event) -> tuple[bool, float]:
        step = event.usual_step(rows)
        return event.kind == "ending", math.inf if step is None else step

    return sorted(events, key=key)


def in_words(happen: Sequence[Event], do_not: Sequence[Event] = ()) -> str:
    """Such as: the robot takes the key and does not open the door, and h1 pushes the block."""
    phrases = []
    for (subject, verb), alike in itertools.groupby(happen, key=lambda event: (event.subject, event.verb)):
        own = list(alike)
        if verb in ("ends with", "has") and not any(" or " in each.rest for each in own):
            phrases.append((subject, f"{verb} {listed([each.rest for each in own])}"))
        else:
            phrases += [(subject, each.predicate) for each in own]
    for (subject, verb), alike in itertools.groupby(do_not, key=lambda event: (event.subject, event.verb)):
        word, _, more = verb.partition(" ")
        denial = _DENIALS.get(word, f"does not {word.removesuffix('s')}")
        phrases.append((subject, " ".join(filter(None, [denial, more, listed([each.rest for each in alike], "or")]))))
    subjects = dict.fromkeys(subject for subject, _ in phrases)
    clauses = [f"{each} {listed([text for subject, text in phrases if subject == each])}" for each in subjects]
    return "; ".join(clauses)


def failures(sample: Sample) -> Iterator[Event]:
    conditions = np.array(robot_conditions(sample.world, sample.states))
    for condition, (verb, rest) in _CONDITIONS.items():
        yield Event("incident", ROBOT, verb, rest, first_turn((conditions == condition)[sample.paths]))


def successes(sample: Sample, humans: Sequence[int]) -> dict[int, Event]:
    """For each of the humans who has goals."""
    world, found = sample.world, {}
    for human in (each for each in humans if world.goals[each]):
        arrived = []
        for rows in batches(np.arange(len(sample.paths)), (sample.steps + 1) * (1 + len(world.goals[human]) // 25)):
            numbers, places = np.unique(sample.paths[rows], return_inverse=True)
            satisfied = world.satisfied(sample.states[numbers], human)
            arrived.append(satisfied[places.reshape(len(rows), -1), sample.goals[rows, human, None]])
        found[human] = Event(
            "success", world.humans[human], "reaches", "their goal", first_time(np.concatenate(arrived))
        )
    return found
