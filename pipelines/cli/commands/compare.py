"""`humanpower compare`."""

from pathlib import Path
from typing import Any

import click

from ...calls import on_sweeps
from ...support.json_text import to_json
from .. import options
from ..terminal import say
from ..text.comparison import comparison_text


@click.command()
@click.argument("runs", metavar="[SWEEP_OR_RUN]...", nargs=-1)
@click.option("--experiment", default="humanpower", show_default=True, metavar="NAME", help="The MLflow experiment.")
@click.option("--where", default="", metavar="FILTER", help="An MLflow filter, such as \"params.world = 'gate'\".")
@click.option("--metric", "metrics", multiple=True, metavar="NAME", help="A column; repeatable, * matches anything.")
@click.option(
    "--curve", "curves", multiple=True, metavar="NAME", help="A curve to draw; repeatable, * matches anything."
)
@click.option("--out", metavar="DIR", type=click.Path(path_type=Path), help="Write the table and plots here.")
@options.overwrite_option
@options.json_option
def compare(runs: tuple[str, ...], as_json: bool, **choices: Any) -> None:
    """Compare runs, with intervals over seeds.

    Give folders of runs or sweeps, or their names or ids in MLflow. With none, all of the experiment's runs count.
    """
    with options.only_results_on_stdout():
        result = on_sweeps.compare(*runs, **choices)
    say(to_json(result) if as_json else comparison_text(result), nl=False)
