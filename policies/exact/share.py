"""V^m and V^e of some blocks of goals, and the work on them: eq. 1-3, 6 and the paper's eq. 7.

Goals meet only in sums over them. So a share can be all the goals, or one worker's part.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...envs.arrays import Floats, Ints
from ...envs.reachable import batches
from ..params import Params
from . import memory
from .blocks import Block, Blocks
from .chains import Chains, flow_of
from .crew import Crew, wanted_threads
from .game import GameArrays
from .kernels import native
from .kernels.structs import (
    F64,
    HISTORY,
    LANES,
    SMALLEST_DIVISOR,
    AttainmentTask,
    BlockTable,
    Chain,
    ChainTask,
    Flow,
    PolicyTask,
    PowerTask,
    Prior,
    vectors,
)
from .prior import Traits, as_targets, prior_of, solve_prior
from .settings import SolverSettings

Table = Literal["v_m", "v_e"]
BYTES_FOR_POLICIES = 32e6
"""If pi_h of all blocks takes no more, it is kept."""
_PATIENT = 0.9999
"""With a gamma_h above this, even a small world may take long."""


@dataclass(frozen=True)
class GoalProblem:
    """It holds no code of the user's."""

    game: GameArrays
    blocks: Blocks
    traits: Sequence[Traits]
    params: Params
    settings: SolverSettings
    needs: memory.Needs


