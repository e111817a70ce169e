"""What `humanpower rates` reports, as plain data."""

from typing import Any

from ...envs.errors import InputError
from ...envs.failures import RatesTooHighError
from ...envs.world import FAILURE_RATES, RATES
from ...policies.errors import NotConvergedError
from ...policies.exact.solver import solve_exactly
from ...policies.progress import Progress, quiet
from ..experiments.experiment import Experiment
from ..runs.records import start_record

_TRIED = (0.0, *(float(f"{digits}e{power}") for power in range(-4, 0) for digits in (1, 1.5, 2, 3, 5, 7)), 1.0)


def study_rates(experiment: Experiment, along: str | None, progress: Progress) -> dict[str, Any]:
    """The start's record as one rate grows and the others stay. docs/explanation/failures.md describes the keys."""
    given = {name: getattr(experiment.settings, name) for name in RATES}
    along = along or max(FAILURE_RATES, key=given.__getitem__)
    entries, errors = [], []
    experiment.refuse_if_wrapped("`rates`")
    with experiment.blamed():
        can_fail = experiment.settings.without_horizon(experiment.base_world) is not experiment.base_world
        if along not in FAILURE_RATES and not can_fail:
            raise InputError("a robot that never fails cannot recover", "Give it a `defunct_rate` too.")
        rates = sorted({*_TRIED, given[along]})
        for done, rate in enumerate(rates):
            progress(along, done / len(rates))
            settings = experiment.settings.model_copy(update={along: rate})
            try:
                solution = solve_exactly(settings.wrap(experiment.base_world), settings, settings, quiet)
            except RatesTooHighError:
                if rate <= given[along]:
                    raise
                break
            except NotConvergedError as error:
                errors.append(f"at {along} {rate:g}: {error}")
            else:
                entries.append({"rate": rate} | start_record(solution))
    if not entries:
        raise NotConvergedError(errors[0])
    return {"along": along, "current": given[along], "converged": not errors, "errors": errors, "rates": entries}
