"""How close a learned policy is to the exact one. Training never sees any of this."""

from functools import cached_property

import numpy as np

from ...envs.arrays import Floats, Ints
from ...envs.choices import uniform_over
from ...envs.reachable import batches
from ...envs.starts import starts_of
from ...policies.errors import PowerlessHumanError
from ...policies.exact.solution import Solution
from ...policies.exact.solver import evaluate
from ...policies.policy import Policy
from ...policies.progress import Progress, quiet

Grade = dict[str, float | None]

# Smaller differences than this are within the exact solver's own error.
_NO_DIFFERENCE = 1e-7


def uniform_robot(exact: Solution, progress: Progress = quiet) -> Solution:
    """The true values of a robot that picks among its allowed actions at random."""
    return evaluate(exact, uniform_over(exact.world.allowed(exact.space.states, 0)), progress)


class Grader:
    """Means are over all reachable states, unweighted. docs/how-to/training.md defines the grades."""

    def __init__(self, exact: Solution) -> None:
        self.exact = exact
        self._pieces: list[Ints] = list(batches(exact.space.states, 25 + sum(map(len, exact.world.goals))))

    @cached_property
    def uniform(self) -> Solution:
        return uniform_robot(self.exact)

    def grade(self, policy: Policy) -> Grade:
        return {
            "score": self.score(policy),
            "pi_error": self.pi_error(policy),
            "w_error": self.w_error(policy),
            "q_m_error": self.q_m_error(policy),
        }

    def score(self, policy: Policy) -> float | None:
        """(V - V_uniform) / (V_exact - V_uniform) at the start, where V is the policy's true value."""
        at_start = starts_of(self.exact.world).log_mean
        uniform = at_start(self.uniform.robot_table.log_cost)
        possible = np.expm1(at_start(self.exact.robot_table.log_cost) - uniform)
        if abs(possible) < _NO_DIFFERENCE:
            return None
        try:
            achieved = at_start(evaluate(self.exact, self._pi_r(policy)).robot_table.log_cost)
        except PowerlessHumanError:  # A greedy learned robot can do that, and V is then -inf.
            return -np.inf
        return float(np.expm1(achieved - uniform) / possible)

    def pi_error(self, policy: Policy) -> float | None:
        """The mean total variation from the exact pi_r, as a share of the uniform policy's."""
        exact = self.exact.robot_table.pi_r
        baseline = np.abs(self.uniform.robot_table.pi_r - exact).sum(axis=1)
        if baseline.max() < _NO_DIFFERENCE:
            return None
        return float(np.abs(self._pi_r(policy) - exact).sum() / baseline.sum())

    def w_error(self, policy: Policy) -> float | None:
        """The mean absolute error of W_h in bits, where the exact X_h is above 0."""
        errors = _Mean()
        for states in self._pieces:
            exact = self.exact.w(states)
            errors.add(policy.w(states)[np.isfinite(exact)] - exact[np.isfinite(exact)])
        return errors.value

    def q_m_error(self, policy: Policy) -> float | None:
        """The mean absolute error of Q^m, over allowed actions and goals not yet satisfied."""
        world, errors = self.exact.world, _Mean()
        for states in self._pieces:
            for human in range(len(world.humans)):
                counts = world.allowed(states, human + 1)[:, :, None] & ~world.satisfied(states, human)[:, None, :]
                errors.add((policy.q_m(states, human) - self.exact.q_m(states, human))[counts])
        return errors.value

    def _pi_r(self, policy: Policy) -> Floats:
        return np.concatenate([policy.pi_r(states) for states in self._pieces])


class _Mean:
    """Of absolute values that arrive in pieces; None if there are none."""

    def __init__(self) -> None:
        self._total, self._count = 0.0, 0

    def add(self, errors: Floats) -> None:
        self._total += float(np.abs(errors).sum())
        self._count += errors.size

    @property
    def value(self) -> float | None:
        return self._total / self._count if self._count else None
