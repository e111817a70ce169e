"""`rollout`: a run's episodes as plain data."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...envs.errors import InputError, Names, quote, suggest
from ...envs.foreign.observed import has_model
from ...envs.world import World
from ...policies.policy import Policy
from ..measures.env_episodes import play_env, refuse_missing_env
from ..measures.episodes import Episode, play
from ..runs.run import Run
from ..support.json_text import finite

MAX_STEPS_IN_ALL = 1_000_000


def rollout(
    run: Run,
    *,
    goal: str | Mapping[str, str] | None = None,
    episodes: int = 10,
    steps: int = 50,
    seed: int = 0,
    most_likely: bool = False,
) -> list[dict[str, Any]]:
    """Plays episodes from the start. docs/reference/results.md describes the data.

    `goal` is a goal's name, for every human who has it, or a mapping from humans' names to goals.
    Any other human draws a goal for each episode.
    """
    if min(episodes, steps) < 1 or episodes * steps > MAX_STEPS_IN_ALL:
        remedy = f"Ask for at least 1 of each, and at most {MAX_STEPS_IN_ALL:,} steps in all."
        raise InputError(f"cannot play {episodes:,} episodes of {steps:,} steps", remedy)
    world, rng = run.world, np.random.default_rng(seed)
    fixed, humans = {}, Names("human", world.humans)
    for name, wanted in (goals_by_human(world, [goal]) if isinstance(goal, str) else goal or {}).items():
        fixed[humans.number(name)] = Names("goal", world.goals[humans.number(name)]).number(wanted)
    goals = [
        {human: int(rng.integers(len(own))) for human, own in enumerate(world.goals) if own} | fixed
        for _ in range(episodes)
    ]
    if has_model(world):
        return [_as_data(run.policy, each) for each in play(run.policy, goals, steps, None if most_likely else rng)]
    refuse_missing_env(run, "`rollout`")
    played = play_env(run.policy, goals, steps, rng, most_likely)
    return [_as_data(run.policy, each) | {"ending": ending} for each, ending in played]


def goals_by_human(world: World, given: Sequence[str]) -> dict[str, str]:
    """Each entry is a goal's name, or `human=goal`."""
    goals: dict[str, str] = {}
    for entry in given:
        holders = [name for name, own in zip(world.humans, world.goals, strict=True) if entry in own]
        name, equals, goal = entry.partition("=")
        if not holders and not equals:
            known = dict.fromkeys(each for own in world.goals for each in own)
            raise InputError(f"unknown goal {quote(entry)}", suggest(entry, known))
        goals |= dict.fromkeys(holders, entry) or {name: goal}
    return goals


def _as_data(policy: Policy, episode: Episode) -> dict[str, Any]:
    world, states = policy.world, episode.states
    reached = {
        world.humans[human]: next(iter(np.flatnonzero(world.satisfied(states, human)[:, goal]).tolist()), None)
        for human, goal in episode.goals.items()
    }
    return {
        "goals": {world.humans[human]: world.goals[human][goal] for human, goal in episode.goals.items()},
        "reached_at": reached,
        "states": world.state_names(states),
        "actions": [
            {agent: names[action] for agent, names, action in zip(world.agents, world.actions, joint, strict=True)}
            for joint in episode.actions.tolist()
        ],
        "W": finite(dict(zip(world.humans, policy.w(states).T.tolist(), strict=True))),
        "U_r": finite(policy.u_r(states).tolist()),
    }
