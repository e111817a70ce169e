"""Follows the policy of a robot that is tied to an anchor, while the pull is loosened to nothing.

Under a strong pull the robot stays by the anchor, and under a vanishing one it is a maximiser. From almost every
anchor, one path joins the two. It is followed by arclength, so it may fold, and it has a corner wherever an action
starts or ceases to be played. `face` has the equations between corners.
"""

from dataclasses import dataclass

import numpy as np

from ....envs.arrays import Bools, Floats
from .face import Face, Point, Slopes
from .regrets import FULL_ACCURACY, Regrets
from .shares import normalised
from .twins import Twins

_FIRST_PULL = 1e3
_CLOSE = 1e-4
"""To the path, in units of the pull."""
_LONGEST_STEP, _SHORT_STEP, _SHORTEST_STEP = 0.2, 1e-4, 1e-7
_MOST_CORRECTIONS, _MOST_CORNERS_TRIED = 12, 4
_PATIENCE = 2000
"""Evaluations in which the pull does not fall. Each unknown adds some."""


def follow_path(regrets: Regrets, pi_r: Floats, target: float, rng: np.random.Generator) -> Floats:
    """From near pi_r to a policy whose regret is within the target, or as far as it gets."""
    twins = Twins(pi_r, regrets, rng)
    path = _Path(regrets, twins, rng)
    patience = _PATIENCE + 4 * int((twins.chances > 0).sum() - len(pi_r))
    milestone, reached_after = _FIRST_PULL, 0
    while path.evaluations - reached_after < patience and path.advance():
        pull = path.stop.point.pull
        if not target / 3 < pull < 1e3 * _FIRST_PULL:  # No played action is more than 3 pulls from the best.
            break
        if pull < 0.8 * milestone:
            milestone, reached_after = pull, path.evaluations
    return twins.policy(path.stop.point.chances)


@dataclass(frozen=True)
class _Stop:
    point: Point
    is_played: Bools
    heading: Floats
    """Of the step that led here: for every chance, and last for the pull."""
    corner: int | None = None
    """The action that has just started or ceased to be played."""


