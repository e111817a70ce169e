"""A table that grows by a row for each input that it meets."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from ....envs.arrays import Floats, Ints
from ....envs.errors import InputError
from ... import equations
from .lesson import Inputs, Lesson

MAX_ENTRIES = 30_000_000

# Costs can be vast, yet only a NaN means that training has diverged.
_LARGEST_ERROR = 1e30


class LookupTable(nn.Module):
    """Rows of one shape, sorted by a 64-bit digest of their inputs. An input without a row reads as `default`.

    Both are buffers, so that RLlib syncs them and a stored run holds them, like a network's weights.
    """

    keys: Tensor
    values: Tensor

    def __init__(self, shape: tuple[int, ...], default: float = 0.0) -> None:
        super().__init__()
        self._shape, self._default = shape, default
        self.register_buffer("keys", torch.zeros(0, dtype=torch.int64))
        self.register_buffer("values", torch.zeros((0, *shape), dtype=torch.float64))

    def read(self, inputs: Inputs) -> Floats:
        slots, found = self._find(self._digests(inputs))
        if found.all():
            return self.values.index_select(0, slots).cpu().numpy()
        values = self.values.new_full((len(inputs), *self._shape), self._default)
        values[found] = self.values[slots[found]]
        return values.cpu().numpy()

    def read_log(self, inputs: Inputs) -> Floats:
        return equations.log(self.read(inputs))

    def add(self, inputs: Inputs, first: Callable[[Ints], Floats] | None = None) -> Tensor:
        """Gives each new input a row, and returns every input's slot. `first` maps positions in `inputs` to values."""
        digests = self._digests(inputs)
        slots, found = self._find(digests)
        if found.all():
            return slots
        new = np.flatnonzero(~found.cpu().numpy())
        new = new[np.unique(digests.cpu().numpy()[new], return_index=True)[1]]
        if (len(self.keys) + len(new)) * math.prod(self._shape) > MAX_ENTRIES:
            cause = f"a table of method=tabular has outgrown {MAX_ENTRIES:,} numbers, at {len(self.keys):,} rows"
            raise InputError(cause, "Use method=dqn, whose networks do not grow.")
        rows = np.broadcast_to(first(new) if first else self._default, (len(new), *self._shape))
        self.keys, order = torch.cat([self.keys, digests[new]]).sort()
        self.values = torch.cat([self.values, self._tensor(rows.copy())])[order]
        return self._find(digests)[0]

    def learn(self, lesson: Lesson, step_size: float) -> float:
        """Moves each entry towards the weighted mean of its targets, and returns the mean square of the gaps.

        Targets with a weight of n in all close 1 - (1 - step_size) ** n of the gap, as n updates in turn would.
        """
        if not lesson.targets.size:
            return 0.0
        slots, width = self.add(lesson.inputs).cpu().numpy(), lesson.targets.shape[1]
        entries = self.values.view(-1, width)
        per_row = len(entries) // len(self.keys)
        cells, places = map(self._tensor, np.unique(slots[lesson.rows] * per_row + lesson.choices, return_inverse=True))
        weights = self._tensor(lesson.weights).double()
        totals = weights.new_zeros((len(cells), weights.shape[1])).index_add_(0, places, weights)
        sums = weights.new_zeros((len(cells), width)).index_add_(0, places, weights * self._tensor(lesson.targets))
        before, means = entries.index_select(0, cells), sums / totals.clamp(min=torch.finfo(totals.dtype).tiny)
        kept = (totals * math.log1p(-step_size)).exp() if step_size < 1 else (totals == 0).double()
        entries.index_copy_(0, cells, kept * before + (1 - kept) * means)
        return float(((means - before) * (totals > 0)).square().mean().clamp(max=_LARGEST_ERROR))

    def count(self, inputs: Inputs, rows: Ints, choices: Ints) -> None:
        """Adds 1 to the entry of each choice."""
        slots = self.add(inputs)[rows]
        self.values.index_put_((slots, self._tensor(choices)), self.values.new_ones(()), accumulate=True)

    def _tensor(self, array: NDArray[Any]) -> Tensor:
        return torch.as_tensor(array, device=self.values.device)

    def _digests(self, inputs: Inputs) -> Tensor:
        # Adding 0 turns -0 into 0. Folding the bits gives round numbers, whose low bits are 0, a full-size digest.
        bits = np.ascontiguousarray(inputs + 0.0, dtype=np.float32).view(np.uint32)
        return self._tensor(((bits ^ (bits >> 16)) @ _multipliers(inputs.shape[1])).view(np.int64))

    def _find(self, digests: Tensor) -> tuple[Tensor, Tensor]:
        if not len(self.keys):
            return torch.zeros_like(digests), torch.zeros_like(digests, dtype=torch.bool)
        slots = torch.searchsorted(self.keys, digests).clamp(max=len(self.keys) - 1)
        return slots, self.keys[slots] == digests

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any, **options: Any) -> None:
        if f"{prefix}keys" in state_dict:
            rows = len(state_dict[f"{prefix}keys"])
            self.keys, self.values = self.keys.new_empty(rows), self.values.new_empty((rows, *self._shape))
        super()._load_from_state_dict(state_dict, prefix, *arguments, **options)


@cache
def _multipliers(count: int) -> NDArray[np.uint64]:
    """Odd numbers from SplitMix64. Stored tables depend on them, so they come from no library's generator."""
    mixed = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        mixed = (mixed ^ (mixed >> np.uint64(shift))) * np.uint64(factor)
    return np.asarray((mixed ^ (mixed >> np.uint64(31))) | np.uint64(1))
