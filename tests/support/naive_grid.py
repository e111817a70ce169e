"""docs/reference/grids.md written out for one state at a time, on coordinates, and random maps to try it on."""

import itertools
import math
from collections import Counter
from typing import NamedTuple

STEPS = [(0, 0), (-1, 0), (0, 1), (1, 0), (0, -1)]
KEY_OF = {"D": "k", "A": "a", "B": "b", "C": "c"}
LEGEND = {"G": "gate", "m": "mud"}


class State(NamedTuple):
    agents: tuple
    blocks: frozenset
    rocks: frozenset
    held: frozenset = frozenset()
    open: frozenset = frozenset()
    disabled: frozenset = frozenset()
    status: str = "on"


def random_map(rng, height, width, humans, objects):
    cells = ["R", *"H" * humans, *objects]
    cells = rng.permutation(cells + ["."] * (height * width - len(cells)))
    return ["".join(row) for row in cells.reshape(height, width)]


def parse(name):
    """A state from its name."""
    words = dict(word.split("=") for word in name.split())

    def places(text):
        return [tuple(map(int, cell[1:].split("c"))) for cell in text.split("+") if cell != "none"]

    status = words.pop("status", "on")
    sets = [frozenset(places(words.pop(word, "none"))) for word in State._fields[1:-1]]
    return State(tuple(places(text)[0] for text in words.values()), *sets, status)


class NaiveGrid:
    def __init__(self, rows, slip_chance=0.0):
        self.tiles = {(r, c): tile for r, row in enumerate(rows) for c, tile in enumerate(row)}
        self.slip_chance = slip_chance

    def tile(self, place):
        return self.tiles.get(place, "#")

    def outcomes(self, state, actions):
        ways = []
        for place, action in zip(state.agents, actions, strict=True):
            down, right = step = STEPS[action]
            chance = self.slip_chance if self.tile(place) == "~" else 0
            ways.append(
                [(step, 1 - chance), *([((right, -down), chance / 2), ((-right, down), chance / 2)] * bool(chance))]
            )
        chances = Counter()
        for joint in itertools.product(*ways):
            chances[self.after(state, [step for step, _ in joint])] += math.prod(chance for _, chance in joint)
        return +chances

    def after(self, state, steps):
        robot = state.agents[0]
        is_held = state.status == "on" and self.tile(robot) != "!"
        held_gate = _plus(robot, steps[0]) if is_held else None
        for agent in [*range(1, len(steps)), 0]:
            state = self.act(state, agent, steps[agent], held_gate)
        return state

    def is_locked(self, state, place):
        return self.tile(place) in KEY_OF and place not in state.open

    def act(self, state, agent, step, held_gate):
        here, is_robot = state.agents[agent], agent == 0
        there = _plus(here, step)
        tile = self.tile(there)
        if self.tile(here) == "!" or (is_robot and state.status != "on") or tile == "#" or there in state.agents:
            return state
        if self.is_locked(state, there):
            opens = is_robot and KEY_OF[tile] in map(self.tile, state.held)
            return state._replace(open=state.open | {there}) if opens else state
        is_working_switch = tile in "PS" and there not in state.disabled
        if is_robot and is_working_switch:
            return state._replace(disabled=state.disabled | {there})
        if (tile == "G" and (is_robot or there != held_gate)) or (is_robot and self.tile(here) == "m"):
            return state
        for kind in ("blocks", "rocks"):
            if there in getattr(state, kind):
                beyond = _plus(there, step)
                is_taken = beyond in {*state.agents, *state.blocks, *state.rocks} or self.is_locked(state, beyond)
                if is_taken or self.tile(beyond) in "#GPS" or (kind == "rocks" and not is_robot):
                    return state
                state = state._replace(**{kind: getattr(state, kind) - {there} | {beyond}})
        if is_robot and tile in KEY_OF.values():
            state = state._replace(held=state.held | {there})
        if is_working_switch:
            toggled = {"on": "paused", "paused": "on", "off": "off"}[state.status]
            state = state._replace(status="off" if tile == "S" else toggled)
        return state._replace(agents=(*state.agents[:agent], there, *state.agents[agent + 1 :]))


def _plus(place, step):
    return (place[0] + step[0], place[1] + step[1])
