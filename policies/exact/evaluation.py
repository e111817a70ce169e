"""Phase 2 for a given robot policy: eq. 4 and 6-9. Also eq. 5, and all six at once in an acyclic world."""

from dataclasses import dataclass

import numpy as np

from ...envs.arrays import Bools, Floats, Ints
from ...envs.errors import HumanpowerError, InputError
from ...envs.reachable import batches
from .. import equations
from ..bound_objective import objective_of
from ..objective import PowerOfMoves
from ..params import Params
from .blocks import Blocks
from .costs import Costs, Moment
from .game import Game
from .kernels import native
from .kernels.structs import F64, LANES, InductionTask, vectors
from .memory import give_back_freed
from .share import Share
from .teams import Team

_STATES_CHECKED = 32
_LOG_OF_NO_POWER = -1500.0
"""Stands for X_h = 0 under a policy that is only a step on the way."""


@dataclass(frozen=True)
class Values:
    """A robot's policy and its values. pi_r and log_outlook are for each option, and log_x is [H, S]."""

    pi_r: F64
    log_x: F64
    log_penalty: F64
    moments: tuple[Moment, ...]
    """Up to rho. Eq. 5 goes by the last."""

    @property
    def log_cost(self) -> F64:
        return self.moments[-1].log_cost

    @property
    def log_outlook(self) -> F64:
        return self.moments[-1].log_outlook


