"""The compiled descriptions of plain grids, against GridWorld's own rules."""

import numpy as np
import pytest

from humanpower.envs import GridWorld
from humanpower.envs.grid.generated import generate_maps, plan_of
from humanpower.envs.reachable import reachable_states
from humanpower.policies.learned.shared.relations.atlas import FAR, pack
from humanpower.policies.learned.shared.relations.scenes import find_scenes
from humanpower.policies.learned.shared.relations.view import RelationsView
from humanpower.policies.params import Params

# Two doors in a row, a door that is only a shortcut, a second key, and a cell that nobody can reach.
TWISTS = "R.k#.\n.####\n..DDH\n.#.##\n.D.#k\n....."
MAPS = [TWISTS, *generate_maps(6, 1, seed=0)]


def test_generated_maps_are_distinct_repeatable_and_unlike_those_left_out():
    first = generate_maps(30, 2, seed=1)
    plans = [plan_of(GridWorld(each).tiles) for each in first]

    again = generate_maps(30, 2, seed=1, unlike=plans[:1])

    assert first == generate_maps(30, 2, seed=1)
    assert len(set(plans)) == 30
    assert plans[0] not in [plan_of(GridWorld(each).tiles) for each in again]


def test_a_plan_is_the_same_when_turned_framed_or_peopled_otherwise():
    assert plan_of(GridWorld("Rk\n#D\n#H").tiles) == plan_of(GridWorld("#####\n#RDk#\n###H#").tiles)
    assert plan_of(GridWorld("Rk\n#D\n#H").tiles) != plan_of(GridWorld("RD\n#k\n#H").tiles)


def test_many_maps_step_as_each_does_alone():
    grids, rng = [GridWorld(each) for each in generate_maps(12, 3, seed=0)], np.random.default_rng(0)
    together = RelationsView(grids, Params()).world
    for number, grid in enumerate(grids):
        states, actions = RelationsView(grid, Params()).scattered(400, rng), rng.integers(5, size=(400, 4))

        after = together.step(pack(grid, states, number), actions).states

        assert np.array_equal(after, pack(grid, grid.step(states, actions).states, number))


@pytest.mark.parametrize("text", MAPS[1:])
def test_restarts_are_reachable_and_cover_most_states(text):
    grid = GridWorld(text)
    space = reachable_states(grid)

    states = RelationsView(grid, Params()).scattered(20 * len(space), np.random.default_rng(0))

    assert len({tuple(row) for row in states} & {tuple(row) for row in space.states}) > 0.8 * len(space)
    assert (states[:, 0] != states[:, 1]).all()


def soonest(grid, state, agent):
    """By brute force: after how many steps the agent can stand on each cell, while the other is out of the way."""
    times, layer, seen = np.full(len(grid.positions), FAR), {tuple(state)}, set()
    for time in range(60):
        if not layer:
            break
        seen |= layer
        states = np.repeat(list(layer), 5, axis=0)
        times[states[:, agent]] = np.minimum(times[states[:, agent]], time)
        actions = np.zeros((len(states), 2), dtype=int)
        actions[:, agent] = np.tile(np.arange(5), len(layer))
        layer = set(map(tuple, grid.step(states, actions).states.tolist())) - seen
    return times


def test_distances_and_arrival_times_are_those_of_a_search_through_the_model():
    grid = GridWorld(TWISTS)
    view, cells, aside = RelationsView(grid, Params()), np.arange(len(grid.positions)), 3
    for state in view.scattered(40, np.random.default_rng(0)):
        robot_alone, human_alone = state.copy(), state.copy()
        robot_alone[1] = human_alone[0] = aside

        arrival = find_scenes(view.atlas, pack(grid, state[None]))[0].arrival[0]
        described = view.inputs(state[None], np.zeros((1, 1), int), cells[None, None], False)[0][0, 0]

        walk = soonest(grid, human_alone, 1)
        assert np.array_equal(arrival, soonest(grid, robot_alone, 0))
        assert np.array_equal(described[:, 0] == 1, walk < FAR)
        assert np.array_equal(described[:, 1] == 1, soonest(grid, state, 1) < FAR)
        assert described[walk < FAR, 7] == pytest.approx(0.9 ** walk[walk < FAR], rel=1e-5)


def test_a_mirrored_map_is_described_alike():
    text = "R.k\n.##\n.DH\n#.."
    inputs = []
    for each in (text, "\n".join(row[::-1] for row in text.split("\n"))):
        grid = GridWorld(each)
        inputs.append(RelationsView(grid, Params()).inputs(grid.start[None], np.zeros((1, 1), int), None, True))

    assert inputs[0][0] == pytest.approx(inputs[1][0], abs=1e-4)
    assert inputs[0][1] == pytest.approx(inputs[1][1][..., [0, 1, 4, 3, 2], :], abs=1e-2)
    assert inputs[0][1].any()
