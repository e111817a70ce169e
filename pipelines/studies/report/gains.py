"""Who gains and who pays: each human's power with the run's robot and with plain ones, and the robots' V_r."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from ....envs.arrays import Floats
from ....envs.choices import uniform_over
from ....envs.errors import HumanpowerError, InputError
from ....envs.grid.unwrapping import grid_of
from ....envs.reachable import batches, joint_action_count
from ....envs.starts import starts_of
from ....policies.exact.solution import Solution
from ....policies.exact.solver import evaluate_leniently
from ....policies.papers_form import SumOverHumans
from ....policies.policy import Policy
from ....policies.progress import Progress
from ...runs.run import Run
from .. import evaluate as evaluation
from ..explain.futures import StateChain
from .scope import Scope

_EFFORT = 0.5
_MOST_PAIRS_TO_FOLLOW = 20_000_000


def exact_gains(run: Run, exact: Solution, scope: Scope, progress: Progress) -> dict[str, Any]:
    """For each robot that can be evaluated, its true V_r, and the humans' W_h at the start and in the long run."""
    starts, states = starts_of(run.world), exact.space.states
    allowed = run.world.allowed(states, 0)
    truths: dict[str, Policy | None] = {"run": exact}
    if run.policy is not exact:
        pi_r = np.concatenate([run.policy.pi_r(piece) for piece in batches(states, 25)])
        truths["run"] = _evaluated(exact, pi_r, progress)
    truths["uniform"] = _evaluated(exact, uniform_over(allowed), progress)
    truths["idle"] = _evaluated(exact, np.eye(allowed.shape[1])[allowed.argmax(axis=1)], progress)
    known = {robot: truth for robot, truth in truths.items() if truth}
    v_r = {robot: float(starts.mean(truth.v_r(starts.states))) for robot, truth in known.items()}
    bits = {"start": {robot: starts.mean(scope.bits(truth, starts.states)) for robot, truth in known.items()}}
    # At gamma_r = 0 the long run would be the start again.
    if exact.params.gamma_r and len(states) * joint_action_count(run.world) <= _MOST_PAIRS_TO_FOLLOW:
        chain = StateChain(exact, exact.space, progress)
        bits["longRun"] = {robot: _long_run(chain, truth, scope) for robot, truth in known.items()}
    return {
        "method": "exact",
        "W": {
            when: {robot: [{"value": w} for w in own.tolist()] for robot, own in each.items()}
            for when, each in bits.items()
        },
        "V_r": {robot: {"value": value} for robot, value in v_r.items() if not math.isnan(value)},
        "idlePasses": bool(allowed[allowed.sum(axis=1) > 1, 0].all()),
        "warnings": [],
    }


def _evaluated(exact: Solution, pi_r: Floats, progress: Progress) -> Solution | None:
    with suppress(HumanpowerError):
        return evaluate_leniently(exact, pi_r, progress)
    return None


def _long_run(chain: StateChain, robot: Policy, scope: Scope) -> Floats:
    """For each human, the steady W_h that gives the same discounted sum of their term in the paper's eq. 8."""
    params, starts = chain.policy.params, starts_of(chain.policy.world)
    first = np.zeros((1, len(chain.space)))
    first[0, chain.space.numbers(starts.states)] = starts.chances
    visits = chain.visits_under(robot)(first)[0]
    log_x = math.log(2) * scope.bits(robot, chain.space.states[visits > 0])
    return SumOverHumans.of(params).steady_log_x(log_x, visits[visits > 0] / visits.sum()) / math.log(2)


def simulated_gains(run: Run, scope: Scope, seed: int, show_progress: bool) -> dict[str, Any]:
    """The same at the start, with 95% intervals, or no figures where the world cannot be simulated either."""
    names = [run.world.humans[human] for human in scope.humans]
    try:
        result = evaluation.evaluate(run, effort=_EFFORT, seed=seed, humans=names, progress=show_progress)
    except InputError as error:
        warning = f"The run could not be checked by simulation: {error.cause}."
        return {"method": None, "W": {}, "V_r": {}, "idlePasses": False, "warnings": [warning]}
    return {
        "method": "simulated",
        "W": {"start": {robot: list(each["W"].values()) for robot, each in result["robots"].items()}},
        "V_r": {robot: each["V_r"] for robot, each in result["robots"].items()},
        "idlePasses": grid_of(run.world) is not None,
        "warnings": list(result["warnings"].values()),
    }
