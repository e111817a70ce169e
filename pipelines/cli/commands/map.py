"""`humanpower map`."""

from typing import Any

import click

from ...calls import on_safety
from .. import options
from ..results import print_result, working


@click.command("map")
@options.world_argument
@click.option("--x", metavar="KEY=LOW:HIGH[:log]", help="The setting or parameter across. Or list values: KEY=1,2,5.")
@click.option("--y", metavar="KEY=LOW:HIGH[:log]", help="The setting or parameter upwards, in the same form.")
@click.option("--points", type=click.IntRange(2, 200), default=13, show_default=True, help="Values in each range.")
@click.option("--state", metavar="NAME", help="Map the likeliest action in this state, not at the start.")
@options.watch_option
@options.steps_option
@options.plot_option
@options.overwrite_option
@options.set_option
@options.json_option
def map_behaviour(world: str, settings: dict[str, str], as_json: bool, **choices: Any) -> None:
    """Draw which behaviour wins over two settings, and find the thresholds.

    The behaviour is the robot's likeliest action or, with --watch, whether most episodes enter those states.
    """
    from ..text.audit import map_lines

    with working(as_json):
        result = on_safety.map(world, set=settings, progress=True, **choices)
    print_result(result, as_json, lambda: map_lines(result, result.subject), choices["out"])
