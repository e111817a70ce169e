"""Why the robot acts as it does, in words, for the decision that matters most."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....envs.arrays import Ints
from ....policies.policy import Policy
from ..explain.explainer import action_values, quantity_of, ties
from .scope import Scope
from .story.choices import Preferences, actions_in_words, are_tied
from .story.sampling import Sample
from .wording import listed, percent, quoted, signed

_OTHER_PARTS = {
    "beliefs": "false beliefs",
    "states": "what the objective makes of the states themselves",
    "cost_now": "the action’s own cost",
    "costs_later": "the costs of later actions",
    "humans": "the humans who are not shown",
}
_WORTH_SAYING = 0.02
"""As a share of the difference."""


def key_decision(sample: Sample, choices: Preferences) -> Ints | None:
    """The state [D] in which a working robot is furthest from even chances, weighted by how many episodes meet it."""
    paths = np.sort(sample.paths[sample.rows["run"], :-1], axis=1)
    episodes = np.bincount(paths[np.diff(paths, axis=1, prepend=-1) > 0], minlength=len(sample.states))
    stakes = episodes * choices.distance * choices.has_preference * (sample.world.robot_intent(sample.states) > 0)
    return np.asarray(sample.states[stakes.argmax()]) if stakes.any() else None


def reasons(
    policy: Policy, scope: Scope, state: Ints, splits: Sequence[Mapping[str, Any]], records: Sequence[Mapping[str, Any]]
) -> list[str]:
    """A sentence on the best action, and then some on the next best and on the worst."""
    names, pi_r, values = policy.world.actions[0], policy.pi_r(state[None])[0], action_values(policy, state[None])[0]
    ranked = sorted(np.flatnonzero(policy.world.allowed(state[None], 0)[0]).tolist(), key=lambda each: -values[each])
    best = sorted(each for each in ranked if are_tied(policy, pi_r[each], pi_r[ranked[0]]))
    taken = actions_in_words([names[each] for each in best])
    # Beside a rival that has any chance, it is not 100%.
    chance = min(pi_r[best].sum(), 1 - 1e-9 * np.delete(pi_r, best).any())
    found = [f"Here the robot takes {taken} with a chance of {percent(chance)}."]
    # A maximiser may mix unevenly among actions of the same value.
    peers = [each for each in ranked if ties(values[each], values[ranked[0]]) and each not in best]
    found += [f"{quoted(names[each])} ({percent(pi_r[each])}) is just as good." for each in peers]
    by_rival = {each["actions"][1]: each for each in splits}
    rivals = [each for each in ranked if not ties(values[each], values[ranked[0]]) and each not in best]
    if len(rivals) > 1:
        rivals = rivals[:1] if ties(values[rivals[0]], values[rivals[-1]]) else [rivals[0], rivals[-1]]
    for rival in rivals:
        gap = signed(values[ranked[0]] - values[rival], ".3g")
        text = f"{quoted(names[rival])} ({percent(pi_r[rival])}) is worse by {gap} in {quantity_of(policy)}."
        if split := by_rival.get(rival):
            text = " ".join([text, *_parts(policy, scope, split), *_future(policy, scope, split, records)])
        found.append(text)
    return found


def _parts(policy: Policy, scope: Scope, split: Mapping[str, Any]) -> list[str]:
    """Seen from the rejected action."""
    if abs(split["remainder"]) > abs(split["difference"]) / 2:
        return ["The run’s own estimates do not account for that."]
    least, clauses = _WORTH_SAYING * abs(split["difference"]), []
    for human, entry in zip(scope.humans, split["humans"], strict=True):
        if abs(part := entry["part"]) > max(least, 2 * entry.get("error", 0)):
            goals = [name for name, own, *_ in entry["goals"] if own * part > 0]
            most = f" (most on the goal {quoted(goals[0])})" if goals else ""
            change = f"{'lose' if part > 0 else 'gain'} {signed(abs(part), '.3g')}"
            if most or len(policy.world.humans) > 1 or split["others"]:  # Else it is the difference again.
                clauses.append(f"{policy.world.humans[human]} would {change}{most}")
    found = [f"With it, {listed(clauses)}."] if clauses else []
    others = [
        f"{signed(part, '.3g')} from {_OTHER_PARTS[key]}" for key, part in split["others"].items() if abs(part) > least
    ]
    return found + ([f"The difference includes {listed(others)}."] if others else [])


def _future(policy: Policy, scope: Scope, split: Mapping[str, Any], records: Sequence[Mapping[str, Any]]) -> list[str]:
    """If one state makes much of the difference. A grid's states are too alike for that to say anything."""
    for number, part, own, other in split["futures"][:1]:
        if part >= split["difference"] / 3 and "row" not in records[number]:
            bits = (-math.inf if each is None else each for each in records[number]["run"]["w"])
            powers = [
                f"{policy.world.humans[h]} has {signed(w, '.2f')}" for h, w in zip(scope.humans, bits, strict=True)
            ]
            place = f"{quoted(records[number]['name'])}, where {listed(powers)} bits"
            return [f"Of the time ahead, {percent(other)} instead of {percent(own)} would be spent in {place}."]
    return []
