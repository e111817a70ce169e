"""`compare`."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ....envs.errors import InputError, quote, suggest
from ....envs.files.text import write_text
from ...support.json_text import finite
from .groups import NOT_SET, Group, grouped, is_number
from .reading import find_runs, reading_mlflow

TABLE, EFFECTS, CURVES = "table.csv", "effects.png", "curves.png"

# Of each, the first set that the runs have anything of.
_USUAL_METRICS = (("grade/*", "start/V_r", "run/seconds"), ("start/pi_r/*", "start/W/*", "start/V_r"), ("run/*",))
_USUAL_CURVES = (("phase?/*_error", "phase2/score"), ("phase?/*_loss", "phase2/start_V_r"))
_PARTS = ("iqm", "low", "high", "seeds")


def compare(
    *runs: str,
    experiment: str = "humanpower",
    where: str = "",
    metrics: Sequence[str] = (),
    curves: Sequence[str] = (),
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Compares sweeps and runs in MLflow, given by name or id; or else all of the experiment's runs.

    With `out`, the table and plots are written to that folder. docs/sweeps.md describes the result.
    """
    folder = Path(out) if out else None
    if curves and not folder:
        raise InputError("curves are drawn into a folder", "Add --out DIR.")
    if folder and not overwrite and any((folder / name).exists() for name in (TABLE, EFFECTS, CURVES)):
        raise InputError("it holds a comparison", "Choose another --out, or add --overwrite.", source=str(folder))
    with reading_mlflow() as client:
        return compare_runs(client, find_runs(client, runs, experiment, where), metrics, curves, folder)


def compare_runs(
    client: Any, runs: Sequence[Any], metrics: Sequence[str], curves: Sequence[str], folder: Path | None
) -> dict[str, Any]:
    finished = [run for run in runs if run.info.status == "FINISHED"]
    if not finished:
        cause = f"none of the {len(runs)} runs has finished" if runs else "there are no such runs"
        raise InputError(cause, "Name other runs, or another --experiment.")
    groups, known = grouped(finished), sorted({name for run in finished for name in run.data.metrics})
    metrics, curves = _chosen(metrics, _USUAL_METRICS, known), _chosen(curves, _USUAL_CURVES, known)
    result: dict[str, Any] = {
        "settings": list(groups[0].settings),
        "metrics": metrics,
        "groups": [finite(_row(group, metrics)) for group in groups],
        "unfinished": len(runs) - len(finished),
        "repeated": len(finished) - sum(len(group.runs) for group in groups),
        "files": [],
    }
    if folder:
        from .plots import draw_curves, draw_effects

        write_text(folder / TABLE, _csv(result))
        drawn = {
            TABLE: True,
            EFFECTS: draw_effects(result, folder / EFFECTS),
            CURVES: draw_curves(client, groups, curves, folder / CURVES),
        }
        for name, is_new in drawn.items():
            if is_new:
                result["files"].append(str(folder / name))
            else:
                (folder / name).unlink(missing_ok=True)
    return result


def _chosen(patterns: Sequence[str], usual: Iterable[Sequence[str]], known: Sequence[str]) -> list[str]:
    def matches(pattern: str) -> list[str]:
        return [name for name in known if fnmatchcase(name, pattern)]

    for pattern in patterns:
        if not matches(pattern):
            raise InputError(f"no run has the metric {quote(pattern)}", suggest(pattern, known))
    patterns = patterns or next((each for each in usual if matches(each[0])), ())
    return list(dict.fromkeys(name for pattern in patterns for name in matches(pattern)))


def _row(group: Group, metrics: Sequence[str]) -> dict[str, Any]:
    return {
        "settings": dict(group.settings),
        "runs": [run.info.run_id for run in group.runs],
        "metrics": {metric: group.final(metric) for metric in metrics},
    }


def _csv(result: dict[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*result["settings"], *(f"{metric} {part}" for metric in result["metrics"] for part in _PARTS)])
    for group in result["groups"]:
        cells = (found and found[part] for found in group["metrics"].values() for part in _PARTS)
        writer.writerow([*map(_not_a_formula, group["settings"].values()), *cells])
    return text.getvalue()


def _not_a_formula(setting: str) -> str:
    """After an apostrophe, if a spreadsheet would run it. Numbers stay numbers."""
    is_formula = setting.lstrip().startswith(("=", "+", "-", "@")) and setting != NOT_SET and not is_number(setting)
    return f"'{setting}" if is_formula else setting
