"""Questions about a run. `world` and `objective` name a stored run's own code, as for `load_run`."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from ...envs.arguments import Place, checked
from ...envs.errors import InputError
from ..api import AnyObjective, AnyWorld, run_of
from ..fleets.storage import refuse_fleet
from ..results.of_runs import ActionExplanation, PlayedEpisodes, ReportPage, RunEvaluation, StateValues
from ..running.training import new_folder
from ..runs.state_lookup import StateLookup
from ..support.json_text import to_json, write_new
from ..tracking.tracker import metric_word
from .kinds import Seed, Texts, listed


@checked
def values(
    run: AnyWorld, *, full: bool = False, world: AnyWorld | None = None, objective: AnyObjective = None
) -> StateValues:
    """W, U_r, V_r and pi_r for every state, by name. `full` adds Q_r, and V^e, Q^m and pi_h for each goal."""
    return StateValues(run_of(run, world, objective).values(full))


@checked
def rollout(
    run: AnyWorld,
    *,
    goal: Texts | Mapping[str, str] | None = None,
    episodes: int = 10,
    steps: int = 50,
    seed: Seed = 0,
    most_likely: bool = False,
    out: Place | None = None,
    overwrite: bool = False,
    world: AnyWorld | None = None,
    objective: AnyObjective = None,
) -> PlayedEpisodes:
    """Plays episodes from the start, and with `out` saves them as JSON. docs/reference/results.md describes the data.

    `goal` is a goal's name, for every human who has it, or a mapping from humans' names to goals.
    Any other human draws a goal for each episode.
    """
    from ..studies import rollout as study

    opened = run_of(run, world, objective)
    refuse_fleet(opened, "rollout")
    goals = goal if goal is None or isinstance(goal, Mapping) else study.goals_by_human(opened.world, listed(goal))
    played = study.rollout(opened, goal=goals, episodes=episodes, steps=steps, seed=seed, most_likely=most_likely)
    if out:
        write_new(Path(out), episodes_json(played, seed, most_likely), overwrite)
    return PlayedEpisodes(played)


def episodes_json(played: list[dict[str, Any]], seed: int, most_likely: bool) -> str:
    return to_json({"seed": seed, "most_likely": most_likely, "episodes": played})


@checked
def evaluate(
    run: AnyWorld,
    *,
    effort: float = 1.0,
    seed: int = 0,
    humans: Texts | None = None,
    grade: bool = False,
    progress: bool = False,
    world: AnyWorld | None = None,
    objective: AnyObjective = None,
) -> RunEvaluation:
    """Judges a run by simulation, with no exact solution. docs/reference/results.md describes the result.

    The time taken grows with `effort`. W is estimated for `humans`, or else for up to eight, evenly spaced.
    `grade` also solves the world, and compares the run with that solution.
    """
    from ..studies import evaluate as study

    opened = run_of(run, world, objective)
    found = study.evaluate(opened, effort=effort, seed=seed, humans=humans, grade=grade, progress=progress)
    return RunEvaluation(found, opened.name)


@checked
def explain(
    run: AnyWorld,
    *,
    state: Any = None,
    action: str | None = None,
    against: str | None = None,
    top: Annotated[int, Field(ge=0)] = 6,
    seed: Seed = 0,
    progress: bool = False,
    world: AnyWorld | None = None,
    objective: AnyObjective = None,
) -> ActionExplanation:
    """Says why one action beats another: who gains or loses which goals. docs/how-to/report.md describes the result.

    `state` is a name, some variables such as 'locked=1 health=0', or anything that `run.act` takes.
    A notebook shows each human's `top` goals.
    """
    from ..studies.explain import explanation

    opened = run_of(run, world, objective)
    if state is not None:
        # Text that is no state at all gets the message of the command.
        with suppress(InputError) if isinstance(state, str) else nullcontext():
            row = StateLookup(opened.policy, opened.summary.get("states"), takes_nearest=True).row(state)
            state = opened.world.state_names(row[None])[0]
    found = explanation.explain(opened, state=state, action=action, against=against, seed=seed, progress=progress)
    result = ActionExplanation(found, opened.name)
    result.goals_shown = top
    return result


@checked
def report(
    run: AnyWorld,
    out: Place | None = None,
    *,
    overwrite: bool = False,
    upload: bool = True,
    seed: Seed = 0,
    progress: bool = False,
    world: AnyWorld | None = None,
    objective: AnyObjective = None,
) -> ReportPage:
    """Writes a page on which to watch the robot and play with it: to `out`, into the run's folder, or under runs/."""
    from ..studies.report import writing

    opened = run_of(run, world, objective)
    if not out and not opened.folder:
        out = f"{new_folder(metric_word(opened.name))}.html"
    return ReportPage(writing.report(opened, out, overwrite=overwrite, upload=upload, seed=seed, progress=progress))
