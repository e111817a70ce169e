"""Small random table worlds, and the ways to make one smaller. A world is the data of its file."""

import copy
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....envs.world import ROBOT

Data = dict[str, Any]

_HUMANS, _ACTIONS = ("ann", "bob"), ("wait", "a", "b")


def random_table(rng: np.random.Generator, humans: int) -> Data:
    """Every state belongs to one goal of each human, so that X_h is never 0."""
    states, people = [f"s{number}" for number in range(rng.integers(3, 7))], list(_HUMANS[:humans])
    actions = {agent: list(_ACTIONS[: rng.integers(2, 4)]) for agent in (ROBOT, *people)}

    def pick(choices: list[str]) -> str:
        return choices[rng.integers(len(choices))]

    def rule() -> Data:
        # Mostly, passing brings nothing about, so that an idle robot deserves its name.
        agents = dict.fromkeys(pick(list(actions)) for _ in range(1 + (rng.random() < 0.3)))
        when = {agent: pick(actions[agent][agent == ROBOT or rng.random() < 0.9 :]) for agent in agents}
        first, second, chance = pick(states), pick(states), int(rng.choice([1, 5])) / 10
        is_certain = first == second or rng.random() < 0.75
        return {"when": when, "to": first if is_certain else {first: chance, second: 1 - chance}}

    goals: Data = {human: {} for human in people}
    for human, state in itertools.product(people, states):
        goals[human].setdefault(f"g{rng.integers(len(states))}", []).append(state)
    rules = {state: {"transitions": [rule() for _ in range(rng.integers(2 * (state == "s0"), 5))]} for state in states}
    return {"humans": people, "actions": actions, "start": states[0], "states": rules, "goals": goals}


def smaller_tables(data: Data) -> Iterator[Data]:
    """Each lacks a human, a state, an action, a rule, a condition, a chance event or a goal. Some are not valid."""
    for human in data["humans"] if len(data["humans"]) > 1 else ():
        smaller = _without_rules(data, lambda rule, human=human: human in rule["when"])
        smaller["humans"].remove(human)
        del smaller["actions"][human], smaller["goals"][human]
        yield smaller
    for state in data["states"]:
        yield from _without_state(data, state)
    for agent, actions in data["actions"].items():
        for action in actions[1:]:
            smaller = _without_rules(data, lambda rule, pair=(agent, action): pair in rule["when"].items())
            smaller["actions"][agent].remove(action)
            yield smaller
    for state, keys in data["states"].items():
        for place, rule in enumerate(keys["transitions"]):
            for replacement in _simpler_rules(rule):
                smaller = copy.deepcopy(data)
                smaller["states"][state]["transitions"][place : place + 1] = replacement
                yield smaller
    for human, goals in data["goals"].items():
        for kept, merged in itertools.combinations(goals, 2):
            smaller = copy.deepcopy(data)
            smaller["goals"][human][kept] += smaller["goals"][human].pop(merged)
            yield smaller


def _without_rules(data: Data, is_dropped: Any) -> Data:
    smaller = copy.deepcopy(data)
    for keys in smaller["states"].values():
        keys["transitions"] = [rule for rule in keys["transitions"] if not is_dropped(rule)]
    return smaller


def _without_state(data: Data, state: str) -> Iterator[Data]:
    """Without the start, each other state is tried as the start."""
    smaller = _without_rules(data, lambda rule: state in _targets(rule))
    del smaller["states"][state]
    for human, goals in smaller["goals"].items():
        left = {goal: [member for member in members if member != state] for goal, members in goals.items()}
        smaller["goals"][human] = {goal: members for goal, members in left.items() if members}
    for start in smaller["states"] if state == data["start"] else [data["start"]]:
        yield smaller | {"start": start}


def _simpler_rules(rule: Data) -> Iterator[list[Data]]:
    yield []
    for state in rule["to"] if isinstance(rule["to"], dict) else ():
        yield [{"when": dict(rule["when"]), "to": state}]
    for agent, action in rule["when"].items() if len(rule["when"]) > 1 else ():
        yield [{"when": {agent: action}, "to": copy.copy(rule["to"])}]


def renamed(data: Data) -> Data:
    """With names given in the order in which the start leads to them, so that most equal finds read alike."""
    order, used = [data["start"]], {agent: [actions[0]] for agent, actions in data["actions"].items()}
    for state in order:
        for rule in data["states"][state]["transitions"]:
            order += [each for each in _targets(rule) if each not in order]
            for agent, action in rule["when"].items():
                used[agent].append(action)
    states = {old: f"s{number}" for number, old in enumerate(dict.fromkeys([*order, *data["states"]]))}
    agents = dict(zip([ROBOT, *data["humans"]], [ROBOT, *_HUMANS], strict=False))
    actions = {a: dict(zip(dict.fromkeys(used[a] + data["actions"][a]), _ACTIONS, strict=False)) for a in agents}

    def new_rule(rule: Data) -> Data:
        to = {states[old]: p for old, p in rule["to"].items()} if isinstance(rule["to"], dict) else states[rule["to"]]
        return {"when": {agents[agent]: actions[agent][old] for agent, old in rule["when"].items()}, "to": to}

    def new_goals(goals: Data) -> Data:
        members = sorted(sorted(states[old] for old in each) for each in goals.values())
        return {f"g{number}": each for number, each in enumerate(members)}

    rules = {new: [new_rule(rule) for rule in data["states"][old]["transitions"]] for old, new in states.items()}
    return {
        "humans": [agents[human] for human in data["humans"]],
        "actions": {agents[agent]: list(names.values()) for agent, names in actions.items()},
        "start": states[data["start"]],
        "states": {state: {"transitions": own} for state, own in rules.items()},
        "goals": {agents[human]: new_goals(goals) for human, goals in data["goals"].items()},
    }


def _targets(rule: Data) -> list[str]:
    return list(rule["to"]) if isinstance(rule["to"], dict) else [rule["to"]]
