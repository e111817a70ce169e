"""`humanpower rates`."""

from pathlib import Path

import click

from ....envs.world import RATES
from ...experiments.experiment import load_experiment
from ...support.json_text import finite
from .. import options
from ..results import check_plot_path, print_result, working
from ..text import analysis as summaries


@click.command()
@options.world_argument
@click.option("--along", type=click.Choice(RATES), help="The rate to vary. By default the highest failure rate.")
@options.plot_option
@options.overwrite_option
@options.set_option
@options.json_option
def rates(
    world: str, along: str | None, out: Path | None, overwrite: bool, settings: dict[str, str], as_json: bool
) -> None:
    """Show how the robot's choice changes with its rate of failure."""
    from ...studies.rates import study_rates

    check_plot_path(out, overwrite)
    with working(as_json) as progress:
        experiment = load_experiment(world, settings)
        result = finite(study_rates(experiment, along, progress))
        if out:
            from ...pictures.rate_plot import plot_rates

            plot_rates(result, experiment.name, out)
    print_result(result, as_json, lambda: summaries.rate_lines(result, experiment.name), out)
