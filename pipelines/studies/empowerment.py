"""What `humanpower empowerment` reports, as plain data."""

from typing import Any

import numpy as np

from ...envs.arrays import Floats
from ...envs.starts import starts_of
from ...policies.analysis import empowerment
from ...policies.analysis.scope import refuse_partial_observation
from ...policies.exact.solution import Solution
from ...policies.exact.solver import solve_exactly
from ...policies.progress import Progress
from ..experiments.experiment import Experiment
from ..runs.records import mean_record

BOUNDED = ("E_zeta", "E_zeta_recursive")
"""The measures that the paper expects to lie below W."""
_SLACK = 1e-6
"""In bits: an excess below this may be the solver's error."""


def study_empowerment(experiment: Experiment, gamma: float | None, progress: Progress) -> dict[str, Any]:
    """docs/explanation/variants.md describes the keys."""
    world, settings = experiment.world, experiment.settings
    if gamma is None and settings.gamma_h < 1:
        gamma = settings.gamma_h
    with experiment.blamed():
        refuse_partial_observation("empowerment", world)
        solution = solve_exactly(world, settings, settings, progress)
        measures = {name: _measures(solution, human, gamma, progress) for human, name in enumerate(world.humans)}
    names, starts = world.state_names(solution.space.states), starts_of(world)
    values = {
        state: {human: {key: float(column[row]) for key, column in table.items()} for human, table in measures.items()}
        for row, state in enumerate(names)
    }
    return {
        "states": len(names),
        "zeta": settings.zeta,
        "gamma": gamma,
        "start": mean_record([values[name] for name in names[: len(starts)]], starts.chances),
        "exceeds_W": {
            human: {key: _excesses(table[key], table["W"], names) for key in BOUNDED}
            for human, table in measures.items()
        },
        "values": values,
    }


def _measures(solution: Solution, human: int, gamma: float | None, progress: Progress) -> dict[str, Floats]:
    channel, zeta = empowerment.channel_of(solution, human), solution.params.zeta
    undefined = np.full(len(solution.space), np.nan)
    return {
        "W": solution.w(solution.space.states)[:, human],
        "klyubin": empowerment.one_step(channel, 1.0),
        "E_zeta": empowerment.one_step(channel, zeta),
        "E_zeta_recursive": undefined if gamma is None else empowerment.recursive(channel, zeta, gamma, progress),
        "W_one_step": empowerment.one_step_bound(channel, zeta),
    }


def _excesses(measure: Floats, w: Floats, names: list[str]) -> dict[str, float] | None:
    """The states in which the measure is above W, and by how much, the worst first."""
    if np.isnan(measure).any():
        return None
    excess = measure - w
    return {names[row]: float(excess[row]) for row in np.argsort(-excess, kind="stable") if excess[row] > _SLACK}
