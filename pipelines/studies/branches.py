"""What `humanpower branches` reports, as plain data."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...envs.arrays import Floats
from ...policies.analysis.axes import choose_axes
from ...policies.analysis.branches import Branch, BranchSurvey, Stop
from ...policies.analysis.fixed_points import chances
from ...policies.analysis.plain_pass import PlainPass
from ...policies.analysis.scope import refuse_extended_humans, refuse_partial_observation
from ...policies.bound_objective import objective_of
from ...policies.errors import NotConvergedError
from ...policies.progress import Progress
from ..experiments.experiment import Experiment
from ..runs.records import named_records, start_record

_ADVICE = "Stop sooner with --to, or lower a discount that is at or near 1."


def study_branches(
    experiment: Experiment, along: Sequence[str], to: float | None, full: bool, progress: Progress
) -> dict[str, Any]:
    """docs/explanation/branches.md describes the keys."""
    settings = experiment.settings
    with experiment.blamed():
        refuse_partial_observation("branches", experiment.world)
        objective = objective_of(experiment.world, experiment.settings)
        objective.require_papers("`branches`", 4, "rho")
        objective.require_power_from_v_e("`branches`")
        plain = PlainPass(experiment.world, settings.max_states)
        refuse_extended_humans("branches", plain.world, plain.space, settings)
        survey = BranchSurvey(plain, settings, choose_axes(plain, settings, along, to), settings, progress)
    failures = [f"{branch.failure}. {_ADVICE}" for branch in survey.branches if branch.failure]
    for axis in survey.axes:
        if all(branch.axis != axis for branch in survey.branches):
            raise NotConvergedError(f"There is no solution from which to follow {axis.name}. Lower beta_r or beta_h.")
    watched = _most_telling_chance(survey)
    worst_first = np.argsort([-unknowns["cost"][0, 0, 0] for unknowns in survey.solutions], kind="stable").tolist()
    return {
        "states": len(plain.space),
        "converged": not failures,
        "errors": failures,
        "searched": survey.is_searched,
        "cut_short": survey.is_cut_short,
        "watched": _describe_chance(plain, watched),
        "solutions": [_solution(survey, number, watched, full) for number in worst_first],
        "folds": _folds(survey, watched),
        "along": {
            axis.name: {"from": axis.low, "to": axis.high, "current": getattr(settings, axis.name)}
            for axis in survey.axes
        },
        "paths": [
            {
                "along": branch.axis.name,
                "loop": branch.is_loop,
                "lost": bool(branch.failure),
                "points": [_point(survey, branch, stop, watched) for stop in branch.stops],
            }
            for branch in survey.branches
        ],
    }


def _solution(survey: BranchSurvey, number: int, watched: int, full: bool) -> dict[str, Any]:
    plain, unknowns = survey.plain, survey.solutions[number]
    solution = plain.solution(survey.params, unknowns)
    entry = {
        "given_by_solve": number == survey.solved,
        "watched": float(chances(plain.run(survey.params, unknowns))[watched]),
        "start": start_record(solution),
        "residual": solution.residual,
    }
    return entry | ({"values": dict(named_records(solution, plain.space.states, full=True))} if full else {})


def _point(survey: BranchSurvey, branch: Branch, stop: Stop, watched: int) -> dict[str, float]:
    with np.errstate(over="ignore"):
        v_r = -np.exp(stop.unknowns["cost"][0, 0, 0])
    return {"value": stop.value, "watched": float(_chances(survey, branch, stop)[watched]), "V_r": float(v_r)}


def _folds(survey: BranchSurvey, watched: int) -> list[dict[str, Any]]:
    """Each once, though several paths may pass it."""
    folds: list[tuple[Branch, Stop]] = []
    for branch, stop in _fold_stops(survey):
        if not any(branch.axis == other.axis and _coincide(stop, known) for other, known in folds):
            folds.append((branch, stop))
    folds.sort(key=lambda fold: (fold[0].axis.name, fold[1].value))
    return [{"along": branch.axis.name} | _point(survey, branch, stop, watched) for branch, stop in folds]


def _fold_stops(survey: BranchSurvey) -> list[tuple[Branch, Stop]]:
    return [(branch, stop) for branch in survey.branches for stop in branch.stops if stop.is_fold]


def _coincide(first: Stop, second: Stop) -> bool:
    is_near = (np.allclose(table, second.unknowns[name], atol=1e-2) for name, table in first.unknowns.items())
    return math.isclose(first.value, second.value, rel_tol=1e-6) and all(is_near)


def _chances(survey: BranchSurvey, branch: Branch, stop: Stop) -> Floats:
    return chances(survey.plain.run(survey.params_at(branch.axis, stop.value), stop.unknowns))


def _most_telling_chance(survey: BranchSurvey) -> int:
    """The entry of pi_r or pi_h that varies most between the solutions, or else the folds, or else the paths' ends."""
    rows = [chances(survey.plain.run(survey.params, unknowns)) for unknowns in survey.solutions]
    if len(rows) < 2:
        rows += [_chances(survey, branch, stop) for branch, stop in _fold_stops(survey)]
    if len(rows) >= 2:
        spread = np.ptp(rows, axis=0)
    else:
        # It is drawn along every axis, so it should move along each.
        ends = [[_chances(survey, branch, branch.stops[end]) for end in (0, -1)] for branch in survey.branches]
        rows, spread = [last for _, last in ends], np.ptp(ends, axis=1).min(axis=0)
    # Of two actions, which vary equally, take the likelier.
    return int((spread + 1e-6 * np.mean(rows, axis=0)).argmax())


def _describe_chance(plain: PlainPass, place: int) -> dict[str, str | None]:
    world, states = plain.world, plain.space.states
    tables: list[tuple[int, Sequence[str | None]]] = [(0, [None])]
    for agent, goals in tables + [(human.number + 1, world.goals[human.number]) for human in plain.seekers]:
        shape = (len(states), len(world.actions[agent]), len(goals))
        if place < (size := int(np.prod(shape))):
            break
        place -= size
    state, action, goal = map(int, np.unravel_index(place, shape))
    where, move = world.state_names(states[[state]])[0], world.actions[agent][action]
    label = f"pi_h({move}) of {world.agents[agent]} for {goals[goal]}" if agent else f"pi_r({move})"
    names = {"agent": world.agents[agent], "state": where, "goal": goals[goal], "action": move}
    return names | {"label": f"{label} in {where}"}
