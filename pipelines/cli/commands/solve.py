"""`humanpower solve`."""

from typing import Any

import click

from ....policies.errors import NotConvergedError
from ... import api
from ...fleets.run import FleetRun
from ...runs.destination import without_credentials
from ...support.json_text import to_json
from .. import options
from ..terminal import say
from ..text.basics import number, start_lines, uneven_tie_lines
from ..text.fleet import fleet_text


@click.command()
@options.world_argument
@click.option("--out", metavar="DIR", help="Store the run and its pictures in this folder, or at this URI.")
@options.overwrite_option
@options.set_option
@click.option("--both-starts", is_flag=True, help="Solve a cyclic world from a second start too, and compare.")
@options.json_option
def solve(
    world: str, out: str | None, overwrite: bool, settings: dict[str, str], both_starts: bool, as_json: bool
) -> None:
    """Solve a world exactly."""
    try:
        with options.only_results_on_stdout():
            run = api.solve(world, out=out, overwrite=overwrite, both_starts=both_starts, set=settings, progress=True)
    except NotConvergedError as error:
        if as_json:
            say(to_json({"converged": False, "start": None, "error": str(error)}), nl=False)
        raise
    summary = run.summary
    if as_json:
        say(to_json(summary), nl=False)
        return
    if isinstance(run, FleetRun):
        say(fleet_text(run), nl=False)
        return
    headline = f"{run.name}: {summary['states']:,} states, solved in {summary['seconds']:.2f} s"
    notes = [*uneven_tie_lines(summary), *_uniqueness_lines(summary)]
    say("\n".join([f"{headline} (residual {summary['residual']:.1e})", *start_lines(run), *notes]))
    if out:
        say(f"Stored in {without_credentials(out)}")


def _uniqueness_lines(summary: dict[str, Any]) -> list[str]:
    second = summary["second_start"]
    if summary["unique"]:
        return []
    if second is None:
        return ["The world has cycles, so it may have other solutions. --both-starts looks for one."]
    if second["differs"] is None:
        return [f"The second start gave no answer: {second['error']}"]
    if not second["differs"]:
        return ["The second start gives the same answer, which does not rule out others."]
    gaps = second["largest_differences"]
    return [
        f"The answers differ: the second start finds another solution, with V_r = {number(second['start']['V_r'])}.",
        f"  V^m differs by up to {gaps['V_m']:.3g}, and pi_r by up to {gaps['pi_r']:.3g}.",
        f"  To get it: --set prior_start={second['prior_start']} --set robot_start={second['robot_start']}",
    ]
