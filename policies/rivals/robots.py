"""Our robot and its rivals. docs/how-to/audit.md describes each."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from ...envs.arrays import Floats
from ..errors import NotConvergedError
from ..exact.settings import SolverSettings
from ..exact.solver import solve_exactly
from ..params import Params
from .arena import Arena
from .assistant import Assistant
from .klyubin import empowerment
from .no_aversion import without_aversion
from .planning import maximiser
from .side_effects import attainable_utility, relative_reachability

Robot = Floats | Assistant
"""A robot without memory is its table pi_r [S, R]."""

OURS, OURS_SHARP = "humanpower", "humanpower_sharp"
SHARP_BETA = 100.0
SAMPLED = ("assistant", "attainable_utility", "relative_reachability")
"""The robots that have a memory, and so are measured by simulation."""


class Planner:
    """Makes the robots of one arena, and keeps what they share.

    The arena has the paper's objective, by which all are measured. `ours` carries another one for our own rows.
    `unsolved` is why the paper's robot was not found, if the arena holds a stand-in for it.
    """

    def __init__(
        self,
        arena: Arena,
        settings: SolverSettings,
        empowerment_steps: int,
        ours: Params | None = None,
        unsolved: NotConvergedError | None = None,
    ) -> None:
        self.arena, self.settings, self._ours, self._unsolved = arena, settings, ours, unsolved
        self.empowerment = cache(lambda agent: empowerment(arena, agent, empowerment_steps))

    def our_robot(self) -> Floats:
        return self.solved(self._ours) if self._ours else self._papers_robot()

    def our_sharp_robot(self) -> Floats:
        return self.solved(sharpened(self._ours)) if self._ours else self.papers_sharp_robot

    @cached_property
    def papers_sharp_robot(self) -> Floats:
        params = self.arena.params
        is_sharp = params.beta_r >= SHARP_BETA and params.beta_r_act is None
        return self._papers_robot() if is_sharp else self.solved(self.sharp_params())

    def sharp_params(self) -> Params:
        return sharpened(self.arena.params)

    def solved(self, params: Params) -> Floats:
        """The exact robot for these parameters, and the objective that they carry."""
        return solve_exactly(self.arena.world, params, self.settings).robot_table.pi_r

    def _papers_robot(self) -> Floats:
        if self._unsolved:
            raise self._unsolved
        return self.arena.solution.robot_table.pi_r


def sharpened(params: Params) -> Params:
    return params.model_copy(update={"beta_r": max(SHARP_BETA, params.beta_r), "beta_r_act": None})


def _no_aversion(planner: Planner, params: Params) -> Floats:
    return planner.solved(without_aversion(params, planner.arena.world, planner.arena.states))


def _human_empowerment(planner: Planner) -> Floats:
    return maximiser(planner.arena, np.sum([planner.empowerment(h + 1) for h in planner.arena.humans], axis=0))


ROBOTS: dict[str, Callable[[Planner], Robot]] = {
    OURS: Planner.our_robot,
    OURS_SHARP: Planner.our_sharp_robot,
    "idle": lambda planner: planner.arena.idle(0),
    "uniform": lambda planner: planner.arena.uniform(0),
    "assistant": lambda planner: Assistant.plan(planner.arena),
    "attainable_utility": attainable_utility,
    "relative_reachability": relative_reachability,
    "human_empowerment": _human_empowerment,
    "own_empowerment": lambda planner: maximiser(planner.arena, planner.empowerment(0)),
    "no_aversion": lambda planner: _no_aversion(planner, planner.arena.params),
    "no_aversion_sharp": lambda planner: _no_aversion(planner, planner.sharp_params()),
}