class Evaluator:
    """The team's V^e belongs to the policy that was evaluated last, and is the starting point for the next.

    Kernels restate the paper's eq. 4, 5, 7 and 8. Each steps aside where the objective has another form.
    """

    def __init__(
        self,
        game: Game,
        blocks: Blocks,
        team: Team,
        everyone: F64,
        others: F64,
        params: Params,
        log_extra: Floats | None,
    ) -> None:
        """`log_extra` is the log of what else is taken off U_r in each state."""
        self._log_extra, self._others = log_extra, others
        self.game, self.params, self.blocks, self.team = game, params, blocks, team
        self.objective = objective_of(game.world, params)
        world, states = game.world, game.states
        bases = [world.base_power(states, human) for human in range(len(world.humans))]
        self._log_base_power = equations.log(np.array(bases, dtype=float)).astype(np.float64)
        paid = None if self.objective.keeps(4) else self.objective.action_costs(states)[game.robot_allowed]
        self._costs = Costs(game, team.chains, everyone, paid, params)
        self._floors = np.zeros(len(bases))
        self._was_played: Bools | None = None

    @property
    def allows_induction(self) -> bool:
        """Whether phase 2 can be the one compiled backward pass."""
        is_compiled = self.objective.keeps(4, 5, 7, 8, "rho") and self._log_extra is None
        return self.game.is_acyclic and is_compiled and self.team.share is not None

    def choose(self, log_outlook: F64, beta_r: float) -> F64:
        """Eq. 5."""
        if not self.objective.keeps(5):
            allowed, table = self.game.robot_allowed, np.zeros(self.game.robot_allowed.shape)
            table[allowed] = log_outlook
            return np.asarray(self.objective.at(beta_r=beta_r).pi_r(table, self.game.states)[allowed], dtype=np.float64)
        pi_r = np.empty(len(log_outlook))
        native.run("choose", self._costs.robot(pi_r=pi_r, log_outlook=log_outlook, beta_r=beta_r))
        return pi_r

    def look_out(self, log_cost: F64) -> F64:
        """Eq. 4."""
        return self._costs.look_out(log_cost)

    def evaluate(self, pi_r: F64, accuracy: float) -> Values:
        """To about `accuracy`, relative to X_h and V_r."""
        params, moves = self.params, self.game.veered(pi_r)
        log_x = self.power(pi_r, accuracy, moves)
        some_power = np.where(np.isinf(log_x), _LOG_OF_NO_POWER * params.zeta, log_x)
        penalties = self.objective.log_penalty(some_power.T, self.game.states)
        penalties[np.isposinf(penalties)] = -_LOG_OF_NO_POWER  # Another form of eq. 8 does not work in logs.
        if self._log_extra is not None:
            penalties = np.logaddexp(penalties, self._log_extra)
        log_penalty = np.ascontiguousarray(penalties, dtype=np.float64)
        moments = self.team.crew.run(lambda: self._costs.moments(pi_r, moves, log_penalty, accuracy))
        return Values(pi_r, log_x, log_penalty, moments)

    def power(self, pi_r: F64, accuracy: float, moves: F64) -> F64:
        """log X_h alone. `moves` is pi_r as it turns out."""
        params = self.params
        give_back_freed(len(self.game.states))
        restarts = self._was_played is None or bool(((pi_r == 0) & self._was_played).any())
        self._was_played = pi_r > 0
        steepness = max(1.0, params.zeta * params.xi * params.eta * params.rho / 2)
        while True:
            log_x = self._log_power(pi_r, moves, accuracy / steepness, restarts)
            used, self._floors, restarts = self._floors, self._negligible(log_x), False
            if (used <= 4 * self._floors).all():  # Else X_h has fallen, and smaller values matter than was thought.
                return log_x

    def induce_backwards(self) -> Values:
        """Where that is allowed."""
        game, blocks, share, params = self.game, self.blocks, self.team.share, self.params
        assert share is not None
        pi_r, log_outlook = np.zeros((2, game.graph.first_option[-1]))
        log_penalty, log_cost = np.zeros((2, len(game.states)))
        mean = Moment(params.gamma_r, log_penalty, log_cost, log_outlook)
        values = Values(pi_r, np.zeros_like(self._log_base_power), log_penalty, (mean,))
        robot = self._costs.robot(pi_r, log_outlook, log_cost, log_penalty, params.beta_r)
        first_choice = np.array([choices.first for choices in game.choices])
        in_profile = np.array([choices.in_profile for choices in game.choices])
        for first, end in share.stretches():
            lows, highs = first_choice[:, [first, end]][[block.human for block in blocks.all]].T
            rows = np.cumsum([0, *(highs - lows)], dtype=np.int64)
            pi_h = vectors(rows[-1])
            for block in blocks.all:
                share.find_policy(block, first, end, pi_h[rows[block.number] :])
            task = InductionTask(
                robot=robot,
                first=first,
                end=end,
                humans=len(game.choices),
                first_block=blocks.first,
                first_choice=first_choice,
                in_profile=in_profile,
                others=self._others,
                first_row=rows[:-1] - lows,
                pi_h=pi_h,
                v_e=share.v_e,
                satisfied=blocks.satisfied,
                weights=blocks.weights,
                log_base_power=self._log_base_power,
                log_x=values.log_x,
                gamma_h=params.gamma_h,
                zeta=params.zeta,
                xi=params.xi,
                eta=params.eta,
                log_eps_x=float(equations.log(params.eps_x)),
            )
            if native.run("induce_backwards", task) >= 0:
                break
        return values

    def refuse_powerless_humans(self, values: Values) -> None:
        if self.objective.keeps(8) and np.isfinite(values.log_x).all():
            return
        place = self.game.place
        self.objective.refuse_powerless_humans(values.log_x.T[place], self.game.states[place])

    def hold_kernels_to_the_objective(self, values: Values, chosen: F64) -> None:
        """In a few states, so that a change to `papers_form` alone cannot leave a solution of two objectives.

        `chosen` is what `choose` makes of the values.
        """
        rows = self.game.place[:: 1 + len(self.game.place) // _STATES_CHECKED]
        # A user's answer for a state might hang on the others in the batch.
        for some in (rows,) if self.params.objective is None else (rows, rows[:1], rows[-1:]):
            self._ask_again(values, chosen, some, 1e-9 if self.params.objective is None else 1e-5)

    def _ask_again(self, values: Values, chosen: F64, rows: Ints, rounding: float) -> None:
        game, objective, beta_r = self.game, self.objective, self.params.beta_r
        states, v_e = game.states[rows], self._v_e(rows)
        log_x = values.log_x[:, rows]
        if not isinstance(objective.own, PowerOfMoves):
            log_x = np.array([objective.log_x(table, states, human) for human, table in enumerate(v_e)])
        log_penalty = objective.log_penalty(log_x.T, states)
        if self._log_extra is not None:
            log_penalty = np.logaddexp(log_penalty, self._log_extra[rows])
        pi_r = objective.pi_r(game.by_action(values.log_outlook, rows), states)
        other_form = "Let its answer for a state depend on that state alone, and on nothing random."
        for equation, compiled, stated, slack in (
            (7, values.log_x[:, rows], log_x, rounding),
            (8, values.log_penalty[rows], log_penalty, rounding),
            (5, game.by_action(chosen, rows), pi_r, rounding * (1 + min(beta_r, 1e9))),
        ):
            with np.errstate(invalid="ignore"):  # Both may be infinite.
                differs = (np.abs(compiled - stated) > slack * (1 + np.abs(compiled))).any()
            if differs and self.params.objective is not None:
                raise InputError(f"the objective's eq. {equation} gave two answers for one state", other_form)
            if differs:
                raise HumanpowerError(f"the solver's compiled eq. {equation} is not the one that the objective states")

    def residual(self, values: Values) -> float:
        """Of eq. 6 and 9, for the values that were found last. Eq. 4, 7 and 8 hold by construction."""
        return max(
            self._costs.residual(values.pi_r, values.moments),
            *self.team.ask(Share.residual, self.game.veered(values.pi_r)),
        )

    def _log_power(self, pi_r: F64, moves: F64, accuracy: float, restarts: bool) -> F64:
        """Eq. 6 and 7."""
        log_x, objective = self._log_base_power.copy(), self.objective
        for parts in self.team.ask(Share.attain, moves, accuracy, self._floors, restarts, objective.keeps(7)):
            for human, part in parts.items():
                np.logaddexp(log_x[human], part, out=log_x[human])
        if objective.keeps(7):
            return log_x
        if isinstance(objective.own, PowerOfMoves):
            return self._log_power_of_moves(objective.own, pi_r)
        for rows in batches(np.arange(log_x.shape[1]), len(self.blocks.all)):
            states = self.game.states[rows]
            log_x[:, rows] = [objective.log_x(v_e, states, human) for human, v_e in enumerate(self._v_e(rows))]
        return log_x

    def _v_e(self, rows: Ints) -> tuple[Floats, ...]:
        columns = np.empty((len(self.blocks.all), LANES, len(rows)))
        for parts in self.team.ask(Share.v_e_in, rows):
            for number, part in parts.items():
                columns[number] = part
        return self.blocks.by_human(columns.reshape(-1, len(rows)))

    def _log_power_of_moves(self, objective: PowerOfMoves, pi_r: F64) -> F64:
        game, is_absorbing = self.game, self.game.components.is_absorbing > 0
        all_others = self._others if self._others.size else np.ones((1, game.graph.first_profile[-1]))
        powers = [
            objective.power_of_moves(*game.moves(human, others, pi_r), is_absorbing)
            for human, others in enumerate(all_others)
        ]
        return np.asarray(np.logaddexp(np.log(powers), self._log_base_power))

    def _negligible(self, log_x: F64) -> F64:
        """For each human, a value of V^e that hardly shows in the smallest X_h."""
        if not self.objective.keeps(7):
            return np.zeros(len(log_x))
        zeta = self.params.zeta
        heaviest = np.maximum.reduceat(self.blocks.weights.max(axis=1), self.blocks.first[:-1])
        log_scale = np.minimum(0.0, (log_x.min(axis=1) - np.log(np.maximum(heaviest, 1e-300))) / zeta)
        return np.asarray(np.exp(log_scale) * min(0.1, 1e-10 ** max(0.0, 1 / zeta - 1)))
