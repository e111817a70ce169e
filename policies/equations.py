"""The paper's Table 1, one pure function for each equation. Eq. 5, 7 and 8 are the objective: see `objective`.

Axes: S states, G one human's goals, A that human's actions, R the robot's actions, M the other
humans' joint actions, H humans. An `outcome` is an expectation over s', for each joint action.

The robot's values are negative and can span hundreds of orders of magnitude, so they are kept as
logs of costs: log_penalty = log(-U_r), log_cost = log(-V_r), and log_outlook = log(-E V_r(s')),
which is log(-Q_r / gamma_r).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..envs.arrays import Bools, Floats
from .params import Params

TIE = 1e-10
"""At an infinite beta, values whose ratio is this close to 1 count as tied."""


def goal_target(value: Floats, satisfied: Bools, gamma_h: float) -> Floats:
    """U_h(s', g) + gamma_h V(s', g) in eq. 1 and 6, for goals that count on first arrival. All [S, G]."""
    return np.where(satisfied, 1.0, gamma_h * value)


def human_action_values(outcome: Floats, beliefs: Floats, robot_allowed: Bools, params: Params) -> Floats:
    """Eq. 1: Q^m, expecting others to follow mu, and the robot to do the worst that it may.

    outcome [S, M, A, R, G], beliefs [S, M, G], robot_allowed [S, R]. Returns [S, A, G].
    """
    expected = expected_of_robot(outcome, robot_allowed[:, None, None], params)
    return np.asarray((beliefs[:, :, None, :] * expected).sum(axis=1))


def expected_of_robot(outcome: Floats, allowed: Bools, params: Params) -> Floats:
    """Eq. 1's min, or the mean in its place. outcome [..., R, G], allowed [..., R]. Returns [..., G]."""
    if params.expected_robot == "mean":
        return np.asarray(outcome.mean(axis=-2, where=allowed[..., None]))
    return np.asarray((outcome if allowed.all() else np.where(allowed[..., None], outcome, np.inf)).min(axis=-2))


@dataclass(frozen=True)
class RicherChoice:
    """The appendix's more detailed human: lambda, f, beta' and f'. bias and propensity [S, A, G], else [S, 1, G]."""

    lambda_h: Floats
    bias: Floats
    beta_power: Floats
    propensity: Floats


def human_policy(
    q_m: Floats,
    allowed: Bools,
    beta_h: Floats,
    nu_h: Floats,
    habit: Floats,
    richer: RicherChoice | None = None,
    tie: float = TIE,
) -> Floats:
    """Eq. 2: pi_h, a mixture of habit and a softmax of Q^m, or of habit and the `richer` choice.

    q_m and habit [S, A, G], allowed [S, A], beta_h and nu_h [S, 1, G]. Returns [S, A, G].
    """
    best = q_m.max(axis=1, keepdims=True, where=allowed[:, :, None], initial=0)
    if richer is None:
        deliberate = softmax(q_m - best, allowed[:, :, None], beta_h, tie=tie * best)
    else:
        deliberate = richer_choice(q_m, allowed[:, :, None], beta_h, richer, tie)
    return np.asarray(nu_h * habit + (1 - nu_h) * deliberate) if nu_h.any() else deliberate


def richer_choice(q_m: Floats, allowed: Bools, beta_h: Floats, richer: RicherChoice, tie: float = TIE) -> Floats:
    """The appendix's mixture of exp(beta_h Q^m + f) and f' (Q^m) ** beta', each normalised. All [S, A, G].

    Where f' Q^m is 0 for every action, the power law follows f' alone.
    """
    best = q_m.max(axis=1, keepdims=True, where=allowed, initial=0)
    additive = _biased_softmax(q_m - best, np.where(allowed, richer.bias, -np.inf), beta_h, tie * best)
    inclined = np.where(richer.propensity > 0, q_m, 0.0)
    best = inclined.max(axis=1, keepdims=True)
    ratio = np.where(best > 0, inclined / np.where(best > 0, best, 1), 1.0)
    multiplicative = _biased_softmax(log(ratio), log(richer.propensity), richer.beta_power, tie)
    return np.asarray(richer.lambda_h * additive + (1 - richer.lambda_h) * multiplicative)


def human_value(pi_h: Floats, q_m: Floats, satisfied: Bools) -> Floats:
    """Eq. 3: V^m. pi_h and q_m [S, A, G], satisfied [S, G]. Returns [S, G]."""
    return np.where(satisfied, 1.0, (pi_h * q_m).sum(axis=1))


