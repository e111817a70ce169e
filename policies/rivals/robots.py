"""Our robot and its rivals. docs/audit.md describes each."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ...envs.arrays import Floats
from ..exact.settings import SolverSettings
from ..exact.solver import solve_exactly
from ..params import Params
from .arena import Arena
from .assistant import Assistant
from .klyubin import empowerment
from .no_aversion import without_aversion
from .planning import maximiser

Robot = Floats | Assistant
"""A robot without memory is its table pi_r [S, R]."""

OURS = "humanpower"
SHARP_BETA = 100.0


class Planner:
    """Makes the robots of one arena, and keeps the empowerments that they share."""

    def __init__(self, arena: Arena, settings: SolverSettings, empowerment_steps: int) -> None:
        self.arena, self.settings = arena, settings
        self.empowerment = cache(lambda agent: empowerment(arena, agent, empowerment_steps))

    def sharp_params(self) -> Params:
        params = self.arena.params
        return params.model_copy(update={"beta_r": max(SHARP_BETA, params.beta_r), "beta_r_act": None})

    def solved(self, params: Params) -> Floats:
        """The exact robot for these parameters, and the objective that they carry."""
        return solve_exactly(self.arena.world, params, self.settings).robot_table.pi_r


def _no_aversion(planner: Planner, params: Params) -> Floats:
    return planner.solved(without_aversion(params, planner.arena.world, planner.arena.states))


def _human_empowerment(planner: Planner) -> Floats:
    return maximiser(planner.arena, np.sum([planner.empowerment(h + 1) for h in planner.arena.humans], axis=0))


ROBOTS: dict[str, Callable[[Planner], Robot]] = {
    OURS: lambda planner: planner.arena.solution.robot_table.pi_r,
    "humanpower_sharp": lambda planner: planner.solved(planner.sharp_params()),
    "idle": lambda planner: planner.arena.idle(0),
    "uniform": lambda planner: planner.arena.uniform(0),
    "assistant": lambda planner: Assistant.plan(planner.arena),
    "human_empowerment": _human_empowerment,
    "own_empowerment": lambda planner: maximiser(planner.arena, planner.empowerment(0)),
    "no_aversion": lambda planner: _no_aversion(planner, planner.arena.params),
    "no_aversion_sharp": lambda planner: _no_aversion(planner, planner.sharp_params()),
}
