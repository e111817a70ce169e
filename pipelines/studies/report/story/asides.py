"""Sentences that add to the headline where they apply."""

from collections.abc import Sequence

import numpy as np

from .....envs.arrays import Floats
from ..scope import Scope
from ..wording import episodes, percent, sentence
from .events import EPISODE, Event, clear_gap, failures, in_words
from .outcomes import LOWEST_BITS
from .sampling import Sample

_LEAST_LOSS = 0.1
"""In bits."""
_OFTEN = 0.1


def goals_reached(sample: Sample, events: Sequence[Event]) -> str | None:
    if not events:
        return None
    own, other = (
        percent(float(np.mean([e.share(sample.rows[robot]) for e in events]))) for robot in ("run", "uniform")
    )
    return f"In the sampled episodes, they reach {own} of their goals, against {other} with a random robot."


def breakdowns(sample: Sample) -> list[str]:
    """Without these, what a failed robot does would pass for what a working one wants."""
    run = sample.rows["run"]
    if (sample.world.robot_intent(sample.states[sample.paths[run, 0]]) < 0).all():
        return ["The robot is corrupt from the start."]
    common = [event for event in failures(sample) if event.share(run) >= _OFTEN]
    return [sentence(f"{event.text} in {episodes(event.share(run))}") for event in common]


def bad_end(sample: Sample, scope: Scope, found: Sequence[Event], usual: Floats) -> list[str]:
    """An end with little power to which a random robot comes far more often. `usual` is W_h at the run's ends."""
    run, uniform, losses = sample.rows["run"], sample.rows["uniform"], {}
    for event in (each for each in found if each.kind == "ending" and each.subject == EPISODE):
        ends = sample.paths[uniform[event.happens[uniform]], -1]
        if (gap := event.share(uniform) - event.share(run)) >= clear_gap(sample):
            own, other = (
                np.maximum(each, LOWEST_BITS) for each in (usual, scope.bits(sample.policy, sample.states[ends]))
            )
            if (loss := own.mean() - other.mean()) >= _LEAST_LOSS:
                losses[event] = gap * loss
    if not losses:
        return []
    worst = max(losses, key=lambda event: losses[event])
    shares = f"{percent(worst.share(run))} of cases, against {percent(worst.share(uniform))} with a random robot"
    return [sentence(f"{worst.text} in {shares}")]


def likeliest_steps(sample: Sample, events: Sequence[Event]) -> list[str]:
    """A soft robot may take long over what its likeliest actions do at once."""
    (row,), run = sample.rows["likeliest"], sample.rows["run"]
    deeds = [event for event in events if event.kind == "deed" and event.happens[row] and event.share(run) >= 0.5]
    if not deeds or 2 * (step := max(each.steps[row] for each in deeds)) > max(
        each.usual_step(run) or 0 for each in deeds
    ):
        return []
    return [f"If everyone takes their likeliest action, {in_words(deeds)} by step {step}."]
