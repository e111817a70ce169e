"""A user's functions of single states, as a World."""

import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Bools, Floats, Ints, row_keys, unique_rows
from ..behaviour import BehaviourSpec, BehaviourTable, HumansSpec, entries_by_human, read_goal_weights
from ..errors import InputError, Names, quote
from ..files.document import collector_paused
from ..files.schema import validate
from ..world import RATES, ROBOT, Behaviour, Transitions, World
from .coding import Code, Features, UnseenValueError, fitted_code
from .naming import field_names, name_of
from .numbering import ByNumber, StateNumbers
from .questions import Acquaintance, PlainRules, goal_names
from .scouting import scout
from .stepping import HASHABLE, Transition, read_lotteries

_OfAgent = Callable[[Any, str], Any]
_MOST_STATES_KEPT, _MOST_BYTES_KEPT = 1_000_000, 500_000_000


class PlainWorld(World):
    """A world made of ordinary functions of one state at a time. A state is anything hashable.

    docs/how-to/own-world.md has an example.

    Args:
        actions: A list of actions for `"robot"` and for each human. The first is that agent's way of doing nothing.
        start: The first state, or `{state: chance}`.
        transition: `transition(state, chosen)` gets `{agent: action}`, and returns a state or `{state: chance}`.
            It must draw no random numbers itself.
        goals: `goals(state, human)` returns `{name: bool}`, with the same names in every state.
        allowed: `allowed(state, agent)` returns a list of that agent's actions, or None for all.
        behaviour: How each human chooses, as `{human: entry}` with the entries of a world file. Or a function of
            `(state, human)` that returns one such entry, without `types`. By default the settings decide.
        goal_weights: `{human: {goal: weight}}`. A goal's default weight is 1.
        base_power: `base_power(state, human)` returns a number that is added to X_h.
        observe: `observe(state, agent)` returns all that the agent sees, as anything hashable. By default the state.
        robot_mode: `robot_mode(state)` returns `"ok"`, `"corrupt"` or `"random"`.
        failure_rates: `failure_rates(state)` returns rates by name. By default the settings decide.
        examples: States that hold values which exploring a large world might miss.
    """

    def __init__(
        self,
        *,
        actions: Mapping[str, Iterable[Any]],
        start: Any,
        transition: Transition,
        goals: _OfAgent,
        allowed: _OfAgent | None = None,
        behaviour: Mapping[str, Any] | _OfAgent | None = None,
        goal_weights: Mapping[str, Mapping[str, float]] | None = None,
        base_power: _OfAgent | None = None,
        observe: _OfAgent | None = None,
        robot_mode: Callable[[Any], str] | None = None,
        failure_rates: Callable[[Any], Mapping[str, float]] | None = None,
        examples: Iterable[Hashable] = (),
    ) -> None:
        optional: dict[str, Any] = {
            "allowed": allowed,
            "base_power": base_power,
            "observe": observe,
            "robot_mode": robot_mode,
        }
        optional |= {"failure_rates": failure_rates, "behaviour": None if isinstance(behaviour, Mapping) else behaviour}
        questions = {"goals": goals} | {name: each for name, each in optional.items() if each is not None}
        for name, function in (questions | {"transition": transition}).items():
            if not callable(function):
                raise InputError(f"it is {quote(function)}", "Give a function.", at=(name,))
        self._rules = rules = PlainRules(_read_actions(actions), transition, questions)
        self.humans = tuple(rules.actions)[1:]
        self.actions = tuple(tuple(map(str, own)) for own in rules.actions.values())
        self.is_partially_observed, self.can_fail = observe is not None, failure_rates is not None
        try:
            chances = read_lotteries([start], starts := StateNumbers()).probs
            others = list(dict.fromkeys(examples))
        except (InputError, TypeError) as error:
            is_start = isinstance(error, InputError)
            raise InputError(
                getattr(error, "cause", str(error)),
                getattr(error, "remedy", HASHABLE),
                at=("start" if is_start else "examples",),
            ) from None
        self._goals = {human: rules.ask("goals", goal_names, starts.states[0], human) for human in self.humans}
        self.goals = tuple(tuple(map(str, own)) for own in self._goals.values())
        for human, own in self._goals.items():
            if not own and base_power is None:
                raise InputError(f"{quote(human)} has no goals", "Return at least one, or give `base_power`.")
        given = {"behaviour": behaviour if isinstance(behaviour, Mapping) else {}, "goal_weights": goal_weights or {}}
        self._spec = validate(HumansSpec, given)
        self._weights = read_goal_weights(self, self._spec)
        self._begin(starts.states, chances, others)

    @collector_paused()
    def _begin(self, starts: list[Any], chances: Floats, examples: list[Any]) -> None:
        known = Acquaintance(self._rules, self._goals)
        known.numbers.of([*starts, *examples])
        is_complete, everywhere = scout(self._rules, known), np.arange(len(known.numbers))
        self._code = fitted_code(known.numbers, is_complete)
        self._several_classes = len({type(each) for each in known.numbers if field_names(type(each))}) > 1
        if self.is_partially_observed:
            seen = [np.unique(known.answers(everywhere, "observe", agent)) for agent in self.agents]
            self._sight_codes = [fitted_code([known.sights.states[n] for n in own], is_complete) for own in seen]
        self.state_sizes, self._memory = self._code.sizes, _Memory(known, self._code)
        rows = self._memory.rows[np.arange(len(starts))]
        self.start, self.start_distribution = rows[0], (rows, chances) if len(rows) > 1 else None

    @property
    def functions(self) -> list[Callable[..., Any]]:
        return [self._rules.transition, *self._rules.questions.values()]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_memory": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._forget()

    def _forget(self) -> None:
        self._memory = _Memory(Acquaintance(self._rules, self._goals), self._code)

    @collector_paused()
    def _answers(self, states: Ints, name: str, *agent: str) -> Any:
        return self._memory.known.answers(self._memory.numbers(states), name, *agent)

    def row_of(self, state: Any) -> Ints:
        """One of the user's states, as the row [D] that stands for it."""
        return np.asarray(_encoded(self._code, [state])[0], dtype=np.int32)

    @collector_paused()
    def step(self, states: Ints, actions: Ints) -> Transitions:
        known = self._memory.known
        if len(known.numbers) > _MOST_STATES_KEPT or known.stepper.kept_bytes > _MOST_BYTES_KEPT:
            self._forget()
        counts, successors, probs = self._memory.known.stepper.step(self._memory.numbers(states), actions)
        return Transitions(counts, self._memory.rows[successors], probs)

    def satisfied(self, states: Ints, human: int) -> Bools:
        return np.asarray(self._answers(states, "goals", self.humans[human]))

    def allowed(self, states: Ints, agent: int) -> Bools:
        if "allowed" not in self._rules.questions:
            return super().allowed(states, agent)
        return np.asarray(self._answers(states, "allowed", self.agents[agent]))

    def behaviour(self, states: Ints, human: int) -> Behaviour:
        tables, name = self._memory.behaviours, self.humans[human]
        if "behaviour" not in self._rules.questions:
            if (human,) not in tables:
                tables[human,] = BehaviourTable(
                    self, human, entries_by_human(self, self._spec.behaviour, ("behaviour",)).get(human)
                )
            return tables[human,].rows(np.zeros(1, dtype=np.intp))
        distinct, rows = np.unique(self._answers(states, "behaviour", name)[:, 0], return_inverse=True)
        if (key := (human, *distinct.tolist())) not in tables:
            entries = [_behaviour_entry(self._memory.known.entries.states[each], name) for each in distinct]
            tables[key] = BehaviourTable(self, human, None, entries)
        return tables[key].rows(rows + 1)

    def goal_weights(self, human: int) -> Floats:
        return self._weights[human]

    def base_power(self, states: Ints, human: int) -> Floats:
        if "base_power" not in self._rules.questions:
            return super().base_power(states, human)
        return np.asarray(self._answers(states, "base_power", self.humans[human])[:, 0])

    def robot_intent(self, states: Ints) -> Floats:
        if "robot_mode" not in self._rules.questions:
            return super().robot_intent(states)
        return np.asarray(self._answers(states, "robot_mode")[:, 0])

    def failure_rates(self, states: Ints) -> Mapping[str, Floats]:
        return dict(zip(RATES, self._answers(states, "failure_rates").T, strict=True)) if self.can_fail else {}

    def features(self, states: Ints) -> Features:
        return self._code.features(states)

    def observe(self, states: Ints, agent: int) -> Features:
        if not self.is_partially_observed:
            return self.features(states)
        distinct, rows = np.unique(self._answers(states, "observe", self.agents[agent])[:, 0], return_inverse=True)
        code, sights = self._sight_codes[agent], self._memory.known.sights.states
        return code.features(_encoded(code, [sights[each] for each in distinct]))[rows]

    def state_names(self, states: Ints) -> list[str]:
        distinct, rows = unique_rows(states, self.state_sizes)
        names = [
            f"{name_of(each)} {type(each).__name__}" if self._several_classes else name_of(each)
            for each in self._code.decode(distinct)
        ]
        return [names[row] for row in rows.tolist()]


