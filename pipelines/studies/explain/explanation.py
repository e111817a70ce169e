"""`explain`: the difference in Q_r between two actions and its parts, as plain data."""

import math
from typing import Any

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.errors import InputError, Names, TooLargeError, quote
from ....envs.foreign.observed import has_model
from ....envs.reachable import StateSpace, batches, explore
from ....envs.state_variables import pick_state
from ....envs.world import World
from ....policies.exact.solution import Solution
from ....policies.policy import Policy
from ....policies.progress import Progress
from ...fleets.storage import refuse_fleet
from ...measures.episodes import MOST_LIKELY_STEPS, play, telling_goals
from ...runs.run import Run
from ...support.json_text import finite
from ...support.progress import shown_progress
from .futures import listed_futures, sampled_futures
from .parts import Parts, split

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
    _refuse_what_cannot_be_split(run)
    policy, world, gamma_r = run.policy, run.world, run.policy.params.gamma_r
    with shown_progress(progress) as on_progress:
        space = _listed_states(run, on_progress)
        at = _first_choice(world, space) if state is None else _named_state(run, space, state)
        # At gamma_r = 0 every Q_r is 0, and eq. 5 compares what it multiplies.
        scale, robot = gamma_r or 1.0, policy.robot(at[None])
        with np.errstate(over="ignore"):
            values = -scale * np.exp(robot.log_outlook[0])
        pair = _pair(run, at, values, action, against)
        if space is None:
            futures = sampled_futures(policy, at, pair, seed, on_progress)
        else:
            futures = listed_futures(policy, space, at, pair, on_progress)
        with np.errstate(all="ignore"):
            parts, difference = split(policy, futures), float(values[pair[0]] - values[pair[1]])

    humans = {name: _human_entry(world, parts, human, scale) for human, name in enumerate(world.humans)}
    others = {"beliefs": scale * parts.beliefs} | _objectives_parts(policy, at, pair, parts, scale)
    explained = sum(entry["part"] for entry in humans.values()) + sum(others.values())
    if not math.isfinite(difference - explained):
        cause = "some human's X_h is 0 or nearly so in a state that can follow, which puts U_r beyond a double's range"
        raise InputError(cause, "Run it again with eps_x, for instance 0.01.", source=str(run.folder or run.name))
    names, allowed = world.actions[0], np.flatnonzero(world.allowed(at[None], 0)[0])
    result: dict[str, Any] = finite(
        {
            "state": world.state_names(at[None])[0],
            "action": names[pair[0]],
            "against": names[pair[1]],
            "quantity": "Q_r" if gamma_r else "E V_r",
            "actions": {names[a]: {"value": float(values[a]), "pi_r": float(robot.pi_r[0, a])} for a in allowed},
            "intent": float(world.robot_intent(at[None])[0]),
            "difference": difference,
            "humans": humans,
            **others,
            "explained": explained,
            "standard_error": None if parts.samples is None else _standard_error(scale * parts.samples.sum(axis=1)),
            "remainder": difference - explained,
        }
    )
    return result


def _refuse_what_cannot_be_split(run: Run) -> None:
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
    goals = [telling_goals(run.policy)]
    episodes = play(run.policy, goals, MOST_LIKELY_STEPS, None)
    episodes += play(run.policy, goals * _EPISODES_TO_SEARCH, MOST_LIKELY_STEPS, np.random.default_rng(0))
    states = np.concatenate([each.states for each in episodes])
    try:
        return np.asarray(states[pick_state(run.world.state_names(states), name)])
    except InputError as error:
        error.remedy = "In a world too large to list, name a state that episodes come to, as `report` shows them."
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
        unlike = (each for each in others if not math.isclose(values[each], values[first], rel_tol=1e-10))
        second = next(unlike, others[0])
    if first == second:
        raise InputError("--action and --against are the same", "Name two actions, or leave one out.")
    return first, second


def _human_entry(world: World, parts: Parts, human: int, scale: float) -> dict[str, Any]:
    goals, base_power = scale * parts.goals[human], scale * float(parts.base_power[human])
    columns = zip(world.goals[human], goals.tolist(), parts.v_e[human].T.tolist(), strict=True)
    return {
        "part": scale * float(parts.humans[human]),
        "standard_error": None if parts.samples is None else _standard_error(scale * parts.samples[:, human]),
        "base_power": base_power,
        "goals": {goal: {"part": part, "V_e": v_e} for goal, part, v_e in columns},
    }


def _objectives_parts(
    policy: Policy, state: Ints, pair: tuple[int, int], parts: Parts, scale: float
) -> dict[str, float]:
    """Those that the paper's objective does not have."""
    found = {} if policy.objective.keeps(8) else {"states": scale * parts.states}
    if not policy.objective.keeps(4):
        now = policy.objective.action_costs(state[None])[0]
        found |= {"cost_now": float(now[pair[1]] - now[pair[0]]), "costs_later": scale * parts.costs}
    return found


def _standard_error(samples: Floats) -> float:
    return float(samples.std(ddof=1) / math.sqrt(len(samples)))
