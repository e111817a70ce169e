"""The Minkowski formula against the joint world's true values."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from humanpower.envs import check_world
from humanpower.pipelines import load_world, solve
from humanpower.policies.exact.solver import evaluate, solve_exactly
from humanpower.policies.fleet.policy import FleetPolicy
from humanpower.policies.papers_form import SumOverHumans
from support.fleets import fated, fleet_file
from support.random_tables import random_table

FATED = {"a": fated(1, 4), "b": fated(4, 1), "c": fated(2, 2)}


def reliable(table):
    for state in table["states"].values():
        state.pop("robot_mode", None)
    return table


@pytest.mark.parametrize(("count", "estimate", "true"), [(2, -12.884778, -12.782065), (3, -18.613465, -18.507248)])
def test_worlds_without_choices_have_their_closed_form_values(count, estimate, true):
    """V_i = -first ** -1.1 - 9 later ** -1.1, and the true V is the same with the sums of 1 / X."""
    summary = solve(fleet_file(dict(itertools.islice(FATED.items(), count)), gamma_r=0.9)).summary

    own = [robot["start"]["V_r"] for robot in summary["robots"].values()]
    assert own == pytest.approx([-2.958739, -9.217638, -4.665165][:count], abs=1e-6)
    assert (summary["start"]["V_r"], summary["joint"]["V_r"]) == pytest.approx((estimate, true), abs=1e-6)
    assert (summary["joint"]["error"], summary["joint"]["regret"]) == pytest.approx((estimate - true, 0), abs=2e-6)


@pytest.mark.parametrize("eta", [1, 1.1, 2.5])
@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), count=st.integers(2, 3), cyclic=st.booleans())
def test_under_fixed_policies_the_truth_lies_between_the_estimate_and_the_sum(eta, seed, count, cyclic):
    # A low beta_h leaves the humans one prior, so that it is the same alone and in the joint world.
    robots = {
        f"r{n}": reliable(
            random_table(seed + n, cyclic=cyclic, states=4, humans=1 if count == 3 else 1 + n, extras=not cyclic)
        )
        | {"beta_h": 0.3 * (1 + n), "nu_h": 0.1 * n}
        for n in range(count)
    }
    run = solve(fleet_file(robots, eta=eta, eps_x=0.01, gamma_h=0.8, gamma_r=0.9, joint_limit=0, tolerance=1e-10))
    rng, fleet, fixed = np.random.default_rng(seed), run.world, []
    for own in run.policy.robots:
        allowed = own.world.allowed(own.space.states, 0)
        fixed.append(evaluate(own, allowed * rng.uniform(0.05, 1, allowed.shape)))
    policy, joint = FleetPolicy(fleet, fixed, run.settings), solve_exactly(fleet, run.settings, run.settings)
    states = joint.space.states

    true, estimate = evaluate(joint, policy.pi_r(states)).v_r(states), policy.v_r(states)

    total = sum(own.v_r(fleet.part(states, n)) for n, own in enumerate(fixed))
    slack = 1e-6 * np.abs(true)
    assert (estimate <= true + slack).all()
    assert (true <= total + slack).all()
    assert (estimate / total <= count ** (eta - 1) + 1e-9).all()
    if eta == 1:
        assert estimate == pytest.approx(true, rel=1e-6)


def test_values_beyond_the_range_of_floats_combine():
    assert SumOverHumans(xi=1, eta=1.5, eps_x=0).minkowski(np.full((1, 4), 5000.0)) == pytest.approx(
        5000 + 1.5 * np.log(4)
    )


def test_the_joint_world_is_a_world_like_any_other():
    world = load_world("one_tool")
    check_world(world)

    assert solve(world).summary["start"]["V_r"] == pytest.approx(solve("one_tool").summary["joint"]["V_r"])


@pytest.mark.parametrize(
    ("keys", "reason"), [({"joint_limit": 10}, "joint_limit"), ({"north.zeta": 3}, "differ in zeta")]
)
def test_the_summary_says_why_there_is_no_comparison(keys, reason):
    summary = solve("one_tool", **keys).summary

    assert (summary["joint"], summary["states"]) == (None, None)
    assert reason in summary["joint_skipped"]
