"""A simulator whose state can be saved and restored, as a world with a transition model."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, Names, quote
from ..factory import fault_in_function
from ..foreign.generators import keeping_global_generators
from ..foreign.layout import Layout
from ..foreign.observed import ObservedWorld, has_left
from ..foreign.opening import action_names, read_agents, refuse_uncallable, robot_first
from ..foreign.playing import GoalFunction, Playthrough
from ..plain.naming import field_names
from ..plain.world import PlainWorld
from ..world import ROBOT, World
from .freezing import record
from .trying import FoundState, Restore, Save, SeenOutcomes, Trials, share_of_unseen

_DOUBT = 0.05

SAMPLING = "_humanpower_sampling"
"""Under this name, a stored table of a simulator keeps how that was sampled."""


class SimulatorWorld(PlainWorld):
    """An env whose state can be saved and restored, as a full world. Making it lists all states.

    It takes `make_env`, `robot` and `goals` as a PettingZooWorld does. Its attribute `sampling` says how far the
    model can be trusted. docs/how-to/simulators.md has an example.

    Args:
        save: `save(env)` returns the env's state.
        restore: `restore(env, saved)` puts that state back into the env.
        actions: Names for the actions: a list for everyone, or a dict of lists by agent. By default their numbers.
        tries: How often each joint action is tried in each state. By default 2 to 1,000 times, for about 20,000 steps
            in all.
        samples: How often it is tried if it draws a random number, or has shown two outcomes. By default 50 to 2,000
            times, for about 200,000 steps in all.
        max_states: A simulator with more states is refused.
    """

    def __init__(
        self,
        make_env: Callable[[], Any],
        *,
        robot: Any,
        goals: GoalFunction,
        save: Save,
        restore: Restore,
        actions: Sequence[str] | Mapping[Any, Sequence[str]] | None = None,
        tries: int | None = None,
        samples: int | None = None,
        max_states: int = 20_000,
    ) -> None:
        refuse_uncallable(make_env, goals)
        for name, function, form in (("save", save, "(env)"), ("restore", restore, "(env, saved)")):
            if not callable(function):
                raise InputError(f"`{name}` is {quote(function)}", f"Give a function of {form}.")
        for name, count in (("tries", tries), ("samples", samples), ("max_states", max_states or 0)):
            if count is not None and not (isinstance(count, int | np.integer) and count >= 2):
                raise InputError(f"`{name}` is {quote(count)}", "Give a whole number of at least 2.")
        with keeping_global_generators():
            ids = robot_first(env := make_env(), robot)
            with closing(env):
                played = Playthrough(env, ids, agents := read_agents(env, ids, goals, with_observations=False), goals)
                view = ObservedWorld(Layout(agents=agents, start=played.state.tolist()))
                names = _named_actions(view, actions)
                (trials := Trials(played, view, _blamed("save", save), _blamed("restore", restore), max_states)).run(
                    tries, samples
                )
        states, self.sampling = _plain_states(view, trials.states), _sampling(trials)
        rules = _TriedRules.of(view, names, trials.states, states)
        super().__init__(
            actions=names,
            start=_lottery(trials.starts, states),
            transition=rules.transition,
            goals=rules.goals,
            allowed=rules.allowed,
            examples=states,
        )


def _blamed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            fault = fault_in_function(error, f"`{name}`", function)
            fault.remedy += " A wrapped env's attributes are in `env.unwrapped`." * isinstance(error, AttributeError)
            raise fault from error

    return call


def sampling_entry(world: World) -> dict[str, Any]:
    """For a run's summary."""
    sampling = world.sampling if isinstance(world, SimulatorWorld) else vars(world).get(SAMPLING)
    return {"simulator": dict(sampling)} if sampling else {}


