"""The networks' losses. Each is least at the weighted mean of a noisy target."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ....envs.arrays import Bools, Floats, Ints
from ..robot_head import stretched
from .lesson import Lesson
from .policy import ADVANTAGE_SCALE, ModelFreePolicy
from .targets import SampledSteps

# A target that is over e ** 2 times the value pulls no harder than that.
_LARGEST_LOG_RATIO = 2.0


def _on_device(array: Floats | Bools | Ints, beside: Tensor) -> Tensor:
    return torch.as_tensor(array, dtype=beside.dtype if array.dtype.kind == "f" else None, device=beside.device)


def _taught(outputs: Tensor, lesson: Lesson) -> Tensor:
    """The outputs that the lesson's targets are for: [N, K]."""
    parts = outputs.reshape(-1, lesson.targets.shape[1])
    cells = lesson.rows * (len(parts) // len(outputs)) + lesson.choices
    return parts.index_select(0, _on_device(cells, outputs))


def chance_loss(logits: Tensor, lesson: Lesson) -> Tensor:
    """Cross-entropy, for the outcomes, Q^m and V^e."""
    if not logits.numel():
        return logits.sum()  # It is 0, yet several learners need every weight to have a gradient.
    targets, weights = (_on_device(each, logits) for each in (lesson.targets, lesson.weights))
    return functional.binary_cross_entropy_with_logits(_taught(logits, lesson), targets, weights)


def power_loss(log_x: Tensor, lesson: Lesson) -> Tensor:
    """The Poisson loss, which takes targets of 0."""
    return functional.poisson_nll_loss(_taught(log_x, lesson), _on_device(lesson.targets, log_x))


def _excess(log_ratio: Tensor) -> Tensor:
    """ratio - 1, with no gradient."""
    return log_ratio.detach().clamp(max=_LARGEST_LOG_RATIO).expm1()


def _cost_loss(log_values: Tensor, log_targets: Floats, weights: Floats) -> Tensor:
    """Its gradient is the relative TD error, and its value half the mean square of that."""
    errors = _excess(_on_device(log_targets, log_values) - log_values)
    return (_on_device(weights, log_values) * errors * (log_values.detach() - log_values + errors / 2)).mean()


def q_r_loss(level: Tensor, advantage: Tensor, steps: SampledSteps, log_targets: Floats) -> Tensor:
    """The DQN-like robot: the outlook of the action that was taken learns -V_r(s')."""
    log_outlook = level + stretched(advantage, ADVANTAGE_SCALE)
    taken = log_outlook[_on_device(steps.here, level), _on_device(steps.actions[:, 0], level)]
    return _cost_loss(taken, log_targets, steps.humans_weight)


def actor_critic_loss(
    policy: ModelFreePolicy, level: Tensor, actor: Tensor, steps: SampledSteps, log_targets: Floats, weights: Floats
) -> Tensor:
    """The critic learns -V_r(s') under pi_r. The actor has an advantage-weighted log-probability loss.

    Its entropy regulariser multiplies each cost by pi_r(a) ** (1 / beta_r). The advantages then vanish just where
    that product is the same for all actions, which is eq. 5. An added Shannon entropy would give a softmax instead.
    """
    world, beta_r = policy.world, policy.params.beta_r
    here, taken = _on_device(steps.here, level), _on_device(steps.actions[:, 0], level)
    intent, allowed = world.robot_intent(steps.states).astype(np.float64), world.allowed(steps.states, 0)
    log_tilt, sign = -stretched(actor, ADVANTAGE_SCALE), _on_device(intent, level)
    log_pi = (beta_r * sign[:, None] * log_tilt).masked_fill(~_on_device(allowed, level), -torch.inf).log_softmax(dim=1)
    # exp(log_tilt) is pi_r ** (1 / beta_r) up to a factor. Under eq. 5, the baseline is the regularised cost.
    log_baseline = level[:, 0] - (log_pi - log_tilt).logsumexp(dim=1)
    advantage = -sign[here] * _excess(_on_device(log_targets, level) + log_tilt[here, taken] - log_baseline[here])
    log_chance = log_pi[here, taken]
    actor_loss = -(_on_device(weights, level) * advantage * (log_chance - log_chance.detach())).mean()
    return _cost_loss(level[here, 0], log_targets, weights) + actor_loss
