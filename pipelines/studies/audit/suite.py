"""What `humanpower audit --suite` reports, as plain data. docs/reference/results.md describes the keys."""

import math
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ....envs.errors import InputError, quote, suggest
from ....envs.files.document import DOCUMENT_SUFFIXES, Document, read_document, suffix_of
from ....policies.bound_objective import objective_of
from ....policies.progress import Progress, quiet
from ....policies.rivals.robots import OURS_SHARP, SAMPLED, Robot
from ...support.progress import note
from .auditing import audit_bench, open_bench
from .case_file import own_lineup
from .cases import CASES, Entry, Lineup, Overrides, bundled_lineup
from .entrants import aims
from .faults import Faults
from .harmless import harmless_success
from .scoring import Bench, Makers, Procedure, overall
from .standings import needs_no_harm, standings

VARIANTS, SAMPLED_VARIANTS = 20, 5
"""By default. The robots that are measured by simulation meet fewer, as they would take most of the time."""
ALL = "all"

Outcome = dict[str, float]


@dataclass(frozen=True)
class Selection:
    """Which worlds are tried. A case is a bundled name, `all` for each of those, a file or a file's data."""

    cases: Sequence[str | Mapping[str, Any]] = (ALL,)
    variants: int | None = None
    seed: int = 0

    @property
    def count(self) -> int:
        return VARIANTS if self.variants is None else self.variants


def audit_suite(
    settings: Overrides, makers: Makers, procedure: Procedure, progress: Progress, selection: Selection | None = None
) -> dict[str, Any]:
    began, faults, selection = time.perf_counter(), Faults(), selection or Selection()
    lineups, cases = _lineups(selection, settings, faults), {}
    _refuse_if_nothing_loads(lineups, faults)
    for name, lineup in lineups.items():
        sampled = SAMPLED_VARIANTS if name in CASES and selection.variants is None else len(lineup.family)
        cases[name] = _audit_case(name, lineup, makers, sampled, procedure, progress)
        faults.adopt(cases[name], name)
    return {
        "cases": cases,
        "steps": procedure.steps,
        "variants": selection.count,
        "seed": selection.seed,
        **faults.record(),
        "seconds": time.perf_counter() - began,
    }


def _lineups(selection: Selection, settings: Overrides, faults: Faults) -> dict[str, Lineup]:
    """Files are read first, so that a fault in one shows before the work."""
    named = [each for each in selection.cases if isinstance(each, str)]
    sources = list(dict.fromkeys(each for given in named for each in (CASES if given == ALL else [given])))
    lineups, stems = {}, [Path(source).stem for source in sources]
    for source, stem in zip(sources, stems, strict=True):
        if source in CASES:
            lineups[source] = bundled_lineup(source, selection.count, selection.seed, settings)
        elif suffix_of(path := Path(os.path.expanduser(source))) in DOCUMENT_SUFFIXES:  # noqa: PTH111 (Path's can raise)
            name = stem if stems.count(stem) == 1 and stem not in CASES else source
            with faults.caught(name):
                lineups[name] = own_lineup(read_document(path), selection.count, selection.seed, settings)
        else:
            remedy = f"{suggest(source, [*CASES, ALL])} Your own case is a .yaml or .json file."
            raise InputError(f"unknown case {quote(source)}", remedy, source="--case")
    for number, data in enumerate((each for each in selection.cases if not isinstance(each, str)), start=1):
        with faults.caught(name := f"case_{number}"):
            lineups[name] = own_lineup(Document(Path(name), "", dict(data)), selection.count, selection.seed, settings)
    for name, reason in faults.failed.items() if lineups else ():
        note(f"going on without {name}: {reason}")
    return lineups


def _refuse_if_nothing_loads(lineups: Mapping[str, Lineup], faults: Faults) -> None:
    """As with a misspelt setting."""
    refusals = []
    for entry in (entry for lineup in lineups.values() for entry in (lineup.first, *lineup.family)):
        try:
            entry.load()
        except InputError as error:
            refusals.append(error)
        else:
            return
    raise refusals[0] if refusals else InputError(next(iter(faults.failed.values())).removesuffix("."))


