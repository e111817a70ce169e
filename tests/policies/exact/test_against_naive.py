"""The solver against Table 1 written out loop by loop, on seeded random tables."""

import math
from functools import cache

import numpy as np
import pytest

from humanpower.envs import TableWorld
from humanpower.policies import Params, equations
from humanpower.policies.exact.solver import SolverSettings, evaluate, solve_exactly
from humanpower.policies.humans import HumanModel
from humanpower.policies.successors import OneStep, Profiles
from support.naive import Naive, largest_gaps
from support.naive_regret import largest_regret, naive_values
from support.random_tables import random_table

VARIANTS = [
    {},
    {"nu_h": 0.3, "beta_h": 3.0},
    {"beta_h": 0.0, "beta_r": 0.0},
    {"beta_h": math.inf, "beta_r": math.inf},
    {"zeta": 0.5, "xi": 2.0, "eta": 3.0},
    {"zeta": 3.0, "gamma_r": 0.0},
    {"gamma_r": 0.999, "beta_r": 50.0},
    {"gamma_h": 0.0},
    {"gamma_h": 1.0, "beta_h": 2.0},
    {"eps_q": 0.5},
    {"robot_rule": "normalised_boltzmann", "beta_r": 1.0},
    {"expected_robot": "mean"},
    {"beta_r": 0.5, "beta_r_act": 20.0},
]
SLOW_PRIOR, UNEVEN_TIES = 8, (16, 29)
"""Cyclic cases in which the naive iteration does not settle. Each has a test of its own."""


def table_and_params(seed, cyclic):
    params = {"eps_x": 1e-3, "gamma_h": 0.9} | VARIANTS[seed % len(VARIANTS)]
    # More than eight goals need a second block.
    shape = [{"humans": 1, "goals": 11}, {"humans": 2}, {"humans": 3, "states": 4, "goals": 2}][seed % 3]
    return random_table(seed, cyclic=cyclic, extras=seed % 4 > 0, **shape), params


@cache
def case(seed, cyclic):
    data, params = table_and_params(seed, cyclic)
    return TableWorld(data), Params(**params), Naive(data, **params).solve()


def assert_agree(solution, naive):
    gaps = largest_gaps(solution, naive)
    assert all(gap < 1e-8 for gap in gaps.values()), gaps


@pytest.mark.parametrize("seed", range(3 * len(VARIANTS)))
def test_backward_induction_matches_table_1(seed):
    world, params, naive = case(seed, cyclic=False)
    solution = solve_exactly(world, params, SolverSettings(max_rounds=1))
    assert solution.is_acyclic
    assert_agree(solution, naive)


@pytest.mark.parametrize("seed", [seed for seed in range(3 * len(VARIANTS)) if seed not in (SLOW_PRIOR, *UNEVEN_TIES)])
def test_a_cyclic_world_gets_the_default_solution_of_table_1(seed, either_method):
    world, params, naive = case(seed, cyclic=True)
    assert_agree(solve_exactly(world, params), naive)


def test_a_prior_too_slow_for_plain_sweeps_is_their_least_fixed_point(either_method):
    data, params = table_and_params(SLOW_PRIOR, cyclic=True)
    solution = solve_exactly(TableWorld(data), Params(**params))
    world, names = solution.world, solution.world.state_names(solution.space.states)
    v_m = {
        (h, g): dict(zip(names, table[:, goal], strict=True))
        for h, goals, table in zip(world.humans, world.goals, solution.v_m_tables, strict=True)
        for goal, g in enumerate(goals)
    }

    assert_agree(solution, Naive(data, v_m, **params).solve())

    # At gamma_h = 1 any value would stay in a trap. The least one is 0 wherever sweeps from 0 stay there.
    from_below = {key: dict.fromkeys(names, 0.0) for key in v_m}
    for _ in range(len(names) + 1):
        from_below = Naive(data, from_below, **params).v_m
    for key, below in from_below.items():
        assert all(below[s] <= v_m[key][s] + 1e-12 and (below[s] > 0) == (v_m[key][s] > 0) for s in names), key


