"""One step from a batch of states, in a sparse form that is cheap to back up through many times."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, hstack

from ....envs.arrays import Bools, Floats, Ints
from ....envs.world import World
from ...successors import OneStep, Profiles


class Menus:
    """A *menu* is where each of the robot's R actions leads, once the humans have chosen.

    Many of a batch's [S, M, A] choices offer the same menu, so only the U distinct ones are kept.
    Values are held for the N `successors`, among which the states themselves are at `here`.
    """

    def __init__(self, world: World, states: Ints, human: int, others: Profiles) -> None:
        ahead, allowed = OneStep(world, states, human, others), world.allowed(states, 0)
        self.states, self.successors, self.here = states, ahead.successors, ahead.here
        transitions, actions = ahead.matrix(), allowed.shape[1]
        # Equal menus have equal random projections, and unequal ones almost surely do not.
        rng = np.random.default_rng(0)
        prints = (transitions @ rng.random(len(self.successors))).reshape(len(states), -1, actions)
        prints = (prints + allowed[:, None]) @ rng.random(actions)
        firsts, menus = np.unique(prints.ravel(), return_index=True, return_inverse=True)[1:]
        self._menus = menus.reshape(len(states), others.weights.shape[1], -1)
        self._outcomes = transitions[(firsts * actions + np.arange(actions)[:, None]).ravel()]
        self.robot_allowed: Bools = allowed[firsts // prints.shape[1]]
        """[U, R]."""
        self._hopes: dict[bool, Bools] = {}

    @property
    def coverage(self) -> float:
        """1 if no step leads out of the batch."""
        return min(1.0, len(self.states) / len(self.successors))

    def by_menu(self, values: Floats) -> Floats:
        """E values(s'), of values [N, G]: [U, R, G]."""
        menus, actions = self.robot_allowed.shape
        return np.asarray(self._outcomes @ values).reshape(actions, menus, values.shape[1]).swapaxes(0, 1)

    def over_others(self, weights: Floats) -> csr_array:
        """The chance of each menu, given the weights [S, M] of the other humans' profiles: [S * A, U]."""
        states, profiles, actions = self._menus.shape
        starts = np.arange(states * actions + 1) * profiles
        entries = (np.repeat(weights, actions, axis=0).ravel(), self._menus.swapaxes(1, 2).flatten(), starts)
        chances = csr_array(entries, shape=(states * actions, len(self.robot_allowed)))
        chances.sum_duplicates()
        return chances

    def over_others_by_goal(self, weights: Floats, values: Floats) -> Floats:
        """The mean of values [U, G], under weights [S, M, G] that depend on the goal: [S, A, G]."""
        return np.asarray(np.einsum("smg,smag->sag", weights, values[self._menus]))

    def flow(self, menus: csr_array, pi_r: Floats) -> csr_array:
        """P(s' | s, a) for the human's action a, given `over_others` and pi_r [S, R]: [S * A, N]."""
        count, actions = self.robot_allowed.shape
        origins = np.repeat(np.arange(menus.shape[0]) // self._menus.shape[2], np.diff(menus.indptr))
        columns = menus.indices[:, None] + count * np.arange(actions)
        entries = ((menus.data[:, None] * pi_r[origins]).ravel(), columns.ravel(), menus.indptr * actions)
        return csr_array(entries, shape=(menus.shape[0], count * actions)) @ self._outcomes

    def stays(self, flow: csr_array) -> Floats:
        """The chance that s' is s: [S, A]."""
        actions = self._menus.shape[2]
        return np.asarray(flow[np.arange(flow.shape[0]), np.repeat(self.here, actions)]).reshape(-1, actions)

    @cached_property
    def _offers(self) -> csr_array:
        """Which menus each state has: [S, U]."""
        count = self._menus[0].size
        entries = (np.ones(self._menus.size), self._menus.flatten(), np.arange(len(self.states) + 1) * count)
        offers = csr_array(entries, shape=(len(self.states), len(self.robot_allowed)))
        offers.sum_duplicates()
        return offers

    def can_leave(self) -> Bools:
        """[S]."""
        any_action = hstack([self._offers] * self.robot_allowed.shape[1], format="csr")
        leads_to = (any_action @ self._outcomes).tocoo()
        return np.bincount(leads_to.row, leads_to.col != self.here[leads_to.row], len(self.states)) > 0

    def hopes(self, satisfied: Bools, robot_blocks: bool) -> Bools:
        """False where neither the goal nor the batch's edge can be reached, so that the value is 0: [S, G].

        `satisfied` [N, G] must be the same in every call with the same `robot_blocks`.
        """
        if robot_blocks not in self._hopes:
            hopes = np.ones(satisfied.shape)
            hopes[self.here] = satisfied[self.here]
            while True:
                by_menu = self.by_menu(hopes)
                offered = by_menu.min(axis=1) if robot_blocks else by_menu.max(axis=1)
                wider = np.maximum(hopes[self.here], self._offers @ offered > 0)
                if np.array_equal(wider, hopes[self.here]):
                    break
                hopes[self.here] = wider
            self._hopes[robot_blocks] = wider > 0
        return self._hopes[robot_blocks]
