"""The robot's conduct in one sentence, and a few more that set it beside a robot that acts at random."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .....envs.arrays import Ints
from ..wording import episodes, percent
from .asides import breakdowns
from .choices import MOST_NAMED, NEARLY_UNIFORM, Pick, Preferences
from .events import NEVER, ROBOT, Event, clear_gap, in_order, in_words, median_step
from .sampling import Sample
from .whereabouts import Stay

_MOST_EVENTS = 3
_HARDLY_EVER, _LEAST_LEAN = 0.05, 0.02


@dataclass(frozen=True)
class Headline:
    text: str
    details: list[str] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    """Those that it speaks of."""


def headline(
    sample: Sample, choices: Preferences, deeds: Sequence[Event], picks: Sequence[Pick], stays: Sequence[Stay]
) -> Headline:
    """`stays` are those that differ clearly from a random robot's, and most first."""
    if not choices.has_any_choice:
        return Headline("The robot has no choice to make.")
    if not choices.has_any_preference:
        is_blind = sample.policy.params.beta_r == 0 and sample.policy.objective.keeps(5)
        cause = ["With beta_r=0, it ignores their values."] if is_blind else []
        return Headline("The robot has no preference among its actions.", cause)
    is_soft = choices.is_nearly_uniform
    seems_random = is_soft and not stays and all(abs(deed.lead(sample)) < clear_gap(sample) for deed in deeds)
    softness = [_softness(choices, "This robot’s single steps are nearly random: its")] if is_soft else []
    avoided = _avoided(sample, deeds, picks)
    asides = [text for each in avoided for text in _rarity(sample, each)]

    aims = [deed for deed in deeds if not _is_shunned(sample, deed)]
    if done := _usual(sample, [*aims, *(() if is_soft else _decisions(sample, picks))]):
        text = f"In {_episodes(_steps_of_all(sample, done, 'run'))}, {in_words(done)}."
        return Headline(text, [_at_random(sample, done), *asides, *softness], done + avoided)
    favourite = max(picks, key=lambda p: (p.rate - p.rate_at_random) * p.event.share(sample.rows["run"]), default=None)
    if favourite and not is_soft and _stands_out(favourite) and not (avoided and 0 in favourite.actions):
        text = f"Given the choice, {favourite.event.text} {percent(favourite.rate)} of the time."
        return Headline(
            text, [f"A random robot would do so {percent(favourite.rate_at_random)} of the time.", *asides], avoided
        )
    if avoided:
        return Headline(asides[0], [*asides[1:], *softness], avoided)
    # Where a failed robot spends its time says nothing of what a working one wants.
    intent = sample.world.robot_intent(sample.states)[sample.paths[sample.rows["run"]]]
    if (intent <= 0).mean() > 0.5 and (failed := breakdowns(sample)):
        return Headline(failed[0])
    if stays:
        own, other = (percent(stays[0].share(sample, robot)) for robot in ("run", "uniform"))
        who = "The robot spends" if stays[0].subject == ROBOT else "Episodes spend"
        return Headline(
            f"{who} {own} of the time {stays[0].place}.", [f"With a random robot it is {other}.", *softness]
        )
    text = "The robot acts almost at random." if seems_random else "No habit of the robot stands out."
    details = [_softness(choices)]
    if favourite and favourite.rate >= favourite.rate_at_random + _LEAST_LEAN:
        own, other = percent(favourite.rate), percent(favourite.rate_at_random)
        details.append(f"It leans to {favourite.event.rest}: {own} of the time, against {other} at random.")
    if is_soft and sample.policy.objective.keeps(5):
        details.append("A larger beta_r makes a robot more decided.")
    return Headline(text, details)


def _stands_out(pick: Pick) -> bool:
    return pick.rate > pick.rate_at_random + min(NEARLY_UNIFORM, pick.rate_at_random)


def _decisions(sample: Sample, picks: Sequence[Pick]) -> list[Event]:
    """What a random robot also picks sooner or later is better told by its rate."""
    return [pick.event for pick in picks if pick.is_decided and _excess(sample, pick.event) >= clear_gap(sample)]


def _avoided(sample: Sample, deeds: Sequence[Event], picks: Sequence[Pick]) -> list[Event]:
    """The one thing, if any, that a random robot does far more often."""
    run = sample.rows["run"]
    rare = [pick.event for pick in picks if pick.event.share(run) < _HARDLY_EVER and len(pick.actions) <= MOST_NAMED]
    ranked = sorted([*deeds, *rare], key=lambda event: _excess(sample, event))
    return [event for event in ranked[:1] if _is_shunned(sample, event)]


def _is_shunned(sample: Sample, event: Event) -> bool:
    return _excess(sample, event) <= -2 * clear_gap(sample)


def _excess(sample: Sample, event: Event) -> float:
    return event.share(sample.rows["run"]) - event.share(sample.rows["uniform"])


def _usual(sample: Sample, events: Sequence[Event]) -> list[Event]:
    """A few that happen together in most episodes, or else one that is clearly commoner than by accident."""
    run = sample.rows["run"]
    # Of a family, the latest that is still usual says most.
    usual = sorted((event for event in events if event.share(run) >= 0.5), key=lambda event: event.usual_step(run) or 0)
    usual = list({event.family or event: event for event in usual}.values())
    chosen: list[Event] = []
    for event in sorted(usual, key=lambda event: -event.lead(sample)):
        # What a random robot does sooner is no aim of this one. It is told only if nothing else is.
        is_aim = not chosen or event.lead(sample) > 0
        if is_aim and np.all([each.happens[run] for each in (*chosen, event)], axis=0).mean() >= 0.5:
            chosen.append(event)
    ranked = sorted(events, key=lambda event: -event.lead(sample))
    commoner = [event for event in ranked if _excess(sample, event) >= clear_gap(sample)]
    if commoner and (not chosen or chosen[0].lead(sample) < clear_gap(sample)):
        return commoner[:1]
    return in_order(chosen[:_MOST_EVENTS], run)


def _steps_of_all(sample: Sample, events: Sequence[Event], robot: str) -> Ints:
    """For each episode, when the last of the events happens."""
    steps = np.array([event.steps[sample.rows[robot]] for event in events])
    return np.where((steps == NEVER).any(axis=0), NEVER, steps.max(axis=0))


def _at_random(sample: Sample, events: Sequence[Event]) -> str:
    """If it is about as often, the difference may lie in how soon."""
    own, other = (_steps_of_all(sample, events, robot) for robot in ("run", "uniform"))
    text = f"A random robot does so in {_episodes(other)}"
    if abs((own != NEVER).mean() - (other != NEVER).mean()) < clear_gap(sample) and (other != NEVER).any():
        soon, late = (median_step(each) for each in (own, other))
        if late >= 1.5 * soon:
            return f"{text}, typically by step {late} instead of {soon}."
    return f"{text}."


def _episodes(steps: Ints) -> str:
    return episodes(float((steps != NEVER).mean()))


def _rarity(sample: Sample, event: Event) -> list[str]:
    own, other = (event.share(sample.rows[robot]) for robot in ("run", "uniform"))
    never = f"In the sampled episodes, the robot never {event.predicate}."
    first = f"The robot {event.predicate} in only {episodes(own)}." if own else never
    return [first, f"A random robot does so in {episodes(other)}."]


def _softness(choices: Preferences, opening: str = "Its") -> str:
    own, even = (percent(each) for each in choices.best_chances)
    return f"{opening} likeliest action has a mean chance of {own}, against {even} at random."
