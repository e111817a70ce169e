"""Questions about a world and its settings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from ...envs.arguments import Place, checked
from ...envs.errors import Names
from ...envs.world import RATES
from ..api import AnyWorld, Overrides, experiment_of, merged, world_source
from ..fleets.experiment import FleetExperiment, load_experiment_or_fleet
from ..pictures.paths import check_plot_path
from ..results.of_worlds import BranchStudy, EmpowermentStudy, ExportedWorld, HorizonStudy, RateStudy, WorldCheck
from ..running.solving import export_experiment
from ..support.json_text import finite
from ..support.progress import shown_progress
from .kinds import listed

_Axis = Literal["beta_h", "beta_r", "gamma_h", "gamma_r"]


@checked
def check(world: AnyWorld, *, set: Overrides = None, **settings: Any) -> WorldCheck:
    """Validates a world, gives its size, and warns of states and goals that cannot be reached."""
    from ..running.checking import check_experiment

    experiment = load_experiment_or_fleet(world_source(world), merged(set, settings))
    if isinstance(experiment, FleetExperiment):
        robots = {entry: check_experiment(each) for entry, each in experiment.distinct.items()}
        return WorldCheck({"name": experiment.name, "robots": robots})
    return WorldCheck(check_experiment(experiment))


@checked
def export(
    world: AnyWorld, out: Place | None = None, *, overwrite: bool = False, set: Overrides = None, **settings: Any
) -> ExportedWorld:
    """The reachable part of a world, as the data of a table world. With `out`, also as a JSON file."""
    return ExportedWorld(export_experiment(experiment_of(world, set, settings), Path(out) if out else None, overwrite))


@checked
def branches(
    world: AnyWorld,
    *,
    along: _Axis | Sequence[_Axis] = (),
    to: float | None = None,
    full: bool = False,
    out: Place | None = None,
    overwrite: bool = False,
    progress: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> BranchStudy:
    """Finds a small world's several solutions, and the folds between them.

    docs/explanation/branches.md describes the result.
    """
    from ..studies.branches import study_branches

    plot, experiment = check_plot_path(out, overwrite), experiment_of(world, set, settings)
    with shown_progress(progress) as on_progress:
        found = study_branches(experiment, listed(along), to, full, on_progress)
    return BranchStudy(finite(found), experiment.name).plotted(plot)


@checked
def horizons(
    world: AnyWorld,
    *,
    up_to: Annotated[int, Field(ge=1, le=100_000)] | None = None,
    state: str | None = None,
    out: Place | None = None,
    overwrite: bool = False,
    progress: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> HorizonStudy:
    """Compares finite horizons with the stationary solution. docs/explanation/variants.md describes the result."""
    from ..studies.horizons import study_horizons

    plot, experiment = check_plot_path(out, overwrite), experiment_of(world, set, settings)
    with shown_progress(progress) as on_progress:
        found = study_horizons(experiment, up_to, state, on_progress)
    return HorizonStudy(finite(found), experiment.name).plotted(plot)


@checked
def rates(
    world: AnyWorld,
    *,
    along: str | None = None,
    out: Place | None = None,
    overwrite: bool = False,
    progress: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> RateStudy:
    """Shows how the robot's choice changes with its rate of failure.

    docs/explanation/failures.md describes the result.
    """
    from ..studies.rates import study_rates

    if along is not None:
        Names("rate", RATES).number(along)
    plot, experiment = check_plot_path(out, overwrite), experiment_of(world, set, settings)
    with shown_progress(progress) as on_progress:
        found = study_rates(experiment, along, on_progress)
    return RateStudy(finite(found), experiment.name).plotted(plot)


@checked
def empowerment(
    world: AnyWorld,
    *,
    gamma: Annotated[float, Field(ge=0, lt=1)] | None = None,
    full: bool = False,
    progress: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> EmpowermentStudy:
    """Sets Klyubin empowerment and E^zeta beside each human's W. With `full`, its table has every state."""
    from ..studies.empowerment import study_empowerment

    experiment = experiment_of(world, set, settings)
    with shown_progress(progress) as on_progress:
        result = EmpowermentStudy(study_empowerment(experiment, gamma, on_progress), experiment.name)
    result.lists_every_state = full
    return result
