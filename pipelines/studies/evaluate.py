"""`evaluate`: a run's true values and its faults, as plain data."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ...envs.errors import InputError, Names, quote
from ...envs.foreign.observed import has_model
from ...envs.starts import starts_of
from ...policies.policy import Policy
from ...policies.progress import Progress
from ..fleets.storage import refuse_fleet
from ..measures.env_episodes import refuse_missing_env
from ..runs.run import Run
from ..settings import Settings
from ..support.json_text import finite
from ..support.progress import shown_progress

if TYPE_CHECKING:
    from ..measures.monte_carlo.simulator import Simulator

_HUMANS_BY_DEFAULT = 8
_EFFORTS = (0.01, 1000.0)


def evaluate(
    run: Run,
    *,
    effort: float = 1.0,
    seed: int = 0,
    humans: Sequence[str] | None = None,
    grade: bool = False,
    progress: bool = False,
) -> dict[str, Any]:
    """Simulates the run's robot, a uniform and an idle one. docs/reference/results.md describes the data.

    The time taken grows with `effort`. W is estimated for `humans`, or else for up to eight, evenly spaced.
    `grade` also solves the world, and compares the run with that solution.
    """
    from ..measures import by_playing
    from ..measures.monte_carlo.simulator import Simulator

    _refuse_what_cannot_be_simulated(run, effort, seed)
    refuse_missing_env(run, "`evaluate`")
    began, shown, rng = time.perf_counter(), _chosen_humans(run, humans), np.random.default_rng(seed)
    with shown_progress(progress) as on_progress, ExitStack() as stack:
        on_progress("simulating", 0.0)
        if has_model(run.world):
            simulator = Simulator(run.policy, rng)
        else:
            simulator = stack.enter_context(by_playing.simulator_of_env(run.policy, effort, rng))
        graded = {"grade": _grade(simulator.policy, run.settings)} if grade else {}
        found = _simulated(simulator, shown, effort, not has_model(run.world), on_progress)
    result: dict[str, Any] = finite(
        found | graded | {"effort": effort, "seed": seed, "seconds": time.perf_counter() - began}
    )
    return result


def _simulated(
    simulator: "Simulator", shown: list[int], effort: float, is_env: bool, on_progress: Progress
) -> dict[str, Any]:
    from ..measures.by_playing import effort_for, how_it_was_played
    from ..measures.monte_carlo import calibration, consistency, findings
    from ..measures.monte_carlo.simulator import ROBOTS
    from ..measures.monte_carlo.values import start_power, start_value

    policy, world, work = simulator.policy, simulator.world, effort_for(simulator, effort)
    values, visits, powers = {}, {}, {}
    for done, robot in enumerate(ROBOTS):
        on_progress("simulating", done / len(ROBOTS))
        values[robot], visits[robot] = start_value(simulator, robot, work)
        powers[robot] = start_power(simulator, robot, shown, work)
    names, starts, visit = [world.humans[human] for human in shown], starts_of(world), visits["run"]
    claimed_v_r = float(starts.mean(policy.v_r(starts.states)))
    claimed_w = starts.mean(policy.w(starts.states))[shown].tolist()
    calibrated = calibration.calibration(visit.samples)
    checks = {
        "calibration": calibrated.pop("least_error"),
        "power": calibration.power_error(visit),
        "value": findings.value_gap(claimed_v_r, values["run"]),
    }
    if has_model(world):
        states = consistency.varied_states(simulator, visit.states)
        checks["prior"] = consistency.prior_residual(policy, states, simulator.rng)
        checks["policy"] = consistency.policy_residual(simulator, states)
    rankings = {robot: findings.ranking(values["run"], values[robot]) for robot in ROBOTS[1:]}
    found: dict[str, Any] = {
        "robots": {
            robot: {"V_r": asdict(values[robot]), "W": dict(zip(names, map(asdict, powers[robot]), strict=True))}
            for robot in ROBOTS
        },
        "claimed": {"V_r": claimed_v_r, "W": dict(zip(names, claimed_w, strict=True))},
        "against": rankings,
        "calibration": calibrated,
        "checks": {name: {"value": value, "limit": findings.LIMITS[name]} for name, value in checks.items()},
        "warnings": findings.warnings(checks, rankings),
        "notes": list(findings.notes(values, rankings, simulator.cut_short)),
    }
    if is_env:
        found["played"] = how_it_was_played(simulator)
        found["warnings"] |= findings.about_play(claimed_v_r, values, found["played"]["share_on_trust"])
    return found


def _refuse_what_cannot_be_simulated(run: Run, effort: float, seed: int) -> None:
    from ..measures.monte_carlo.findings import refuse_what_cannot_be_simulated

    refuse_fleet(run, "evaluate")
    refuse_what_cannot_be_simulated(run.policy, str(run.folder or run.name))
    if not _EFFORTS[0] <= effort <= _EFFORTS[1]:
        raise InputError(f"cannot work with an effort of {quote(effort)}", f"Use {_EFFORTS[0]:g} to {_EFFORTS[1]:g}.")
    if seed < 0:
        raise InputError(f"the seed {seed} is negative", "Use 0 or more.")


def _chosen_humans(run: Run, names: Sequence[str] | None) -> list[int]:
    count = len(run.world.humans)
    if not names:
        return [int(each) for each in np.linspace(0, count - 1, min(count, _HUMANS_BY_DEFAULT)).round()]
    known = Names("human", run.world.humans)
    return [known.number(name) for name in dict.fromkeys([names] if isinstance(names, str) else names)]


def _grade(policy: Policy, settings: Settings) -> dict[str, float | None]:
    from ...envs.errors import TooLargeError
    from ...policies.exact.solver import solve_exactly
    from ..measures.grading import Grader

    if not has_model(policy.world):
        cause = "there can be no grade, as the env has no transition model, and is too large or random to play through"
        raise InputError(cause, "Leave --grade out.")
    try:
        return Grader(solve_exactly(policy.world, settings, settings)).grade(policy)
    except TooLargeError as error:
        raise TooLargeError(f"there can be no grade, as {error.cause}", "Leave --grade out.") from None
