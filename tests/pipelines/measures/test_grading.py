from dataclasses import replace

import numpy as np
import pytest

from humanpower.envs import GridWorld, TableWorld
from humanpower.pipelines import solve
from humanpower.pipelines.measures.grade_warnings import warnings_about
from humanpower.pipelines.measures.grading import Grader
from support.worlds import ROAD


@pytest.fixture(scope="module")
def grader():
    return Grader(solve(TableWorld(ROAD)).policy)


def test_the_exact_policy_gets_a_perfect_grade(grader):
    assert grader.grade(grader.exact) == pytest.approx(
        {"score": 1, "pi_error": 0, "w_error": 0, "q_m_error": 0}, abs=1e-6
    )


def test_the_uniform_robot_scores_0_and_has_a_policy_error_of_1(grader):
    grade = grader.grade(grader.uniform)

    assert (grade["score"], grade["pi_error"]) == pytest.approx((0, 1), abs=1e-6)


def test_the_score_is_the_policys_true_value_and_not_its_own_estimate(grader):
    greedy = solve(TableWorld(ROAD), beta_r=50).policy
    start = greedy.world.start[None]
    uniform = solve(TableWorld(ROAD), beta_r=0).policy.v_r(start)[0]
    boastful = replace(greedy, robot_table=replace(greedy.robot_table, log_cost=greedy.robot_table.log_cost - 5))

    expected = (greedy.v_r(start)[0] - uniform) / (grader.exact.v_r(start)[0] - uniform)

    assert grader.score(boastful) == pytest.approx(expected)
    assert expected > 1


def test_halving_every_v_e_costs_zeta_bits():
    exact = solve(GridWorld("R.H")).policy

    halved = replace(exact, v_e_tables=tuple(table / 2 for table in exact.v_e_tables))

    assert Grader(exact).w_error(halved) == pytest.approx(2)


def test_q_m_error_counts_only_allowed_actions_and_open_goals(grader):
    exact = grader.exact

    class Shifted:
        def q_m(self, states, human):
            counts = exact.world.allowed(states, human + 1)[:, :, None] & ~exact.world.satisfied(states, human)[:, None]
            return exact.q_m(states, human) + np.where(counts, 0.25, 100)

    assert grader.q_m_error(Shifted()) == pytest.approx(0.25)


def test_a_robot_that_makes_no_difference_has_no_score():
    exact = solve(GridWorld("R#H.")).policy

    grade = Grader(exact).grade(exact)

    assert (grade["score"], grade["pi_error"]) == (None, None)


@pytest.mark.parametrize(("converged", "error", "is_suspected"), [(True, 1, True), (True, 0, False), (False, 1, False)])
def test_another_solution_is_suspected_if_a_converged_run_has_a_bad_grade(converged, error, is_suspected):
    warnings = warnings_about({"converged": converged}, {"pi_error": error})

    assert any("another solution" in each for each in warnings) == is_suspected
