"""`report`: a run's page, on disk and in MLflow."""

import os
from pathlib import Path
from typing import Any

from ....envs.errors import InputError
from ....envs.foreign.observed import has_model
from ...fleets.storage import refuse_fleet
from ...runs.run import Run
from ...support.json_text import write_new
from .contents import contents
from .document import html_document
from .upload import upload_page

PAGE = "report.html"


def report(
    run: Run,
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    upload: bool = True,
    seed: int = 0,
    progress: bool = False,
) -> dict[str, Any]:
    """Writes the page to `out`, or into the run's folder.

    docs/how-to/report.md describes it, and the summary returned.
    """
    refuse_fleet(run, "report")
    if not has_model(run.world):
        cause = "`report` cannot take a PettingZoo env, which has no transition model to play episodes from"
        raise InputError(cause, "Play in the env itself, with `policy.act`.", source=str(run.folder or run.name))
    page = _place(run, out)
    data = contents(run, seed, progress)
    write_new(page, html_document(data), overwrite)
    return {
        "page": str(page),
        "bytes": page.stat().st_size,
        "states": len(data["states"]),
        "left_out": data["leftOut"],
        "uploaded": upload and upload_page(page, run.summary),
    }


def _place(run: Run, out: str | os.PathLike[str] | None) -> Path:
    if out:
        if Path(out).suffix.lower() not in (".html", ".htm"):
            raise InputError("the page is HTML", "Choose a name that ends in .html.", source=str(out))
        return Path(out)
    if run.folder is None:
        raise InputError("the run has no folder", "Name the page's file with `out`.", source=run.name)
    return run.folder / PAGE
