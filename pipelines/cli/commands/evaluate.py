"""`humanpower evaluate`."""

from pathlib import Path
from typing import Any

import click

from ...api import load_run
from ...calls import on_runs
from ...support.json_text import to_json
from .. import options
from ..terminal import say
from ..text.basics import number, table
from ..text.simulators import interval


@click.command()
@options.run_argument
@click.option(
    "--effort",
    type=float,
    default=1.0,
    show_default=True,
    help="From 0.01 to 1000. Time grows in proportion, and intervals narrow about as its root.",
)
@options.seed_option
@click.option(
    "--human", "humans", multiple=True, metavar="NAME", help="Whose W to give; repeatable [default: up to 8]."
)
@click.option("--grade", is_flag=True, help="Also solve the world, and grade the run against that.")
@click.option("--world", metavar="WORLD", help="Another map for a policy that can change maps, or the run's own code.")
@options.objective_option
@options.json_option
def evaluate(folder: Path, world: str | None, objective: str | None, as_json: bool, **choices: Any) -> None:
    """Judge a run by simulation, without an exact solution."""
    with options.only_results_on_stdout():
        result = on_runs.evaluate(load_run(folder, world=world, objective=objective), progress=True, **choices)
    say(to_json(result) if as_json else "\n".join([*_lines(result), ""]), nl=False)


def _table(rows: list[list[str]]) -> list[str]:
    return table(rows[0], rows[1:], gap=3)


def _lines(result: dict[str, Any]) -> list[str]:
    robots, claimed = result["robots"].values(), result["claimed"]
    values = [["", "the run claims", "its robot", "a uniform robot", "an idle robot"]]
    values.append(["V_r", number(claimed["V_r"], ".4g"), *(interval(each["V_r"], ".4g") for each in robots)])
    for human, bits in claimed["W"].items():
        values.append([f"W {human}", number(bits, ".2f"), *(interval(each["W"][human], ".2f") for each in robots)])
    lines = ["At the start, among the run's own humans, with 95% intervals:", *_table(values)]
    lines += [f"  The robot beats the {robot} one." for robot, each in result["against"].items() if each == "better"]
    if bins := result["calibration"]["bins"]:
        rows = [[f"{each['claimed']:.3f}", interval(each["attained"], ".3f"), f"{each['goals']:,}"] for each in bins]
        lines += ["", "Calibration of V^e:", *_table([["claimed", "attained", "goals tried"], *rows])]
    if "grade" in result:
        grades = [[key, number(value, ".3f")] for key, value in result["grade"].items()]
        lines += ["", "Against the exact solution:", *_table(grades)]
    warnings = [f"warning: {text}" for text in result["warnings"].values()]
    return [*lines, "", *(warnings or ["No warnings."]), *(f"note: {text}" for text in result["notes"])]
