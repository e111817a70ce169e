"""Phase 2 in a cyclic world: evaluation and eq. 5 in turn, until the robot's policy answers its own values.

Plain rounds define the default solution. They are damped only once they cycle, and extrapolated only once they
have all but chosen a solution. If damping fails too, the solution is followed up from a small beta_r.
An infinite beta_r is left to `maximiser`.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..errors import NotConvergedError
from ..progress import Progress
from .evaluation import Evaluator, Values
from .kernels.structs import F64
from .maximiser.even import find_even_split
from .maximiser.mixed import find_mix
from .settings import SolverSettings

_ONSET = 0.01
"""The change in pi_r below which rounds are extrapolated."""
_PATIENCE = 15
_NUMBERS_AT_ONCE = 2**14
_GREEDY_START_ROUNDS = 20


def find_robot_policy(evaluator: Evaluator, settings: SolverSettings, progress: Progress) -> Values:
    """The values that are returned are the last that the evaluator found."""
    search, beta_r = _Search(evaluator, settings, progress), evaluator.params.beta_r
    search.start()
    if beta_r == math.inf and _splits_evenly(evaluator, search.values):
        return search.maximise(search.values)
    for damping in (_Damping(1.0, patience=15), _Damping(0.5, patience=15), _Damping(0.5, patience=150, adapts=True)):
        if search.iterate(beta_r, damping):
            return search.values
    return search.follow(search.start(), beta_r)


def _splits_evenly(evaluator: Evaluator, values: Values) -> bool:
    """Another form of eq. 5 may stay soft at an infinite beta_r."""
    pi_r = evaluator.choose(values.log_outlook, math.inf)
    return np.allclose(pi_r, evaluator.game.normalised((pi_r > 0) * 1.0))


@dataclass(frozen=True)
class _Damping:
    share: float
    """Of the way to eq. 5's policy that a round goes."""
    patience: int
    """Rounds without progress, before giving up."""
    adapts: bool = False
    """Whether each state halves its share on overshooting, and regains it slowly."""


@dataclass(frozen=True)
class _Round:
    """A guess at log_cost, and by how much the policy that eq. 5 makes of it has another."""

    guess: F64
    error: F64


