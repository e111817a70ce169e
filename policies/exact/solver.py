"""Eq. 1-9 over all reachable states. docs/explanation/solver.md describes the method."""

import math
from dataclasses import replace

import numpy as np

from ...envs.arrays import Floats
from ...envs.reachable import StateSpace
from ...envs.world import World
from ..bound_objective import objective_of, with_its_goals
from ..errors import NotConvergedError, PowerlessHumanError
from ..params import Params
from ..policy import RobotValues
from ..progress import Progress, quiet
from .blocks import Blocks, Crew
from .evaluation import Evaluator, Values
from .game import Game, list_game
from .histories.solver import evaluate_histories, solve_histories
from .kernels.structs import F64, LANES
from .maximiser.regrets import choice_residual
from .phase_one import run_phase_one
from .rounds import find_robot_policy
from .settings import SolverSettings
from .solution import Solution

__all__ = ["SolverSettings", "evaluate", "evaluate_leniently", "solve_exactly"]

_STAND_IN_EPS_X = 1e-12


def solve_exactly(
    world: World, params: Params, settings: SolverSettings | None = None, progress: Progress = quiet
) -> Solution:
    """Where a cyclic world has several solutions, `settings` says from where to look for one."""
    settings, world = settings or SolverSettings(), with_its_goals(world, params)
    objective_of(world, params).refuse_unfit_settings()
    if world.is_partially_observed:
        return solve_histories(world, params, settings, progress)
    return solve_game(list_game(world, settings, progress), params, settings, progress)


def solve_game(game: Game, params: Params, settings: SolverSettings, progress: Progress = quiet) -> Solution:
    blocks = Blocks(game)
    with Crew(game, len(blocks), settings) as crew:
        first = run_phase_one(game, blocks, crew, params, settings, progress)
        evaluator = first.evaluator
        if first.allows_induction:
            values = evaluator.induce_backwards()
        else:
            values = find_robot_policy(evaluator, settings, progress)
        evaluator.refuse_powerless_humans(values)
        chosen = evaluator.choose(values.log_outlook, params.beta_r)
        residuals = [first.residual, choice_residual(evaluator, values, chosen), evaluator.residual(values)]
        if np.max(residuals) <= settings.tolerance:
            evaluator.hold_kernels_to_the_objective(values, chosen)
        if params.beta_r_act not in (None, params.beta_r):
            acting = evaluator.choose(values.log_outlook, params.beta_r_act or 0.0)
            values = _true_values(evaluator, acting, settings, progress)
            residuals.append(evaluator.residual(values))
    return _solution(evaluator, blocks, first.v_m, values, residuals, settings)


def evaluate(
    solution: Solution, pi_r: Floats, progress: Progress = quiet, settings: SolverSettings | None = None
) -> Solution:
    """The true values of a fixed robot policy [S, R]: eq. 4 and 6-9, with the solution's human prior."""
    if solution.world.is_partially_observed:
        return evaluate_histories(solution, pi_r)
    settings = settings or SolverSettings(max_states=len(solution.space))
    game = list_game(solution.world, settings, progress)
    rows, blocks = solution.space.numbers(game.states), Blocks(game)
    if pi_r.shape != game.robot_allowed.shape:
        raise ValueError(f"pi_r has the shape {pi_r.shape}, not {game.robot_allowed.shape}")
    with np.errstate(invalid="ignore"):
        policy = game.normalised(pi_r[rows][game.robot_allowed])
    if not (policy >= 0).all():
        raise ValueError("pi_r is not a distribution over the allowed actions in every state")
    with Crew(game, len(blocks), settings) as crew:
        v_m = tuple(table[rows] for table in solution.v_m_tables)
        evaluator = run_phase_one(game, blocks, crew, solution.params, settings, progress, v_m).evaluator
        values = _true_values(evaluator, policy, settings, progress)
        found = _solution(evaluator, blocks, v_m, values, [evaluator.residual(values)], settings)
    back = found.space.numbers(solution.space.states)
    return replace(
        solution,
        v_e_tables=tuple(table[back] for table in found.v_e_tables),
        robot_table=RobotValues(**{name: table[back] for name, table in vars(found.robot_table).items()}),
        log_powers=None if found.log_powers is None else found.log_powers[back],
        log_penalties=None if found.log_penalties is None else found.log_penalties[back],
        residual=max(solution.residual, found.residual),
    )


def evaluate_leniently(
    solution: Solution, pi_r: Floats, progress: Progress = quiet, settings: SolverSettings | None = None
) -> Solution:
    """A robot that leaves a human powerless has no V_r, which is then NaN. It still has V^e, and so W."""
    try:
        return evaluate(solution, pi_r, progress, settings)
    except PowerlessHumanError:
        lenient = solution.params.model_copy(
            update={"objective": None, "eps_x": _STAND_IN_EPS_X}
        )  # Eq. 6 has no use for either.
    found = evaluate(replace(solution, params=lenient), pi_r, progress, settings)
    unknown = (np.full_like(each, np.nan) for each in (found.robot_table.log_outlook, found.robot_table.log_cost))
    return replace(found, params=solution.params, robot_table=RobotValues(found.robot_table.pi_r, *unknown))


def _true_values(evaluator: Evaluator, pi_r: F64, settings: SolverSettings, progress: Progress) -> Values:
    # A rough pass shows which values are too small to matter, and those are the slowest to settle.
    for done, accuracy in ((0.0, 1e-2), (0.3, settings.tolerance / 100)):
        progress("evaluating", done)
        values = evaluator.evaluate(pi_r, accuracy)
    evaluator.refuse_powerless_humans(values)
    return values


def _solution(
    evaluator: Evaluator,
    blocks: Blocks,
    v_m: tuple[Floats, ...],
    values: Values,
    residuals: list[float],
    settings: SolverSettings,
) -> Solution:
    game = evaluator.game
    is_finite = math.isfinite(values.log_cost.sum() + evaluator.v_e.sum() + sum(table.sum() for table in v_m))
    residual = float(np.max(residuals)) if is_finite else math.inf
    if not residual <= settings.tolerance:
        raise NotConvergedError(
            f"The equations are met only to {residual:.1e}, which is above the tolerance of {settings.tolerance:g}. "
            "Rounding may allow no better: try a larger `tolerance`, or smaller values of beta_r, xi and eta."
        )
    mean = values.moments[0]
    pi_r, log_outlook = (game.by_action(each, game.place) for each in (values.pi_r, mean.log_outlook))
    robot = RobotValues(pi_r, log_outlook, mean.log_cost[game.place])
    v_e = blocks.by_human(evaluator.v_e)
    for table in (*v_m, *v_e):
        for first in range(0, table.shape[1], LANES):  # A block at a time, as a whole copy may not fit.
            table[:, first : first + LANES] = table[game.place, first : first + LANES]
    space = StateSpace(game.world, game.states[game.place])
    # With these, a stored run needs none of its objective's code.
    kept = () if evaluator.objective.keeps(7, 8) else (values.log_x.T[game.place], values.log_penalty[game.place])
    return Solution(game.world, evaluator.params, space, v_m, v_e, robot, residual, game.is_acyclic, *kept)
