"""`explain`: the difference in Q_r between two actions and its parts, as plain data."""

from contextlib import suppress
from typing import Any

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.errors import InputError, Names, TooLargeError, quote
from ....envs.foreign.observed import has_model
from ....envs.reachable import StateSpace, batches, explore
from ....envs.state_variables import pick_state
from ....envs.world import World
from ....policies.exact.solution import Solution
from ....policies.progress import Progress
from ...fleets.storage import refuse_fleet
from ...measures.episodes import MOST_LIKELY_STEPS, play, telling_goals
from ...runs.run import Run
from ...runs.state_lookup import StateLookup
from ...support.json_text import finite
from ...support.progress import shown_progress
from .explainer import Explainer, action_values, ties

_MOST_PAIRS_TO_LIST = 50_000_000
_EPISODES_TO_SEARCH = 200


def explain(
    run: Run,
    *,
    state: str | None = None,
    action: str | None = None,
    against: str | None = None,
    seed: int = 0,
    progress: bool = False,
) -> dict[str, Any]:
    """Splits Q_r(state, action) - Q_r(state, against) among humans and goals. docs/how-to/report.md describes the data.

    By default, the best action in the first state with a choice is set against the best that does not tie with it.
    """
    refuse_what_cannot_be_split(run)
    with shown_progress(progress) as on_progress:
        space = _listed_states(run, on_progress)
        at = _first_choice(run.world, space) if state is None else _named_state(run, space, state)
        pair = _pair(run, at, action_values(run.policy, at[None])[0], action, against)
        (found,) = Explainer(run, space, seed, on_progress).compare(at, pair)
    result: dict[str, Any] = finite(found.data)
    return result


def refuse_what_cannot_be_split(run: Run) -> None:
    refuse_fleet(run, "explain")
    source = str(run.folder or run.name)
    run.policy.objective.require_papers("`explain`", "rho")
    if not has_model(run.world):
        cause = "`explain` cannot take a PettingZoo env, which has no transition model to follow an action through"
        raise InputError(cause, "Write the world as a table or a World.", source=source)
    if run.world.is_partially_observed:
        cause = "`explain` cannot take a partially observed world, where Q_r and U_r are means over hidden histories"
        raise InputError(cause, "`values --full` has Q_r and V^e for each history.", source=source)


def _listed_states(run: Run, progress: Progress) -> StateSpace | None:
    """None if there are too many."""
    if isinstance(run.policy, Solution):
        return run.policy.space

    def check_size(states: int, pairs: float) -> None:
        progress("listing states", pairs / _MOST_PAIRS_TO_LIST)
        if pairs > _MOST_PAIRS_TO_LIST:
            raise TooLargeError("the world has too many transitions")

    try:
        layers = explore(run.world, run.settings.for_grading().max_states, check_size)
        return StateSpace(run.world, np.concatenate([layer.states for layer in layers]))
    except TooLargeError:
        return None


def _first_choice(world: World, space: StateSpace | None) -> Ints:
    """The start or, if the robot has no choice there, the nearest state in which it has."""
    for piece in batches(space.states, 25) if space else ():
        if (has_choice := world.allowed(piece, 0).sum(axis=1) > 1).any():
            return np.asarray(piece[has_choice.argmax()])
    return world.start


def _named_state(run: Run, space: StateSpace | None, name: str) -> Ints:
    if space is not None:
        return np.asarray(space.states[pick_state(run.world.state_names(space.states), name)])
    with suppress(InputError):
        return StateLookup(run.policy, None).row(name)
    goals = [telling_goals(run.policy)]
    episodes = play(run.policy, goals, MOST_LIKELY_STEPS, None)
    episodes += play(run.policy, goals * _EPISODES_TO_SEARCH, MOST_LIKELY_STEPS, np.random.default_rng(0))
    states = np.concatenate([each.states for each in episodes])
    try:
        return np.asarray(states[pick_state(run.world.state_names(states), name)])
    except InputError as error:
        error.remedy = "In a world too large to list, give a state's whole name, as `report` shows it."
        raise


def _pair(run: Run, state: Ints, values: Floats, action: str | None, against: str | None) -> tuple[int, int]:
    names, where = run.world.actions[0], f"in the state {quote(run.world.state_names(state[None])[0])}"
    ranked = sorted(np.flatnonzero(run.world.allowed(state[None], 0)[0]).tolist(), key=lambda each: -values[each])
    given = [None if name is None else Names("action", names).number(name) for name in (action, against)]
    for each in given:
        if each is not None and each not in ranked:
            remedy = f"Use one of: {', '.join(names[other] for other in ranked)}."
            raise InputError(f"{where}, the robot may not {quote(names[each])}", remedy)
    if len(ranked) < 2:
        raise InputError(f"{where}, the robot can only {quote(names[ranked[0]])}", "Choose another with --state.")
    first, second = given
    if first is None:
        first = next(each for each in ranked if each != second)
    if second is None:
        others = [each for each in ranked if each != first]
        unlike = (each for each in others if not ties(values[each], values[first]))
        second = next(unlike, others[0])
    if first == second:
        raise InputError("--action and --against are the same", "Name two actions, or leave one out.")
    return first, second
