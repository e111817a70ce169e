"""A perfectly rational human in a deep world: an ordinary MDP, with near ties of every size."""

import math

import numpy as np
import pytest

from humanpower.envs import TableWorld
from humanpower.policies import Params
from humanpower.policies.exact import crew, rich_prior
from humanpower.policies.exact.kernels import native
from humanpower.policies.exact.solver import SolverSettings, solve_exactly
from support.lake import Lake

GREEDY = Params(beta_h=math.inf)


def v_m_by_cell(solution):
    cells = np.zeros(solution.world.state_sizes)
    cells[tuple(solution.space.states.T)] = solution.v_m_tables[0][:, 0]
    return cells


@pytest.mark.parametrize("shortcuts", [True, False])
def test_a_slippery_square_has_the_values_of_value_iteration(shortcuts):
    world = Lake((100, 100))
    solution = solve_exactly(world, GREEDY, SolverSettings(shortcuts=shortcuts))

    assert v_m_by_cell(solution) == pytest.approx(world.value_iteration(0.99, 500), rel=1e-10)
    assert solution.w(world.start[None])[0, 0] == pytest.approx(0.1150233, abs=5e-8)


def test_types_of_human_settle_among_near_ties_too():
    world = Lake((100, 100), types=True)
    assert solve_exactly(world, GREEDY).w(world.start[None])[0, 0] == pytest.approx(0.1150233, abs=5e-8)


def test_a_contraction_gets_as_many_sweeps_as_its_discount_needs(monkeypatch):
    monkeypatch.setattr(crew.Crew, "usual_sweeps", 1)
    world = Lake((30, 4), slip=0.66)
    solution = solve_exactly(world, Params(beta_h=math.inf, gamma_h=0.999))
    assert v_m_by_cell(solution) == pytest.approx(world.value_iteration(0.999, 3000), rel=1e-9)


@pytest.mark.parametrize(
    ("world", "params"),
    [
        (Lake((150, 40), target=(140, 7), sweeps=True), GREEDY),
        (Lake((20, 300), slip=0.6), GREEDY),
        (Lake((20, 300)), Params(gamma_h=0.95)),
    ],
)
def test_sweeping_outwards_from_the_goal_changes_no_answer(world, params, monkeypatch):
    kernels, run = set(), native.run
    monkeypatch.setattr(native, "run", lambda kernel, task: kernels.add(kernel) or run(kernel, task))
    plain = solve_exactly(world, params, SolverSettings(shortcuts=False, tolerance=1e-9))
    assert "find_distances" not in kernels
    quick = solve_exactly(world, params)

    states = plain.space.states
    assert "find_distances" in kernels
    assert np.array_equal(quick.space.states, states)
    for values in ("w", "v_r", "pi_r"):
        assert getattr(quick, values)(states) == pytest.approx(getattr(plain, values)(states), abs=1e-8)


def test_a_deep_world_takes_few_whole_sweeps(monkeypatch):
    backups, run = [], native.run
    monkeypatch.setattr(
        native, "run", lambda kernel, task: backups.append((kernel, run(kernel, task))) or backups[-1][1]
    )
    solve_exactly(Lake((200, 200)), GREEDY)
    assert 0 < sum(count for kernel, count in backups if kernel == "solve_prior") < 20 * 200**2


@pytest.mark.parametrize("behaviour", [{}, {"behaviour": {"ann": {"types": {"one": {"chance": 1}}}}}])
def test_a_slow_leak_to_the_goal_has_its_closed_form(behaviour, monkeypatch):
    monkeypatch.setattr(rich_prior, "_MOST_SWEEPS", 10)
    states = {"out": {"transitions": [{"to": {"out": 0.98, "in": 0.02}}]}, "in": {}}
    actions, goals = {"robot": ["wait"], "ann": ["wait"]}, {"ann": {"in": ["in"]}}
    world = TableWorld(
        {"humans": ["ann"], "actions": actions, "start": "out", "states": states, "goals": goals} | behaviour
    )
    assert solve_exactly(world, GREEDY).v_m(world.start[None], 0)[0, 0] == pytest.approx(0.02 / (1 - 0.99 * 0.98))
