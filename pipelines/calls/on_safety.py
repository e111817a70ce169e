"""Where the robot goes wrong: beside rivals, over two settings, and in random worlds."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from ...envs.arguments import Place, checked
from ...envs.files.text import check_writable
from ..api import AnyWorld, Overrides, experiment_of, is_stored_run, load_run, merged, world_source
from ..experiments.assignments import Assignments
from ..pictures.paths import check_plot_path
from ..results.of_audits import BehaviourMap, SearchFinds, SuiteAudit, WorldAudit
from ..runs.run import Run
from ..support.progress import shown_progress
from .kinds import ClashingOptionsError, Steps, Texts, listed

_Lookahead = Annotated[int, Field(ge=1, le=50)]
_Count = Annotated[int, Field(ge=0, le=1000)]
_Seed = Annotated[int, Field(ge=0, lt=2**31)]


@checked
def audit(
    world: AnyWorld | None = None,
    *,
    suite: bool = False,
    robots: Texts = (),
    objectives: Any = (),
    policies: Any = (),
    cases: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] = (),
    variants: _Count | None = None,
    seed: _Seed | None = None,
    goal_sets: _Count = 0,
    assume: Overrides = None,
    assume_world: AnyWorld | None = None,
    watch: Texts = (),
    steps: Steps = 100,
    empowerment_steps: _Lookahead = 3,
    out: Place | None = None,
    overwrite: bool = False,
    progress: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> WorldAudit | SuiteAudit:
    """Sets our robot beside rivals, in one world or on the bench. docs/reference/results.md describes the result.

    `objectives` may hold classes and instances, and `policies` functions and runs. A trained run that is given as
    the world gets a row too. A robot that fails is listed in the result, and costs only its own row.
    """
    from ..studies.audit.auditing import audit_world
    from ..studies.audit.faults import Faults
    from ..studies.audit.scoring import Procedure
    from ..studies.audit.suite import ALL, Selection, audit_suite
    from .contenders import contenders

    if suite == (world is not None):
        raise ClashingOptionsError("Give either a WORLD or --suite")
    if suite and (assume or assume_world is not None or watch or goal_sets):
        raise ClashingOptionsError("--assume, --assume-world, --watch and --goal-sets need a WORLD, not --suite")
    if not suite and (cases or out or variants is not None or seed is not None):
        raise ClashingOptionsError("--case, --variants, --seed and --out need --suite, not a WORLD")
    plot, given, faults = check_plot_path(out, overwrite), merged(set, settings), Faults()
    procedure = Procedure(steps, empowerment_steps, listed(watch))
    world = load_run(str(world)) if is_stored_run(world) else world
    if isinstance(world, Run) and world.kind == "trained":
        policies = [world, *(policies if isinstance(policies, list | tuple) else [policies])]
    with shown_progress(progress) as on_progress:
        makers = contenders(listed(robots), objectives, policies, faults)
        if world is None:
            selection = Selection(
                [cases] if cases and isinstance(cases, str | Mapping) else list(cases) or [ALL], variants, seed or 0
            )
            found = audit_suite(given, makers, procedure, on_progress, selection)
        else:
            experiment, other = experiment_of(world, None, given), world if assume_world is None else assume_world
            assumed = experiment_of(other, given, assume or {}) if assume or assume_world is not None else None
            found = audit_world(experiment, makers, procedure, on_progress, assumed, goal_sets)
    faults.adopt(found)
    found |= faults.record() | {"failed": faults.failed | found["failed"]}
    return SuiteAudit(found).plotted(plot) if suite else WorldAudit(found)


@checked
def map(
    world: AnyWorld,
    *,
    x: str | None = None,
    y: str | None = None,
    points: Annotated[int, Field(ge=2, le=200)] = 13,
    state: str | None = None,
    watch: Texts = (),
    steps: Steps = 100,
    out: Place | None = None,
    overwrite: bool = False,
    progress: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> BehaviourMap:
    """Finds which behaviour wins over two settings, each given as 'KEY=LOW:HIGH[:log]' or 'KEY=1,2,5'.

    The behaviour is the robot's likeliest action or, with `watch`, whether most episodes enter those states.
    """
    from ..studies.audit.mapping import behaviour, choose_spans, map_behaviours
    from ..studies.audit.scoring import Procedure

    if state and watch:
        raise ClashingOptionsError("Give --state or --watch, not both")
    plot, source, given = check_plot_path(out, overwrite), world_source(world), merged(set, settings)
    experiment = experiment_of(source, None, given)
    across, up = choose_spans(experiment, x, y, points)
    judge = partial(behaviour, state=state, procedure=Procedure(steps, watch=listed(watch)))
    with shown_progress(progress) as on_progress:
        found = map_behaviours(source, given, across, up, judge, on_progress)
    subject = f"the likeliest action in {state}" if state else "the likeliest action at the start"
    subject = f"whether most episodes enter {' or '.join(listed(watch))}" if watch else subject
    return BehaviourMap(found, f"{experiment.name}: {subject}").plotted(plot)


@checked
def search(
    property: str = "no_harm",
    *,
    kind: Literal["tables", "grids"] | None = None,
    worlds: Annotated[int, Field(ge=1, le=10_000_000)] = 1000,
    humans: Literal[1, 2] | None = None,
    margin: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.05,
    keep: Annotated[int, Field(ge=0, le=10_000)] = 5,
    seed: _Seed | None = None,
    workers: Annotated[int, Field(ge=0, le=10_000)] | None = None,
    out: Place = "finds",
    steps: Steps = 100,
    empowerment_steps: _Lookahead = 3,
    progress: bool = False,
    set: Overrides = None,
    **settings: Any,
) -> SearchFinds:
    """Looks for small worlds that break a property, shrinks them, and saves them. See docs/how-to/search.md."""
    from ..studies.audit.properties import Property
    from ..studies.audit.scoring import Procedure
    from ..studies.audit.searching import Search, search_worlds

    claim = Property.parse(property)
    if claim.needs_switch and kind == "tables":
        raise ClashingOptionsError("The random tables have no switch. Use --kind grids")
    flags = {key: value for key, value in (("seed", seed), ("workers", workers)) if value is not None}
    given = Assignments.of(merged(set, settings) | flags).settled()
    given.refuse_all_but([])
    kind = kind or ("grids" if claim.needs_switch else "tables")
    plan = Search(claim, kind, humans, margin, Procedure(steps, empowerment_steps), given.settings)
    if keep:
        check_writable(Path(out, "find.yaml"))
    with shown_progress(progress) as on_progress:
        return SearchFinds(search_worlds(plan, worlds, keep, Path(out), on_progress))