def crew_for(problem: GoalProblem, wanted: int, spare_bytes: float) -> tuple[Crew, float]:
    """As many of the wanted threads as fit, and the bytes that are then left."""
    needs, size = problem.needs, memory.Size.of(problem.game)
    depths = range(HISTORY, memory.SHORTEST_HISTORY, -1)
    depth = next((each for each in depths if needs.of_thread(size, each) <= spare_bytes), memory.SHORTEST_HISTORY)
    per_thread = needs.of_thread(size, depth)
    threads = int(np.clip(spare_bytes // per_thread, 1, wanted))
    return Crew(problem.game, threads, depth, problem.params.gamma_h > _PATIENT), spare_bytes - threads * per_thread


class Share:
    def __init__(self, problem: GoalProblem, blocks: Sequence[Block], spare_bytes: float) -> None:
        self._problem, self._game, self._params, self.blocks = problem, problem.game, problem.params, blocks
        wanted = min(wanted_threads(problem.settings), len(blocks))
        self.crew, spare_bytes = crew_for(problem, wanted, spare_bytes)
        self.chains = Chains(self._game, self.crew, spare_bytes)
        self._states = states = self._game.graph.states
        self._slot = {block.number: slot for slot, block in enumerate(blocks)}
        self._targets, self.v_e = (vectors(len(blocks) * states).reshape(-1, states, LANES) for _ in range(2))
        """[blocks, S, LANES]. Phase 2 needs only the targets of V^m: 1 where a goal holds, else gamma_h V^m."""
        self._done = np.zeros((len(blocks), 1))
        self._others = np.zeros((len(self._game.choices), 0))
        self._has_attained = False
        rows = sum(int(self._game.choices[block.human].first[-1]) for block in blocks)
        self._keeps_policies = rows * memory.VECTOR_BYTES <= min(BYTES_FOR_POLICIES, spare_bytes)
        self._policies: dict[int, F64] = {}
        members = self._game.components.first_member
        self._most_choices = [int(np.diff(choices.first[members]).max()) for choices in self._game.choices]

    def done(self) -> float:
        """The share of phase 1."""
        return float(self._done.mean() / self._states)

    def solve_prior(self) -> None:
        settings, gamma_h = self._problem.settings, self._params.gamma_h

        def solve(block: Block) -> None:
            prior, name = self._prior(block), self._problem.blocks.humans[block.human]
            as_targets(prior.targets, gamma_h)
            solve_prior(self._game, prior, self.crew, settings, name, self._done[self._slot[block.number]])
            if settings.prior_start == "one" and not self._game.is_acyclic:
                # A goal that cannot be reached stays at 0, which only the start would decide at gamma_h = 1.
                np.sign(prior.targets.values, out=prior.targets.values)
                as_targets(prior.targets, gamma_h)
                solve_prior(self._game, prior, self.crew, settings, name, np.zeros(1))

        list(self.crew.map(solve, self.blocks))

    def take_prior(self, v_m: Sequence[Floats], rows: Ints) -> None:
        """From each human's table, in which our states have these rows."""
        for block in self.blocks:
            table, given = self._table(self._targets, block), v_m[block.human][:, block.goals]
            table.values[:, : given.shape[1]] = given[rows]
            as_targets(table, self._params.gamma_h)

    def summed_policies(self) -> tuple[float, dict[int, F64]]:
        """The residual of eq. 1-3, and for each human the sum of pi_h over our goals."""

        def summed(block: Block) -> tuple[float, F64]:
            prior, change = self._prior(block), 0.0
            firsts = prior.choices.first
            total = np.empty(firsts[-1])
            for first, end in self.stretches():
                pi_h = vectors(firsts[end] - firsts[first])
                change = max(change, native.run("human_policy", PolicyTask(prior, first, end, pi_h)))
                total[firsts[first] : firsts[end]] = np.einsum("cg->c", pi_h[:, : block.size])
            if self._keeps_policies:
                self._policies[block.number] = pi_h
            return change, total

        sums = {human: np.zeros(self._game.choices[human].first[-1]) for human in {each.human for each in self.blocks}}
        residual = 0.0
        for block, (change, total) in zip(self.blocks, self.crew.map(summed, self.blocks), strict=True):
            sums[block.human] += total
            residual = max(residual, change / max(self._params.gamma_h, SMALLEST_DIVISOR))
        return residual, sums

    def stretches(self) -> Iterator[tuple[int, int]]:
        """Ranges of states for which pi_h of all our blocks takes little room."""
        per_state = memory.VECTOR_BYTES * sum(self._problem.traits[block.human].most_choices for block in self.blocks)
        length = self._states if self._keeps_policies else max(1, int(BYTES_FOR_POLICIES / per_state))
        return ((first, min(first + length, self._states)) for first in range(0, self._states, length))

    def find_policy(self, block: Block, first: int, end: int, pi_h: F64) -> None:
        native.run("human_policy", PolicyTask(self._prior(block), first, end, pi_h))

    def take_others(self, others: F64) -> None:
        """For each human and profile, the chance that the other humans do their part."""
        self._others = others

    def attain(self, pi_r: F64, accuracy: float, floors: F64, restarts: bool, sums: bool) -> dict[int, F64]:
        """Eq. 6, for the robot's moves as they turn out. If it `sums`, our part of each human's log X_h."""
        params, flow = self._params, flow_of(self._game, pi_r)
        restarts, self._has_attained = restarts or not self._has_attained, True
        # Only from below does a goal that is out of reach get exactly 0. A lone human's worst case is below.
        is_bound = len(self._game.choices) == 1 and params.expected_robot == "worst" and params.gamma_h < 1

        def attain(block: Block) -> F64 | None:
            table = self._table(self.v_e, block)
            if restarts:
                table.values[:] = 0
                if is_bound:
                    self._read("v_m", block, table.values)
            if table.satisfied.any():
                x = self.crew.scratch("x", self._states) if params.gamma_h < SMALLEST_DIVISOR else table.values
                self.chains.solve(
                    self._chain(block, flow, x),
                    accuracy,
                    floors[block.human],
                    block=block.number,
                    run=lambda task: native.run("attain", self._attainment(block, task)),
                )
            if not sums:
                return None
            weights = self._problem.blocks.weights[block.number]
            task = PowerTask(self._states, table.values, weights, params.zeta, np.empty(self._states))
            native.run("block_power", task)
            return task.log_x

        log_x: dict[int, F64] = {}
        for block, part in zip(self.blocks, self.crew.map(attain, self.blocks), strict=True):
            if part is not None:
                log_x[block.human] = np.logaddexp(log_x[block.human], part, out=part) if block.human in log_x else part
        return log_x

    def residual(self, pi_r: F64) -> float:
        """Of eq. 6. It is infinite if any value is not finite."""
        flow = flow_of(self._game, pi_r)

        def residual(block: Block) -> float:
            chain = self._chain(block, flow, vectors(self._states))
            unused = self.crew.iteration(floor=0, goal=0, onset=0, reach=0, ceiling=0)
            task = self._attainment(block, ChainTask(chain, unused, np.zeros(0, np.uint8), np.zeros(0)))
            is_finite = np.isfinite(task.v_e.sum() + task.prior.targets.values.sum())
            return native.run("attainment_residual", task) if is_finite else np.inf

        self.crew.forget()
        memory.give_back_freed(self._states)
        return max(self.crew.map(residual, self.blocks))

    def v_e_in(self, rows: Ints) -> dict[int, F64]:
        """For each block, by its number: [LANES, rows]."""
        return {block.number: self.v_e[slot, rows].T for slot, block in enumerate(self.blocks)}

    def columns(self, name: Table, number: int, rows: Ints, lanes: slice = slice(None)) -> F64:
        """Of the block with that number: [lanes, rows]."""
        values = self._read(name, self.blocks[self._slot[number]], None)[:, lanes]
        columns = np.empty((values.shape[1], len(rows)))
        for some in batches(np.arange(len(rows)), 64):
            columns[:, some[0] : some[-1] + 1] = values[rows[some]].T
        return columns

    def give_up_tables(self, rows: Ints) -> tuple[F64, F64]:
        """V^m and V^e [blocks * LANES, rows], in the memory that they have now. `rows` are all states."""
        self.crew.forget()
        tables: dict[Table, F64] = {"v_m": self._targets, "v_e": self.v_e}
        for block in self.blocks:
            for name, table in tables.items():
                table[self._slot[block.number]].ravel()[:] = self.columns(name, block.number, rows).ravel()
        return self._targets.reshape(-1, self._states), self.v_e.reshape(-1, self._states)

    def _read(self, name: Table, block: Block, into: F64 | None) -> F64:
        """[S, LANES]."""
        if name == "v_e":
            return self._table(self.v_e, block).values
        into, gamma_h = vectors(self._states) if into is None else into, self._params.gamma_h
        if gamma_h < SMALLEST_DIVISOR:
            native.run("human_values", PolicyTask(self._prior(block), 0, self._states, into))
            return into
        # Not by a backup, so that these values give the very ties that phase 2 has seen. A target of 1 stays.
        np.divide(self._table(self._targets, block).values, gamma_h, out=into)
        return np.minimum(into, 1.0, out=into)

    def _table(self, values: F64, block: Block) -> BlockTable:
        return BlockTable(values[self._slot[block.number]], self._problem.blocks.satisfied[block.number])

    def _prior(self, block: Block) -> Prior:
        choices, traits = self._game.choices[block.human], self._problem.traits[block.human]
        return prior_of(self._game, choices, traits, block, self._table(self._targets, block), self.crew, self._params)

    def _chain(self, block: Block, flow: Flow, x: F64) -> Chain:
        game, pi_h = self._game, self._policies.get(block.number)
        return Chain(
            graph=game.graph,
            components=game.components,
            flow=flow,
            choices=game.choices[block.human],
            pi_h=self.crew.scratch("pi_h", self._most_choices[block.human]) if pi_h is None else pi_h,
            first_choice=np.zeros(1, np.int64),
            is_alone=len(game.choices) == 1,
            others=self._others[block.human],
            gamma=self._params.gamma_h,
            source=np.zeros(self._states),
            table=BlockTable(x, self._problem.blocks.satisfied[block.number]),
        )

    def _attainment(self, block: Block, task: ChainTask) -> AttainmentTask:
        return AttainmentTask(
            task, self._prior(block), block.number in self._policies, self._table(self.v_e, block).values
        )
