"""The paths of solutions, with their folds."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...envs.arrays import Floats
from .figures import figure_file

Result = Mapping[str, Any]


def plot_branches(result: Result, name: str, path: Path) -> None:
    """A column for each parameter: the watched chance above, and the robot's value at the start below."""
    with figure_file(path, width=2.5 + 4.5 * len(result["along"]), height=6.0) as figure:
        grid = figure.subplots(2, len(result["along"]), sharex="col", sharey="row", squeeze=False)
        for column, (parameter, span) in zip(grid.T, result["along"].items(), strict=True):
            for axes, key in zip(column, ("watched", "V_r"), strict=True):
                _draw(axes, result, parameter, key)
            if parameter.startswith("beta") and span["to"] > 10:
                column[1].set_xscale("symlog", linthresh=1, linscale=0.4, subs=range(2, 10))
            column[1].set(xlabel=parameter, xlim=(span["from"], span["to"]))
        grid[0, 0].set_ylabel(textwrap.fill(textwrap.shorten(result["watched"]["label"], 100), 34))
        grid[1, 0].set_ylabel("log10(−V_r) at the start")
        entries = {
            label: handle for axes in grid[0] for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=len(entries), columnspacing=1)
        figure.suptitle(name)


def _draw(axes: Axes, result: Result, parameter: str, key: str) -> None:
    def heights(points: Sequence[Result]) -> Floats:
        values = np.array([point[key] for point in points], dtype=float)
        with np.errstate(divide="ignore"):
            return np.log10(-values) if key == "V_r" else values

    def mark(positions: Sequence[float], points: Sequence[Result], label: str, **style: Any) -> None:
        if points:
            axes.plot(positions, heights(points), linestyle="", label=label, clip_on=False, **style)

    for path in (path for path in result["paths"] if path["along"] == parameter):
        label, colour = ("path (lost)", "C1") if path["lost"] else ("path", "C0")
        axes.plot([point["value"] for point in path["points"]], heights(path["points"]), color=colour, label=label)
    folds = [fold for fold in result["folds"] if fold["along"] == parameter]
    mark([fold["value"] for fold in folds], folds, "fold", marker="D", color="C3", markersize=5)
    if (current := result["along"][parameter]["current"]) is not None:
        axes.axvline(current, color="0.8", linewidth=1, zorder=0)
        for by_solve, label, face in ((True, "given by solve", "black"), (False, "other solution", "white")):
            points = [each | each["start"] for each in result["solutions"] if each["given_by_solve"] == by_solve]
            mark([current] * len(points), points, label, marker="o", color="black", markerfacecolor=face)
