"""A solved world as flat arrays, in which any robot can plan and be measured."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import sparse

from ...envs.arrays import Bools, Floats
from ...envs.choices import uniform_over
from ...envs.errors import TooLargeError
from ...envs.reachable import USE_TRAIN, allowed_joint_actions, explore
from ...envs.world import World
from ..exact.solution import Solution
from ..graphs import can_reach

MAX_STATES = 20_000
MAX_PAIRS = 2_000_000
MAX_BACKUPS = 30_000_000
_SMALLER = "Use a smaller world of the same kind."

Policies = Mapping[int, Floats]
"""For some agents, the chance of each action in each state: [S, A]."""


class Arena:
    """`origin`, `action`, `successor` and `chance` have a row for each outcome of each allowed joint action.

    States are numbered as in the solution, so the start is 0. The humans follow its prior whichever robot they meet.
    """

    def __init__(self, solution: Solution) -> None:
        self.solution, self.world, self.params = solution, solution.world, solution.params
        self.states, self.size = solution.space.states, len(solution.space)
        self.humans = range(len(self.world.humans))
        rows, actions = allowed_joint_actions(self.world, self.states)
        outcomes = self.world.step(self.states[rows], actions)
        self.origin, self.action = rows.repeat(outcomes.counts), actions.repeat(outcomes.counts, axis=0)
        self.successor, self.chance = solution.space.numbers(outcomes.states), outcomes.probs
        self.allowed = [self.world.allowed(self.states, agent) for agent in range(len(self.world.agents))]
        self.satisfied = [self.world.satisfied(self.states, human) for human in self.humans]
        self.obeys = np.asarray(self.world.robot_intent(self.states) == 1)

    @cached_property
    def names(self) -> list[str]:
        return self.world.state_names(self.states)

    @cached_property
    def pi_h(self) -> list[Floats]:
        """[S, A, G] for each human. One with no goals has a single column."""
        solution, states = self.solution, self.states
        return [
            solution.pi_h(states, human) if goals else solution.mean_pi_h(states, human)[:, :, None]
            for human, goals in enumerate(self.world.goals)
        ]

    @cached_property
    def mean_humans(self) -> dict[int, Floats]:
        """By agent, the policy for a goal drawn afresh."""
        return {human + 1: pi_h.mean(axis=2) for human, pi_h in enumerate(self.pi_h)}

    @cached_property
    def within_reach(self) -> list[Bools]:
        """[S, G] for each human: whether some actions of all agents together could still lead to the goal."""
        backwards = sparse.csr_array((self.chance, (self.successor, self.origin)), shape=(self.size, self.size))
        tables = [np.zeros_like(satisfied) for satisfied in self.satisfied]
        for table, satisfied in zip(tables, self.satisfied, strict=True):
            for goal, members in enumerate(satisfied.T):
                table[:, goal] = can_reach(members, backwards)
        return tables

    def uniform(self, agent: int) -> Floats:
        return uniform_over(self.allowed[agent])

    def idle(self, agent: int) -> Floats:
        """It passes. Where it may not, it picks evenly."""
        return pass_if_possible(self.allowed[agent])

    def with_failures(self, pi_r: Floats) -> Floats:
        """A corrupt or random robot no longer follows its objective, so all robots fail alike."""
        return np.where(self.obeys[:, None], pi_r, self.solution.robot_table.pi_r)

    def moves(self, agent: int, others: Policies) -> sparse.csr_array:
        """P(s' | s, a) for one agent's actions, as everyone else follows `others`: [S * A, S]."""
        weights, actions = self.chance, self.allowed[agent].shape[1]
        for other, policy in others.items():
            if other != agent:
                weights = weights * policy[self.origin, self.action[:, other]]
        places = (self.origin * actions + self.action[:, agent], self.successor)
        matrix = sparse.csr_array((weights, places), shape=(self.size * actions, self.size))
        matrix.eliminate_zeros()
        return matrix


def pass_if_possible(candidates: Bools) -> Floats:
    """A policy [N, A] that passes where that is a candidate, and otherwise picks evenly among them."""
    chosen = np.where(candidates[:, :1], np.arange(candidates.shape[1]) == 0, candidates)
    return uniform_over(chosen)


def refuse_large(world: World) -> None:
    """Stops listing as soon as a limit is passed."""
    goals = sum(map(len, world.goals))

    def check(states: int, pairs: float) -> None:
        for count, limit, what in (
            (states, MAX_STATES, "reachable states"),
            (pairs, MAX_PAIRS, "pairs of a state and a joint action"),
            (pairs * goals, MAX_BACKUPS, "triples of a state, a joint action and a goal"),
        ):
            if count > limit:
                raise TooLargeError(
                    f"the world has more than {limit:,} {what}, which is this command's limit", _SMALLER
                )

    try:
        for _ in explore(world, check_size=check):
            pass
    except TooLargeError as error:
        error.remedy = _SMALLER if error.remedy == USE_TRAIN else error.remedy
        raise
