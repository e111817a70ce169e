"""What a split needs to know of each state, worked out once for any number of splits."""

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.reachable import batches
from ....policies.policy import Policy

_MOST_VALUES_KEPT = 10_000_000


class Ledger:
    """X_h and base power [N, H], and what false beliefs and the costs of actions add to the robot's reward [N]."""

    def __init__(self, policy: Policy, states: Ints) -> None:
        self.policy, self.states = policy, states
        world, humans = policy.world, range(len(policy.world.humans))
        goals, nothing = sum(map(len, world.goals)), np.zeros(len(states))
        pieces = list(batches(states, 25 + goals))
        self.x = np.exp(np.concatenate([policy.log_x(piece) for piece in pieces]))
        self.base_power = np.column_stack([world.base_power(states, human) for human in humans])
        self.beliefs = -np.exp(policy.log_belief_penalty(states)) if policy.params.lambda_beliefs else nothing
        self.costs = nothing
        if not policy.objective.keeps(4):
            self.costs = -(policy.pi_r(states) * policy.objective.action_costs(states)).sum(axis=1)
        self._v_e = None
        if len(states) * goals <= _MOST_VALUES_KEPT:
            self._v_e = [np.concatenate([policy.v_e(piece, human) for piece in pieces]) for human in humans]

    def v_e(self, rows: Ints, human: int) -> Floats:
        return self.policy.v_e(self.states[rows], human) if self._v_e is None else self._v_e[human][rows]
