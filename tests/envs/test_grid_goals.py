"""Goals that are regions or facts."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from humanpower.envs import GridWorld, InputError
from humanpower.pipelines import solve
from support.naive_grid import parse
from support.paths import ROOT

MAP = "RkDo.\nSHO.!\n##H.#"
MEANINGS = {
    "cell": ("r1c1", lambda s: s.agents[1] == (1, 1)),
    "cells": (["r0c0", "r1c0"], lambda s: s.agents[1] in {(0, 0), (1, 0)}),
    "rectangle": ({"at": "r2c4-r1c2"}, lambda s: s.agents[1][0] >= 1 and s.agents[1][1] >= 2),
    "tile": ({"at": "hazard"}, lambda s: s.agents[1] == (1, 4)),
    "others": ({"others": {"robot": "r0c1", "h2": "r2c3"}}, lambda s: s.agents[::2] == ((0, 1), (2, 3))),
    "held": ({"held": "key"}, lambda s: bool(s.held)),
    "open": ({"open": "r0c2"}, lambda s: bool(s.open)),
    "shut": ({"unless": {"open": "all"}}, lambda s: not s.open),
    "block": ({"block": "r0c4"}, lambda s: (0, 4) in s.blocks),
    "rock": ({"rock": "r1c3-r1c4"}, lambda s: bool(s.rocks & {(1, 3), (1, 4)})),
    "disabled": ({"disabled": "r1c0"}, lambda s: bool(s.disabled)),
    "both": ({"status": ["paused", "off"], "unless": "r1c0"}, lambda s: s.status != "on" and s.agents[1] != (1, 0)),
}
GOALS = {"h1": {name: goal for name, (goal, _) in MEANINGS.items()}}


def test_each_kind_of_goal_holds_where_the_states_name_says_so():
    world = GridWorld(MAP, {"goals": GOALS})
    states = np.random.default_rng(0).integers(world.state_sizes, size=(2000, len(world.start)))
    expected = np.array([[holds(parse(name)) for _, holds in MEANINGS.values()] for name in world.state_names(states)])

    assert world.goals == (tuple(MEANINGS), world.cell_names)
    assert (world.satisfied(states, 0) == expected).all()
    assert (expected.any(axis=0) & ~expected.all(axis=0)).all()


def test_goals_survive_being_stored():
    world = GridWorld(MAP, {"goals": GOALS, "cell_goals": {"h2": "r2c2"}})
    data = json.loads(world.file_text)
    again = GridWorld("\n".join(data.pop("map")), data)

    assert (again.file_text, again.goals) == (world.file_text, world.goals)


def test_cell_goals_stand_beside_named_ones_and_all_take_weights():
    options = {"goals": {"h1": {"west": "r0c0-r0c1"}}, "cell_goals": {"h1": "r0c1-r0c2"}}
    world = GridWorld("R.H", options | {"goal_weights": {"h1": {"west": 3}}})

    assert world.goals == (("r0c1", "r0c2", "west"),)
    assert world.satisfied(np.array([[0, 1], [0, 2]]), 0).tolist() == [[True, False, True], [False, True, False]]
    assert world.goal_weights(0).tolist() == [1, 1, 3]


def test_a_picture_rings_every_cell_of_a_region():
    world = GridWorld("R..H", {"goals": {"h1": {"middle": "r0c1-r0c2"}}})
    changed = (world.render_image(world.start, {0: 0}) != world.render_image(world.start)).any(axis=(0, 2))

    assert changed.reshape(4, -1).any(axis=1).tolist() == [False, True, True, False]


def test_a_caught_human_keeps_one_goal_by_default():
    policy = solve(GridWorld("R#H!")).policy

    assert policy.w(np.array([[0, 2]])).tolist() == [[0]]


def test_a_caught_human_with_no_goal_left_is_named():
    with pytest.raises(InputError, match=r"'h1' can reach no goal from the state 'robot=r0c0 h1=r0c3'.*eps_x"):
        solve(GridWorld("R#H!", {"goals": {"h1": {"home": "r0c2"}}}))


@pytest.mark.parametrize(
    ("goal", "words"),
    [
        ("kitchen", "goals.h1.g.at: 'kitchen' is not a place"),
        ("r0c9", "'r0c9' leaves the map. Its last cell is r0c4"),
        ("r0c3", "'r0c3' is wall"),
        ("hazard", "the map has no hazard"),
        ([], "Give at least one"),
        ({}, "the goal is empty"),
        ({"opne": "r0c1"}, "Did you mean 'open'"),
        ({"open": ["r0c1", "r0c2"]}, "there is no door at 'r0c2'. Use one of: r0c1"),
        ({"held": "all"}, "there is no key at 'all'. The map has none"),
        ({"block": "r0c2"}, "the map has no block"),
        ({"status": "off"}, "the map has no switch"),
        ({"unless": {"others": {"h2": "all"}}}, "goals.h1.g.unless.others.h2: unknown agent"),
    ],
)
def test_a_bad_goal_is_explained(goal, words):
    with pytest.raises(InputError, match=words):
        GridWorld("RDH#.", {"goals": {"h1": {"g": goal}}})


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"goals": {"ann": {"g": "all"}}}, "unknown human 'ann'"),
        ({"cell_goals": {"robot": "all"}}, "unknown human 'robot'"),
        ({"goals": {"h1": {}}}, "h1 has no goal"),
        ({"goals": {"h1": {"r0c0": "all"}}, "cell_goals": {"h1": "all"}}, "has a goal of this name"),
        ({"goals": {"h1": {"g": {"status": "asleep"}}}}, "unknown status 'asleep'"),
    ],
)
def test_a_bad_list_of_goals_is_explained(options, words):
    with pytest.raises(InputError, match=words):
        GridWorld("RSH", options)


def test_the_manuals_examples_solve_and_name_their_states_as_it_says():
    Path("arena.map").write_text("type octile\nheight 10\nwidth 5\nmap\n" + "@@T@@\n" * 3 + "@@.G.\n" + "@@.@@\n" * 6)
    page = (ROOT / "docs/reference/grids.md").read_text()
    for text in re.findall(r"```yaml\n(.*?)```", page, flags=re.DOTALL):
        Path("example.yaml").write_text(text)
        world = solve("example.yaml").world

    assert f"`{world.state_names(world.start[None])[0]}` is the start above" in page
