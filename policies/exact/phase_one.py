"""Phase 1 by whichever route the humans need, handed on in the form that phase 2 takes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from ...envs.arrays import Floats, Ints
from ...envs.reachable import StateSpace
from ..params import Params
from ..policy import RobotValues
from ..progress import Progress
from .blocks import Blocks
from .evaluation import Evaluator
from .game import Game, GameArrays
from .kernels.structs import F64
from .memory import Budget, Size, give_back_freed
from .prior import read_traits
from .rich_prior import FixedHumans, has_rich_humans, solve_rich_prior
from .settings import SolverSettings
from .share import GoalProblem, Share
from .solution import Solution
from .teams import Hiring, Team


@dataclass(frozen=True)
class PhaseOne:
    residual: float
    evaluator: Evaluator
    rich_v_m: tuple[Floats, ...] | None
    """If the team does not hold V^m. Its rows are in the game's order."""


@contextmanager
def phase_one(
    game: Game,
    budget: Budget,
    hire: Hiring,
    params: Params,
    settings: SolverSettings,
    progress: Progress,
    known: tuple[Sequence[Floats], Ints] | None = None,
) -> Iterator[PhaseOne]:
    """`known` is V^m, and the row that each of the game's states has in it."""
    world, humans, blocks = game.world, range(len(game.world.humans)), Blocks(game)

    def humans_of(v_m: tuple[Floats, ...]) -> Solution:
        """It can answer only for eq. 1-3."""
        return Solution(world, params, StateSpace(world, game.states), v_m, (), RobotValues(*np.zeros((3, 0))), 0.0)

    rich_v_m, rich_residuals, seen = None, (0.0,), game
    if has_rich_humans(world, game.states):
        if known:
            rich_v_m = tuple(table[known[1]] for table in known[0])
        else:
            space = StateSpace(world, game.states)
            solved = (solve_rich_prior(world, params, space, human, settings, progress) for human in humans)
            rich_v_m, rich_residuals = zip(*solved, strict=True)
        seen = replace(game, world=FixedHumans(world, humans_of(rich_v_m)))
    problem = GoalProblem(
        GameArrays(game.graph, game.components, game.choices),
        blocks,
        [read_traits(seen, params, human) for human in humans],
        Params.model_construct(gamma_h=params.gamma_h, zeta=params.zeta, expected_robot=params.expected_robot),
        SolverSettings.model_construct(**{name: getattr(settings, name) for name in SolverSettings.model_fields}),
        budget.needs,
    )
    give_back_freed(len(game.states))
    with hire(problem, budget.spare_bytes(Size.of(game))) as team:
        if rich_v_m is None and known:
            list(team.ask(Share.take_prior, *known))
        elif rich_v_m is None:
            team.crew.meanwhile = lambda: progress("human prior", team.done())
            progress("human prior", 0.0)
            list(team.ask(Share.solve_prior))
            progress("human prior", 1.0)
        residual, everyone, others = _mean_policies(game, blocks, team)
        list(team.ask(Share.take_others, others))
        log_extra = None
        if params.lambda_beliefs:
            v_m = rich_v_m or blocks.by_human(team.table("v_m", np.arange(len(game.states))))
            log_extra = humans_of(v_m).log_belief_penalty(game.states)
            del v_m
        evaluator = Evaluator(game, blocks, team, everyone, others, params, log_extra)
        yield PhaseOne(residual if rich_v_m is None else max(rich_residuals), evaluator, rich_v_m)


def _mean_policies(game: Game, blocks: Blocks, team: Team) -> tuple[float, F64, F64]:
    """The residual of eq. 1-3, and for goals drawn afresh, each profile's chance and that of the others' part of it.

    The last is [H, profiles], and empty for a lone human.
    """
    means, residual = [np.zeros(choices.first[-1]) for choices in game.choices], 0.0
    for change, sums in team.ask(Share.summed_policies):
        residual = max(residual, change)
        for human in list(sums):
            means[human] += sums.pop(human) / max(1, blocks.goal_counts[human])
    if len(means) == 1:
        return residual, means[0], np.zeros((1, 0))
    parts = np.array([mean[game.choice_in_profiles(human)] for human, mean in enumerate(means)])
    others = np.array([np.delete(parts, human, axis=0).prod(axis=0) for human in range(len(parts))])
    return residual, parts.prod(axis=0), others