@dataclass(frozen=True)
class _TriedRules:
    """Plain data, so that no other process needs the env."""

    lotteries: dict[Hashable, dict[tuple[str, ...], dict[Hashable, float]]]
    holding: dict[str, dict[Hashable, list[bool]]]
    goal_names: dict[str, tuple[str, ...]]
    actions: dict[str, list[str]]

    @classmethod
    def of(cls, view: ObservedWorld, actions: dict[str, list[str]], found: list[FoundState], states: list[Any]) -> Any:
        rows, names = np.array([each.row for each in found]), list(actions.values())
        lotteries = {
            state: {
                tuple(own[number] for own, number in zip(names, joint, strict=True)): _lottery(outcomes, states)
                for joint, outcomes in each.outcomes.items()
            }
            for state, each in zip(states, found, strict=True)
        }
        holding = {
            name: dict(zip(states, view.satisfied(rows, human).tolist(), strict=True))
            for human, name in enumerate(view.humans)
        }
        return cls(lotteries, holding, dict(zip(view.humans, view.goals, strict=True)), actions)

    def transition(self, state: Hashable, chosen: Mapping[str, str]) -> Any:
        """A defunct robot passes even where that is not allowed. The env cannot be asked, so the state stays."""
        return self.lotteries[state].get(tuple(chosen.values()), state)

    def goals(self, state: Hashable, human: str) -> dict[str, bool]:
        return dict(zip(self.goal_names[human], self.holding[human][state], strict=True))

    def allowed(self, state: Hashable, agent: str) -> list[str]:
        place = list(self.actions).index(agent)
        return sorted({joint[place] for joint in self.lotteries[state]}) or self.actions[agent][:1]


def _lottery(outcomes: SeenOutcomes, states: list[Any]) -> dict[Hashable, float]:
    return {states[number]: count / outcomes.tries for number, count in outcomes.counts.items()}


def _named_actions(view: ObservedWorld, given: Any) -> dict[str, list[str]]:
    if ROBOT in view.humans:
        raise InputError(f"the env's agent {quote(ROBOT)} would be a human", "Let it be the robot, or rename it.")
    by_agent = dict.fromkeys(view.agents, given)
    if isinstance(given, Mapping):
        known = Names("agent", view.agents)
        by_agent = {view.agents[known.number(agent, ("actions",))]: own for agent, own in given.items()}
    named = (action_names(each, own, by_agent.get(each)) for each, own in zip(view.agents, view.actions, strict=True))
    return dict(zip((ROBOT, *view.humans), named, strict=True))


def _plain_states(view: ObservedWorld, found: list[FoundState]) -> list[Any]:
    """What was saved, with as many more fields as it takes to tell all states apart."""
    states: list[Any] = [each.key for each in found]
    rows = np.array([each.row for each in found])
    left = np.column_stack([has_left(view, rows, agent) for agent in range(len(view.agents))])
    variants: dict[Any, list[bytes]] = {}
    for each, gone in zip(found, left, strict=True):
        variants.setdefault((each.key, gone.tobytes()), []).append(each.row.tobytes())
    more: dict[str, list[Any]] = {
        "has_ended": [each.has_ended for each in found],
        "who_left": [frozenset(np.array(view.agents)[gone].tolist()) for gone in left],
        "how_they_left": [
            variants[each.key, gone.tobytes()].index(each.row.tobytes()) for each, gone in zip(found, left, strict=True)
        ],
    }
    for name, values in more.items():
        if len(set(zip(states, values, strict=True))) > len(set(states)):
            states = [record(_fields(state) | {name: value}) for state, value in zip(states, values, strict=True)]
    return states


def _fields(state: Any) -> dict[str, Any]:
    if type(state) is tuple:
        return {f"s{number}": each for number, each in enumerate(state)}
    kind: type = type(state)
    return {name: getattr(state, name) for name in field_names(kind) or ()} or {"state": state}


def _sampling(trials: Trials) -> dict[str, Any]:
    """docs/reference/results.md explains each figure."""
    pairs, starts = trials.pairs, trials.starts
    fewest, varying = min(each.tries for each in pairs), [each.tries for each in pairs if each.varies]
    by_state = [min(each.tries for each in state.outcomes.values()) for state in trials.states if state.outcomes]
    return {
        "steps": trials.steps,
        "tries": fewest,
        "draws_random_numbers": any(each.draws or each.varies for each in pairs),
        "missed_chance": _rarest_seen(fewest),
        "missed_chance_everywhere": _rarest_seen(sum(by_state)),
        "samples": min(varying, default=None),
        "chance_error": _half_width(min(varying)) if varying else 0.0,
        "resets": starts.tries,
        "missed_starts": max(share_of_unseen(starts), _rarest_seen(starts.tries)),
        "start_error": _half_width(starts.tries) if starts.varies else 0.0,
    }


def _rarest_seen(tries: int) -> float:
    """An outcome that is likelier than this turns up in so many tries, 19 times out of 20."""
    return float(1 - _DOUBT ** (1 / tries))


def _half_width(samples: int) -> float:
    """Of the 95% interval of a chance of one half, which is the widest."""
    return 0.98 / math.sqrt(samples)
