"""The robot's values for a given U_r: eq. 4 and 9, and the higher moments that `rho` asks for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...envs.arrays import Floats
from .. import equations
from ..params import Params
from .chains import Chains, flow_of, mean_chain
from .game import Game
from .kernels import native
from .kernels.structs import F64, OutlookTask, Robot, vectors

_WIDEST_PLAIN_RANGE = 400.0
"""Of logs, for which the numbers themselves can be worked with."""
_UNUSED = np.zeros(0)


@dataclass(frozen=True)
class Moment:
    """Of the discounted sum of costs: its source, plus gamma times its mean outlook. The first is eq. 9."""

    gamma: float
    log_source: F64
    log_cost: F64
    log_outlook: F64


class Costs:
    def __init__(self, game: Game, chains: Chains, everyone: F64, action_costs: Floats | None, params: Params) -> None:
        self._game, self._chains, self._everyone, self._params = game, chains, everyone, params
        self._action_costs = action_costs
        self._intent = np.ascontiguousarray(game.world.robot_intent(game.states), dtype=float)
        self._last: list[tuple[F64, F64]] = []
        """Each moment's log_source and log_cost, to start from."""

    def look_out(self, log_cost: F64) -> F64:
        """Eq. 4."""
        game, low, high = self._game, log_cost.min(), log_cost.max()
        outlook = np.zeros(game.graph.first_option[-1])
        if high - low < _WIDEST_PLAIN_RANGE:
            native.run("expect_costs", OutlookTask(game.graph, self._everyone, np.exp(log_cost - low), outlook))
            outlook = game.veered(outlook)
            np.log(outlook, out=outlook)
            outlook += low
        else:
            native.run("look_out", self.robot(log_outlook=outlook, log_cost=log_cost))
            outlook = game.veered(outlook, in_logs=True)
        if self._action_costs is not None:
            outlook[:] = equations.with_action_costs(outlook, self._action_costs, self._params.gamma_r)
        return outlook

    def moments(self, pi_r: F64, moves: F64, log_penalty: F64, accuracy: float) -> tuple[Moment, ...]:
        """`moves` is pi_r as it turns out."""
        found: list[Moment] = []
        gamma_r, firsts = self._params.gamma_r, self._game.graph.first_option[:-1]
        for order in range(self._params.rho):
            ahead = [np.logaddexp.reduceat(equations.log(pi_r) + each.log_outlook, firsts) for each in found]
            gamma = gamma_r ** (order + 1)
            paid = log_source = np.asarray(equations.log_moment_source(log_penalty, ahead, gamma_r), dtype=np.float64)
            if self._action_costs is not None:
                paid = np.logaddexp(log_source, equations.log(np.add.reduceat(pi_r * self._action_costs, firsts)))
            is_near = self._last and np.abs(self._last[order][0] - log_source).max() < 3
            log_cost = self._discounted_sum(moves, paid, gamma, self._last[order][1] if is_near else None, accuracy)
            found.append(Moment(gamma, log_source, log_cost, self.look_out(log_cost)))
        self._last = [(each.log_source, each.log_cost) for each in found]
        return tuple(found)

    def residual(self, pi_r: F64, moments: Sequence[Moment]) -> float:
        robots = (
            self.robot(pi_r, each.log_outlook, each.log_cost, each.log_source, gamma=each.gamma) for each in moments
        )
        return max(native.run("cost_residual", robot) for robot in robots)

    def _discounted_sum(self, moves: F64, log_penalty: F64, gamma_r: float, start: F64 | None, accuracy: float) -> F64:
        """In logs."""
        game, costs = self._game, vectors(len(log_penalty))
        if np.ptp(log_penalty) < _WIDEST_PLAIN_RANGE:
            log_scale = log_penalty.min(keepdims=True)
            if start is not None:
                costs[:] = np.exp(start - log_scale)[:, None]
            else:
                # From 0, relative changes say little about the distance left, and extrapolation runs away.
                costs[:] = np.exp(log_penalty - log_scale)[:, None] / (1 - gamma_r)
            flow, ceiling = flow_of(game, moves), math.exp(np.ptp(log_penalty)) / (1 - gamma_r)
        else:
            # No one unit suits all states, so each gets its own: a rough value, from sweeps in logs.
            log_scale = log_penalty.copy()
            rough = self.robot(moves, np.empty(len(moves)), log_scale, log_penalty, gamma=gamma_r)
            while native.run("sweep_costs", rough) > 0.5:
                pass
            flow, ceiling = flow_of(game, moves, log_scale), math.inf
            costs[:] = 1
        chain = mean_chain(game, flow, self._everyone, gamma_r, np.exp(log_penalty - log_scale), costs)
        self._chains.solve(chain, accuracy, 0.0, ceiling=ceiling)
        return np.asarray(np.log(costs[:, 0]) + log_scale)

    def robot(
        self,
        pi_r: F64 = _UNUSED,
        log_outlook: F64 = _UNUSED,
        log_cost: F64 = _UNUSED,
        log_penalty: F64 = _UNUSED,
        beta_r: float = 0.0,
        gamma: float | None = None,
    ) -> Robot:
        return Robot(
            graph=self._game.graph,
            components=self._game.components,
            everyone=self._everyone,
            intent=self._intent,
            beta_r=beta_r,
            gamma_r=self._params.gamma_r if gamma is None else gamma,
            eps_q=self._params.eps_q,
            is_normalised=self._params.robot_rule == "normalised_boltzmann",
            tie=equations.TIE,
            pi_r=pi_r,
            log_outlook=log_outlook,
            log_cost=log_cost,
            log_penalty=log_penalty,
        )
