"""The losses. Each is least at the mean of a noisy target."""

from collections.abc import Mapping, Sequence

import torch
from torch import Tensor
from torch.nn import functional

from ....envs.arrays import Ints
from ....envs.world import World
from ...humans import satisfied_by_type
from .networks import RobotOutputs
from .targets import ADVANTAGE, LOG_COST, OUTLOOK, Q_M, V_E, V_M

Weights = Sequence[Tensor]
"""For each agent, how much each state counts: [S or 1, G or 1]."""

_SMALLEST_SCALE = 0.01
_ADVANTAGE_WEIGHT, _LARGEST_LOG_SHARE = 0.3, 3.0


def prior_loss(
    world: World,
    states: Ints,
    weights: Weights,
    outputs: Sequence[tuple[Tensor, Tensor]],
    targets: Mapping[str, Tensor],
) -> Tensor:
    """Phase 1. `outputs` are each human's logits of V^m and Q^m at the states."""
    losses = []
    for human, (v_m, q_m) in enumerate(outputs):
        is_open = v_m.new_tensor(~satisfied_by_type(world, states, human, v_m.shape[1]))
        allowed, weight = v_m.new_tensor(world.allowed(states, human + 1)), weights[human + 1]
        losses.append(_cross_entropy(v_m, targets[f"{V_M}{human}"], weight * is_open))
        losses.append(_cross_entropy(q_m, targets[f"{Q_M}{human}"], weight[:, None] * allowed[:, :, None]))
    return torch.stack(losses).sum()


def attainment_loss(
    world: World, states: Ints, weights: Weights, outputs: Sequence[Tensor], targets: Mapping[str, Tensor]
) -> Tensor:
    """Phase 2. `outputs` are each human's logits of V^e at the states."""
    losses = []
    for human, v_e in enumerate(outputs):
        holds = v_e.new_tensor(world.satisfied(states, human))
        # W is a logarithm, so where all goals are far, small errors matter as much.
        largest = functional.pad(torch.maximum(v_e.detach().sigmoid(), holds), (0, 1), value=_SMALLEST_SCALE)
        counts = weights[human + 1] * (1 - holds) / largest.amax(dim=1, keepdim=True)
        losses.append(_cross_entropy(v_e, targets[f"{V_E}{human}"], counts))
    return torch.stack(losses).sum()


def robot_loss(
    world: World, states: Ints, weights: Weights, outputs: RobotOutputs, targets: Mapping[str, Tensor]
) -> Tensor:
    """Phase 2. `outputs` are the robot network's at the states."""
    log_cost, outlook, advantage, scale = outputs
    level, target_level = log_cost.detach() + outlook, targets[LOG_COST] + targets[OUTLOOK]
    # Where one memory stands for many histories, the mean of Q_r weighs each one's advantages by its level.
    shares = (target_level - level.detach()).clamp(max=_LARGEST_LOG_SHARE).exp()[:, None]
    # Small advantages count in units of the usual one, and large ones in proportion to their size.
    counts = advantage.new_tensor(world.allowed(states, 0)) * shares / (scale * (scale + advantage.detach().abs()))
    errors = _relative_error(log_cost, targets[LOG_COST]) + _relative_error(level, target_level)
    errors = errors + (_relative_error(advantage, targets[ADVANTAGE]) * counts).mean(dim=1) * _ADVANTAGE_WEIGHT
    return (errors * weights[0][:, 0]).mean()


def _cross_entropy(logits: Tensor, target: Tensor, counts: Tensor) -> Tensor:
    total = functional.binary_cross_entropy_with_logits(logits, target, counts, reduction="sum")
    return total / max(1, logits.numel())


def _relative_error(log_value: Tensor, log_target: Tensor) -> Tensor:
    """The gamma deviance, continued as a straight line where the target is over e times the value."""
    gap = log_target - log_value
    capped = gap.clamp(max=1.0)
    return capped.expm1() * (1 + gap - capped) - capped
