"""From the names in a fleet file's encounters to numbers."""

import math
from collections.abc import Collection, Mapping, Sequence
from fnmatch import fnmatchcase

import numpy as np

from ..arrays import Ints
from ..errors import InputError, KeyPath, Names, TooLargeError, quote, suggest
from ..reachable import MAX_JOINT_ACTIONS, joint_action_count, reachable_states
from ..world import World
from .encounter import Encounter, Interaction, Member, Outcome, Place
from .spec import EncounterSpec, InteractionSpec, OutcomeSpec
from .world import Fleet


def read_fleet(
    members: Sequence[Member], copies: Mapping[str, Sequence[str]], specs: Mapping[str, EncounterSpec], max_states: int
) -> Fleet:
    """`copies` gives the robots of each entry that has a count. Where such entries meet, they do so copy by copy."""
    numbers = {member.name: number for number, member in enumerate(members)}
    named = {name: [number] for name, number in numbers.items()}
    named |= {entry: [numbers[name] for name in names] for entry, names in copies.items()}
    listings, encounters = _Listings(max_states), []
    for name, spec in specs.items():
        at = ("encounters", name)
        parties = _parties(spec, named, (*at, "states"))
        for copy, party in enumerate(parties, 1):
            robots = dict(sorted(zip(spec.states, party, strict=True), key=lambda entry: entry[1]))
            reader = _EncounterReader(
                {label: members[robot].world for label, robot in robots.items()}, listings, spec, at
            )
            label = name if len(parties) == 1 else f"{name}_{copy}"
            encounters.append(Encounter(label, tuple(robots.values()), reader.places, reader.interactions))
    return Fleet(members, encounters)


def _parties(spec: EncounterSpec, named: Mapping[str, list[int]], at: KeyPath) -> list[tuple[int, ...]]:
    for label in spec.states:
        if label not in named:
            raise InputError(f"unknown robot {quote(label)}", suggest(label, named), at=(*at, label))
    sides = [named[label] for label in spec.states]
    count = max(map(len, sides))
    if any(len(side) not in (1, count) for side in sides):
        cause = f"copies meet one by one, but the counts are {', '.join(str(len(side)) for side in sides)}"
        raise InputError(cause, "Make them equal, or name single copies.", at=at)
    parties = [tuple(side[copy % len(side)] for side in sides) for copy in range(count)]
    if any(len(set(party)) < len(party) for party in parties):
        raise InputError("a robot would meet itself", "Name each robot once.", at=at)
    return parties


def _matching(pattern: str, names: Collection[str]) -> list[str]:
    """Wrappers add words to a state's name, so a name that no state has may be the first words of several."""
    if pattern in names:
        return [pattern]
    stars_only = pattern.replace("[", "[[]").replace("?", "[?]")
    return [name for name in names if fnmatchcase(name, stars_only) or fnmatchcase(name, f"{stars_only} *")]


class _Listings:
    """The reachable states of each world by name, listed when first asked for."""

    def __init__(self, max_states: int) -> None:
        self._max_states = max_states
        self._known: dict[World, dict[str, Ints]] = {}

    def of(self, world: World, at: KeyPath) -> dict[str, Ints]:
        if world not in self._known:
            try:
                states = reachable_states(world, self._max_states).states
            except TooLargeError as error:
                remedy = "An encounter needs worlds that can be listed; see the setting max_states."
                raise TooLargeError(error.cause, remedy, at=at) from None
            self._known[world] = dict(zip(world.state_names(states), states, strict=True))
        return self._known[world]


class _EncounterReader:
    """One encounter, of the robots that it calls by the keys of `worlds`."""

    def __init__(self, worlds: Mapping[str, World], listings: _Listings, spec: EncounterSpec, at: KeyPath) -> None:
        self._worlds, self._listings, self._robots = worlds, listings, Names("robot", worlds)
        if (count := math.prod(map(joint_action_count, worlds.values()))) > MAX_JOINT_ACTIONS:
            cause = f"these robots and their humans have {count:,} joint actions; the limit is {MAX_JOINT_ACTIONS:,}"
            raise TooLargeError(cause, "Let fewer robots meet at once.", at=(*at, "states"))
        self._agents = {
            f"{label}.{name}" if agent else label: (position, agent, Names("action", world.actions[agent]))
            for position, (label, world) in enumerate(worlds.items())
            for agent, name in enumerate(world.agents)
        }
        self.places = tuple(self._place(label, spec.states[label], (*at, "states", label)) for label in worlds)
        self.interactions = tuple(
            self._interaction(rule, (*at, "transitions", position)) for position, rule in enumerate(spec.transitions)
        )

    def _place(self, label: str, patterns: list[str], at: KeyPath) -> Place:
        world = self._worlds[label]
        if world.is_partially_observed:
            cause = f"the world of {quote(label)} is partially observed, and robots that meet must see their states"
            raise InputError(cause, "Leave it out of the encounters.", at=at)
        listed = self._listings.of(world, at)
        found: dict[str, Ints] = {}
        for pattern in patterns:
            found |= {name: self._state(label, name, at) for name in _matching(pattern, listed) or [pattern]}
        return Place(np.array(list(found.values())), world.state_sizes)

    def _state(self, label: str, name: str, at: KeyPath) -> Ints:
        listed = self._listings.of(self._worlds[label], at)
        if name not in listed:
            cause = f"on its own, {quote(label)} can reach no state {quote(name)}"
            raise InputError(cause, suggest(name, list(listed)[:5000]), at=at)
        return listed[name]

    def _interaction(self, rule: InteractionSpec, at: KeyPath) -> Interaction:
        when = {}
        for name, choices in rule.when.items():
            place = (*at, "when", name)
            if name not in self._agents:
                raise InputError(f"{quote(name)} is not at this encounter", suggest(name, self._agents), at=place)
            position, agent, actions = self._agents[name]
            when[position, agent] = [actions.number(choice, place) for choice in choices]
        total = math.fsum(outcome.chance for outcome in rule.then)
        if abs(total - 1) > 1e-6:
            remedy = "Give each outcome a `chance`, and make them sum to 1."
            raise InputError(f"the chances sum to {total:.10g}, not 1", remedy, at=(*at, "then"))
        outcomes = [self._outcome(each, total, (*at, "then", number)) for number, each in enumerate(rule.then)]
        return Interaction(when, tuple(outcome for outcome in outcomes if outcome.chance > 0))

    def _outcome(self, spec: OutcomeSpec, total: float, at: KeyPath) -> Outcome:
        acts, to = {}, {}
        for label, name in spec.acts.items():
            place = (*at, "acts", label)
            position = self._robots.number(label, place)
            acts[position] = self._agents[label][2].number(name, place)
            world, states = self._worlds[label], self.places[position].states
            if not (allowed := world.allowed(states, 0)[:, acts[position]]).all():
                state = world.state_names(states[~allowed][:1])[0]
                cause = f"{quote(label)} is not allowed to {quote(name)} in the state {quote(state)}"
                raise InputError(cause, "Choose another action, or give that state its own encounter.", at=place)
        for label, name in spec.to.items():
            place = (*at, "to", label)
            position = self._robots.number(label, place)
            if position in acts:
                raise InputError(f"{quote(label)} is under both `acts` and `to`", "Keep one.", at=place)
            to[position] = self._state(label, name, place)
        return Outcome(spec.chance / total, acts, to)
