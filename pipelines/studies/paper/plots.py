"""What the situations' figures share."""

from collections.abc import Iterable, Mapping

from matplotlib.axes import Axes


def curves(
    axes: Axes, xs: Iterable[float], named: Mapping[str, Iterable[float]], style: str = "-", legend: bool = True
) -> None:
    points = list(xs)
    for label, values in named.items():
        axes.plot(points, list(values), style, label=label, markersize=4)
    if legend and len(axes.get_legend_handles_labels()[1]) > 1:
        axes.legend()


def mark(axes: Axes, x: float, label: str) -> None:
    """A threshold, as an upright line."""
    axes.axvline(x, color="grey", linestyle=":")
    axes.annotate(label, (x, 0.1), xycoords=("data", "axes fraction"), xytext=(4, 0), textcoords="offset points")
