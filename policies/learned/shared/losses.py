"""Targets and losses, from one step through the world's model.

In each state one human is in focus. The step is taken for every action of that human and of the robot, and
for one draw of everyone else's, which all those steps share. So no joint action is listed, and the noise of
the draw cancels between the actions that are compared.
"""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from ....envs.arrays import Bools, Floats, Ints, unique_rows
from ....envs.choices import stand_ins
from ... import equations
from ...successors import over_chance
from ..robot_head import log_cost_ceiling
from .policy import chances, choice, outputs, shared_pi_h, shared_v_e
from .view import View

_SMALL_STAKE, _LARGE_STAKE, _ADVANTAGE_WEIGHT = 0.01, 0.1, 10


@dataclass(frozen=True)
class Rows:
    """states [S, D], sampled humans [S, M] of whom the first is in focus, and that one's sampled goals [S, 1, K]."""

    states: Ints
    humans: Ints
    goals: Ints

    @property
    def focus(self) -> tuple[Ints, Ints, Ints]:
        return self.states, self.humans[:, :1], self.goals


class FocusStep:
    """Where the rows lead, on the axes [S, 1, A, R] of `equations`, while the others take `actions` [S, H]."""

    def __init__(self, view: View, rows: Rows, actions: Ints) -> None:
        world, count = view.world, len(rows.states)
        self.allowed, self.robot_allowed = view.allowed(*rows.focus[:2])[:, 0], world.allowed(rows.states, 0)
        self._shape = (count, 1, self.allowed.shape[1], self.robot_allowed.shape[1])
        joint = np.empty((count, *self._shape[2:], len(world.agents)), dtype=np.intp)
        joint[..., 0], joint[..., 1:] = stand_ins(self.robot_allowed)[:, None], actions[:, None, None]
        joint[np.arange(count), :, :, 1 + rows.humans[:, 0]] = stand_ins(self.allowed)[:, :, None]
        origins = np.arange(count).repeat(self._shape[2] * self._shape[3])
        self._step = world.step(rows.states[origins], joint.reshape(len(origins), -1))
        tagged = np.column_stack([origins.repeat(self._step.counts), self._step.states])
        distinct, self._outcomes = unique_rows(tagged, (count, *world.state_sizes))
        self.after = Rows(distinct[:, 1:], rows.humans[distinct[:, 0]], rows.goals[distinct[:, 0]])
        """The distinct successors of each row, with its humans and goals."""

    def expect(self, values: Floats) -> Floats:
        """Of values [N, K] at the successors: [S, 1, A, R, K]."""
        return over_chance(self._step, values[self._outcomes]).reshape(*self._shape, -1)


def prior_loss(
    view: View, prior: nn.Module, rows: Rows, logits: list[Tensor], gamma_h: float, rng: np.random.Generator
) -> Tensor:
    """Eq. 1 and 3. `logits` are the prior's for the humans in focus."""
    actions, weights = view.expected_actions(rows.states, rows.humans[:, 0], rows.goals[:, 0], rng)
    step, (v_logits, q_logits) = FocusStep(view, rows, actions), (each[:, 0] for each in logits)
    v_m = chances(outputs(prior, view, *step.after.focus, with_q_m=False)[0][:, 0])
    outcome = step.expect(equations.goal_target(v_m, view.holds(*step.after.focus)[:, 0], gamma_h))
    q_m = equations.human_action_values(outcome, weights[:, None], step.robot_allowed, view.params)
    pi_h = choice(view, logits[1].detach().cpu().double().numpy(), *rows.focus)[:, 0].transpose(0, 2, 1)
    holds = view.holds(*rows.focus)[:, 0]
    value_loss = _cross_entropy(v_logits, equations.human_value(pi_h, q_m, holds), ~holds)
    return value_loss + _cross_entropy(q_logits.transpose(1, 2), q_m, step.allowed[:, :, None])


def attainment_loss(
    view: View, prior: nn.Module, attainment: nn.Module, rows: Rows, step: FocusStep, pi_r: Floats, logits: Tensor
) -> Tensor:
    """Eq. 6."""
    v_e, holds = shared_v_e(view, attainment, *step.after.focus)[:, 0], view.holds(*rows.focus)[:, 0]
    outcome = step.expect(equations.goal_target(v_e, view.holds(*step.after.focus)[:, 0], view.params.gamma_h))
    pi_h = shared_pi_h(view, prior, *rows.focus)[:, 0].transpose(0, 2, 1)
    return _cross_entropy(
        logits[:, 0], equations.attainment(outcome, np.ones((len(pi_r), 1)), pi_h, pi_r, holds), ~holds
    )


def cost_targets(
    view: View, cost: nn.Module, step: FocusStep, mean_pi_h: Floats, pi_r: Floats, log_shares: Floats, worst: float
) -> tuple[Floats, Floats]:
    """Eq. 9 and 4 for each sampled human's share: log cost [S, M] and log outlook [S, M, R].

    mean_pi_h [S, A] is how the human in focus acts for a fresh goal. `worst` is the largest log share seen lately.
    """
    after = outputs(cost, view, step.after.states, step.after.humans, with_actions=False)[0]
    ceiling = log_cost_ceiling(worst, view.params.gamma_r)
    outcome = step.expect(np.exp(np.clip(after - ceiling, -700, 0)))
    log_outlook = ceiling + equations.log(np.einsum("sarm,sa->smr", outcome[:, 0], mean_pi_h))
    flat = (log_shares.ravel(), pi_r.repeat(log_shares.shape[1], axis=0), log_outlook.reshape(log_shares.size, -1))
    return equations.robot_log_cost(*flat, view.params.gamma_r).reshape(log_shares.shape), log_outlook


def cost_loss(predicted: list[Tensor], log_cost: Floats, log_outlook: Floats, robot_allowed: Bools) -> Tensor:
    """The drift takes up the noise that all actions share, and the advantage is left with their differences."""
    shares, drift, advantage = predicted
    outlook, allowed = _like(log_outlook, shares), _like(robot_allowed[:, None], shares)
    errors = _deviance((shares.detach() + drift)[:, :, None] + advantage, outlook) * allowed
    # Where the robot's choice matters little, it takes smaller errors to get it right.
    weights = 1 / (1 + advantage.detach().abs().amax(dim=2).clamp(max=_LARGE_STAKE) / _SMALL_STAKE)
    choice_error = (errors.mean(dim=2) * weights).sum() / weights.sum()
    return _deviance(shares, _like(log_cost, shares)).mean() + _ADVANTAGE_WEIGHT * choice_error


def _like(array: Floats | Bools, tensor: Tensor) -> Tensor:
    return torch.as_tensor(array, dtype=tensor.dtype, device=tensor.device)


def _cross_entropy(logits: Tensor, target: Floats, counts: Bools) -> Tensor:
    return functional.binary_cross_entropy_with_logits(logits, _like(target, logits), _like(counts, logits))


def _deviance(log_value: Tensor, log_target: Tensor) -> Tensor:
    """The gamma deviance, which is least at the target's mean; a straight line above e ** 2 times the value."""
    gap = log_target - log_value
    capped = gap.clamp(max=2.0)
    return capped.exp() * (1 + gap - capped) - gap - 1
