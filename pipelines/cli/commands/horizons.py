"""`humanpower horizons`."""

from pathlib import Path

import click

from ...experiments.experiment import load_experiment
from ...support.json_text import finite
from .. import options
from ..results import check_plot_path, print_result, working
from ..text import analysis as summaries


@click.command()
@options.world_argument
@click.option(
    "--up-to",
    "longest",
    metavar="STEPS",
    type=click.IntRange(1, 100_000),
    help="The longest horizon. By default the setting `horizon`, or else 50.",
)
@click.option("--state", metavar="NAME", help="Compare in this state, not at the start.")
@options.plot_option
@options.overwrite_option
@options.set_option
@options.json_option
def horizons(
    world: str,
    longest: int | None,
    state: str | None,
    out: Path | None,
    overwrite: bool,
    settings: dict[str, str],
    as_json: bool,
) -> None:
    """Compare finite horizons with the stationary solution."""
    from ...studies.horizons import study_horizons

    check_plot_path(out, overwrite)
    with working(as_json) as progress:
        experiment = load_experiment(world, settings)
        result = finite(study_horizons(experiment, longest, state, progress))
        if out:
            from ...pictures.horizon_plot import plot_horizons

            plot_horizons(result, experiment.name, out)
    print_result(result, as_json, lambda: summaries.horizon_lines(result, experiment.name), out)
