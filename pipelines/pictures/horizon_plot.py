"""A state's values as the horizon grows, against the stationary solution."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.ticker import MaxNLocator

from .figures import figure_file
from .lines import draw_lines


def plot_horizons(result: Mapping[str, Any], name: str, path: Path) -> None:
    entries, stationary = result["horizons"], result["stationary"]
    horizons = range(1, len(entries) + 1)
    with figure_file(path, height=7.0) as figure:
        value, power, policy = figure.subplots(3, sharex=True)
        draw_lines(value, horizons, [{"": entry["V_r"]} for entry in entries], stationary and {"": stationary["V_r"]})
        for axes, key in ((power, "W"), (policy, "pi_r")):
            draw_lines(axes, horizons, [entry[key] for entry in entries], stationary and stationary[key])
        value.set_ylabel("V_r")
        power.set_ylabel("W (bits)")
        policy.set(ylabel="pi_r", xlabel="horizon (dashed: the stationary solution)" if stationary else "horizon")
        policy.xaxis.set_major_locator(MaxNLocator(integer=True))
        figure.suptitle(f"{name}, in the state {result['state']}", wrap=True)
