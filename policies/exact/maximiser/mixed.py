"""Looks for a maximiser that mixes its best actions in whatever shares keep them best."""

import math
from collections.abc import Callable

import numpy as np

from ....envs.arrays import Floats
from ...equations import TIE
from ...errors import NotConvergedError, PowerlessHumanError
from ..evaluation import Evaluator, Values
from ..kernels.structs import F64
from ..settings import SolverSettings
from ..solution import Solution
from .descent import descend
from .path import follow_path
from .regrets import FULL_ACCURACY, Regrets
from .shares import normalised, shaken

_EVALUATIONS_PER_ROUND = 5
"""Of `max_rounds`. A step along the path takes about so many."""
_RARE = 1e-3


def find_mix(
    evaluator: Evaluator, start: Values, settings: SolverSettings, note_change: Callable[[float], None]
) -> Values:
    """A policy that leaves a human powerless may only seem to be a solution, so a wary search then looks again."""
    search = _MixSearch(evaluator, settings, note_change)
    if not search.regrets.decide_the_choice(start):
        raise NotConvergedError(
            "At beta_r = inf the robot's policy cycles. The objective's `robot_policy` does not just play the best "
            "actions, so no uneven mix of them was looked for. Try a finite beta_r."
        )
    values = search.run(start, is_wary=False)
    try:
        evaluator.refuse_powerless_humans(values)
    except PowerlessHumanError as powerless:
        search.most_evaluations = min(search.most_evaluations, search.evaluations + settings.max_rounds // 2)
        try:
            return search.run(start, is_wary=True)
        except NotConvergedError:
            raise powerless from None
    return values


class _MixSearch:
    def __init__(self, evaluator: Evaluator, settings: SolverSettings, note_change: Callable[[float], None]) -> None:
        self._evaluator, self._note_change = evaluator, note_change
        self._target, self._least = max(settings.tolerance, TIE) / 4, math.inf
        self.evaluations, self.most_evaluations = 0, _EVALUATIONS_PER_ROUND * settings.max_rounds
        self.regrets = Regrets(evaluator, self._count)

    def run(self, start: Values, is_wary: bool) -> Values:
        """Descent and the path in turn, each from where the other ended, or from near there if that gained nothing."""
        regrets, rng = self.regrets, np.random.default_rng(0)
        # A greedy start may leave a human all but powerless.
        pi_r = regrets.table(self._evaluator.game.normalised(start.pi_r + 0.05))
        is_shaken = False
        while True:
            pi_r, regret = descend(regrets, pi_r, self._target, is_wary or is_shaken)
            if regret <= self._target:
                return _evenest(self._evaluator, np.asarray(self._without_vanishing(pi_r)[regrets.allowed], float))
            is_shaken = not is_shaken and regret > self._least / 2
            self._least = min(self._least, regret)
            pi_r = shaken(pi_r, regrets.allowed, rng) if is_shaken else follow_path(regrets, pi_r, self._target, rng)

    def _without_vanishing(self, pi_r: Floats) -> Floats:
        """A human's power may hang on a rare action that is always worse, by a regret that only shrinks as Q_r grows.

        V_r would then be wherever the search happened to stop. In the limit, the action is not played.
        """
        regrets, is_rare = self.regrets, (pi_r > 0) & (pi_r < _RARE)
        if not is_rare.any():
            return pi_r
        log_cost = regrets.log_cost
        stays_worse = is_rare & (regrets.of_policy(normalised(np.where(is_rare, pi_r / 4, pi_r))) > 0)
        if (regrets.log_cost - log_cost).max() < math.log(2):
            return pi_r
        limit = normalised(np.where(stays_worse, 0, pi_r))
        return limit if regrets.of_policy(limit)[limit > 0].max() <= self._target else pi_r

    def _count(self) -> None:
        if self.evaluations >= self.most_evaluations:
            closest = f", and the closest played one that is worse by a relative {self._least:.1e}" * (self._least < 1)
            raise NotConvergedError(
                f"At beta_r = inf, no mix of best actions was found in {self.evaluations:,} evaluations of the robot's "
                f"policy{closest}. Try a larger `max_rounds` or `tolerance`, a finite beta_r such as 100, or a finite "
                "`horizon`, which always has one solution."
            )
        self.evaluations += 1
        self._note_change(min(self._least, 1.0))


def count_uneven_ties(solution: Solution) -> int:
    """The states in which a maximiser does not play the even split that eq. 5 would make of its Q_r."""
    params, robot = solution.params, solution.robot_table
    is_maximiser = params.beta_r == math.inf and params.beta_r_act in (None, math.inf)
    if not is_maximiser or solution.is_acyclic or solution.world.is_partially_observed:
        return 0
    even = solution.objective.pi_r(robot.log_outlook, solution.space.states)
    return int((np.abs(even - robot.pi_r).max(axis=1) > solution.residual + TIE).sum())


def _evenest(evaluator: Evaluator, pi_r: F64) -> Values:
    """The even split of the policy's ties if that is a solution too, and else the policy itself."""
    even = evaluator.choose(evaluator.evaluate(pi_r, FULL_ACCURACY).log_outlook, math.inf)
    values = evaluator.evaluate(even, FULL_ACCURACY)
    if np.array_equal(evaluator.choose(values.log_outlook, math.inf), even):
        return values
    return evaluator.evaluate(pi_r, FULL_ACCURACY)
