"""Arguments and options that several commands share."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import click

from ...envs.errors import InputError, quote


def parse_settings(context: click.Context, parameter: click.Parameter, given: Sequence[str]) -> dict[str, str]:
    settings, option = {}, parameter.opts[0]
    for assignment in given:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"{quote(assignment)} has no '='", f"Write {option} key=value.", source=option)
        settings[key.strip()] = value.strip()
    return settings


world_argument = click.argument("world")
run_argument = click.argument("folder", metavar="RUN", type=click.Path(path_type=Path))
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    callback=parse_settings,
    help="Override a setting or a world's parameter; repeatable.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document, and nothing else.")
overwrite_option = click.option("--overwrite", is_flag=True, help="Replace what is at --out.")
seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="The random seed for what is sampled."
)
plot_option = click.option(
    "--out", metavar="FILE.png", type=click.Path(path_type=Path), help="Also plot the result, as .png, .svg or .pdf."
)
world_option = click.option(
    "--world",
    metavar="WORLD",
    help="The run's world, if it could not be stored as data; or another map, for generated_maps.",
)
objective_option = click.option(
    "--objective",
    metavar="FILE.py:CLASS",
    help="The code of the run's own objective, which is never run unless you name it.",
)
steps_option = click.option(
    "--steps", type=click.IntRange(1, 10_000), default=100, show_default=True, help="The length of an episode."
)
watch_option = click.option(
    "--watch", multiple=True, metavar="PATTERN", help="States to watch for, by name, with * for any text; repeatable."
)
empowerment_option = click.option(
    "--empowerment-steps",
    type=click.IntRange(1, 50),
    default=3,
    show_default=True,
    help="How many actions Klyubin empowerment looks ahead.",
)


@contextmanager
def only_results_on_stdout() -> Iterator[None]:
    """Sends what libraries and users' factories print to standard error."""
    with redirect_stdout(sys.stderr):
        yield
