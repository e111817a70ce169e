"""Solving the linear equations of a fixed policy, by elimination or by sweeps."""

import math
from collections.abc import Callable

import numpy as np

from ..errors import NotConvergedError
from . import memory
from .crew import Crew
from .game import GameArrays
from .kernels import native
from .kernels.structs import F64, LANES, BlockTable, Chain, ChainTask, Flow, FlowTask, HumanChoices, Iteration
from .prior import ROUNDING

_SWEEPS_WORTH_ELIMINATING = 8
_SWEEPS_WORTH_ELIMINATING_UNDISCOUNTED = 100
_SWEEPS_BEFORE_ELIMINATING = 300
_MOST_BYTES_TO_ELIMINATE = 2e9


class Chains:
    """Eliminates in a component where that is cheaper than sweeping, or where sweeps turn out too slow."""

    def __init__(self, game: GameArrays, crew: Crew, spare_bytes: float) -> None:
        self._game, self._crew = game, crew
        sizes, band = game.component_sizes, game.components.band.astype(float)
        self._rows = sizes * (2 * band + 3)
        fits = self._rows * memory.VECTOR_BYTES * crew.threads <= min(spare_bytes, _MOST_BYTES_TO_ELIMINATE)
        sweep = 2 * len(game.graph.successor) / sizes.sum() + 50
        self._price = np.where(sizes > 1, np.where(fits, (band + 3) ** 2 / sweep, math.inf), 0)
        """Of elimination, in sweeps."""
        self._patience: dict[int | None, float] = {}

    def solve(
        self,
        chain: Chain,
        accuracy: float,
        floor: float,
        *,
        ceiling: float = 1.0,
        block: int | None = None,
        run: Callable[[ChainTask], float] = lambda task: native.run("solve_chain", task),
    ) -> None:
        """To about `accuracy`, relative to each value plus `floor`. No value is above `ceiling`.

        A chain is the robot's, or else that of a `block` of goals.
        """
        dearest = float(self._price.max())
        for is_last in (False, True):
            iteration = self._crew.iteration(
                floor=max(floor, 1e-300),
                goal=max(ROUNDING, accuracy * max(1 - chain.gamma, 1e-5)),
                onset=0.5,
                reach=math.inf,
                ceiling=ceiling,
                most_sweeps=None if is_last else int(min(_SWEEPS_BEFORE_ELIMINATING + dearest, 3000)),
            )
            if run(self.task(chain, iteration, self._patience.get(block))) >= 0:
                return
            self._patience[block] = 10.0 * iteration.most_sweeps
            # From below, a tiny value is found at once. From above, it takes as long as to forget the start.
            chain.table.values[:] = 0
        name, discount = ("V_r", "gamma_r") if block is None else ("V^e", "gamma_h")
        raise NotConvergedError(f"{name} did not settle in {iteration.most_sweeps:,} sweeps. Try a smaller {discount}.")

    def task(self, chain: Chain, iteration: Iteration, patience: float | None = None) -> ChainTask:
        """It eliminates where that costs at most `patience` sweeps."""
        # Near a discount of 1, a small change no longer shows that the error is small.
        usual = _SWEEPS_WORTH_ELIMINATING if chain.gamma < 0.9995 else _SWEEPS_WORTH_ELIMINATING_UNDISCOUNTED
        is_direct = self._price <= (patience or usual)
        matrix = self._crew.scratch("matrix", int(self._rows.max(where=is_direct, initial=0)))
        return ChainTask(chain, iteration, is_direct.view(np.uint8), matrix)


def mean_chain(game: GameArrays, flow: Flow, everyone: F64, gamma: float, source: F64, sums: F64) -> Chain:
    """For discounted sums [S, LANES] of the source, where `everyone` is each profile's chance."""
    states = game.graph.states
    nobody = HumanChoices(np.zeros(states + 1, np.int64), np.zeros(len(everyone), np.int32))
    return Chain(
        graph=game.graph,
        components=game.components,
        flow=flow,
        choices=nobody,
        pi_h=np.ones(LANES),
        first_choice=np.zeros(1, np.int64),
        is_alone=False,
        others=everyone,
        gamma=gamma,
        source=source,
        table=BlockTable(sums, np.zeros(states, np.uint8)),
    )


def flow_of(game: GameArrays, pi_r: F64, log_scale: F64 | None = None) -> Flow:
    """pi_r is for each option, as moves turn out. With `log_scale`, the flow is for values divided by its exp."""
    graph, is_scaled = game.graph, log_scale is not None
    by_option = bool(graph.is_certain) and not is_scaled
    has_no_choice = len(pi_r) == game.components.first_member[-1] and not is_scaled
    weight = pi_r if by_option else graph.probability if has_no_choice else np.empty(len(graph.successor))
    flow = Flow(by_option, weight, np.empty(graph.first_profile[-1]))
    native.run(
        "find_flow",
        FlowTask(
            graph,
            pi_r,
            flow,
            not (by_option or has_no_choice),
            is_scaled,
            np.zeros(0) if log_scale is None else log_scale,
        ),
    )
    return flow
