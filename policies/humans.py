"""The human model in a batch of states: what the world says, with the settings filling the gaps.

Phase 1 has a column for each pair of a type and a goal, C = K * G in all, type by type. Each type has
its own Q^m and policy, and the pi_h that phase 2 sees is their mean under the prior. Most humans have
one type, and then C = G.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ..envs.arrays import Bools, Floats, Ints
from ..envs.choices import over_allowed
from ..envs.world import Behaviour, World
from . import equations
from .params import Params


def type_count(world: World, human: int) -> int:
    return len(world.behaviour(world.start[None], human).each_type())


def satisfied_by_type(world: World, states: Ints, human: int, columns: int) -> Bools:
    """Which of phase 1's columns are goals that hold: [S, C]."""
    satisfied = world.satisfied(states, human)
    return satisfied if columns == satisfied.shape[1] else np.tile(satisfied, columns // satisfied.shape[1])


class HumanModel:
    """beta_h and nu_h [S, 1, C], habit [S, A, C] and allowed [S, A]. Axes S and C may have length 1."""

    def __init__(self, world: World, params: Params, states: Ints, human: int) -> None:
        self._world, self._states, self._human = world, states, human
        chances, self._types = zip(*world.behaviour(states, human).each_type(), strict=True)
        self._chances = np.array(chances)
        self.allowed = world.allowed(states, human + 1)
        self.beta_h = self._columns(lambda each: _filled(each.beta_h, params.beta_h))
        self.nu_h = self._columns(lambda each: _filled(each.nu_h, params.nu_h))
        self.habit = self._columns(lambda each: over_allowed(each.habit, self.allowed))
        self._richer = None
        if any(each.is_richer for each in self._types):
            self._richer = equations.RicherChoice(
                lambda_h=self._columns(lambda each: _filled(each.lambda_h, 1.0)),
                bias=self._columns(lambda each: np.zeros((1, 1, 1)) if each.bias is None else each.bias),
                beta_power=self._columns(lambda each: _filled(each.beta_power, 1.0)),
                propensity=self._columns(lambda each: over_allowed(each.propensity, self.allowed)),
            )

    @property
    def is_richer(self) -> bool:
        return self._richer is not None

    @property
    def has_beliefs(self) -> bool:
        """If not, the others are expected to act at random."""
        return any(each.beliefs for each in self._types)

    def _columns(self, of_type: Callable[[Behaviour], Floats]) -> Floats:
        parts: Sequence[Floats] = [of_type(each) for each in self._types]
        if len(parts) == 1:
            return parts[0]
        shape = np.broadcast_shapes(*(part.shape for part in parts), (max(1, len(self._world.goals[self._human])),))
        return np.concatenate([np.broadcast_to(part, shape) for part in parts], axis=2)

    def beliefs(self) -> dict[int, Floats]:
        """mu: for each other human, how this one expects them to act [S, A_other, C or 1]."""

        def about(other: int) -> Floats:
            allowed = self._world.allowed(self._states, other + 1)
            return self._columns(lambda each: over_allowed(each.beliefs.get(other), allowed))

        return {other: about(other) for other in range(len(self._world.humans)) if other != self._human}

    def policy(self, q_m: Floats, tie: float = equations.TIE) -> Floats:
        """Each type's policy [S, A, C], from its Q^m [S, A, C]."""
        if q_m.shape[2] == 0:
            return q_m
        return equations.human_policy(q_m, self.allowed, self.beta_h, self.nu_h, self.habit, self._richer, tie)

    def over_types(self, values: Floats) -> Floats:
        """The mean under the prior, of [S, N, C]: [S, N, G]."""
        if len(self._types) == 1:
            return values
        by_type = values.reshape(*values.shape[:2], len(self._types), values.shape[2] // len(self._types))
        return np.asarray(np.einsum("snkg,k->sng", by_type, self._chances))

    def mean_policy(self, pi_h: Floats) -> Floats:
        """From pi_h [S, A, G], how the human acts for a goal drawn afresh: [S, A]. With no goals, all actions tie."""
        if pi_h.shape[2] == 0:
            pi_h = self.over_types(self.policy(np.zeros((*self.allowed.shape, len(self._types)))))
        return np.asarray(pi_h.mean(axis=2))


def _filled(given: Floats | None, setting: float) -> Floats:
    return np.full((1, 1, 1), setting) if given is None else np.where(np.isnan(given), setting, given)[:, None, :]
