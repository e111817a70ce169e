"""Where two actions of the robot lead in the long run.

Unrolling eq. 4 and 9 gives Q_r(s, a) = gamma_r * sum over s' of d_a(s') U_r(s'). Here d_a(s') is the discounted number
of visits to s' after the action a, counted from the next step, while everyone acts by their policy.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....envs.arrays import Floats, Ints, unique_rows
from ....envs.errors import InputError
from ....envs.reachable import StateSpace, allowed_joint_actions, batches, joint_action_count
from ....policies.policy import Policy
from ....policies.progress import Progress
from ...measures.monte_carlo.simulator import Simulator

_MOST_STATES_TO_FACTORISE = 5_000
_EPISODES = 128
_GOAL_VALUES_TO_SAMPLE = 10_000_000
_MOST_STATES_PER_EPISODE = 64
_LARGEST_SAMPLED_GAMMA_R = 0.999


@dataclass(frozen=True)
class Futures:
    """states [N, D], and d_a for both actions: visits [2, N]. Each row sums to 1 / (1 - gamma_r)."""

    states: Ints
    visits: Floats
    samples: Floats | None = None
    """If they were sampled, each episode's own estimate of visits[0] - visits[1]: [episodes, N]."""
    numbers: Ints | None = None
    """If they were not, the states' numbers among all reachable ones."""


class StateChain:
    """All reachable states as a Markov chain, in which the policy's humans draw their goals afresh at each step."""

    def __init__(self, policy: Policy, space: StateSpace, progress: Progress) -> None:
        self.policy, self.space = policy, space
        self._pieces = list(batches(np.arange(len(space)), joint_action_count(policy.world)))
        self._progress = progress

    @property
    def is_factorised(self) -> bool:
        """If so, each further question costs little."""
        return len(self.space) <= _MOST_STATES_TO_FACTORISE

    def futures(self, state: Ints, actions: Sequence[int]) -> list[Futures]:
        """For the first of the actions, against each of the others."""
        numbers = self.space.numbers(state[None]).repeat(len(actions))
        certain = np.eye(len(self.policy.world.actions[0]))[list(actions)]
        first, *others = self._own_visits(self._step_matrix(numbers, certain).toarray())
        found = []
        for visits in (np.stack([first, other]) for other in others):
            rows = np.flatnonzero((visits > 0).any(axis=0))
            found.append(Futures(self.space.states[rows], visits[:, rows], numbers=rows))
        return found

    def visits_under(self, robot: Policy) -> Callable[[Floats], Floats]:
        """Solves d = first + gamma_r d P for distributions `first` [K, S], where the robot acts by that policy."""
        from scipy import sparse

        steps = [self._step_matrix(piece, robot.pi_r(self.space.states[piece])) for piece in self._pieces]
        matrix = (sparse.identity(len(self.space)) - self.policy.params.gamma_r * sparse.vstack(steps).T).tocsc()
        solve = _factorised(matrix) if self.is_factorised else _iterated(matrix)
        return lambda first: np.maximum(solve(first), 0)

    @cached_property
    def _own_visits(self) -> Callable[[Floats], Floats]:
        return self.visits_under(self.policy)

    @cached_property
    def _mean_pi_h(self) -> list[Floats]:
        humans, found = range(len(self.policy.world.humans)), []
        for done, piece in enumerate(self._pieces):
            self._progress("following the policies", done / len(self._pieces))
            found.append([self.policy.mean_pi_h(self.space.states[piece], human) for human in humans])
        return [np.concatenate(own) for own in zip(*found, strict=True)]

    def _step_matrix(self, numbers: Ints, pi_r: Floats) -> Any:
        """P(s' | s) for a robot that acts by pi_r [S, R]. Sparse, [S, all states]."""
        from scipy.sparse import csr_array

        world, states = self.policy.world, self.space.states[numbers]
        rows, actions = allowed_joint_actions(world, states)
        chances = pi_r[rows, actions[:, 0]]
        for human, table in enumerate(self._mean_pi_h):
            chances = chances * table[numbers[rows], actions[:, human + 1]]
        outcomes = world.step(states[rows], actions)
        places = (rows.repeat(outcomes.counts), self.space.numbers(outcomes.states))
        shape = (len(states), len(self.space))
        matrix = csr_array((chances.repeat(outcomes.counts) * outcomes.probs, places), shape=shape)
        matrix.eliminate_zeros()
        return matrix


def _iterated(matrix: Any) -> Callable[[Floats], Floats]:
    """The factors of a large grid's matrix would be nearly dense."""
    from scipy.sparse import linalg

    return lambda sides: np.array([linalg.lgmres(matrix, side, rtol=1e-13, atol=0)[0] for side in sides])


def _factorised(matrix: Any) -> Callable[[Floats], Floats]:
    from scipy.sparse import linalg

    # Without pivoting, no terms of opposite sign meet, so rare states keep their digits. Their U_r may be vast.
    factors = linalg.splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return lambda sides: np.asarray(factors.solve(sides.T).T)


def sampled_futures(policy: Policy, state: Ints, actions: tuple[int, int], seed: int, progress: Progress) -> Futures:
    """Plays pairs of episodes with the same random numbers, and looks at each at geometrically distributed times."""
    world, gamma_r = policy.world, policy.params.gamma_r
    if gamma_r > _LARGEST_SAMPLED_GAMMA_R:
        cause = f"the world is too large to list, and at a gamma_r above {_LARGEST_SAMPLED_GAMMA_R} too slow to sample"
        raise InputError(cause, "Use a smaller gamma_r.")
    affordable = _GOAL_VALUES_TO_SAMPLE // (2 * _EPISODES * (1 + sum(map(len, world.goals))))
    looks = min(max(affordable, 2), _MOST_STATES_PER_EPISODE)
    strata = (np.arange(looks) + np.random.default_rng(seed).random((_EPISODES, looks))) / looks
    times = (np.log1p(-strata) / (math.log(gamma_r) if gamma_r else -math.inf)).astype(np.intp)

    seen = np.empty((2, _EPISODES, looks, len(state)), dtype=state.dtype)
    simulator, last = Simulator(policy, np.random.default_rng(seed)), int(times.max())
    now = np.tile(state, (2, _EPISODES, 1))
    for step in range(last + 1):
        progress("sampling episodes", 1 - gamma_r**step)
        going = times[:, -1] >= step
        for side, action in enumerate(actions):
            simulator.rng = np.random.default_rng([seed, step + 1])
            joint = simulator.act("run", now[side, going])[0]
            if step == 0:
                joint[:, 0] = action
            now[side, going] = world.step(now[side, going], joint).sample(simulator.rng)
        episode, look = np.nonzero(times == step)
        seen[:, episode, look] = now[:, episode]

    states, places = unique_rows(seen.reshape(-1, len(state)), world.state_sizes)
    counts = np.zeros((2 * _EPISODES, len(states)))
    np.add.at(counts, (np.arange(2 * _EPISODES).repeat(looks), places), 1 / (looks * (1 - gamma_r)))
    by_side = counts.reshape(2, _EPISODES, -1)
    return Futures(states, by_side.mean(axis=1), by_side[0] - by_side[1])
