"""Which actions the robot picks. Only a state in which some actions are likelier than others has a pick."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .....envs.arrays import Bools, Floats
from .....envs.choices import uniform_over
from .....policies.exact.solution import Solution
from .....policies.policy import Policy
from ..wording import listed, quoted
from .events import ROBOT, Event, first_time
from .sampling import Sample

_SOLVED_TIE, _LEARNED_TIE = 1e-6, 0.02
MOST_NAMED = 3
NEARLY_UNIFORM = 0.1
"""In total variation."""


def are_tied(policy: Policy, chances: Floats, others: Floats) -> Bools:
    """Learned chances are never quite equal."""
    tie = _SOLVED_TIE if isinstance(policy, Solution) else _LEARNED_TIE
    return np.asarray(np.abs(chances - others) <= tie * np.maximum(chances, others))


def actions_in_words(names: list[str]) -> str:
    if len(names) > MOST_NAMED:
        return f"one of {len(names)} tied actions, such as {quoted(names[0])}"
    return listed([quoted(name) for name in names], "or")


def _is_clear(chance: float, at_random: float) -> bool:
    """Among many actions, a clear favourite can have less than half."""
    return chance >= max(min(0.5, 2 * at_random), at_random + 0.1)


@dataclass(frozen=True)
class Pick:
    """Of some actions that tie with each other wherever they meet in the run's episodes."""

    event: Event
    actions: list[int]
    rate: float
    rate_at_random: float
    """Their mean chance under pi_r and under a uniform robot, in the run's steps that offer them."""
    is_decided: bool
    """Whether the robot clearly wants them when it first takes them, and does not just stumble on them."""


class Preferences:
    def __init__(self, sample: Sample) -> None:
        self._sample, self._allowed = sample, sample.world.allowed(sample.states, 0)
        self._even, pi_r = uniform_over(self._allowed), sample.pi_r
        self._is_best = are_tied(sample.policy, pi_r, pi_r.max(axis=1, keepdims=True))
        self.has_preference: Bools = (self._allowed & ~self._is_best).any(axis=1) & ~sample.is_over
        self.distance: Floats = np.abs(pi_r - self._even).sum(axis=1) / 2
        """From a uniform robot, in total variation."""
        steps = sample.paths[sample.rows["run"], :-1].ravel()
        self.has_any_choice = bool(((self._allowed.sum(axis=1) > 1) & ~sample.is_over)[steps].any())
        self._visits = np.bincount(steps, minlength=len(sample.states)) * self.has_preference
        self.has_any_preference = bool(self._visits.any())

    @property
    def is_nearly_uniform(self) -> bool:
        return not self.has_any_preference or bool(np.average(self.distance, weights=self._visits) < NEARLY_UNIFORM)

    @property
    def best_chances(self) -> tuple[float, float]:
        """The mean chance of the likeliest action, under pi_r and under a uniform robot."""
        own, even = (np.average(each.max(axis=1), weights=self._visits) for each in (self._sample.pi_r, self._even))
        return float(own), float(even)

    def picks(self) -> Iterator[Pick]:
        sample, before = self._sample, self._sample.paths[:, :-1]
        taken = np.where(self.has_preference[before], sample.actions[:, :, 0], -1)
        for group in self._groups():
            if not (visits := self._visits * self._allowed[:, group].any(axis=1)).any():
                continue
            if len(group) > MOST_NAMED and not sample.pi_r[visits > 0][:, group].any():
                continue  # They are alike only in that they are never taken.
            words = actions_in_words([sample.world.actions[0][action] for action in group])
            event = Event("pick", ROBOT, "picks", words, first_time(np.isin(taken, group), offset=1))
            own, even = sample.pi_r[:, group].sum(axis=1), self._even[:, group].sum(axis=1)
            rows = sample.rows["run"][event.happens[sample.rows["run"]]]
            first = before[rows, event.steps[rows] - 1]
            has_rival = np.delete(self._is_best[first], group, axis=1).any(axis=1)
            is_decided = len(rows) > 0 and has_rival.mean() < 0.5 and _is_clear(own[first].mean(), even[first].mean())
            rates = (float(np.average(each, weights=visits)) for each in (own, even))
            yield Pick(event, group, next(rates), next(rates), bool(is_decided))

    def _groups(self) -> list[list[int]]:
        allowed, pi_r = self._allowed[self._visits > 0], self._sample.pi_r[self._visits > 0]
        groups: list[list[int]] = []
        for action in np.flatnonzero(allowed.any(axis=0)).tolist():
            meets = allowed & allowed[:, [action]]
            differs = meets & ~are_tied(self._sample.policy, pi_r, pi_r[:, [action]])
            is_alike = np.asarray(meets.any(axis=0) & ~differs.any(axis=0))
            if group := next((each for each in groups if is_alike[each].all()), None):
                group.append(action)
            else:
                groups.append([action])
        return groups
