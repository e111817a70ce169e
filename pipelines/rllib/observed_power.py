"""V^e and U_r under a robot that someone else trains, from how it is seen to act."""

from typing import Any

import numpy as np

from ...envs.arrays import Floats, Ints, row_keys
from ...policies import equations
from ...policies.humans import HumanModel
from ...policies.policy import Policy
from ...policies.successors import OneStep, Profiles

_SWEEPS = 20
_MOST_PROFILES = 25
# V^m is 0 wherever the robot could block the way, and a guess of 0 for every goal would make U_r infinite.
_LEAST_GUESS = 0.1


class ObservedPower:
    """A table of V^e over the states met so far. Of `prior` it reads only how the humans choose.

    In a state where the robot has not been seen yet, the humans' own V^m stands in for V^e.
    """

    def __init__(self, prior: Policy, seed: int | None = None) -> None:
        self._prior, self._world, self._params = prior, prior.world, prior.params
        self._rng = np.random.default_rng(seed)
        self._row_of: dict[Any, int] = {}
        self._v_e = [np.zeros((0, len(goals))) for goals in self._world.goals]

    def learn(self, states: Ints, pi_r: Floats) -> None:
        """Some sweeps of eq. 6 over distinct states [S, D], in which the robot acts by pi_r [S, R]."""
        world, humans = self._world, range(len(self._world.humans))
        pi_h = [self._prior.pi_h(states, human) for human in humans]
        means = [HumanModel(world, self._params, states, human).mean_policy(pi_h[human]) for human in humans]
        for human in humans:
            others = {other: means[other][:, :, None] for other in humans if other != human}
            step = OneStep(world, states, human, Profiles.of(others, len(states), _MOST_PROFILES, self._rng))
            rows, satisfied = self._rows(step.successors), world.satisfied(step.successors, human)
            v_e, weights = self._v_e[human][rows], step.others.weights[:, :, 0]
            for _ in range(_SWEEPS):
                outcome = step.expect(equations.goal_target(v_e, satisfied, self._params.gamma_h))
                v_e[step.here] = equations.attainment(outcome, weights, pi_h[human], pi_r, satisfied[step.here])
            self._v_e[human][rows] = v_e

    def u_r(self, states: Ints) -> Floats:
        """Eq. 7 and 8: [S]."""
        objective, rows = self._prior.objective, self._rows(states)
        log_x = [objective.log_x(v_e[rows], states, human) for human, v_e in enumerate(self._v_e)]
        u_r = -np.exp(objective.log_penalty(np.column_stack(log_x), states))
        return u_r - np.exp(self._prior.log_belief_penalty(states)) if self._params.lambda_beliefs else u_r

    def _rows(self, states: Ints) -> Ints:
        """A state that is new gets a row."""
        known, keys = len(self._row_of), row_keys(states, self._world.state_sizes).tolist()
        rows = np.array([self._row_of.setdefault(key, len(self._row_of)) for key in keys])
        if len(self._row_of) > known:
            distinct, firsts = np.unique(rows, return_index=True)
            new = states[firsts[distinct >= known]]
            self._v_e = [np.concatenate([v_e, self._guess(new, human)]) for human, v_e in enumerate(self._v_e)]
        return rows

    def _guess(self, states: Ints, human: int) -> Floats:
        pi_h, q_m = self._prior.pi_h(states, human), self._prior.q_m(states, human)
        return np.maximum(equations.human_value(pi_h, q_m, self._world.satisfied(states, human)), _LEAST_GUESS)