class _Memory:
    """An acquaintance, and the way between its numbers and rows."""

    def __init__(self, known: Acquaintance, code: Code) -> None:
        self.known, self._code, self._by_key = known, code, dict[Any, int]()
        self.rows = ByNumber(self._rows, len(code.sizes), np.int32)
        self.behaviours: dict[tuple[int, ...], BehaviourTable] = {}

    def numbers(self, rows: Ints) -> Ints:
        # A state mostly comes once for each joint action, and sorting all those would take long.
        is_first = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))[: len(rows)]
        distinct, places = unique_rows(rows[is_first], self._code.sizes)
        keys = row_keys(distinct, self._code.sizes).tolist()
        if new := [place for place, key in enumerate(keys) if key not in self._by_key]:
            found = self.known.numbers.of(self._code.decode(distinct[new]))
            self._by_key.update(zip([keys[place] for place in new], found.tolist(), strict=True))
        numbers = np.fromiter(map(self._by_key.__getitem__, keys), np.intp, len(keys))
        return np.asarray(numbers[places[is_first.cumsum() - 1]])

    def _rows(self, numbers: Ints) -> Ints:
        rows = _encoded(self._code, list(map(self.known.numbers.states.__getitem__, numbers.tolist())))
        self._by_key.update(zip(row_keys(rows, self._code.sizes).tolist(), numbers.tolist(), strict=True))
        return rows


