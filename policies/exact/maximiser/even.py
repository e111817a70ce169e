"""Looks for a maximiser that splits its ties evenly, by policy iteration."""

import math
from collections.abc import Callable

import numpy as np

from ....envs.arrays import Bools
from ..evaluation import Evaluator, Values

_RANDOM_ROUNDS = 300
_MANY_STATES = 20
_ACCURACY = 1e-12
"""Ties must show as such."""


def find_even_split(
    evaluator: Evaluator, values: Values, most_rounds: int, note_change: Callable[[float], None]
) -> Values | None:
    """If the rounds cycle, only some states switch in each, or split evenly between both choices."""
    game, churn = evaluator.game, _Churn(evaluator)
    seen, is_cycling, rng = set(), False, np.random.default_rng(0)
    random_rounds = 0
    for _ in range(most_rounds):
        better = evaluator.choose(values.log_outlook, math.inf)
        if np.array_equal(better, values.pi_r):
            return values
        note_change(float(np.mean(better != values.pi_r)))
        is_cycling = is_cycling or hash(better.tobytes()) in seen
        seen.add(hash(better.tobytes()))
        old, new = values.pi_r > 0, better > 0
        random_rounds += is_cycling
        if random_rounds >= _RANDOM_ROUNDS or churn.is_hopeless(old, new):
            break
        if is_cycling:
            move = rng.choice(3, len(values.log_cost), p=(0.4, 0.4, 0.2)).repeat(game.option_counts)
            better = game.normalised(np.choose(move, [old, new, old | new]) * 1.0)
        values = evaluator.evaluate(better, _ACCURACY)
    return None


class _Churn:
    """Where many states keep going back to actions that they had dropped, they will not all settle in one round."""

    def __init__(self, evaluator: Evaluator) -> None:
        game = evaluator.game
        self._firsts = game.graph.first_option[:-1]
        self._drops = np.zeros(game.graph.first_option[-1], np.int32)
        self._fewest, self._idle = math.inf, 0
        # Rounds are cheap in a small world, and cannot fail in an acyclic one.
        self._patience = math.inf if game.is_acyclic else max(30, 200_000 // len(game.states))

    def is_hopeless(self, old: Bools, new: Bools) -> bool:
        """Takes the options that are played before and after a round."""
        # The first drop is only the end of the uniform robot.
        returning = np.logical_or.reduceat(new & ~old & (self._drops > 1), self._firsts).sum()
        switching = np.logical_or.reduceat(new != old, self._firsts).sum()
        self._drops += old & ~new
        if switching < 0.9 * self._fewest:
            self._fewest, self._idle = switching, 0
        self._idle += returning > _MANY_STATES
        return bool(self._idle > self._patience)
