"""Eq. 1-4, 6 and 9 within a patch, by the solver's kernels.

Values come in for all of `everywhere`: on the edge they hold, and within they are where the sweeps begin.
Policies and results have the patch's rows.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...envs.arrays import Bools, Floats
from ..exact.blocks import Block
from ..exact.chains import Chains, flow_of, mean_chain
from ..exact.crew import Crew
from ..exact.kernels import native
from ..exact.kernels.structs import (
    F64,
    LANES,
    SMALLEST_DIVISOR,
    AttainmentTask,
    BlockTable,
    Chain,
    Flow,
    Iteration,
    PolicyTask,
    PriorTask,
    Robot,
    vectors,
)
from ..exact.prior import Traits, as_targets, for_choices, prior_of
from ..humans import HumanModel, satisfied_by_type
from ..params import Params
from .patch import Steps

_BYTES_FOR_ELIMINATING = 2e8
# Changes of V^e count relative to its value plus this.
_SMALL_CHANCE = 0.02
_ANY_TRAITS = Traits(np.zeros((1, 1)), np.zeros((1, 1)), None, None, 0)


@dataclass(frozen=True)
class Sweeps:
    most: int
    accuracy: float
    """They end sooner once the relative change is this times 1 - gamma."""


class PatchSolver:
    def __init__(self, steps: Steps, params: Params, human: int) -> None:
        self._steps, self._game, self._params, self._human = steps, steps.game, params, human
        self.everywhere = steps.game.states
        """The patch's states, and then those of its edge."""
        self._world, self._inside = steps.game.world, self.everywhere[: len(steps.rows)]
        self._crew = Crew(self._game)
        self._chains = Chains(self._game, self._crew, _BYTES_FOR_ELIMINATING)
        self._allowed, self._back = self._world.allowed(self._inside, human + 1), np.argsort(steps.rows)
        self._robot_allowed = self._world.allowed(self._inside, 0)

    @property
    def can_leave(self) -> Bools:
        """Whether any step leads away from the state: [S]."""
        is_absorbing = self._game.components.is_absorbing
        return np.asarray(is_absorbing[self._back] == 0)

    def q_m(self, v_m: Floats, sweeps: Sweeps, pi_h: Floats | None = None) -> Floats:
        """Eq. 1-3 for the beliefs that the steps were made with: [S, A, C]. With `pi_h`, that stands in for eq. 2."""
        traits, crew, choices = self._traits(pi_h), self._crew, self._steps.choices
        satisfied = satisfied_by_type(self._world, self._game.states, self._human, v_m.shape[1])
        # As in the solver: longer steps could change pi_h, and so lead to another solution.
        sharpest = max(1.0, float(traits.beta_h.max(where=np.isfinite(traits.beta_h), initial=0)))
        iteration = self._iteration(sweeps, self._params.gamma_h, floor=1 / sharpest, onset=0.1, reach=0.2 / sharpest)
        by_choice, found = np.empty((choices.first[-1], v_m.shape[1])), vectors(choices.first[-1])
        for block, table in self._blocks(v_m, satisfied):
            as_targets(table, self._params.gamma_h)
            prior = prior_of(self._game, choices, traits, block, table, crew, self._params)
            if sweeps.most:
                native.run("solve_prior", PriorTask(prior, iteration, 0, vectors(0)))
            native.run("human_action_values", PolicyTask(prior, 0, len(self._inside), found))
            by_choice[:, block.goals] = found[:, : block.size]
        return self._by_action(by_choice, self._allowed)

    def v_e(self, v_e: Floats, sweeps: Sweeps, pi_h: Floats, pi_r: Floats) -> Floats:
        """Eq. 6: [S, G]."""
        game, gamma_h, flow = self._game, self._params.gamma_h, self._flow(pi_r)
        by_choice, others = pi_h[self._steps.rows][self._allowed], np.ascontiguousarray(self._steps.others[:, 0], float)
        iteration = self._iteration(sweeps, gamma_h, floor=_SMALL_CHANCE)
        found, no_source = np.empty((len(self._inside), v_e.shape[1])), np.zeros(len(v_e))
        for block, table in self._blocks(v_e, self._world.satisfied(game.states, self._human)):
            own = (self._steps.choices, block.lanes(by_choice), np.zeros(1, np.int64), False, others)
            x = BlockTable(vectors(len(v_e)), table.satisfied) if gamma_h < SMALLEST_DIVISOR else table
            task = self._chains.task(Chain(game.graph, game.components, flow, *own, gamma_h, no_source, x), iteration)
            unread = prior_of(game, self._steps.choices, _ANY_TRAITS, block, table, self._crew, self._params)
            native.run("attain", AttainmentTask(task, unread, True, table.values))
            found[:, block.goals] = table.values[: len(found), : block.size]
        return np.asarray(np.clip(found[self._back], 0, 1))

    def log_cost(
        self, log_cost: Floats, sweeps: Sweeps, mean_pi_h: Floats, pi_r: Floats, log_penalty: Floats, order: int = 1
    ) -> tuple[Floats, Floats]:
        """Eq. 9 [S] and eq. 4 [S, R], as `equations` has their logs. Or the same for a higher moment."""
        gamma = self._params.gamma_r**order
        unit = max(log_penalty.max() - math.log1p(-gamma), log_cost.max())
        cost = self._discounted_sum(np.exp(log_cost - unit), sweeps, mean_pi_h, pi_r, np.exp(log_penalty - unit), gamma)
        log_cost, game = np.log(np.maximum(cost, np.finfo(float).tiny)) + unit, self._game
        log_outlook, everyone = np.empty(game.graph.first_option[-1]), self._everyone(mean_pi_h)
        # Of the robot, eq. 4 reads only the costs.
        unread: dict[str, Any] = dict.fromkeys(("intent", "pi_r", "log_penalty"), cost)
        unread |= dict.fromkeys(("beta_r", "gamma_r", "eps_q", "tie"), 0)
        robot = Robot(
            game.graph, game.components, everyone, is_normalised=0, log_outlook=log_outlook, log_cost=log_cost, **unread
        )
        native.run("look_out", robot)
        return log_cost[self._back], self._by_action(log_outlook, self._robot_allowed)

    def reliance(self, sweeps: Sweeps, mean_pi_h: Floats, pi_r: Floats) -> Floats:
        """The share of an error in the edge's V_r that reaches each state: [S]."""
        is_edge = np.arange(len(self._game.states)) >= len(self._inside)
        if not is_edge.any():
            return np.zeros(len(pi_r))
        no_source, gamma_r = np.zeros(len(pi_r)), self._params.gamma_r
        return self._discounted_sum(1.0 * is_edge, sweeps, mean_pi_h, pi_r, no_source, gamma_r)[self._back]

    def _discounted_sum(
        self, start: Floats, sweeps: Sweeps, mean_pi_h: Floats, pi_r: Floats, source: Floats, gamma_r: float
    ) -> F64:
        """In a unit that no sum exceeds. The result is in the game's order."""
        game, sums = self._game, vectors(len(start))
        sums[:] = start[:, None]
        paid = source[self._steps.rows].astype(np.float64)
        chain = mean_chain(game, self._flow(pi_r), self._everyone(mean_pi_h), gamma_r, paid, sums)
        iteration = self._iteration(sweeps, gamma_r, floor=1e-300 if source.any() else _SMALL_CHANCE)
        native.run("solve_chain", self._chains.task(chain, iteration))
        return sums[:, 0].copy()

    def _iteration(
        self, sweeps: Sweeps, gamma: float, floor: float, onset: float = 0.5, reach: float = math.inf
    ) -> Iteration:
        goal = sweeps.accuracy * max(1 - gamma, 1e-5)
        return self._crew.iteration(
            floor=floor, goal=goal, onset=onset, reach=reach, ceiling=1.0, most_sweeps=sweeps.most, is_lenient=True
        )

    def _flow(self, pi_r: Floats) -> Flow:
        return flow_of(self._game, pi_r[self._steps.rows][self._robot_allowed].astype(float))

    def _everyone(self, mean_pi_h: Floats) -> F64:
        """Each profile's chance."""
        choices, by_choice = self._steps.choices, mean_pi_h[self._steps.rows][self._allowed]
        own = choices.first[:-1].repeat(np.diff(self._game.graph.first_profile)) + choices.in_profile
        return np.asarray(by_choice[own] * self._steps.others[:, 0], dtype=float)

    def _traits(self, pi_h: Floats | None) -> Traits:
        model, most_choices = HumanModel(self._world, self._params, self._inside, self._human), self._allowed.shape[1]
        beliefs = self._steps.others if model.has_beliefs else None
        if pi_h is not None:
            habit = pi_h[self._steps.rows][self._allowed]
            return Traits(np.zeros((1, 1)), np.ones((1, 1)), habit, beliefs, most_choices)
        beta_h, nu_h = np.broadcast_arrays(model.beta_h[:, 0], model.nu_h[:, 0])
        habit_or_none = for_choices(model.habit, self._allowed) if nu_h.any() else None
        return Traits(beta_h, nu_h, habit_or_none, beliefs, most_choices)

    def _blocks(self, values: Floats, satisfied: Bools) -> Iterator[tuple[Block, BlockTable]]:
        table, bits = vectors(len(values)), np.packbits(satisfied, axis=1, bitorder="little")
        for number, first in enumerate(range(0, values.shape[1], LANES)):
            block = Block(number, self._human, slice(first, min(first + LANES, values.shape[1])))
            table[:, : block.size], table[:, block.size :] = values[:, block.goals], 0
            yield block, BlockTable(table, bits[:, number].copy())

    def _by_action(self, values: Floats, allowed: Bools) -> Floats:
        """An action that is not allowed gets the value of the first that is."""
        places = np.cumsum(allowed).reshape(allowed.shape) - 1
        first = places[np.arange(len(allowed)), allowed.argmax(axis=1)]
        return np.asarray(values[np.where(allowed, places, first[:, None])[self._back]])
