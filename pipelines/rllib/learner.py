"""The learner that every method extends. RLlib runs the updates, and a method supplies losses and step sizes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
import tree
from ray.rllib.core import COMPONENT_OPTIMIZER
from ray.rllib.core.learner.torch.torch_learner import TorchLearner
from torch import Tensor

from ...policies.learned.rl_modules import OUTPUTS, ROBOT, Batch, policy_of
from ..settings import Settings
from .columns import PHASE_DONE
from .internals import LearnerInternals


class PhaseLearner(LearnerInternals, TorchLearner):
    """A batch holds the prior's rows in phase 1. In phase 2 it holds the same rows for V^e and the robot."""

    def build(self) -> None:
        torch.set_num_threads(1)
        super().build()
        self.settings: Settings = self.module[ROBOT].unwrapped().params
        self.policy = policy_of(self.module)
        self.rng = np.random.default_rng([self.config.seed, self.number, 1])

    def loss(self, module: str, batch: Batch, outputs: Any) -> Tensor:
        raise NotImplementedError

    def step_sizes(self, done: float) -> Mapping[str, float]:
        """For each module that has an optimiser, once this share of the cycle's updates is done."""
        raise NotImplementedError

    def begin_iteration(self, notes: Mapping[str, Any]) -> None:
        """Before its updates, with what the Algorithm tells every learner."""

    def make_optimizer(self, module: Any, weights: list[Tensor]) -> torch.optim.Optimizer | None:
        return torch.optim.Adam(weights, betas=(0.9, 0.99), fused=True)

    def configure_optimizers_for_module(self, module_id: str, config: Any = None) -> None:
        weights = self.get_parameters(self.module[module_id])
        if optimizer := self.make_optimizer(self.module[module_id].unwrapped(), weights):
            self.register_optimizer(module_id=module_id, optimizer=optimizer, params=weights)

    def before_gradient_based_update(self, *, timesteps: dict[str, Any]) -> None:
        super().before_gradient_based_update(timesteps=timesteps)
        for name, size in self.step_sizes(timesteps[PHASE_DONE]).items():
            for group in self.get_optimizer(name).param_groups:
                group["lr"] = size
        self.begin_iteration(timesteps)

    def compute_loss_for_module(self, *, module_id: str, config: Any, batch: Batch, fwd_out: Batch) -> Tensor:
        return self.loss(module_id, batch, fwd_out[OUTPUTS])

    def restore_exactly(self, state: Mapping[str, Any]) -> None:
        """RLlib's `set_state` turns every number of an optimiser into a float32 tensor, also SOAP's counts and decay
        rates, and lets it write into the read-only arrays of Ray's object store."""
        self.set_state({key: part for key, part in state.items() if key != COMPONENT_OPTIMIZER})
        for each in state.get(COMPONENT_OPTIMIZER, {}).values():
            self.get_optimizer(each["module_id"]).load_state_dict(tree.map_structure(_as_it_was, each["state"]))


def _as_it_was(value: Any) -> Any:
    return torch.from_numpy(value.copy(order="K")) if isinstance(value, np.ndarray) else value
