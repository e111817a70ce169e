"""Many runs: making them, and comparing them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ...envs.arguments import Place, Takes, checked
from ..api import Overrides, merged
from ..results.of_sweeps import RunComparison, SweepSummary
from ..runs.run import Run
from ..studies.compare.comparison import compare_named
from .kinds import Texts, listed

_Sweep = Annotated[
    Place | Mapping[str, Any], Takes("a sweep file's path, or its keys as a dict", (str, os.PathLike, Mapping))
]
_Compared = Annotated[
    Place | Run | SweepSummary | list[Any] | tuple[Any, ...],
    Takes("runs, their folders or MLflow ids, or sweeps", (str, os.PathLike, Run, SweepSummary, list, tuple)),
]


@checked
def sweep(
    file: _Sweep,
    *,
    out: Place | None = None,
    resume: bool = False,
    parallel: Annotated[int, Field(ge=1)] | None = None,
    progress: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> SweepSummary:
    """Solves or trains settings × seeds, measures each robot's behaviour, and compares them.

    docs/how-to/sweeps.md describes the keys of the file or dict. A trial's failure is in the summary.
    """
    from ..batches.sweeps.plan import load_plan
    from ..batches.sweeps.running import run_plan

    plan = load_plan(file, merged(set, settings))
    summary = run_plan(plan, os.fspath(out) if out else None, resume, parallel, progress)
    return SweepSummary(summary | {"comparison": summary["comparison"] and RunComparison(summary["comparison"])})


@checked
def compare(
    *runs: _Compared,
    experiment: str = "humanpower",
    where: str = "",
    metrics: Texts = (),
    curves: Texts = (),
    out: Place | None = None,
    overwrite: bool = False,
) -> RunComparison:
    """Compares runs and sweeps: objects, folders, or names and ids in MLflow. With none, all of the experiment's runs.

    With `out`, the table and plots are written to that folder. docs/reference/results.md describes the result.
    """
    given = [one for each in runs for one in (each if isinstance(each, list | tuple) else [each])]
    named = [each.mlflow_run_id if isinstance(each, SweepSummary) else each for each in given]
    folder = Path(out) if out else None
    return RunComparison(compare_named(named, experiment, where, listed(metrics), listed(curves), folder, overwrite))
