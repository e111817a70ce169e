"""What `humanpower horizons` reports, as plain data."""

from typing import Any

import numpy as np

from ...envs.errors import TooLargeError
from ...envs.horizon import EveryHorizon
from ...envs.reachable import reachable_states
from ...envs.starts import Starts, starts_name, starts_of
from ...envs.state_variables import pick_state
from ...policies.analysis.scope import refuse_partial_observation
from ...policies.errors import NotConvergedError
from ...policies.exact.solver import solve_exactly
from ...policies.progress import Progress
from ..experiments.experiment import Experiment
from ..runs.records import Record, start_record

DEFAULT_LONGEST = 50
_SHORTER = "Lower --up-to, or use a smaller world."


def study_horizons(experiment: Experiment, longest: int | None, name: str | None, progress: Progress) -> dict[str, Any]:
    """One state's record at each horizon from 1 on, and with none. docs/explanation/variants.md describes the keys."""
    settings = experiment.settings
    longest = longest or settings.horizon or DEFAULT_LONGEST
    experiment.refuse_if_wrapped("`horizons`")
    with experiment.blamed():
        world = settings.without_horizon(experiment.base_world)
        refuse_partial_observation("horizons", world)
        try:
            # Each horizon may hold every state, so this refuses a world long before its layers are listed.
            states = reachable_states(world, settings.max_states // longest).states
        except TooLargeError as error:
            error.cause, error.remedy = f"{error.cause}, too many for {longest:,} horizons", _SHORTER
            raise
        starts = starts_of(world)
        if name is not None:
            starts = Starts(states[[pick_state(world.state_names(states), name)]], np.ones(1))
        layered = EveryHorizon(world, longest, starts.states)
        try:
            finite = solve_exactly(layered, settings, settings, progress)
        except TooLargeError as error:
            error.cause, error.remedy = f"with {longest:,} horizons, {error.cause}", _SHORTER
            raise
        records = [start_record(finite, Starts(each, starts.chances)) for each in np.split(layered.beginnings, longest)]
        try:
            endless = solve_exactly(world, settings, settings, progress)
            stationary, errors = start_record(endless, starts), []
        except NotConvergedError as error:
            stationary, errors = None, [f"with no horizon: {error}"]
    return {
        "state": starts_name(world, starts),
        "converged": not errors,
        "errors": errors,
        "stationary": stationary,
        "horizons": [
            {"horizon": horizon} | record | _gaps(record, stationary) for horizon, record in enumerate(records, 1)
        ],
    }


def _gaps(record: Record, stationary: Record | None) -> dict[str, float | None]:
    if stationary is None:
        return {"V_r_gap": None, "pi_r_gap": None}
    return {
        "V_r_gap": None if None in (record["V_r"], stationary["V_r"]) else record["V_r"] - stationary["V_r"],
        "pi_r_gap": sum(abs(chance - stationary["pi_r"][action]) for action, chance in record["pi_r"].items()) / 2,
    }
