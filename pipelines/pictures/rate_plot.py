"""The robot's choice at the start, and the humans' power there, against a rate of failure or recovery."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .figures import figure_file
from .lines import draw_lines


def plot_rates(result: Mapping[str, Any], name: str, path: Path) -> None:
    entries = result["rates"]
    rates = [entry["rate"] for entry in entries]
    with figure_file(path, height=4.8) as figure:
        policy, power = figure.subplots(2, sharex=True, height_ratios=[2, 1])
        for axes, key in ((policy, "pi_r"), (power, "W")):
            draw_lines(axes, rates, [entry[key] for entry in entries])
            axes.axvline(result["current"], color="0.8", linewidth=1, zorder=0)
        policy.set(ylabel="pi_r", ylim=(-0.03, 1.03))
        power.set_xscale("symlog", linthresh=1e-4, linscale=0.4, subs=range(2, 10))
        power.set(ylabel="W (bits)", xlabel=f"{result['along']} (grey: the current setting)", xlim=(-2e-5, 1.2))
        figure.suptitle(f"{name}, at the start", wrap=True)
