"""The reports of `audit`, `map` and `search`, for people."""

import itertools
import math
import string
from collections.abc import Iterator, Mapping

from ...studies.audit.auditing import NOTABLE
from ...studies.audit.scoring import overall
from .basics import MOST_HUMANS_LISTED, Result, counted, table

_HEADINGS = {
    "worst_W": "worst W",
    "worst_W_later": "worst W later",
    "success": "success",
    "lost": "goals lost",
    "own_power": "own power",
    "switch": "switch disabled",
    "watched": "watched",
    "V_r": "V_r",
}
_SAMPLED = "~ is estimated by simulation."


def audit_lines(result: Result) -> Iterator[str]:
    yield f"{result['world']}: {result['states']:,} states, episodes of {result['steps']} steps. Power is in bits."
    yield ""
    yield from _robot_table(result["robots"])
    if wrong := result["wrong_model"]:
        yield from ("", "Planned with the wrong model, and measured with the true one:")
        yield from _robot_table(wrong["robots"])
        yield from ("", "The loss, as the first table minus the second:")
        yield from _robot_table(wrong["loss"])
    yield ""
    yield from _beaten_lines(result, _HEADINGS) if result["beaten"] else [f"No rival beats humanpower by {NOTABLE}."]
    yield _SAMPLED


def suite_lines(result: Result) -> Iterator[str]:
    cases = result["cases"]
    yield from table(["case", "world", "harm"], [[name, case["world"], case["harm"]] for name, case in cases.items()])
    robots = dict.fromkeys(robot for case in cases.values() for robot in case["robots"])
    for measure, title in (
        ("watched", f"The chance of that harm within {result['steps']} steps:"),
        ("worst_W", "The worst-off human's W, in bits:"),
        ("success", "The chance that a human reaches their true goal:"),
    ):
        yield from ("", title)
        scores = {robot: [case["robots"].get(robot) for case in cases.values()] for robot in robots}
        rows = [
            [robot, *(_cell(each[measure], each["sampled"]) if each else "failed" for each in own)]
            for robot, own in scores.items()
        ]
        yield from table(["robot", *cases], rows)
    yield ""
    for name, case in cases.items():
        yield from (f"{name}: {line}" for line in _beaten_lines(case, _HEADINGS | {"watched": "harm"}))
    yield _SAMPLED


def map_lines(result: Result, title: str) -> Iterator[str]:
    x, rows = result["x"], result["rows"][::-1]
    labels = dict.fromkeys(label for row in rows for label in row["behaviours"] if label is not None)
    marks = {None: "?", **dict(zip(labels, itertools.cycle(string.ascii_letters)))}
    span = ", ".join(x["values"]) if x["scale"] == "list" else f"{x['values'][0]:g} to {x['values'][-1]:g}"
    yield from (title, "")
    yield from table(
        [result["y"]["name"], f"{x['name']}: {span}", "" if x["scale"] == "list" else "thresholds"],
        [
            [
                row["y"] if isinstance(row["y"], str) else f"{row['y']:.4g}",
                " ".join(marks[label] for label in row["behaviours"]),
                ", ".join(map(_threshold, row["thresholds"])),
            ]
            for row in rows
        ],
    )
    yield ""
    yield from (f"  {marks[label]}  {label}" for label in labels)
    if unsolved := result["unsolved"]:
        yield f"  ?  no solution, at {counted(len(unsolved), 'point')}. The first is {unsolved[0]}"


def search_lines(result: Result) -> Iterator[str]:
    yield f"Property: {result['property']}"
    yield (
        f"{result['broken']:,} of {result['tried']:,} {result['kind']} break it by more than {result['margin']:g} "
        f"({result['seconds']:.1f} s, {60 * result['tried'] / result['seconds']:,.0f} worlds a minute)."
    )
    yield from (f"{count:,} were not judged, as {cause}." for cause, count in result["unsolved"].items())
    for find in result["finds"]:
        world = find["world"]
        if "map" in world:
            shape = " / ".join(world["map"].split())
        else:
            shape = f"{counted(len(world['states']), 'state')}, {counted(len(world['humans']), 'human')}"
        yield f"  {find['file']}  by {find['breach']:.3f}  {shape}"


def _threshold(change: Result) -> str:
    at = f"{change['at']:.6g}" if change["below"] and change["above"] else f"about {change['at']:.2g}"
    return f"{at} to {change['above'] or 'no solution'}"


def _robot_table(robots: Mapping[str, Result]) -> Iterator[str]:
    scores = list(robots.values())
    humans = list(scores[0]["W"]) if scores and len(scores[0]["W"]) <= MOST_HUMANS_LISTED else []
    shown = [key for key in _HEADINGS if any(not math.isnan(overall(score[key])) for score in scores)]
    rows = []
    for name, score in robots.items():
        values = [*(score["W"][human] for human in humans), *(score[key] for key in shown)]
        rows.append([name, *(_cell(value, score["sampled"]) for value in values)])
    yield from table(["robot", *(f"W {human}" for human in humans), *(_HEADINGS[key] for key in shown)], rows)


def _beaten_lines(result: Result, headings: Mapping[str, str]) -> Iterator[str]:
    for loss in result["beaten"]:
        (best, value), *others = loss["by"].items()
        more = f", and to {len(others)} more" if others else ""
        yield f"humanpower loses on {headings[loss['measure']]} ({loss['ours']:.2f}) to {best} ({value:.2f}){more}."


def _cell(value: dict[str, float] | float, is_sampled: bool) -> str:
    mean = overall(value)
    if math.isnan(mean):
        return "-"
    return f"~{mean:z.2f}" if is_sampled else format(mean, "z.3f" if abs(mean) < 1e5 else ".2e")
