"""A map of behaviours: a strip for each value of y, cut at the thresholds along x."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.patches import Patch

from ...pictures.figures import figure_file

_MOST_TICKS, _MOST_IN_LEGEND, _LONGEST_NAME = 9, 18, 32


def plot_map(result: Mapping[str, Any], title: str, path: Path) -> None:
    x, rows = result["x"], result["rows"]
    palette = [colormaps["tab20"](index) for index in (*range(0, 20, 2), *range(1, 20, 2))]
    colours: dict[str | None, Any] = {}
    with figure_file(path) as figure:
        axes = figure.subplots()
        for height, row in enumerate(rows):
            for left, right, label in _bands(x, row):
                colour = colours.setdefault(label, "0.92" if label is None else palette[len(colours) % len(palette)])
                axes.barh(height, right - left, left=left, height=1, color=colour, linewidth=0, antialiased=False)
        if x["scale"] == "list":
            axes.set_xticks(*_ticks(x["values"]))
            axes.set_xlim(-0.5, len(x["values"]) - 0.5)
        else:
            axes.set(xscale=x["scale"], xlim=(x["values"][0], x["values"][-1]))
        axes.set_yticks(*_ticks(result["y"]["values"]))
        axes.set(xlabel=x["name"], ylabel=result["y"]["name"], ylim=(-0.5, len(rows) - 0.5))
        shown = list(colours)[:_MOST_IN_LEGEND]
        # The space keeps a name that begins with an underscore in the legend.
        names = [f" {(label or 'no solution')[:_LONGEST_NAME]}" for label in shown]
        axes.legend([Patch(color=colours[label]) for label in shown], names, loc="center left", bbox_to_anchor=(1, 0.5))
        figure.suptitle(title, wrap=True)


def _bands(x: Mapping[str, Any], row: Mapping[str, Any]) -> Iterator[tuple[float, float, str | None]]:
    if x["scale"] == "list":
        yield from ((place - 0.5, place + 0.5, label) for place, label in enumerate(row["behaviours"]))
        return
    edges = [x["values"][0], *(each["at"] for each in row["thresholds"]), x["values"][-1]]
    labels = [row["behaviours"][0], *(each["above"] for each in row["thresholds"])]
    yield from zip(edges, edges[1:], labels, strict=False)


def _ticks(values: list[float] | list[str]) -> tuple[range, list[str]]:
    places = range(0, len(values), -(-len(values) // _MOST_TICKS))
    return places, [format(values[place], ".12" if isinstance(values[place], str) else ".3g") for place in places]
