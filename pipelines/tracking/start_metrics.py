"""The start's record as metrics, named alike for solved and trained runs."""

from ..runs.records import Record
from .tracker import metric_word

_MOST_NAMES = 10


def start_metrics(start: Record) -> dict[str, float | None]:
    metrics = {"start/V_r": start["V_r"], "start/U_r": start["U_r"]}
    for part in ("W", "pi_r"):
        for name, value in list(start[part].items())[:_MOST_NAMES]:
            metrics[f"start/{part}/{metric_word(name)}"] = value
    return metrics
