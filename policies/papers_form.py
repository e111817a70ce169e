"""Eq. 5, 7 and 8 as the paper has them, and the algebra that holds only for that form.

Get them from a `BoundObjective`, which refuses where it has another form.
Axes and logs are as in `equations`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..envs.arrays import Bools, Floats
from .equations import TIE, log, log_weighted_sum, softmax
from .estimates import power_of_mean
from .params import Params


def power_law_policy(log_outlook: Floats, allowed: Bools, intent: Floats, params: Params) -> Floats:
    """Eq. 5: pi_r is proportional to (eps_q - Q_r) ** -beta_r, or follows the appendix's normalised softmax.

    log_outlook and allowed [S, R]; intent [S] is the sign of beta_r. Returns [S, R].
    """
    if params.robot_rule == "normalised_boltzmann":
        relative = np.exp(_below_best(log_outlook, allowed))
        spread = 1 - relative.min(axis=1, keepdims=True, where=allowed, initial=1)
        cost = np.where(spread > TIE, relative / np.maximum(spread, TIE), 0.0)
    elif params.eps_q > 0:
        cost = np.logaddexp(np.log(params.eps_q), log(params.gamma_r) + log_outlook)
    else:
        cost = log_outlook  # gamma_r cancels, so that it may be 0.
    return softmax(_below_best(-intent[:, None] * cost, allowed), allowed, np.asarray(params.beta_r), tie=TIE)


@dataclass(frozen=True)
class SumOverGoals:
    """Eq. 7: X_h is the weighted sum over goals of V^e ** zeta."""

    zeta: float

    @classmethod
    def of(cls, params: Params) -> Self:
        return cls(params.zeta)

    def log_power(self, v_e: Floats, weights: Floats) -> Floats:
        """log X_h, before base power. v_e [S, G], weights [G]. Returns [S]."""
        return log_weighted_sum(self.zeta * log(v_e), weights, axis=1)

    def terms(self, v_e: Floats) -> Floats:
        """What each goal adds to X_h for each unit of its weight, for those who sample or split the sum."""
        return np.asarray(v_e**self.zeta)


@dataclass(frozen=True)
class SumOverHumans:
    """Eq. 8: U_r = -(sum over humans of (X_h + eps_x) ** -xi) ** eta."""

    xi: float
    eta: float
    eps_x: float

    @classmethod
    def of(cls, params: Params) -> Self:
        return cls(params.xi, params.eta, params.eps_x)

    def log_terms(self, log_x: Floats) -> Floats:
        """Each human's term in the sum, as a log. Both [S, H]."""
        return np.asarray(-self.xi * np.logaddexp(log_x, log(self.eps_x)))

    def log_penalty(self, log_x: Floats, log_mean: Callable[[Floats], Floats] | None = None) -> Floats:
        """log(-U_r) [S], of log_x [S, H].

        Under partial observation, `log_mean` averages each term over the memories that a human may have in s.
        """
        terms = self.log_terms(log_x)
        return np.asarray(self.eta * np.logaddexp.reduce(log_mean(terms) if log_mean else terms, axis=1))

    def steady_log_x(self, log_x: Floats, shares: Floats) -> Floats:
        """The log X_h [H] whose term is the mean of those of log_x [S, H], under shares [S]."""
        with np.errstate(over="ignore"):
            padded = np.exp(-log_weighted_sum(self.log_terms(log_x), shares[:, None], axis=0) / self.xi)
        # Rounding must not make something of no power at all.
        return np.where(np.isneginf(log_x).all(axis=0), -np.inf, log(np.maximum(padded - self.eps_x, 0)))

    def minkowski(self, log_costs: Floats) -> Floats:
        """V-hat = -(sum over robots of (-V_i) ** (1 / eta)) ** eta. log_costs [S, robots]. Returns log(-V-hat) [S].

        Applied to the robots' U_r, this is exactly eq. 8 for all their humans.
        """
        return np.asarray(self.eta * np.logaddexp.reduce(log_costs / self.eta, axis=1))

    def slopes(self, x: Floats, reference: Floats) -> Floats:
        """Positive c [N, H] with U_r(x) - U_r(reference) = the sum over humans of c * (x - reference)."""
        x, reference = x + self.eps_x, reference + self.eps_x
        outer = _secant((x**-self.xi).sum(axis=1, keepdims=True), (reference**-self.xi).sum(keepdims=True), self.eta)
        return -outer * _secant(x, reference, -self.xi)

    def estimated_log_shares(self, padded_x: Floats, relative_variance: Floats, humans: int) -> Floats:
        """-U_r is a sum of shares, term_h (sum of terms) ** (eta - 1). Returns their logs [S, M].

        From noisy X_h + eps_x of distinct humans [S, M], who also stand in for the rest of so many.
        """
        drawn = padded_x.shape[1]
        # Noise in X_h would raise its negative power.
        terms = -self.xi * np.log(padded_x) + np.log(power_of_mean(np.ones(1), relative_variance, -self.xi))
        stands_for = np.where(np.eye(drawn, dtype=bool), 1.0, (humans - 1) / max(1, drawn - 1))
        return np.asarray(terms + (self.eta - 1) * log_weighted_sum(terms[:, None, :], stands_for, axis=2))

    def estimated_penalty(self, padded_x: Floats, variance: Floats, factors: Floats | None) -> tuple[Floats, Floats]:
        """-U_r [S] and its variance, from noisy X_h + eps_x [S, M].

        These are of all humans, or of draws whose chances are 1 / factors.
        """
        terms = power_of_mean(padded_x, variance, -self.xi)
        if factors is None:
            total, spread = terms.sum(axis=1), ((self.xi * terms / padded_x) ** 2 * variance).sum(axis=1)
        else:
            total, spread = (terms * factors).mean(axis=1), (terms * factors).var(axis=1, ddof=1) / terms.shape[1]
        penalty = power_of_mean(total, spread, self.eta)
        return penalty, (self.eta * penalty / total) ** 2 * spread


def _below_best(score: Floats, allowed: Bools) -> Floats:
    return np.where(allowed, score - score.max(axis=1, keepdims=True, where=allowed, initial=-np.inf), 0.0)


def _secant(x: Floats, reference: Floats, power: float) -> Floats:
    """(x ** power - reference ** power) / (x - reference), also where the two are close or equal."""
    from scipy.special import exprel

    gap = np.log(x / reference)
    return np.asarray(power * reference ** (power - 1) * exprel(power * gap) / exprel(gap))
