"""Where a few robots can be together after each of the next steps."""

from collections.abc import Callable

import numpy as np

from ...envs.arrays import Floats, Ints, unique_rows
from ...envs.errors import TooLargeError
from ...envs.fleet.world import Fleet
from ...envs.reachable import batches, joint_action_count
from .. import equations
from ..successors import OneStep, Profiles

MAX_PAIRS = 5_000_000
"""Of a state and a joint action, over all steps of one look-ahead."""


class Layer:
    """One step from `states` [S, D] to the distinct `successors` [N, D]."""

    def __init__(self, fleet: Fleet, states: Ints) -> None:
        self.states, self._humans = states, range(len(fleet.humans))
        self._steps = []
        for piece in batches(states, joint_action_count(fleet)):
            anything = {human: np.ones((len(piece), len(fleet.actions[human + 1]), 1)) for human in self._humans[1:]}
            self._steps.append(OneStep(fleet, piece, 0, Profiles.of(anything, len(piece))))
        found = [step.successors for step in self._steps]
        self.successors, places = unique_rows(np.concatenate(found), fleet.state_sizes)
        self._places = np.split(places, np.cumsum([len(each) for each in found])[:-1])

    def log_outlook(self, log_cost: Floats, mean_pi_h: Callable[[Ints, int], Floats]) -> Floats:
        """Eq. 4 without gamma_r, from log_cost [N] at the successors: [S, R]."""
        pieces = []
        for step, places in zip(self._steps, self._places, strict=True):
            policies = {human: mean_pi_h(step.states, human)[:, :, None] for human in self._humans[1:]}
            others = Profiles.of(policies, len(step.states)).weights[:, :, 0]
            outcome = step.expect_log(log_cost[places])
            pieces.append(equations.robot_log_outlook(outcome, others, mean_pi_h(step.states, 0)))
        return np.concatenate(pieces)


def unroll(fleet: Fleet, states: Ints, steps: int) -> list[Layer]:
    """Paths that come together are followed once, so the cost is at most linear in `steps`."""
    layers, pairs = [], 0
    for _ in range(steps):
        pairs += len(states) * joint_action_count(fleet)
        if pairs > MAX_PAIRS:
            raise TooLargeError(
                f"looking {steps} steps ahead for {', '.join(fleet.robots)} takes more than the limit of "
                f"{MAX_PAIRS:,} pairs of a state and a joint action",
                "Choose a smaller `lookahead`.",
            )
        layers.append(Layer(fleet, states))
        states = layers[-1].successors
    return layers
