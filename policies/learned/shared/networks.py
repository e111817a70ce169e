"""The three shared networks, around whichever body a view supplies, and the parts of those bodies."""

from functools import partial
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ....envs.arrays import Ints
from ..architecture import Architecture
from ..robot_head import stretched
from .view import View

# Goals start out of reach, as in the exact solver.
_FIRST_PRIOR_LOGIT, _FIRST_ATTAINMENT_LOGIT = -4.0, -2.0
# An action mostly changes one human's cost by a per cent or so.
_stretched = partial(stretched, scale=0.03, limit=8.0)


def on_device_of(network: nn.Module, array: NDArray[Any]) -> Tensor:
    return torch.as_tensor(np.require(array, requirements="W"), device=next(network.parameters()).device)


def hidden_layers(architecture: Architecture) -> nn.Sequential:
    """What follows the first layer's sums."""
    size = architecture.hidden_size
    later = (part for _ in range(1, architecture.hidden_layers) for part in (nn.Linear(size, size), nn.SiLU()))
    return nn.Sequential(nn.SiLU(), *later)


def zero_linear(inputs: int, outputs: int) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


class SharedPriorNetwork(nn.Module):
    """V^m [S, M, K] and Q^m [S, M, K, A], as logits."""

    def __init__(self, view: View, architecture: Architecture) -> None:
        super().__init__()
        self.body = view.goal_network(architecture, with_actions=True)

    def forward(self, view: View, states: Ints, humans: Ints, goals: Ints, with_q_m: bool = True) -> list[Tensor]:
        value, advantage = self.body(view, states, humans, goals, with_q_m)
        return [value[..., 0] + _FIRST_PRIOR_LOGIT, value + _FIRST_PRIOR_LOGIT + advantage]


class SharedAttainmentNetwork(nn.Module):
    """V^e [S, M, K], as logits."""

    def __init__(self, view: View, architecture: Architecture) -> None:
        super().__init__()
        self.body = view.goal_network(architecture, with_actions=False)

    def forward(self, view: View, states: Ints, humans: Ints, goals: Ints) -> list[Tensor]:
        return [self.body(view, states, humans, goals, False)[0][..., 0] + _FIRST_ATTAINMENT_LOGIT]


class CostNetwork(nn.Module):
    """Each human's share of -V_r, as a log [S, M], and how the log of its expectation changes in one step.

    That change is a drift [S, M], plus an advantage for each action of the robot [S, M, R], whose mean is 0.
    """

    level: Tensor

    def __init__(self, view: View, architecture: Architecture) -> None:
        super().__init__()
        self.body = view.human_network(architecture)
        # It is set, not learned: climbing there by gradient steps would swell the trunk and drown small differences.
        self.register_buffer("level", torch.zeros(()))

    def forward(self, view: View, states: Ints, humans: Ints, with_actions: bool = True) -> list[Tensor]:
        values, actions = (each[:, :, 0] for each in self.body(view, states, humans, None, with_actions))
        advantage = _stretched(actions)
        if with_actions:
            advantage = advantage - advantage.mean(dim=2, keepdim=True)
        return [values[..., 0] + self.level, _stretched(values[..., 1]), advantage]