class _Search:
    values: Values
    """The last that were found. Nothing else holds them through a round, as they take much room in a large world."""

    def __init__(self, evaluator: Evaluator, settings: SolverSettings, progress: Progress) -> None:
        self._evaluator, self._settings, self._progress = evaluator, settings, progress
        self._game = evaluator.game
        self._rounds = 0
        self._done = 0.0
        self._closest = math.inf
        # A long memory pays where rounds are hard, but it takes room.
        self._depth = int(np.clip(3_000_000 // len(self._game.states), 6, 40))

    def start(self) -> Values:
        uniform = self._game.normalised(np.ones(self._game.graph.first_option[-1]))
        values = self._evaluate(uniform, self._rough(self._evaluator.params.beta_r))
        # The uniform robot may do anything, so a human who is powerless with it is so with every robot.
        self._evaluator.refuse_powerless_humans(values)
        for _ in range(_GREEDY_START_ROUNDS if self._settings.robot_start == "greedy" else 0):
            greedy = (1 - 1e-9) * self._evaluator.choose(values.log_outlook, math.inf) + 1e-9 * uniform
            if np.array_equal(greedy, values.pi_r):
                break
            values = self._evaluate(greedy, 1e-6)
        return values

    def iterate(self, beta_r: float, damping: _Damping) -> bool:
        """Moves pi_r towards eq. 5's, until it is solved or cycles."""
        evaluator, best, idle, onset = self._evaluator, math.inf, 0.0, _ONSET * self._settings.shortcuts
        accuracy, shares = self._rough(beta_r), np.broadcast_to(damping.share, len(self._game.states))
        previous = np.zeros(len(self.values.pi_r), dtype=np.float32)
        while idle < damping.patience:
            pi_r, log_cost = self.values.pi_r, self.values.log_cost
            better = evaluator.choose(self.values.log_outlook, beta_r)
            change = _distance(better, pi_r)
            step = np.subtract(better, pi_r, out=np.empty_like(previous))
            cosine = float(np.vdot(step, previous)) / max(
                1e-300, float(np.linalg.norm(step) * np.linalg.norm(previous))
            )
            if damping.adapts:
                overshot = np.add.reduceat(step * previous, self._game.graph.first_option[:-1]) < 0
                shares = np.clip(shares * np.where(overshot, 0.5, 1.2), 1e-6, 0.9)
            if damping.share < 1:
                better = pi_r + shares.repeat(self._game.option_counts) * (better - pi_r)
            previous = step
            del pi_r
            if change < max(onset, self._settings.tolerance) and change <= best:
                if damping.share == 1:
                    del better
                if self._polish(beta_r, 0.2 if damping.adapts else damping.share, is_final=True, is_cautious=True):
                    return True
                if damping.share == 1:
                    better = evaluator.choose(evaluator.look_out(log_cost), beta_r)
                onset = change / 10
            # A policy that creeps on is not cycling, however long it takes. One that swings back and forth is.
            wasted = 0.02 if cosine > 0.999 else 5 if cosine < -0.95 and not damping.adapts else 1
            best, idle = (change, 0) if change < 0.8 * best else (best, idle + wasted)
            self._note_change(change)
            accuracy = min(self._rough(beta_r), _distance(self._evaluate(better, accuracy).log_cost, log_cost) / 10)
        return False

    def follow(self, values: Values, beta_r: float) -> Values:
        """Raises beta_r in steps, each short enough for the last solution to lead to the next."""
        reached, factor = min(beta_r / 4, 0.5 / max(1.0, float(np.ptp(values.log_cost)))), 2.0
        while reached < beta_r:
            attempt = min(beta_r, reached * factor)
            self.values = values
            if self._polish(attempt, 0.2, is_final=attempt == beta_r, is_cautious=False):
                values, reached, factor = self.values, attempt, min(2.0, factor**1.5)
            elif factor > 1.02:
                factor = math.sqrt(attempt / reached)
            else:
                # The solution folds back here. Damped rounds carry on to another.
                reached, factor = min(beta_r / 1.01, 1.1 * attempt), 1.01
                for _ in range(60):
                    step = self._evaluator.choose(values.log_outlook, reached) - values.pi_r
                    values = self._evaluate(values.pi_r + 0.1 * step, self._rough(reached))
        return values

    def maximise(self, start: Values) -> Values:
        """An even split of ties goes before any other."""

        def report(change: float) -> None:
            self._note_change(change)
            self._progress("robot", self._done)

        evaluator, settings = self._evaluator, self._settings
        even = find_even_split(evaluator, start, settings.max_rounds, report)
        return even or find_mix(evaluator, start, settings, report)

    def _polish(self, beta_r: float, share: float, is_final: bool, is_cautious: bool) -> bool:
        """Anderson's method on log_cost, from values near a solution. False if it stalls."""
        evaluator, tolerance = self._evaluator, self._settings.tolerance
        history: deque[_Round] = deque(maxlen=self._depth)
        guess, accuracy = self.values.log_cost, min(self._rough(beta_r), 1e-2 / (1 + beta_r))
        pi_r, best, idle, gain = evaluator.choose(self.values.log_outlook, beta_r), math.inf, 0, 1.0
        while idle < (_PATIENCE if is_cautious else 2 * _PATIENCE):
            needed = _accuracy_needed(self.values, tolerance, beta_r) if is_final else 1e-3 / (1 + beta_r)
            log_cost = self._evaluate(pi_r, max(accuracy, needed)).log_cost
            history.append(_Round(guess, log_cost - guess))
            error = float(np.abs(history[-1].error).max())
            change = _distance(evaluator.choose(self.values.log_outlook, beta_r), pi_r)
            best, idle = (error, 0) if error < 0.7 * best else (best, idle + 1)
            rounding = 1e-13 * max(1.0, float(np.abs(log_cost).max())) / math.sqrt(1 - evaluator.params.gamma_r)
            is_close = error * gain <= needed or (error <= rounding and idle >= 3)
            if is_close and (not is_final or (accuracy <= needed and change <= tolerance / 2)):
                return True
            if is_cautious and change > 20 * _ONSET:
                return False
            self._note_change(change)
            accuracy = 0.0 if change == 0 else min(accuracy, error / 50)
            step = share * history[-1].error
            if len(history) > 1 and change > 0:
                bold = _anderson_step(history, share)
                # A step against the rounds' own direction heads for a solution that they would leave.
                if not is_cautious or np.vdot(bold, step) > 0:
                    step = bold
            # How far the solution seems to be, for each unit of error.
            gain = max(1.0, gain / 2, float(np.abs(step).max()) / max(error, rounding))
            guess, pi_r = self._advance(guess, step, pi_r, beta_r, 5 * _ONSET if is_cautious else 0.2)
        return False

    def _advance(self, guess: F64, step: F64, pi_r: F64, beta_r: float, reach: float) -> tuple[F64, F64]:
        """As much of the step as changes pi_r by no more than `reach`."""
        for _ in range(60):
            moved = self._evaluator.choose(self._evaluator.look_out(guess + step), beta_r)
            if _distance(moved, pi_r) <= reach:
                break
            step = step / 2
        return guess + step, moved

    def _rough(self, beta_r: float) -> float:
        """An accuracy of the values at which eq. 5 still gives about the right policy."""
        if beta_r == math.inf:
            return 1e-12  # Ties must show as such.
        return min(0.02, 0.1 / max(1.0, beta_r)) if self._settings.shortcuts else 1e-12

    def _evaluate(self, pi_r: F64, accuracy: float) -> Values:
        self._rounds += 1
        if self._rounds > self._settings.max_rounds:
            raise NotConvergedError(
                f"The robot's policy did not settle in {self._settings.max_rounds:,} rounds; eq. 5 still changed it by "
                f"{self._closest:.1e}. Try a smaller beta_r or gamma_r, a larger `max_rounds`, or a finite `horizon`, "
                "which always has one solution."
            )
        self._progress("robot", self._done)
        vars(self).pop("values", None)
        self.values = self._evaluator.evaluate(pi_r, max(accuracy, 1e-15))
        return self.values

    def _note_change(self, change: float) -> None:
        self._closest = change
        digits = math.log(max(change, 1e-300)) / math.log(self._settings.tolerance / 100)
        self._done = min(1.0, max(self._done, digits))


def _accuracy_needed(values: Values, tolerance: float, beta_r: float) -> float:
    """Of log_cost, for V_r to be within the tolerance even where it is large, and pi_r too."""
    largest = math.exp(min(float(values.log_cost.max()), math.log(1e3)))
    return tolerance / (2 * max(10.0, largest, 2 * beta_r))


def _pieces(length: int) -> Iterator[slice]:
    return (slice(first, first + _NUMBERS_AT_ONCE) for first in range(0, length, _NUMBERS_AT_ONCE))


def _distance(one: F64, other: F64) -> float:
    return float(np.max([np.abs(one[piece] - other[piece]).max() for piece in _pieces(len(one))]))


def _anderson_step(history: deque[_Round], share: float) -> F64:
    last, triangle = history[-1].error, np.zeros((0, len(history)))
    # The least-squares problem is folded into a triangle piece by piece, as a whole copy may not fit.
    for piece in _pieces(len(last)):
        steps = np.diff([each.error[piece] for each in history], axis=0)
        triangle = np.asarray(np.linalg.qr(np.hstack([triangle.T, np.vstack([steps, last[piece]])]).T, mode="r"))
    lengths = np.maximum(np.linalg.norm(triangle[:, :-1], axis=0), 1e-300)
    mix = np.linalg.lstsq(triangle[:, :-1] / lengths, triangle[:, -1], rcond=1e-8)[0] / lengths
    step = share * last
    for weight, (earlier, later) in zip(mix, itertools.pairwise(history), strict=True):
        step -= weight * (later.guess - earlier.guess + share * (later.error - earlier.error))
    return step
