"""The body of a network on relations."""

from typing import Protocol

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from .....envs.arrays import Ints
from ...architecture import Architecture
from ..networks import hidden_layers, on_device_of, zero_linear
from .features import Inputs

_MOVE_UNITS = 24
_NEGLIGIBLE_VARIANCE = 3e-4


class _Describing(Protocol):
    def inputs(self, states: Ints, humans: Ints, goals: Ints | None, with_actions: bool) -> tuple[Inputs, Inputs]: ...


class _WhitenedLinear(nn.Module):
    """The features are close to collinear, and the robot's choice hangs on their small differences.

    So this layer learns in coordinates in which they are uncorrelated, and ignores those in which nothing varied.
    """

    mean: Tensor
    whitening: Tensor

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(outputs, inputs) / inputs**0.5)
        self.bias = nn.Parameter(torch.zeros(outputs))
        self.register_buffer("mean", torch.zeros(inputs))
        self.register_buffer("whitening", torch.eye(inputs))

    def adapt(self, examples: Inputs) -> None:
        rows = examples.reshape(-1, examples.shape[-1]).astype(float)
        variances, axes = np.linalg.eigh(np.cov(rows.T))
        gains = 0.6 * np.sqrt(np.maximum(variances, 0)) / (variances + _NEGLIGIBLE_VARIANCE)
        self.mean.copy_(torch.as_tensor(rows.mean(axis=0)))
        self.whitening.copy_(torch.as_tensor(axes * gains @ axes.T))

    def forward(self, inputs: Tensor) -> Tensor:
        weight = self.weight @ self.whitening
        return functional.linear(inputs, weight, self.bias - weight @ self.mean)


class RelationsNetwork(nn.Module):
    """A trunk for the situation, and one small scorer for all moves, so that no direction is special."""

    def __init__(self, architecture: Architecture, inputs: int, values: int, move_inputs: int) -> None:
        super().__init__()
        size, self.has_moves = architecture.hidden_size, move_inputs > 0
        self.first, self.trunk = _WhitenedLinear(inputs, size), hidden_layers(architecture)
        self.values = zero_linear(size, values)
        if self.has_moves:
            self.context, self.move = nn.Linear(size, _MOVE_UNITS), _WhitenedLinear(move_inputs, _MOVE_UNITS)
            self.score = zero_linear(_MOVE_UNITS, 1)

    def adapt(self, own: Inputs, by_move: Inputs) -> None:
        self.first.adapt(own)
        if self.has_moves:
            self.move.adapt(by_move)

    def forward(
        self, view: _Describing, states: Ints, humans: Ints, goals: Ints | None, with_actions: bool
    ) -> tuple[Tensor, Tensor]:
        own, by_move = view.inputs(states, humans, goals, with_actions)
        hidden = self.trunk(self.first(on_device_of(self, own)))
        if not with_actions:
            return self.values(hidden), hidden[..., :0]
        units = self.move(on_device_of(self, by_move)) + self.context(hidden)[..., None, :]
        return self.values(hidden), self.score(functional.silu(units))[..., 0]
