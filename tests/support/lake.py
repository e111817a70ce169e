"""Deep worlds with a known answer, and plain value iteration for them."""

import numpy as np

from humanpower.envs import Behaviour, Transitions, World

MOVES = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])


class Lake(World):
    """Ann slides over a rectangle towards one cell. The robot can sweep the ice, which makes her slip less."""

    humans = ("ann",)
    goals = (("there", "anywhere"),)

    def __init__(self, sizes, target=(0, 0), slip=0.2, sweeps=False, types=False):
        self.state_sizes, self.start, self.target, self.slip = sizes, np.array(sizes) // 2, target, slip
        self.actions = (("wait", "sweep")[: 1 + sweeps], ("north", "east", "south", "west"))
        self._types = [(0.5, Behaviour()), (0.5, Behaviour())] if types else ()

    def step(self, states, actions):
        ways = MOVES[(actions[:, 1:] + (0, 1, 3)) % 4]
        slip = self.slip / (1 + actions[:, :1])
        after = np.clip(states[:, None] + ways, 0, np.array(self.state_sizes) - 1)
        return Transitions.chance(after, np.hstack([1 - slip, slip / 2, slip / 2]))

    def satisfied(self, states, human):
        return np.column_stack([(states == self.target).all(axis=1), states[:, 0] >= 0])

    def behaviour(self, states, human):
        return Behaviour(types=self._types)

    def value_iteration(self, gamma, sweeps):
        """The best chance of getting there, discounted, while the robot waits: [rows, columns]."""
        value = np.zeros(self.state_sizes)
        for _ in range(sweeps):
            target = gamma * value
            target[self.target] = 1
            edged = np.pad(target, 1, mode="edge")
            ways = np.array([edged[:-2, 1:-1], edged[1:-1, 2:], edged[2:, 1:-1], edged[1:-1, :-2]])
            beside = np.roll(ways, 1, axis=0) + np.roll(ways, -1, axis=0)
            value = ((1 - self.slip) * ways + self.slip / 2 * beside).max(axis=0)
        value[self.target] = 1
        return value
