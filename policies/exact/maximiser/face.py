"""The equations of a robot that is tied to an anchor, while it plays one set of actions.

It plays only the actions with the least `regret + pull * (chance - anchor)`. The unknowns are the chances of the
played actions other than each state's likeliest, its lead, and last the pull's relative change. So a state that
plays one action costs nothing. Other arrays have an entry for each state and action, in one row.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....envs.arrays import Bools, Floats, Ints

Slopes = dict[tuple[int, int], Floats]
"""Of all regrets, as chance moves to an action from its lead."""

_PULL_UNIT = 4.0
"""The relative change in the pull that counts as much as a change of 1 in a chance."""
_SHORTEST_SECANT = 1e-9


@dataclass(frozen=True)
class Point:
    chances: Floats
    pull: float
    regrets: Floats

    def towards(self, other: "Point", share: float) -> "Point":
        return Point(
            self.chances + share * (other.chances - self.chances),
            self.pull + share * (other.pull - self.pull),
            self.regrets + share * (other.regrets - self.regrets),
        )


class Face:
    def __init__(
        self, point: Point, is_played: Bools, anchor: Floats, evaluate: Callable[[Floats], Floats], known: Slopes
    ) -> None:
        """anchor is [S, R]. Each slope that is not known takes an evaluation, and is added to those that are."""
        self._is_played, self._anchor, self._evaluate = is_played, anchor.ravel(), evaluate
        likeliest = np.where(is_played, point.chances, -1).reshape(anchor.shape).argmax(axis=1)
        self._leads = (likeliest + np.arange(0, anchor.size, anchor.shape[1])).repeat(anchor.shape[1])
        self.is_lead = self._leads == np.arange(anchor.size)
        self.free = np.flatnonzero(is_played & ~self.is_lead)
        self._pairs = [(int(action), int(self._leads[action])) for action in self.free]
        self._slopes = np.empty((len(self.free), anchor.size))
        for row, pair in zip(self._slopes, self._pairs, strict=True):
            if pair not in known:
                known[pair] = self._measure(point, *pair)
            row[:] = known[pair]

    @property
    def slopes(self) -> Slopes:
        return dict(zip(self._pairs, self._slopes, strict=True))

    def spread(self, changes: Floats) -> Floats:
        """Of all chances, from those of the free ones."""
        spread = -np.bincount(self._leads[self.free], changes, len(self._leads)).astype(float)
        spread[self.free] = changes
        return spread

    def excess(self, point: Point) -> Floats:
        """Of each action's score over its lead's. It should be 0 if the action is played, and else above."""
        scores = point.regrets + point.pull * (point.chances - self._anchor)
        return np.asarray(scores - scores[self._leads])

    def jacobian(self, point: Point, actions: Ints) -> Floats:
        """Of the actions' excess, in units of the pull: [actions, unknowns]."""
        leads, offset = self._leads[actions], point.chances - self._anchor
        by_chance = (self._slopes[:, actions] - self._slopes[:, leads]).T / point.pull
        by_chance += (actions[:, None] == self.free) * 1.0 + (leads[:, None] == self._leads[self.free])
        return np.column_stack([by_chance, _PULL_UNIT * (offset[actions] - offset[leads])])

    def margins(self, point: Point) -> Floats:
        """How far each action is from ceasing or starting to be played."""
        return np.where(self._is_played, point.chances, self.excess(point))

    def margin_equation(self, point: Point, action: int) -> tuple[float, Floats]:
        """One margin and its slopes, in the units of `jacobian`."""
        if self._is_played[action]:
            return float(point.chances[action]), np.append(self.free == action, 0.0)
        return float(self.excess(point)[action]) / point.pull, self.jacobian(point, np.array([action]))[0]

    def solve(self, point: Point, last_row: Floats, wanted: Floats) -> Floats:
        """The change of the unknowns that changes the free actions' excess, and one more quantity, as wanted."""
        return np.linalg.solve(np.vstack([self.jacobian(point, self.free), last_row]), wanted)

    def moved(self, point: Point, change: Floats) -> Point:
        """With the regrets that the slopes foretell."""
        chances, pull = point.chances + self.spread(change[:-1]), point.pull * (1 + _PULL_UNIT * float(change[-1]))
        return Point(chances, pull, point.regrets + change[:-1] @ self._slopes)

    def evaluated(self, point: Point, last: Point) -> Point:
        """With its true regrets. The slopes learn from the way since `last`, by Broyden's update."""
        overshoot = np.minimum(point.chances[self.free], 0)  # There, the slopes carry the regrets on.
        regrets = self._evaluate(point.chances - self.spread(overshoot)) + overshoot @ self._slopes
        way = (point.chances - last.chances)[self.free]
        if np.abs(way).max(initial=0) > _SHORTEST_SECANT:
            surprise = (regrets - last.regrets - way @ self._slopes) / (way @ way)
            for row, part in zip(self._slopes, way, strict=True):  # An outer product would double the memory.
                row += part * surprise
        return Point(point.chances, point.pull, regrets)

    def _measure(self, point: Point, action: int, lead: int) -> Floats:
        chances = point.chances.copy()
        # X_h can go as a power of a small chance.
        nudge = min(1e-5, max(1e-8, 1e-3 * chances[action])) if chances[action] > 0 else 1e-6
        chances[[action, lead]] += nudge, -nudge
        return (self._evaluate(chances) - point.regrets) / nudge
