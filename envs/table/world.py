"""A world whose states, rules and goals are listed by name."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints, one_hot
from ..behaviour import BehaviourSpec, BehaviourTable, PlacedSpec, entries_by_human, read_goal_weights
from ..errors import InputError, KeyPath, Names, quote
from ..files.document import collector_paused
from ..files.schema import validate
from ..rates import RateTable
from ..world import ROBOT, Behaviour, Transitions, World
from .rules import Rules
from .spec import ROBOT_INTENTS, TableSpec


class TableWorld(World):
    """Built from the data of a table file (docs/reference/worlds.md). A state is its position in `states`."""

    @collector_paused()
    def __init__(self, data: Any) -> None:
        spec = validate(TableSpec, data)
        self.file_text = spec.model_dump_json(exclude_defaults=True)
        self._names = list(spec.states)
        states = Names("state", self._names)
        self.state_sizes = (len(states),)
        starts = np.array([[states.number(name, ("start",))] for name in spec.start], dtype=np.int32)
        chances = np.array(list(spec.start.values()))
        self.start, self.start_distribution = starts[chances > 0][0], (starts, chances) if len(starts) > 1 else None
        self._read_agents(spec)
        self._read_allowed(spec)
        self._rules = Rules(spec, states, self._agents, self._actions)
        self._read_goals(spec, states)
        self._read_behaviour(spec)
        self._read_observations(spec)
        self._weights = read_goal_weights(self, spec)
        self._intent = np.array([ROBOT_INTENTS[state.robot_mode] for state in spec.states.values()])
        self._rates = RateTable(len(states), dict(enumerate(spec.states.values())))
        self.can_fail = self._rates.can_fail or type(self).failure_rates is not TableWorld.failure_rates

    def _read_agents(self, spec: TableSpec) -> None:
        self.humans = tuple(spec.humans)
        self._humans = Names("human", self.humans, ("humans",))
        if ROBOT in self.humans:
            raise InputError("a human cannot be called 'robot'", "Choose another name.", at=("humans",))
        self._agents = Names("agent", self.agents)
        for agent in self.agents:
            if agent not in spec.actions:
                cause = "there is no robot" if agent == ROBOT else f"{quote(agent)} has no actions"
                remedy = f"Add `{agent}: [wait]`, or a longer list, to `actions`."
                raise InputError(cause, remedy, at=("actions",))
        for agent in spec.actions:
            self._agents.number(agent, ("actions", agent))
        self.actions = tuple(tuple(spec.actions[agent]) for agent in self.agents)
        self._actions = [Names("action", spec.actions[agent], ("actions", agent)) for agent in self.agents]

    def _read_allowed(self, spec: TableSpec) -> None:
        self._allowed = [np.ones((len(self._names), len(names)), dtype=bool) for names in self.actions]
        for state, (name, state_spec) in enumerate(spec.states.items()):
            for agent_name, choices in state_spec.allowed.items():
                at = ("states", name, "allowed", agent_name)
                agent = self._agents.number(agent_name, at)
                self._allowed[agent][state] = False
                self._allowed[agent][state, [self._actions[agent].number(each, at) for each in choices]] = True

    def _read_goals(self, spec: TableSpec, states: Names) -> None:
        for name in spec.goals:
            self._humans.number(name, ("goals", name))
        self.goals = tuple(tuple(spec.goals.get(name, ())) for name in self.humans)
        self._satisfied = [np.zeros((len(states), len(goals)), dtype=bool) for goals in self.goals]
        self._base_power = np.zeros((len(self.humans), len(states)))
        for state, (state_name, state_spec) in enumerate(spec.states.items()):
            for name, power in state_spec.base_power.items():
                human = self._humans.number(name, ("states", state_name, "base_power", name))
                self._base_power[human, state] = power
        for human, name in enumerate(self.humans):
            if not self.goals[human] and not self._base_power[human].any():
                remedy = "List at least one under `goals`, or give the human `base_power` in the states."
                raise InputError(f"{quote(name)} has no goals", remedy, at=("goals", name))
            for goal, (goal_name, members) in enumerate(spec.goals.get(name, {}).items()):
                at = ("goals", name, goal_name)
                self._satisfied[human][[states.number(member, at) for member in members], goal] = True

    def _read_behaviour(self, spec: TableSpec) -> None:
        everywhere = entries_by_human(self, spec.behaviour, ("behaviour",))
        in_states: list[list[PlacedSpec]] = [[] for _ in self.humans]
        self._variant = np.zeros((len(self.humans), len(self._names)), dtype=np.intp)
        for state, (name, state_spec) in enumerate(spec.states.items()):
            if not state_spec.behaviour:
                continue
            for human, entry in entries_by_human(self, state_spec.behaviour, ("states", name, "behaviour")).items():
                self._refuse_disallowed_choices(state, human, *entry)
                in_states[human].append(entry)
                self._variant[human, state] = len(in_states[human])
        self._behaviour = [
            BehaviourTable(self, human, everywhere.get(human), each) for human, each in enumerate(in_states)
        ]

    def _read_observations(self, spec: TableSpec) -> None:
        """An agent sees a state's own name, unless the state gives it another."""
        labels = [list(self._names) for _ in self.agents]
        for state, (name, state_spec) in enumerate(spec.states.items()):
            for agent, label in state_spec.observations.items():
                labels[self._agents.number(agent, ("states", name, "observations", agent))][state] = label
        self._observations = []
        for own in labels:
            numbers = {label: number for number, label in enumerate(dict.fromkeys(own))}
            self._observations.append((np.array([[numbers[label]] for label in own]), len(numbers)))
        self._hides = any(state.observations for state in spec.states.values())
        self.is_partially_observed = self._hides or type(self).observe is not TableWorld.observe

    def _refuse_disallowed_choices(self, state: int, human: int, spec: BehaviourSpec, at: KeyPath) -> None:
        for who, probs, place in _distributions(self.humans[human], spec, at):
            agent = self._humans.number(who, place) + 1
            for action, probability in probs.items():
                number = self._actions[agent].number(action, (*place, action))
                if probability > 0 and not self._allowed[agent][state, number]:
                    cause = f"{quote(who)} is not allowed to {quote(action)} in this state"
                    raise InputError(cause, "Give it no probability, or allow it.", at=(*place, action))

    def step(self, states: Ints, actions: Ints) -> Transitions:
        return self._rules.apply(states, actions)

    def satisfied(self, states: Ints, human: int) -> Bools:
        return self._satisfied[human][states[:, 0]]

    def allowed(self, states: Ints, agent: int) -> Bools:
        return self._allowed[agent][states[:, 0]]

    def behaviour(self, states: Ints, human: int) -> Behaviour:
        return self._behaviour[human].rows(self._variant[human, states[:, 0]])

    def goal_weights(self, human: int) -> Floats:
        return self._weights[human]

    def base_power(self, states: Ints, human: int) -> Floats:
        return np.asarray(self._base_power[human, states[:, 0]])

    def robot_intent(self, states: Ints) -> Floats:
        return np.asarray(self._intent[states[:, 0]])

    def failure_rates(self, states: Ints) -> Mapping[str, Floats]:
        return self._rates.at(states[:, 0])

    def observe(self, states: Ints, agent: int) -> NDArray[np.float32]:
        if not self._hides:
            return self.features(states)
        numbers, count = self._observations[agent]
        return one_hot(numbers[states[:, 0]], [count])

    def state_names(self, states: Ints) -> list[str]:
        return [self._names[state] for state in states[:, 0].tolist()]


def _distributions(name: str, spec: BehaviourSpec, at: KeyPath) -> Iterator[tuple[str, dict[str, float], KeyPath]]:
    """Each distribution in a human's entry: whose actions it is over, its probabilities, and its place."""
    entries = [(spec, at), *((each, (*at, "types", kind)) for kind, each in spec.types.items())]
    by_goal = [(each, (*place, "goals", goal)) for entry, place in entries for goal, each in entry.goals.items()]
    for choice, place in [*entries, *by_goal]:
        if choice.habit is not None:
            yield name, choice.habit, (*place, "habit")
        for other, belief in choice.beliefs.items():
            yield other, belief, (*place, "beliefs", other)