@pytest.mark.parametrize("seed", UNEVEN_TIES)
def test_a_maximiser_that_must_mix_unevenly_is_found_and_so_are_sharp_robots(seed):
    data, params = table_and_params(seed, cyclic=True)

    sharp, sharper, maximiser = (
        solve_exactly(TableWorld(data), Params(**params | {"beta_r": beta})) for beta in (1e3, 1e5, math.inf)
    )

    assert max(plain_residual(sharp), plain_residual(sharper)) < 1e-8
    assert largest_regret(naive_values(maximiser, data, **params)) < 1e-8
    pi_r = maximiser.robot_table.pi_r
    assert ((pi_r > 0.01) & (pi_r < pi_r.max(axis=1, keepdims=True) - 0.01)).any()


@pytest.mark.parametrize("seed", range(6))
def test_without_shortcuts_the_answer_is_the_same(seed):
    world, params, naive = case(seed, cyclic=True)
    assert_agree(solve_exactly(world, params, SolverSettings(shortcuts=False)), naive)


@pytest.mark.parametrize("seed", range(6))
def test_a_fixed_policy_gets_its_true_values(seed, either_method):
    data = random_table(seed, cyclic=seed % 3 > 0)
    world, params = TableWorld(data), {"eps_x": 1e-3, "gamma_h": 0.9}
    solution = solve_exactly(world, Params(**params))
    states = solution.space.states
    weights = np.random.default_rng(seed).random(solution.robot_table.pi_r.shape) * world.allowed(states, 0)
    pi_r = weights / weights.sum(axis=1, keepdims=True)
    rows = zip(world.state_names(states), pi_r, strict=True)
    named = {name: dict(zip(world.actions[0], row, strict=True)) for name, row in rows}

    assert_agree(evaluate(solution, pi_r), Naive(data, **params).evaluate(named))


def test_a_human_with_no_goals_follows_habit_and_counts_by_base_power():
    data = random_table(1, cyclic=True, extras=False)
    del data["goals"]["h0"]
    for number, state in enumerate(data["states"].values()):
        state["base_power"] = {"h0": 1.0 + number}
        state["behaviour"] = {"h0": {"nu_h": 0.7, "habit": {"a1": 1.0}}}
    params = {"eps_x": 1e-3, "gamma_h": 0.9}
    assert_agree(solve_exactly(TableWorld(data), Params(**params)), Naive(data, **params).solve())


def plain_residual(solution):
    """One pass of `equations`, which the kernels restate."""
    world, params, states = solution.world, solution.params, solution.space.states
    humans, robot = range(len(world.humans)), solution.robot_table
    means, changes = [solution.mean_pi_h(states, human) for human in humans], []
    for human in humans:
        satisfied, q_m = world.satisfied(states, human), solution.q_m(states, human)
        pi_h = HumanModel(world, params, states, human).policy(q_m)
        changes.append(equations.human_value(pi_h, q_m, satisfied) - solution.v_m_tables[human])
        others = Profiles.of({other: means[other][:, :, None] for other in humans if other != human}, len(states))
        step, weights = OneStep(world, states, human, others), others.weights[:, :, 0]
        rows = solution.space.numbers(step.successors)
        target = equations.goal_target(solution.v_e_tables[human], satisfied, params.gamma_h)[rows]
        v_e = equations.attainment(step.expect(target), weights, pi_h, robot.pi_r, satisfied)
        changes.append(v_e - solution.v_e_tables[human])
    outlook = equations.robot_log_outlook(step.expect_log(robot.log_cost[rows]), weights, means[-1])
    pi_r = solution.objective.pi_r(outlook, states)
    penalty = solution.log_penalty(states)
    changes += [
        pi_r - robot.pi_r,
        equations.robot_log_cost(penalty, robot.pi_r, outlook, params.gamma_r) - robot.log_cost,
    ]
    return max(np.abs(change).max() for change in changes)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-5, 1e-8])
@pytest.mark.parametrize("seed", [1, 4, 9, 10, 11])
def test_the_residual_is_that_of_the_plain_equations(seed, tolerance, either_method):
    world, params, _ = case(seed, cyclic=True)
    solution = solve_exactly(world, params, SolverSettings(tolerance=tolerance))
    assert solution.residual == pytest.approx(plain_residual(solution), rel=1e-6, abs=1e-13)
    assert solution.residual <= tolerance


@pytest.mark.parametrize("seed", range(12))
def test_a_decisive_robot_is_solved_in_random_cyclic_worlds(seed):
    world = TableWorld(random_table(seed, cyclic=True, states=12, humans=1, extras=False))
    assert plain_residual(solve_exactly(world, Params(beta_r=300, beta_h=30, eta=3, eps_x=1e-3))) < 1e-8