def robot_log_outlook(log_outcome: Floats, others: Floats, mean_pi_h: Floats) -> Floats:
    """Eq. 4 without its factor gamma_r, with every human acting for a goal drawn afresh.

    log_outcome [S, M, A, R] is log E -V_r(s'); others [S, M], mean_pi_h [S, A]. Returns [S, R].
    """
    weights = (others[:, :, None] * mean_pi_h[:, None, :])[..., None]
    return log_weighted_sum(log_outcome, weights, axis=(1, 2))


def attainment(outcome: Floats, others: Floats, pi_h: Floats, pi_r: Floats, satisfied: Bools) -> Floats:
    """Eq. 6: V^e, the discounted chance of reaching each goal as everyone really acts.

    outcome [S, M, A, R, G], others [S, M], pi_h [S, A, G], pi_r [S, R], satisfied [S, G]. Returns [S, G].
    """
    by_action = np.einsum("smarg,smr->sag", outcome, others[:, :, None] * pi_r[:, None, :])
    return np.where(satisfied, 1.0, (pi_h * by_action).sum(axis=1))


def robot_log_cost(log_penalty: Floats, pi_r: Floats, log_outlook: Floats, gamma_r: float) -> Floats:
    """Eq. 9: V_r = U_r + E Q_r. log_penalty [S], pi_r and log_outlook [S, R]. Returns log(-V_r) [S]."""
    return np.asarray(np.logaddexp(log_penalty, log_weighted_sum(log_outlook, gamma_r * pi_r, axis=1)))


def with_action_costs(log_outlook: Floats, costs: Floats, gamma_r: float) -> Floats:
    """Eq. 4 where actions have a price: Q_r = gamma_r E V_r(s') - cost. All of one shape."""
    return np.asarray(np.logaddexp(log_outlook, log(costs / gamma_r)))


def log_moment_source(log_penalty: Floats, log_ahead: Sequence[Floats], gamma_r: float) -> Floats:
    """For M_n = E C^n, where C is the discounted sum of -U_r: the log of M_n(s) - gamma_r^n E M_n(s').

    log_ahead has log E M_k(s') for k from 1 to n - 1. All [S].
    """
    order = len(log_ahead) + 1
    total = order * log_penalty
    for k, ahead in enumerate(log_ahead, start=1):
        total = np.logaddexp(total, log(math.comb(order, k) * gamma_r**k) + (order - k) * log_penalty + ahead)
    return total


def jensen_shannon(p: Floats, q: Floats) -> Floats:
    """The divergence in bits, between distributions [S, M]. Returns [S]."""
    middle = (p + q) / 2
    halves = [
        (each * np.log2(np.where(each > 0, each, 1) / np.where(each > 0, middle, 1))).sum(axis=1) for each in (p, q)
    ]
    return np.asarray(np.maximum(sum(halves) / 2, 0))


def log(x: Floats | float) -> Floats:
    """The natural logarithm, quietly -inf at 0."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(x))


def log_weighted_sum(logs: Floats, weights: Floats, axis: int | tuple[int, ...]) -> Floats:
    """log(sum(weights * exp(logs))), in which a term of weight 0 counts for nothing, however large."""
    counted = np.where(weights > 0, logs, -np.inf)
    shift = counted.max(axis=axis, keepdims=True, initial=-np.inf)
    shift = np.where(np.isfinite(shift), shift, 0.0)
    return np.asarray(log((weights * np.exp(counted - shift)).sum(axis=axis)) + shift.squeeze(axis))


def softmax(gap: Floats, allowed: Bools, beta: Floats, tie: Floats | float) -> Floats:
    """Over axis 1, of each action's gap to the best allowed one. An infinite beta splits ties evenly."""
    is_greedy = np.isinf(beta)
    weights = np.exp(np.where(is_greedy, 0.0, beta) * np.minimum(gap, 0)) * allowed
    if is_greedy.any():
        weights = weights * (~is_greedy | (gap >= -tie))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _biased_softmax(gap: Floats, bias: Floats, beta: Floats, tie: Floats | float) -> Floats:
    """The same with a bias, which is -inf for an action that is never taken. A gap may be -inf too."""
    is_soft, gap = np.isfinite(beta) & (beta > 0), np.minimum(gap, 0)
    scores = np.where(is_soft, gap, 0.0) * np.where(is_soft, beta, 0.0) + bias
    scores = np.where(np.isinf(beta) & (gap < -tie), -np.inf, scores)
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
