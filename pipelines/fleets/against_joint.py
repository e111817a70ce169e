"""The approximation against the exact solution of the joint world."""

import math
from typing import Any

import numpy as np

from ...envs.arrays import Floats
from ...envs.errors import InputError
from ...envs.reachable import joint_action_count
from ...policies.errors import NotConvergedError, PowerlessHumanError
from ...policies.exact.solution import Solution
from ...policies.exact.solver import evaluate, solve_exactly
from ...policies.progress import Progress
from ..support.json_text import finite
from .run import FleetRun

# One world has one of each. beta_h and nu_h may differ, since they belong to a human.
_ONE_FOR_ALL = ("zeta", "xi", "gamma_h", "eps_x", "expected_robot")


def against_joint(run: FleetRun, joint_limit: int, progress: Progress) -> dict[str, Any]:
    """The summary's `states`, `joint` and `joint_skipped`."""
    if not (obstacle := _obstacle(run, joint_limit)):
        try:
            exact = solve_exactly(run.world, run.settings, run.settings, progress)
            return {"states": len(exact.space), "joint": finite(_measures(run, exact)), "joint_skipped": None}
        except InputError as error:
            obstacle = error.cause
        except NotConvergedError:
            obstacle = "the exact solver did not converge on it"
    return {"states": None, "joint": None, "joint_skipped": obstacle}


def _obstacle(run: FleetRun, joint_limit: int) -> str | None:
    robots = run.robots.values()
    sizes = [each.summary["states"] for each in robots]
    if None in sizes or math.prod(sizes) * math.prod(joint_action_count(each.world) for each in robots) > joint_limit:
        return f"it may have more than joint_limit = {joint_limit:,} pairs of a state and a joint action"
    if run.world.is_partially_observed:
        return "a world is partially observed"
    if any(each.settings.lambda_beliefs for each in robots):
        return "lambda_beliefs is not a sum over the robots' worlds"
    differing = [key for key in _ONE_FOR_ALL if len({getattr(each.settings, key) for each in robots}) > 1]
    return f"the robots differ in {', '.join(differing)}" if differing else None


def _measures(run: FleetRun, exact: Solution) -> dict[str, float]:
    policy, states, start = run.policy, exact.space.states, run.world.start[None]

    def true_value(pi_r: Floats) -> float:
        try:
            return float(evaluate(exact, pi_r).v_r(start)[0])
        except PowerlessHumanError:
            return -math.inf

    v_r, achieved = float(exact.v_r(start)[0]), true_value(policy.pi_r(states))
    alone = true_value(policy.pi_r_alone(states)) if policy.world.encounters else achieved
    return {
        "V_r": v_r,
        "error": float(policy.v_r(start)[0]) - v_r,
        "largest_relative_error": float(np.abs(np.expm1(policy.log_cost(states) - exact.robot(states).log_cost)).max()),
        "regret": v_r - achieved,
        "regret_alone": v_r - alone,
    }
