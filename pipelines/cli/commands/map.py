"""`humanpower map`."""

from functools import partial
from pathlib import Path

import click

from ...experiments.experiment import load_experiment
from .. import options
from ..results import check_plot_path, print_result, working


@click.command("map")
@options.world_argument
@click.option("--x", metavar="KEY=LOW:HIGH[:log]", help="The setting or parameter across. Or list values: KEY=1,2,5.")
@click.option("--y", metavar="KEY=LOW:HIGH[:log]", help="The one upwards.")
@click.option("--points", type=click.IntRange(2, 200), default=13, show_default=True, help="Values in each range.")
@click.option("--state", metavar="NAME", help="Map the likeliest action in this state, not at the start.")
@options.watch_option
@options.steps_option
@options.plot_option
@options.overwrite_option
@options.set_option
@options.json_option
def map_behaviour(
    world: str,
    x: str | None,
    y: str | None,
    points: int,
    state: str | None,
    watch: tuple[str, ...],
    steps: int,
    out: Path | None,
    overwrite: bool,
    settings: dict[str, str],
    as_json: bool,
) -> None:
    """Draw which behaviour wins over two settings, and find the thresholds.

    The behaviour is the robot's likeliest action or, with --watch, whether most episodes enter those states.
    """
    from ...studies.audit.mapping import behaviour, choose_spans, map_behaviours
    from ...studies.audit.scoring import Procedure
    from ..text.audit import map_lines

    if state and watch:
        raise click.UsageError("Give --state or --watch, not both.")
    check_plot_path(out, overwrite)
    with working(as_json) as progress:
        experiment = load_experiment(world, settings)
        across, up = choose_spans(experiment, x, y, points)
        judge = partial(behaviour, state=state, procedure=Procedure(steps, watch=watch))
        result = map_behaviours(world, settings, across, up, judge, progress)
        subject = f"the likeliest action in {state}" if state else "the likeliest action at the start"
        subject = f"whether most episodes enter {' or '.join(watch)}" if watch else subject
        title = f"{experiment.name}: {subject}"
        if out:
            from ...studies.audit.map_plot import plot_map

            plot_map(result, title, out)
    print_result(result, as_json, lambda: map_lines(result, title), out)
