"""`humanpower branches`."""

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
    "--along",
    multiple=True,
    type=click.Choice(["beta_h", "beta_r", "gamma_h", "gamma_r"]),
    help="What to vary; repeatable. By default, each beta that matters.",
)
@click.option("--to", type=float, help="Where to stop. By default 100 or more for a beta, and 0.999 for a discount.")
@click.option("--full", is_flag=True, help="With --json, add each solution's values in every state.")
@options.plot_option
@options.overwrite_option
@options.set_option
@options.json_option
def branches(
    world: str,
    along: tuple[str, ...],
    to: float | None,
    full: bool,
    out: Path | None,
    overwrite: bool,
    settings: dict[str, str],
    as_json: bool,
) -> None:
    """Find a small world's several solutions, and the folds between them."""
    from ...studies.branches import study_branches

    if full and not as_json:
        raise click.UsageError("--full adds to the JSON, so it needs --json.")
    check_plot_path(out, overwrite)
    with working(as_json) as progress:
        experiment = load_experiment(world, settings)
        result = finite(study_branches(experiment, along, to, full, progress))
        if out:
            from ...pictures.branch_plot import plot_branches

            plot_branches(result, experiment.name, out)
    print_result(result, as_json, lambda: summaries.branch_lines(result, experiment.name), out)
