"""How far each of the robot's actions is from its best, which is all that eq. 5 asks at an infinite beta_r.

A regret is the log of an action's Q_r over the best Q_r in its state, so a small one is their relative difference.
"""

import math
from collections.abc import Callable

import numpy as np

from ....envs.arrays import Floats
from ...papers_form import power_law_policy
from ..evaluation import Evaluator, Values

FULL_ACCURACY = 1e-13
_TREMBLE = 1e-40
"""The least chance of an action during the search. It keeps U_r finite, and lets V^e start from the last."""


class Regrets:
    """Tables are [S, R], with 0 for an action that is not allowed."""

    def __init__(self, evaluator: Evaluator, on_evaluation: Callable[[], None] = lambda: None) -> None:
        self._evaluator, self._on_evaluation = evaluator, on_evaluation
        world, states = evaluator.objective.world, evaluator.game.states
        self.allowed = evaluator.game.robot_allowed
        self._intent = world.robot_intent(states)
        self.log_cost: Floats = np.zeros(len(states))
        """Of the policy that was evaluated last."""

    def table(self, by_option: Floats) -> Floats:
        return self._evaluator.game.by_action(by_option, np.arange(len(self.allowed)))

    def of_values(self, values: Values) -> Floats:
        costs = self._intent[:, None] * self.table(values.log_outlook)
        return np.where(self.allowed, costs - costs.min(axis=1, keepdims=True, where=self.allowed, initial=math.inf), 0)

    def of_policy(self, pi_r: Floats, accuracy: float = FULL_ACCURACY) -> Floats:
        self._on_evaluation()
        values = self._evaluator.evaluate(np.maximum(pi_r[self.allowed], _TREMBLE), accuracy)
        self.log_cost = values.log_cost
        return self.of_values(values)

    def decide_the_choice(self, values: Values) -> bool:
        """Another form of eq. 5 may play other actions than the best, or break ties in a way of its own."""
        evaluator = self._evaluator
        if evaluator.objective.keeps(5):
            return True
        papers = power_law_policy(self.table(values.log_outlook), self.allowed, self._intent, evaluator.params)
        return np.allclose(evaluator.choose(values.log_outlook, math.inf), papers[self.allowed])


def choice_residual(evaluator: Evaluator, values: Values, chosen: Floats) -> float:
    """Of eq. 5, which makes `chosen` of the values. For a maximiser, the largest regret of an action that is played."""
    change = float(np.abs(chosen - values.pi_r).max())
    if evaluator.params.beta_r < math.inf or change == 0:
        return change
    regrets = Regrets(evaluator)
    if not regrets.decide_the_choice(values):
        return change
    is_untied = (values.pi_r > 0) & (chosen == 0)
    return float(np.expm1(regrets.of_values(values)[regrets.allowed].max(where=is_untied, initial=0)))
