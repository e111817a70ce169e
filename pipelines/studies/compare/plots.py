"""What each setting does to the final metrics, and learning curves with bands."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ...pictures.figures import figure_file
from .groups import Group, in_order, label

_MOST_LINES, _MOST_PANELS, _LONGEST_LABEL = 10, 12, 50
_PANEL_WIDTH, _PANEL_HEIGHT, _CURVE_COLUMNS = 3.6, 2.7, 2
_FAMILIES = ("start/pi_r", "start/W")

Row = Mapping[str, Any]


def draw_effects(result: Mapping[str, Any], path: Path) -> bool:
    """A column for each setting, and a row for each metric. Returns whether there was anything to draw."""
    columns = {key: lines for key in result["settings"] if (lines := _lines_along(key, result["groups"]))}
    if not columns and len(result["groups"]) > 1:
        # No two groups differ in just one setting, so they stand side by side.
        whole: list[Row] = [{**group, "settings": {"settings": label(group["settings"])}} for group in result["groups"]]
        columns = {"settings": {"": whole}}
    rows: dict[str, list[str]] = {}
    for metric in result["metrics"]:
        family = metric.rpartition("/")[0]
        rows.setdefault(family if family in _FAMILIES else metric, []).append(metric)
    if not columns or not rows:
        return False
    shape = min(len(rows), _MOST_PANELS), min(len(columns), _MOST_PANELS)
    with figure_file(path, 1.5 + _PANEL_WIDTH * shape[1], _PANEL_HEIGHT * shape[0]) as figure:
        for panels, (title, metrics) in zip(
            figure.subplots(*shape, squeeze=False, sharey="row"), rows.items(), strict=False
        ):
            panels[0].set_ylabel(title)
            for axes, (key, lines) in zip(panels, columns.items(), strict=False):
                _draw_effect(axes, key, lines, metrics)
            # Panels with the same lines share the last one's legend.
            labels = [axes.get_legend_handles_labels()[1] for axes in panels]
            for axes, own, following in zip(panels, labels, [*labels[1:], None], strict=True):
                if own and own != following:
                    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), fontsize="small")
    return True


def _lines_along(key: str, groups: Sequence[Row]) -> dict[str, list[Row]]:
    """The sets of groups that differ in this setting alone, each named by what tells it from the others."""
    found: dict[tuple[tuple[str, str], ...], list[Row]] = {}
    for group in groups:
        found.setdefault(tuple(item for item in group["settings"].items() if item[0] != key), []).append(group)
    lines = {others: members for others, members in found.items() if len(members) > 1}
    shared = set.intersection(*map(set, lines)) if lines else set()
    return {label(dict(item for item in others if item not in shared)): members for others, members in lines.items()}


def _draw_effect(axes: Axes, key: str, lines: Mapping[str, Sequence[Row]], metrics: Sequence[str]) -> None:
    # Values are spaced evenly, since they may be words, 0 or inf.
    values = sorted({group["settings"][key] for members in lines.values() for group in members}, key=in_order)
    series = [(others, members, metric) for others, members in lines.items() for metric in metrics]
    for number, (others, members, metric) in enumerate(series[:_MOST_LINES]):
        found = [(group["settings"][key], point) for group in members if (point := group["metrics"][metric])]
        x = np.array([values.index(value) for value, _ in found], dtype=float)
        iqm, low, high = (np.array([point[part] for _, point in found], dtype=float) for part in ("iqm", "low", "high"))
        name = f"{metric.rpartition('/')[2] if len(metrics) > 1 else ''} {others}".strip()[:_LONGEST_LABEL]
        x += 0.03 * (number - (min(len(series), _MOST_LINES) - 1) / 2) * np.isfinite(low)
        axes.plot(x, iqm, marker="o", markersize=4, color=f"C{number}", label=f" {name}" if name else None)
        axes.vlines(x, low, high, color=f"C{number}", alpha=0.6)
    names = [value[-_LONGEST_LABEL:] for value in values]
    rotation, side = (30, "right") if sum(map(len, names)) > 32 else (0, "center")
    axes.set_xticks(range(len(values)), names, rotation=rotation, ha=side)
    axes.set_xlabel(key)
    _say_if_cut(axes, len(series))


def draw_curves(client: Any, groups: Sequence[Group], metrics: Sequence[str], path: Path) -> bool:
    """A panel for each metric, and a line with a band for each group. Returns whether there was anything to draw."""
    metrics = metrics[:_MOST_PANELS]
    if not metrics:
        return False
    groups = [group for group in groups if any(metric in run.data.metrics for run in group.runs for metric in metrics)]
    columns = min(len(metrics), _CURVE_COLUMNS)
    rows = -(-len(metrics) // columns)
    with figure_file(path, 2.5 + 1.2 * _PANEL_WIDTH * columns, 1.2 * _PANEL_HEIGHT * rows) as figure:
        lines = {}
        for place, metric in enumerate(metrics):
            axes = figure.add_subplot(rows, columns, place + 1, xlabel="updates", ylabel=metric)
            for number, group in enumerate(groups[:_MOST_LINES]):
                if curve := group.curve(client, metric):
                    steps, found = curve
                    name = f" {label(group.settings)[:_LONGEST_LABEL]} (n={len(group.runs)})"
                    lines[name] = axes.plot(steps, found.iqm, color=f"C{number}", marker=".", markersize=3)[0]
                    axes.fill_between(steps, found.low, found.high, color=f"C{number}", alpha=0.2, linewidth=0)
            if metric.endswith("_error") and axes.dataLim.y0 > 0:
                axes.set_yscale("log")
            _say_if_cut(axes, len(groups))
        figure.legend(lines.values(), lines, loc="outside right center", fontsize="small")
    return True


def _say_if_cut(axes: Axes, lines: int) -> None:
    if lines > _MOST_LINES:
        axes.set_title(f"the first {_MOST_LINES} of {lines} lines", fontsize="small")