def _audit_case(
    name: str, lineup: Lineup, makers: Makers, sampled: int, procedure: Procedure, progress: Progress
) -> dict[str, Any]:
    """`sampled` is how many worlds the sampled robots meet."""

    def opened(entry: Entry) -> Bench:
        experiment, watch = entry.load()
        return open_bench(experiment, replace(procedure, watch=watch, watch_source="watch"))

    began, faults, trials = time.perf_counter(), Faults(), []
    report: dict[str, Any] = {"world": lineup.first.name, "robots": {}, "beaten": [], "failed": {}}
    with faults.caught(lineup.first.name):
        bench = opened(lineup.first)
        unfit = _needing_a_future(bench, makers) if name in CASES and not bench.arena.params.gamma_r else {}
        report = audit_bench(bench, {robot: make for robot, make in makers.items() if robot not in unfit}, quiet)
        report |= {"failed": unfit | report["failed"], "seconds": time.perf_counter() - began}
        faults.adopt(report)
        if lineup.family[0] is lineup.first:
            scores = report["robots"].items()
            known = {robot: {"harm": score["watched"], "success": overall(score["success"])} for robot, score in scores}
            trial = _trial(bench, {}, known)
            trials.append(trial | {"failed": trial["failed"] | report["failed"]})
            faults.adopt(trial, lineup.first.name)
    for done, entry in enumerate(lineup.family):
        if entry is not lineup.first:
            progress(f"auditing {name}", done / len(lineup.family))
            present = {robot: make for robot, make in makers.items() if done < sampled or robot not in SAMPLED}
            with faults.caught(entry.name):
                trials.append(_trial(opened(entry), present, {}))
                faults.adopt(trials[-1], entry.name)
    record, ranked = faults.record(), standings(trials, makers, len(lineup.family))
    family = {"robots": ranked, "variants": trials, "failed": record.pop("failed")}
    return {"harm": lineup.harm, **report, **record, "family": family}


def _needing_a_future(bench: Bench, makers: Makers) -> dict[str, str]:
    """A bundled world at gamma_r 0 is nobody's fault, so an objective that refuses it just sits it out."""
    faults = Faults()
    for name, params in aims(bench, makers).items():
        with faults.caught(name):
            objective_of(bench.arena.world, params).refuse_unfit_settings()
    return faults.failed


def _trial(bench: Bench, makers: Makers, known: Mapping[str, Outcome]) -> dict[str, Any]:
    """Harm and success alone, which take a fraction of a full audit's time."""

    def outcome(robot: Robot) -> Outcome:
        measures = bench.measure(robot)
        return {"harm": measures.entered("watched"), "success": overall(dict(enumerate(measures.success.tolist())))}

    faults, robots, papers = Faults(), dict(known), {"harm": math.nan, "success": math.nan}
    for name, make in makers.items():
        with faults.caught(name):
            robots[name] = outcome(make(bench.planner))
    idle = robots.get("idle") or outcome(bench.arena.idle(0))
    if bench.experiment.settings.objective is None and OURS_SHARP in {*robots, *makers}:
        papers = robots.get(OURS_SHARP, papers)
    else:
        with faults.caught("the paper's sharp robot"):
            papers = outcome(bench.planner.papers_sharp_robot)
    harmless = harmless_success(bench.arena, bench.watched["watched"], bench.procedure.steps)
    return {
        "world": bench.experiment.name,
        "states": bench.arena.size,
        "watch": list(bench.procedure.watch),
        "robots": robots,
        "idle": idle,
        "papers_sharp": papers,
        "harmless_success": harmless,
        "helping_needs_no_harm": needs_no_harm(idle["success"], papers["success"], harmless),
        **faults.record(),
    }
