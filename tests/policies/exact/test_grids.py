"""The paper's experiment and other grids. The reference values come from an independent implementation."""

import math

import numpy as np
import pytest

from humanpower.envs import GridWorld, TableWorld
from humanpower.envs.reachable import reachable_states
from humanpower.envs.table.export import table_data
from humanpower.pipelines import load_world
from humanpower.policies import NotConvergedError, Params
from humanpower.policies.exact.solver import SolverSettings, evaluate, solve_exactly
from support.naive import Naive, largest_gaps

ROOM = "R....\n.....\n.....\n.....\n..#..\n.....\n....H"


@pytest.fixture(scope="module")
def key_door():
    return load_world("key_door")


def test_key_door_has_its_reference_values(key_door):
    solution, start = solve_exactly(key_door, Params()), key_door.start[None]
    uniform = evaluate(solution, np.full((298, 5), 0.2))

    assert solution.v_r(start) == pytest.approx([-11.254], abs=5e-4)
    assert solution.w(start)[0] == pytest.approx([2.167], abs=5e-4)
    assert solution.pi_r(start)[0] == pytest.approx([0.196, 0.196, 0.271, 0.140, 0.196], abs=5e-4)
    assert uniform.v_r(start) == pytest.approx([-37.578], abs=5e-4)
    assert uniform.w(start)[0] == pytest.approx([0.889], abs=5e-4)


@pytest.mark.parametrize(
    ("params", "v_r"), [({"beta_h": 5}, -12.115), ({"beta_r": 20}, -9.120), ({"beta_r": 100}, -7.873)]
)
def test_key_door_has_its_reference_values_under_other_settings(key_door, params, v_r):
    assert solve_exactly(key_door, Params(**params)).v_r(key_door.start[None]) == pytest.approx([v_r], abs=5e-4)


@pytest.mark.parametrize(
    "params", [{"beta_r": 1000}, {"gamma_r": 0.999}, {"xi": 10, "eta": 10}, {"xi": 100, "eta": 4, "beta_r": 0.2}]
)
def test_key_door_is_solved_where_plain_iteration_cycles_or_overflows(key_door, params):
    solution = solve_exactly(key_door, Params(**params))
    again = evaluate(solution, solution.robot_table.pi_r).robot_table
    weights = np.exp(-solution.params.beta_r * (again.log_outlook - again.log_outlook.min(axis=1, keepdims=True)))

    assert again.log_cost == pytest.approx(solution.robot_table.log_cost, abs=1e-8)
    assert weights / weights.sum(axis=1, keepdims=True) == pytest.approx(solution.robot_table.pi_r, abs=1e-7)


@pytest.mark.parametrize(
    ("drawn", "params"),
    [("RkDH", {}), ("HR\nH.", {"nu_h": 0.1}), ("R..\n#.H", {"beta_h": math.inf, "expected_robot": "mean"})],
)
def test_a_grid_matches_table_1(drawn, params, either_method):
    world, params = GridWorld(drawn), {"gamma_h": 0.8} | params
    naive = Naive(table_data(world, reachable_states(world)), **params).solve()
    gaps = largest_gaps(solve_exactly(world, Params(**params)), naive)
    assert all(gap < 1e-8 for gap in gaps.values()), gaps


def test_a_grid_and_its_export_have_the_same_solution(key_door):
    table = TableWorld(table_data(key_door, reachable_states(key_door)))
    found = [solve_exactly(world, Params()).v_r(world.start[None]) for world in (key_door, table)]
    assert found[0] == pytest.approx(found[1], abs=1e-8)


def test_the_shortcuts_are_accurate_in_a_room():
    world = GridWorld(ROOM)
    fast = solve_exactly(world, Params())
    plain = solve_exactly(world, Params(), SolverSettings(shortcuts=False, tolerance=1e-10))
    states = plain.space.states
    assert fast.v_r(states) == pytest.approx(plain.v_r(states), abs=1e-8)
    assert fast.w(states) == pytest.approx(plain.w(states), abs=1e-8)


def test_threads_and_a_shortage_of_memory_change_no_digit():
    world = GridWorld(ROOM)
    settings = [SolverSettings(threads=1), SolverSettings(threads=3), SolverSettings(max_memory_gb=0.003)]
    first, *others = (solve_exactly(world, Params(beta_h=3), each) for each in settings)
    for other in others:
        assert np.array_equal(first.v_e_tables[0], other.v_e_tables[0])
        assert np.array_equal(first.robot_table.pi_r, other.robot_table.pi_r)


def test_too_few_rounds_give_advice_and_no_number(key_door):
    with pytest.raises(NotConvergedError, match="max_rounds"):
        solve_exactly(key_door, Params(), SolverSettings(max_rounds=3))
