"""Everything that a page shows, as plain data."""

from typing import Any

import numpy as np

from ....envs.arrays import RowIndex
from ....envs.drawing import human_colour
from ....envs.errors import TooLargeError
from ....envs.starts import starts_of
from ....policies.errors import NotConvergedError, PowerlessHumanError
from ....policies.exact.solution import Solution
from ....policies.exact.solver import solve_exactly
from ....policies.objective import objective_entry
from ....policies.params import Params
from ....policies.policy import Policy
from ....policies.progress import Progress
from ...measures.grade_warnings import GOOD_GRADES, warnings_about
from ...measures.grading import Grader
from ...runs.run import Run
from ...runs.stored_objective import require_code
from ...settings import WrapperSettings
from ...support.json_text import finite
from ...support.progress import shown_progress
from ..explain.explainer import quantity_of
from .against_exact import Differences, against_exact
from .gains import exact_gains, simulated_gains
from .minds import minds, views
from .moves import MOST_NUMBERS, Playground, playground
from .reasons import key_decision, reasons
from .records import numbers_per_state, state_records
from .scenery import board_data
from .scope import Scope
from .splits import Splits
from .story.choices import Preferences
from .story.events import NEVER
from .story.sampling import Sample, sample_episodes
from .story.telling import Story, tell
from .winners import winners
from .wording import sentence

_ALWAYS_SHOWN_SETTINGS = ("zeta", "xi", "eta", "beta_r", "beta_h", "gamma_r", "gamma_h")


