"""Bellman's equation for the robot, on the solver's compiled sweeps.

Eq. 1-3 for a perfectly rational human who is alone in the world are Bellman's equation. So the robot takes that
human's place here. Each link from one of its actions to a state stands for something that the others may do, and its
weight for her belief in that. One more link from each action leads to a state that is worth 1, and carries the reward.
"""

import math

import numpy as np
from scipy import sparse

from ...envs.arrays import Floats, ragged_range
from ..errors import NotConvergedError
from ..exact.crew import Crew
from ..exact.game import Outcomes, make_game
from ..exact.kernels import native
from ..exact.kernels.structs import LANES, BlockTable, HumanChoices, Prior, PriorTask, vectors
from ..exact.prior import ROUNDING
from ..graphs import Links
from .arena import Arena

_NEGLIGIBLE = 1e-4
"""Values below this are found to an absolute accuracy, and the others to a relative one."""


class Bellman:
    """An option is an allowed action of the robot in a state. Up to LANES problems are solved at once."""

    def __init__(self, arena: Arena) -> None:
        self._arena, allowed, size = arena, arena.allowed[0], arena.size
        counts, options = allowed.sum(axis=1), np.arange(allowed.sum())
        option = (allowed.cumsum().reshape(allowed.shape) - 1)[arena.origin, arena.action[:, 0]]
        rows, successors = np.append(option, options), np.append(arena.successor, np.full(len(options), size))
        links = Links.merging(rows, successors, (len(options), size + 1))
        first_option = np.append(0, counts.cumsum())
        link_counts = np.diff(links.first[first_option]).astype(np.int64)
        outcomes = Outcomes()
        outcomes.add(links.successor)
        counts_there = np.array([np.ones_like(link_counts), link_counts])
        self._game = game = make_game(arena.world, np.arange(size + 1), counts_there, outcomes)
        # The game has the states in another order, and the options and links go with them.
        self._order = order = game.states[:size]
        self._options = ragged_range(first_option[order], counts[order])
        sizes = np.diff(links.first)[self._options]
        self._first_link = np.append(0, sizes.cumsum()).astype(np.int32)
        place = np.empty(len(links.successor), dtype=np.int32)
        place[ragged_range(links.first[self._options], sizes)] = np.arange(len(place))
        places = (place[links.of_outcome[: len(option)]], arena.profile)
        self._by_profile = sparse.csr_array((arena.chance, places), shape=(len(place), len(arena.profile_origin)))
        in_state = ragged_range(np.zeros_like(counts), counts[order]).astype(np.int32)
        self._choices = HumanChoices(np.cumsum([0, *counts[order], 0], dtype=np.int64), in_state.repeat(sizes))

    def solve(self, chances: Floats, gain: Floats, onward: Floats) -> Floats:
        """E x(s') [S, R, K], where x(s) = max over a of gain(s, a) + onward(s) E x(s') lies between 0 and 1.

        chances [profiles, K] are the humans', gain is [S, R, K] and onward [S, K]. A robot that has failed does not
        maximise, but acts as ours would.
        """
        arena, game, allowed, count = self._arena, self._game, self._arena.allowed[0], gain.shape[2]
        lanes = np.minimum(np.arange(LANES), count - 1)
        weights = self._by_profile @ (chances * onward[arena.profile_origin])[:, lanes]
        weights[self._first_link[1:] - 1] = gain[allowed][self._options][:, lanes]
        x = self._sweep(weights)
        expected = np.zeros((len(self._options), count))
        for column in range(count):
            links = (self._by_profile @ chances[:, column], game.graph.successor, self._first_link)
            expected[self._options, column] = sparse.csr_array(links, (len(expected), len(x))) @ x[:, column]
        table = np.zeros(gain.shape)
        table[allowed] = expected
        return table

    def _sweep(self, weights: Floats) -> Floats:
        arena, game = self._arena, self._game
        x, is_reward = vectors(arena.size + 1), np.zeros(arena.size + 1, dtype=np.uint8)
        x[-1], is_reward[-1] = 1, 255
        has_failed = ~arena.obeys[self._order]
        can_fail = bool(has_failed.any())
        nu = np.repeat(has_failed[: None if can_fail else 1, None] * 1.0, LANES, axis=1)
        failing = arena.solution.robot_table.pi_r[arena.allowed[0]][self._options[: None if can_fail else 0]]
        prior = Prior(
            graph=game.graph,
            components=game.components,
            choices=self._choices,
            own_bit=0,
            targets=BlockTable(x, is_reward),
            gamma_h=1.0,
            expects_worst=True,
            tie=0.0,
            has_soft=False,
            has_greedy=True,
            has_habitual=can_fail,
            varies=can_fail,
            beta_h=np.full_like(nu, math.inf),
            nu_h=nu,
            has_habit=can_fail,
            habit=np.repeat(failing[:, None], LANES, axis=1),
            has_beliefs=True,
            beliefs=np.ascontiguousarray(weights, dtype=np.float64),
            scratch=vectors(2 * arena.allowed[0].shape[1]),
        )
        with Crew(game) as crew:
            iteration = crew.iteration(floor=_NEGLIGIBLE, goal=ROUNDING, onset=0.5, reach=1.0, ceiling=1.0)
            task = PriorTask(prior, iteration, 0, vectors(0))
            backups = crew.run(lambda: native.run("solve_prior", task))
        if backups < 0:
            raise NotConvergedError(
                f"A rival's values did not settle in {iteration.most_sweeps:,} sweeps. Try a smaller gamma_r."
            )
        return x
