"""Eq. 1-9 over all reachable states. docs/explanation/solver.md describes the method."""

import math
from dataclasses import replace

import numpy as np

from ...envs.arrays import Floats, Ints
from ...envs.reachable import StateSpace
from ...envs.world import World
from ..bound_objective import objective_of, with_its_goals
from ..errors import NotConvergedError, PowerlessHumanError
from ..params import Params
from ..policy import RobotValues
from ..progress import Progress, Repeatable, quiet
from .evaluation import Evaluator, Values
from .histories.solver import evaluate_histories, solve_histories
from .kernels.structs import F64
from .listing import list_game
from .maximiser.regrets import choice_residual
from .memory import Budget, give_back_freed
from .phase_one import PhaseOne, phase_one
from .rounds import find_robot_policy
from .settings import SolverSettings
from .solution import Solution
from .teams import Hiring, alone

__all__ = ["SolverSettings", "evaluate", "evaluate_leniently", "solve_exactly"]

_STAND_IN_EPS_X = 1e-12
_MOST_BYTES_TO_TRANSPOSE = 16e6


def solve_exactly(
    world: World,
    params: Params,
    settings: SolverSettings | None = None,
    progress: Progress = quiet,
    hire: Hiring = alone,
) -> Solution:
    """Where a cyclic world has several solutions, `settings` says from where to look for one."""
    settings, world = settings or SolverSettings(), with_its_goals(world, params)
    objective_of(world, params).refuse_unfit_settings()
    if world.is_partially_observed:
        return solve_histories(world, params, settings, progress)
    budget, progress = Budget(world, settings, holds_tables=hire is alone), Repeatable(progress)
    game = list_game(world, settings, budget, progress)
    with phase_one(game, budget, hire, params, settings, progress) as first:
        evaluator = first.evaluator
        evaluator.team.crew.meanwhile = progress.again
        if evaluator.allows_induction:
            values = evaluator.induce_backwards()
        elif game.option_counts.max() == 1:
            values = _true_values(evaluator, np.ones(len(game.states)), settings, progress)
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
        del chosen
        return _solution(first, values, residuals, settings, game.place)


def evaluate(
    solution: Solution, pi_r: Floats, progress: Progress = quiet, settings: SolverSettings | None = None
) -> Solution:
    """The true values of a fixed robot policy [S, R]: eq. 4 and 6-9, with the solution's human prior."""
    if solution.world.is_partially_observed:
        return evaluate_histories(solution, pi_r)
    settings = settings or SolverSettings(max_states=len(solution.space))
    budget, progress = Budget(solution.world, settings), Repeatable(progress)
    game = list_game(solution.world, settings, budget, progress)
    rows = solution.space.numbers(game.states)
    if pi_r.shape != game.robot_allowed.shape:
        raise ValueError(f"pi_r has the shape {pi_r.shape}, not {game.robot_allowed.shape}")
    with np.errstate(invalid="ignore"):
        policy = game.normalised(pi_r[rows][game.robot_allowed])
    if not (policy >= 0).all():
        raise ValueError("pi_r is not a distribution over the allowed actions in every state")
    with phase_one(game, budget, alone, solution.params, settings, progress, (solution.v_m_tables, rows)) as first:
        evaluator = first.evaluator
        evaluator.team.crew.meanwhile = progress.again
        values = _true_values(evaluator, policy, settings, progress)
        found = _solution(first, values, [evaluator.residual(values)], settings, np.argsort(rows))
    return replace(
        solution,
        v_e_tables=found.v_e_tables,
        robot_table=found.robot_table,
        log_powers=found.log_powers,
        log_penalties=found.log_penalties,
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
    progress("evaluating", 0.0)
    evaluator.power(pi_r, 1e-2, evaluator.game.veered(pi_r))
    progress("evaluating", 0.3)
    values = evaluator.evaluate(pi_r, settings.tolerance / 100)
    evaluator.refuse_powerless_humans(values)
    return values


def _solution(
    first: PhaseOne, values: Values, residuals: list[float], settings: SolverSettings, rows: Ints
) -> Solution:
    """With the game's states in the order of `rows`."""
    evaluator, game = first.evaluator, first.evaluator.game
    residual = float(np.max(residuals)) if math.isfinite(values.log_cost.sum()) else math.inf
    if not residual <= settings.tolerance:
        raise NotConvergedError(
            f"The equations are met only to {residual:.1e}, which is above the tolerance of {settings.tolerance:g}. "
            "Rounding may allow no better: try a larger `tolerance`, or smaller values of beta_r, xi and eta."
        )
    give_back_freed(len(rows))
    v_m, v_e = (
        tuple(map(_quick_to_index, evaluator.blocks.by_human(each))) for each in evaluator.team.last_tables(rows)
    )
    if first.rich_v_m is not None:
        v_m = tuple(table[rows] for table in first.rich_v_m)
    space, mean = StateSpace(game.world, game.states[rows]), values.moments[0]
    robot = RobotValues(game.by_action(values.pi_r, rows), game.by_action(mean.log_outlook, rows), mean.log_cost[rows])
    # With these, a stored run needs none of its objective's code.
    kept = () if evaluator.objective.keeps(7, 8) else (values.log_x.T[rows], values.log_penalty[rows])
    return Solution(game.world, evaluator.params, space, v_m, v_e, robot, residual, game.is_acyclic, *kept)


def _quick_to_index(table: Floats) -> Floats:
    """A large table stays with each goal's values together, as a copy may not fit."""
    return np.array(table, order="C") if table.nbytes <= _MOST_BYTES_TO_TRANSPOSE else table