class _Path:
    def __init__(self, regrets: Regrets, twins: Twins, rng: np.random.Generator) -> None:
        self._regrets, self._twins = regrets, twins
        self._slopes: Slopes = {}
        """As they were at the stop. A step that fails may have taught its own nonsense."""
        self._are_slopes_fresh, self.evaluations, self._wasted = True, 0, 0
        self._step = _LONGEST_STEP
        # Noise keeps corners apart that a symmetry would make coincide.
        shape = regrets.allowed.shape
        weights = twins.chances.reshape(shape) * rng.uniform(0.99, 1.01, shape)
        chances = normalised(weights).ravel()
        start = Point(chances, _FIRST_PULL, self._evaluate(chances))
        reluctance = np.where(chances > 0, 0, rng.uniform(0.1, 0.5, chances.size))
        self._anchor = (chances + np.minimum(start.regrets / _FIRST_PULL, 1) - reluctance).reshape(shape)
        self.stop = _Stop(start, chances > 0, np.append(np.zeros(chances.size), -1.0))
        self._stop_before: _Stop | None = None

    def advance(self) -> bool:
        """Tries one step. False if the path is lost."""
        face = Face(self.stop.point, self.stop.is_played, self._anchor, self._evaluate, self._slopes)
        spent = self.evaluations
        try:
            tangent = self._tangent(face)
            if tangent is None:
                return self._turn_back()
            reached = self._step_along(face, tangent)
        except np.linalg.LinAlgError:
            reached = None
        if reached is None:
            self._step, self._wasted = self._step / 2, self._wasted + self.evaluations - spent
            # New slopes take an evaluation each, so old ones first get to waste about as many.
            if not self._are_slopes_fresh and (self._wasted >= len(face.free) / 2 or self._step < _SHORT_STEP):
                self._forget_slopes()
            return self._step > _SHORTEST_STEP
        self._stop_before, self.stop = self.stop, reached
        self._slopes, self._are_slopes_fresh = face.slopes, False
        self._step = min(_LONGEST_STEP, 2 * self._step)
        return True

    def _evaluate(self, chances: Floats) -> Floats:
        self.evaluations += 1
        return self._regrets.of_policy(self._twins.policy(chances)).ravel()

    def _forget_slopes(self) -> None:
        self._slopes, self._are_slopes_fresh, self._wasted = {}, True, 0

    def _turn_back(self) -> bool:
        """The tangent points the wrong way. If the slopes are not to blame, the last step left the path."""
        if self._are_slopes_fresh:
            if self._stop_before is None:
                return False
            self.stop, self._stop_before, self._step = self._stop_before, None, self._step / 8
        self._forget_slopes()
        return True

    def _tangent(self, face: Face) -> Floats | None:
        """It leads on as before, or away from the corner. None if that is towards the path's start."""
        stop = self.stop
        if stop.corner is None:
            onwards = stop.heading[np.append(face.free, -1)]
        else:
            _, onwards = face.margin_equation(stop.point, stop.corner)
        tangent = face.solve(stop.point, onwards, np.append(np.zeros(len(face.free)), 1))
        # The pull falls just where this determinant is positive.
        sign = np.linalg.slogdet(face.jacobian(stop.point, face.free)[:, :-1])[0]
        return None if sign * tangent[-1] > 0 else np.asarray(tangent / np.abs(tangent).max())

    def _step_along(self, face: Face, tangent: Floats) -> _Stop | None:
        """A whole step, or up to the first corner."""
        start, corner = self.stop.point, None
        point: Point | None = face.moved(start, self._step * tangent)
        for tried in range(_MOST_CORNERS_TRIED + 1):
            if point is None:
                break
            if passed := self._first_corner(face, point, corner):
                share, corner = passed
                if corner == self.stop.corner or face.is_lead[corner] or tried == _MOST_CORNERS_TRIED:
                    break
                point = start.towards(point, share)
            elif tried:
                is_played = self.stop.is_played.copy()
                if corner is not None:
                    is_played[corner], point.chances[corner] = not is_played[corner], 0
                return _Stop(point, is_played, np.append(face.spread(tangent[:-1]), tangent[-1]), corner)
            point = self._correct(face, point, tangent, corner)
        return None

    def _first_corner(self, face: Face, ahead: Point, other_than: int | None) -> tuple[float, int] | None:
        """On the straight way ahead: the share of it that is free, and the action that ends it."""
        after = face.margins(ahead)
        slack = np.where(self.stop.is_played, 1e-12, 10 * _CLOSE * ahead.pull)
        is_passed = self._twins.stands_for_group & (after < -slack)
        if other_than is not None:
            is_passed[other_than] = False
        if not is_passed.any():
            return None
        before = np.maximum(face.margins(self.stop.point)[is_passed], 0)
        shares = before / (before - after[is_passed])
        return float(shares.min()), int(np.flatnonzero(is_passed)[shares.argmin()])

    def _correct(self, face: Face, point: Point, tangent: Floats, corner: int | None) -> Point | None:
        """Broyden's method, back to the path: across the tangent, or along the corner."""
        longest, last = self._step + _CLOSE, self.stop.point
        for _ in range(_MOST_CORRECTIONS):
            last = point = face.evaluated(point, last)
            margin, last_row = (0.0, tangent) if corner is None else face.margin_equation(point, corner)
            errors, noise = np.append(face.excess(point)[face.free] / point.pull, margin), FULL_ACCURACY / point.pull
            if np.abs(errors).max() <= _CLOSE + 10 * noise:
                return point
            change = face.solve(point, last_row, -errors)
            length = float(np.abs(change).max())
            if not length <= min(longest + noise, _LONGEST_STEP):
                break
            point, longest = face.moved(point, change), max(0.7 * length, longest / 2)
        return None
