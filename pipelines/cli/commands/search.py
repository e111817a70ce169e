"""`humanpower search`."""

import math
from pathlib import Path
from typing import Any

import click

from ...calls import on_safety
from .. import options
from ..results import print_result, working


@click.command()
@click.option(
    "--property",
    default="no_harm",
    show_default=True,
    help="A name, or a claim such as 'humanpower.W >= idle.W'. An unknown name lists them.",
)
@click.option("--kind", type=click.Choice(["tables", "grids"]), help="By default tables, or grids if a switch matters.")
@click.option("--worlds", type=click.IntRange(1, 10_000_000), default=1000, show_default=True, help="How many to try.")
@click.option("--humans", type=click.IntRange(1, 2), help="How many humans each world has. By default either.")
@click.option(
    "--margin", type=click.FloatRange(0), default=0.05, show_default=True, help="The least breach that counts."
)
@click.option(
    "--keep",
    type=click.IntRange(0, 10_000),
    default=5,
    show_default=True,
    help="How many of the worst finds to shrink and save.",
)
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), help="Which worlds are tried. By default 0.")
@click.option("--workers", type=click.IntRange(0, 10_000), help="Search on Ray, with so many workers.")
@click.option(
    "--out", metavar="DIR", type=click.Path(path_type=Path), default="finds", show_default=True, help="Where finds go."
)
@options.steps_option
@options.empowerment_option
@options.set_option
@options.json_option
def search(settings: dict[str, str], as_json: bool, **choices: Any) -> None:
    """Look for small worlds that break a property, shrink them, and save them."""
    from ..text.audit import search_lines

    if not math.isfinite(choices["margin"]):
        raise click.BadParameter("it is not a finite number.", param_hint="'--margin'")
    with working(as_json):
        result = on_safety.search(set=settings, progress=True, **choices)
    print_result(result, as_json, lambda: search_lines(result))
