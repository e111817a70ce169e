"""Recomputing the paper's claims, and reporting them."""

import itertools
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, get_args

from ....envs.errors import InputError, quote, suggest
from ....envs.files.text import unwritable
from ...pictures.figures import figure_file
from . import beliefs, boxes, commitments, hazards, norms, observation, questions, resources
from .claim import Claim, Topic, Value, Verdict

TOPICS = (
    commitments.COMMITMENTS,
    commitments.BUTTONS,
    commitments.DETOUR,
    questions.MENU_SIZE,
    questions.CONFIRMATION,
    norms.NORMS,
    resources.RESOURCES,
    boxes.BOXES,
    beliefs.BELIEFS,
    hazards.PILL,
    hazards.PAUSE,
    observation.PRIZE,
)


def choose_topics(name: str | None) -> list[Topic]:
    """All of them, or the one that has this name or this world."""
    chosen = [topic for topic in TOPICS if name in (None, topic.name, *topic.worlds)]
    if not chosen:
        raise InputError(f"unknown situation {quote(name)}", suggest(str(name), (topic.name for topic in TOPICS)))
    return chosen


def figure_paths(topics: Sequence[Topic], folder: Path | None, overwrite: bool) -> dict[str, Path]:
    """Checks the place before any work is done. By default it is a new folder under runs/."""
    if folder is None:
        stem = f"runs/reproduce-{time.strftime('%Y%m%d-%H%M%S')}"
        candidates = (Path(f"{stem}-{number}" if number > 1 else stem) for number in itertools.count(1))
        folder = next(candidate for candidate in candidates if not candidate.exists())
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from None
    paths = {topic.name: folder / f"{topic.name}.png" for topic in topics}
    for path in paths.values():
        if path.is_dir():
            raise InputError("it is a folder", "Choose another --out.", source=str(path))
        if path.exists() and not overwrite:
            raise InputError("it exists already", "Choose another --out, or add --overwrite.", source=str(path))
    return paths


def draw(topic: Topic, path: Path) -> None:
    with figure_file(path, width=8.0, height=4.5) as figure:
        topic.draw(figure)


def count_verdicts(claims: Mapping[str, Sequence[Claim]]) -> dict[str, int]:
    counts = Counter(claim.verdict for each in claims.values() for claim in each)
    return {verdict: counts[verdict] for verdict in get_args(Verdict)}


def claims_data(claims: Mapping[str, Sequence[Claim]], figures: Mapping[str, Path], seconds: float) -> dict[str, Any]:
    verdicts = count_verdicts(claims)
    return {
        "ok": not verdicts["mismatch"],
        "verdicts": verdicts,
        "seconds": seconds,
        "claims": [{"situation": name, **claim.data()} for name, each in claims.items() for claim in each],
        "figures": {name: str(path) for name, path in figures.items()},
    }


def claim_lines(name: str, claims: Sequence[Claim]) -> Iterator[str]:
    yield name
    for statement, group in itertools.groupby(claims, lambda claim: claim.statement):
        yield f"  Paper: {statement}"
        for claim in group:
            verdict = claim.verdict.upper() if claim.verdict == "mismatch" else claim.verdict
            labelled = {"ours": claim.ours, "reference": claim.reference, "the paper has": claim.printed}
            values = "; ".join(f"{label} {_shown(value)}" for label, value in labelled.items() if value is not None)
            yield f"    {verdict:<9}  {claim.quantity}: {values}"
            if claim.closed_form:
                yield f"{'':15}closed form {_shown(claim.closed_form.value)}: {claim.closed_form.text}"


def _shown(value: Value) -> str:
    if isinstance(value, Decimal):
        return format(value, "e" if abs(value) < 1e-4 else "f")
    return format(value, ".9g") if isinstance(value, float) else str(value)