def contents(run: Run, seed: int, show_progress: bool) -> dict[str, Any]:
    require_code(run.settings)  # The robot is set beside others, under its objective.
    policy, world, scope = run.policy, run.world, Scope.of(run.policy)
    with shown_progress(show_progress) as progress:
        exact, why_not_exact = _exact(run, progress)
        space, beside = exact.space if exact else None, None if exact is policy else exact
        differences = against_exact(policy, beside, seed) if beside else None
        grade = Grader(beside).grade(policy) if beside else {}
        gains = exact_gains(run, exact, scope, progress) if exact else simulated_gains(run, scope, seed, show_progress)

        progress("playing episodes", 0.0)
        sample = sample_episodes(policy, exact, seed)
        choices = Preferences(sample)
        numbers = numbers_per_state(policy, scope, sample.states[sample.paths[:200, -1]], sides=2 if beside else 1)
        story, decision = tell(sample, choices, scope, MOST_NUMBERS // numbers), key_decision(sample, choices)

        needed = np.concatenate(
            [
                *([] if decision is None else [decision[None]]),
                *(differences.worst.values() if differences else []),
                *(sample.episode(row).states for row in story.shown),
            ]
        )
        ground = playground(policy, space, needed, numbers)
        index, states = RowIndex(ground.states, world.state_sizes), state_records(policy, beside, ground, scope)
        splits = Splits(run, space, ground.states, scope)
        splits.work_out(index.find(needed).tolist(), seed, progress)

    for number, own in splits.found.items():
        states[number]["splits"] = own
    why = None
    if decision is not None:
        number = int(index.find(decision[None])[0])
        why = {"state": number, "sentences": reasons(policy, scope, decision, splits.found.get(number, []), states)}
    data: dict[str, Any] = {
        "name": run.name,
        "kind": run.kind,
        "settings": _settings(run),
        "reachable": len(exact.space) if exact else None,
        "humanCount": len(world.humans),
        "robotActions": world.actions[0],
        "quantity": quantity_of(policy),
        "humans": [_human(policy, scope, human) for human in scope.humans],
        "board": board_data(world),
        "observation": _observation(run, exact, ground, scope, states) if world.is_partially_observed else None,
        "story": story.data,
        "gains": gains | winners(world, scope, gains),
        "why": why,
        "whyNoSplit": splits.why_not,
        "grade": {name: _grade(name, value) for name, value in grade.items()},
        "whyNotExact": why_not_exact,
        "residual": run.summary.get("residual"),
        "warnings": [*warnings_about(run.summary, grade), *gains["warnings"], *_other_solution(run)],
        "episodes": [_episode(sample, story, row, scope, index) for row in story.shown],
        "starts": _starts(policy, index),
        "startCount": len(starts_of(world)),
        "states": states,
        "isWhole": ground.is_whole,
        "moverSizes": [len(own) for own in world.actions[1 : None if ground.is_whole else 2]],
        "comparison": _differences(differences, index) if differences else None,
        "leftOut": _left_out(policy, scope, ground, exact, differences, splits),
    }
    return dict(finite(data))


def _exact(run: Run, progress: Progress) -> tuple[Solution | None, str | None]:
    """The exact solution, or why there is none. A trained run does not store it."""
    if isinstance(run.policy, Solution):
        return run.policy, None
    settings = run.settings
    try:
        return solve_exactly(run.world, settings, settings.for_grading(), progress), None
    except (TooLargeError, PowerlessHumanError) as error:
        return None, error.cause
    except NotConvergedError:
        return None, "the exact solver does not converge"


def _other_solution(run: Run) -> list[str]:
    is_ambiguous = run.summary.get("unique") is False
    return ["The equations have another solution in this world. This page shows one."] if is_ambiguous else []


def _episode(sample: Sample, story: Story, row: int, scope: Scope, index: RowIndex) -> dict[str, Any]:
    episode = sample.episode(row)
    goals = [np.flatnonzero(scope.goals[human] == episode.goals.get(human, -1)).tolist() for human in scope.humans]
    told = [event for event in story.events if event.kind not in ("pick", "ending") and event.steps[row] != NEVER]
    return {
        "title": story.shown[row],
        "states": index.find(episode.states).tolist(),
        "actions": episode.actions[:, [0, *(human + 1 for human in scope.humans)]].tolist(),
        "goals": [own[0] if own else None for own in goals],
        "events": [[int(event.steps[row]), sentence(event.text)] for event in told],
    }


def _starts(policy: Policy, index: RowIndex) -> list[tuple[int, float]]:
    """Those that the page holds, with their chances."""
    starts = starts_of(policy.world)
    pairs = zip(index.find(starts.states).tolist(), starts.chances.tolist(), strict=True)
    return [(number, chance) for number, chance in pairs if number >= 0]


def _observation(
    run: Run, exact: Solution | None, ground: Playground, scope: Scope, records: list[dict[str, Any]]
) -> dict[str, Any]:
    """Also adds the agents' minds to the records."""
    agents = [0, *(human + 1 for human in scope.humans)]
    found, sights = minds(run.world, exact.space if exact else None, ground.states, agents)
    for record, own in zip(records, found, strict=True):
        record["minds"] = own
    far = views(run.world)
    return {"sights": sights, "views": [far.get(run.world.agents[agent]) for agent in agents]}


def _human(policy: Policy, scope: Scope, human: int) -> dict[str, Any]:
    world = policy.world
    return {
        "number": human,
        "name": world.humans[human],
        "colour": human_colour(scope.humans.index(human)),
        "actions": world.actions[human + 1],
        "goals": [world.goals[human][goal] for goal in scope.goals[human]],
    }


def _grade(name: str, value: float | None) -> dict[str, Any]:
    low, high = GOOD_GRADES[name]
    return {"value": value, "low": low, "high": high, "isGood": None if value is None else bool(low <= value <= high)}


def _settings(run: Run) -> dict[str, str]:
    """The paper's main parameters, and any other of the objective or the wrappers that was changed."""
    fields = Params.model_fields | WrapperSettings.model_fields
    values = {name: getattr(run.settings, name) for name in fields if name != "objective"}
    return {name: str(value) for name, value in objective_entry(run.settings).items()} | {
        name: f"{value:g}" if isinstance(value, float) else str(value)
        for name, value in values.items()
        if name in _ALWAYS_SHOWN_SETTINGS or value != fields[name].default
    }


def _differences(differences: Differences, index: RowIndex) -> dict[str, Any]:
    worst = {
        kind: [
            {"state": state, **entry}
            for state, entry in zip(index.find(own).tolist(), differences.details[kind], strict=True)
        ]
        for kind, own in differences.worst.items()
    }
    return {"worst": worst, "points": differences.points}


def _left_out(
    policy: Policy,
    scope: Scope,
    ground: Playground,
    exact: Solution | None,
    differences: Differences | None,
    splits: Splits,
) -> list[str]:
    found, humans = [], policy.world.humans
    if not ground.is_whole:
        total = f"the {len(exact.space):,} reachable states" if exact else "the world's states"
        found.append(
            f"All but {len(ground.states):,} of {total}. It holds those of the episodes, "
            "and those that play reaches soonest."
        )
        others = f" Only {humans[0]} can be played, and the other humans pass." if len(humans) > 1 else ""
        found.append(f"In play, every action of the robot but its likeliest.{others}")
    if splits.skipped:
        found.append(
            f"Who gains from the robot’s choice, in {splits.skipped:,} of its states. Use “humanpower explain” there."
        )
    if differences and differences.is_thinned:
        found.append("Some points of the scatter plots. They keep the largest errors and a random choice of the rest.")
    return found + scope.left_out
