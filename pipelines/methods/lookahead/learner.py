"""This method's losses, optimiser and step sizes."""

from collections.abc import Mapping
from typing import Any

import torch
from pytorch_optimizer import SOAP
from ray.rllib.core.columns import Columns
from torch import Tensor

from ....policies.learned.lookahead import losses
from ....policies.learned.rl_modules import ATTAINMENT, HUMAN_PRIOR, ROBOT, Batch, states_of
from ...rllib.columns import weight_column
from ...rllib.learner import PhaseLearner

RESCALING = "rescaling"
"""In `timesteps`, early in phase 2: the arguments of `RobotNetwork.rescale`, the same for all learners."""

# The step size falls linearly, and at the end faster still: Q_r's small differences need the noise gone.
_WARM_UP_SHARE, _SETTLING_SHARE = 0.01, 0.1
_WEIGHT_DECAY, _ALWAYS_PRECONDITIONED = 0.03, 200
_SOAP_OPTIONS: dict[str, Any] = {
    "betas": (0.9, 0.98),
    "precondition_frequency": 20,
    "eps": 1e-12,
}
_LOSSES: dict[str, Any] = {HUMAN_PRIOR: losses.prior_loss, ATTAINMENT: losses.attainment_loss, ROBOT: losses.robot_loss}


def _step(done: float) -> float:
    return (1 - done) * min(1.0, done / _WARM_UP_SHARE, (1 - done) / _SETTLING_SHARE)


class LookaheadLearner(PhaseLearner):
    def make_optimizer(self, module: Any, weights: list[Tensor]) -> torch.optim.Optimizer:
        # The robot's choices hang on differences of a per cent. Adam needs several times the updates to fit so closely.
        # Preconditioning only the inputs of a wide layer costs a third less, and fits nearly as well.
        widest = max(_ALWAYS_PRECONDITIONED, module.architecture.hidden_size)
        groups = [
            {"params": [each for each in weights if each.numel() and each.dim() == dim], "weight_decay": decay}
            for dim, decay in ((1, 0.0), (2, _WEIGHT_DECAY))
        ]
        return SOAP(groups, max_precondition_dim=widest, **_SOAP_OPTIONS)

    def step_sizes(self, done: float) -> dict[str, float]:
        return dict.fromkeys(_LOSSES, self.config.lr * _step(done))

    def begin_iteration(self, notes: Mapping[str, Any]) -> None:
        if RESCALING in notes:
            self.policy.robot_network.rescale(*notes[RESCALING])

    def loss(self, module: str, batch: Batch, outputs: Any) -> Tensor:
        world, one = self.policy.world, torch.ones(1, 1, device=batch[Columns.OBS].device)
        weights = [batch.get(weight_column(agent), one) for agent in range(len(world.agents))]
        loss: Tensor = _LOSSES[module](world, states_of(batch), weights, outputs, batch)
        return loss
