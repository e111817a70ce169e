"""A slippery square with one goal, which is an ordinary MDP, and mdpsolver's times for it."""

import time

import numpy as np

from humanpower.envs import Transitions, World

SIDE, CHANCES = 1000, (0.8, 0.1, 0.1)
MOVES = np.array([(-1, 0), (0, 1), (1, 0), (0, -1)])
# All with Gauss-Seidel updates. Only its standard ones can use more threads, and they take several times as long.
METHODS = {
    "value iteration": {"algorithm": "vi"},
    "modified policy iteration": {"algorithm": "mpi"},
    "modified policy iteration, tuned to 10 sweeps a policy": {"algorithm": "mpi", "parIterLim": 10},
}


class Lake(World):
    humans = ("ann",)
    actions = (("wait",), ("north", "east", "south", "west"))
    goals = (("corner", "anywhere"),)
    state_sizes, start = (SIDE, SIDE), np.array([SIDE // 2] * 2)

    def step(self, states, actions):
        ways = MOVES[(actions[:, 1:] + np.array([0, 1, 3])) % 4]
        return Transitions.chance(np.clip(states[:, None] + ways, 0, SIDE - 1), np.tile(CHANCES, (len(states), 1)))

    def satisfied(self, states, human):
        return np.column_stack([states.sum(axis=1) == 0, states[:, 0] >= 0])


def make():
    return Lake()


def mdpsolver_times():
    """For each method, the seconds of its `solve` alone on one thread, and the value of the start."""
    import mdpsolver

    states = np.indices((SIDE, SIDE)).reshape(2, -1).T.repeat(4, axis=0)
    actions = np.column_stack([np.zeros(len(states), int), np.tile(np.arange(4), SIDE**2)])
    successors = (Lake().step(states, actions).states @ (SIDE, 1)).reshape(-1, 4, 3)
    rewards = (successors == 0) @ CHANCES
    rewards[0] = successors[0] = 0
    chances = np.broadcast_to(CHANCES, successors.shape)
    problem = {"rewards": rewards.tolist(), "tranMatProbs": chances.tolist(), "tranMatColumns": successors.tolist()}
    found = {}
    for name, options in METHODS.items():
        model = mdpsolver.model()
        model.mdp(discount=0.99, **problem)
        began = time.perf_counter()
        model.solve(update="gs", tolerance=1e-8, parallel=False, **options)
        found[name] = (time.perf_counter() - began, model.getValue(int(Lake.start @ (SIDE, 1))))
    return found
