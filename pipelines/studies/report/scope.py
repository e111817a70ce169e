"""Whose goals a page shows. Its size is bounded, whatever the world's."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.reachable import batches
from ....policies.policy import Policy

MOST_HUMANS = 6
MOST_GOALS = 2_500


@dataclass(frozen=True)
class Scope:
    goals: dict[int, Ints]
    """For each human who is shown, the goals that are."""
    left_out: list[str]

    @property
    def humans(self) -> list[int]:
        return list(self.goals)

    def bits(self, policy: Policy, states: Ints) -> Floats:
        """W_h [S, humans shown]. `policy.w` would go through every goal of a whole crowd."""
        world, found = policy.world, []
        for piece in batches(states, 25 + sum(len(world.goals[human]) for human in self.humans)):
            if len(self.humans) == len(world.humans) or not policy.objective.keeps(7):
                found.append(policy.w(piece)[:, self.humans])
            else:
                logs = [policy.objective.log_x(policy.v_e(piece, human), piece, human) for human in self.humans]
                found.append(np.column_stack(logs) / math.log(2))
        return np.concatenate(found)

    @classmethod
    def of(cls, policy: Policy) -> Self:
        """Evenly spaced humans, and fewer of them rather than part of their goals."""
        world, left_out = policy.world, []
        count = max(1, min(len(world.humans), MOST_HUMANS, MOST_GOALS // max(1, *map(len, world.goals))))
        humans = np.linspace(0, len(world.humans) - 1, count).round().astype(int).tolist()
        if count < len(world.humans):
            left_out.append(
                f"The power and the goals of {len(world.humans) - count:,} of {len(world.humans):,} humans."
            )
        goals: dict[int, Ints] = {}
        for human in humans:
            easiest_first = np.argsort(-policy.v_e(world.start[None], human)[0], kind="stable")
            goals[human] = np.sort(easiest_first[:MOST_GOALS])
            if (hidden := len(easiest_first) - MOST_GOALS) > 0:
                left_out.append(f"The {hidden:,} goals of {world.humans[human]} that are hardest from the start.")
        return cls(goals, left_out)