def _encoded(code: Code, values: Sequence[Any]) -> Ints:
    try:
        return code.encode(values)
    except UnseenValueError as error:
        cause = f"the value {quote(error.args[0])} did not turn up while the world was explored, so it has no code"
        raise InputError(cause, "Give PlainWorld(examples=[...]) a state that holds it.") from None


def _behaviour_entry(text: str, human: str) -> tuple[BehaviourSpec, tuple[str, ...]]:
    try:
        return validate(BehaviourSpec, json.loads(text)), ("behaviour", human)
    except InputError as error:
        error.at = ("behaviour", human, *error.at)
        raise


def _read_actions(given: Any) -> dict[str, tuple[Any, ...]]:
    """With the robot first."""
    form = 'Write {"robot": ["wait", ...], "ann": ["wait", ...]}.'
    if not isinstance(given, Mapping) or ROBOT not in given or len(given) < 2:
        raise InputError(f"{quote(given)} does not name the robot and at least one human", form, at=("actions",))
    found = {}
    for agent in (ROBOT, *given):
        own = given[agent]
        if not isinstance(agent, str) or isinstance(own, str | set | frozenset) or not np.iterable(own):
            raise InputError(f"{quote(agent)}: {quote(own)} is no name with a list", form, at=("actions",))
        if agent not in found:
            found[agent] = tuple(own)
        if not Names("action", map(str, found[agent]), ("actions", agent)):
            raise InputError(f"{quote(agent)} has no actions", form, at=("actions",))
    return found
