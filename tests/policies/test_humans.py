"""Priors, the richer choice model, and the regulariser against false beliefs."""

import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.spatial.distance import jensenshannon

from humanpower.envs import GridWorld, TableWorld
from humanpower.pipelines import export, load_run, solve
from support.commands import humanpower
from support.random_tables import random_table
from support.worlds import RICH_ROAD, ROAD, write


def lotteries(behaviour, /, **more):
    """Ann's one choice wins with the chance 0.8, 0.2 or 0."""
    rules = [{"when": {"ann": action}, "to": {"won": p, "lost": 1 - p}} for action, p in (("a", 0.8), ("b", 0.2))]
    return TableWorld(
        {
            "humans": ["ann"],
            "actions": {"robot": ["wait"], "ann": ["a", "b", "c"]},
            "start": "s",
            "states": {"s": {"transitions": [*rules, {"to": "lost"}], **more}, "won": {}, "lost": {}},
            "goals": {"ann": {"win": ["won"], "lose": ["lost"]}},
            "behaviour": {"ann": behaviour},
        }
    )


def for_winning(world):
    record = solve(world).values(full=True)["s"]
    return np.array(list(record["pi_h"]["ann"]["win"].values())), record["V_e"]["ann"]["win"]


Q = np.array([0.8, 0.2, 0])


def normalised(weights):
    return np.asarray(weights) / np.sum(weights)


@given(st.floats(0, 1), st.floats(0, 1), st.floats(0, 20), st.floats(0, 5), st.floats(-3, 3), st.floats(0.01, 9))
def test_the_richer_choice_is_the_appendixs_formula(nu, share, beta, power, bias, propensity):
    behaviour = {"nu_h": nu, "habit": "c", "lambda_h": share, "beta_h": beta, "beta_power": power}
    behaviour |= {"bias": {"b": bias}, "propensity": {"a": propensity}}

    pi_h, v_e = for_winning(lotteries(behaviour))

    additive, multiplicative = normalised(np.exp(beta * Q + [0, bias, 0])), normalised(Q**power * [propensity, 1, 1])
    expected = nu * np.array([0, 0, 1]) + (1 - nu) * (share * additive + (1 - share) * multiplicative)
    assert pi_h == pytest.approx(expected)
    assert v_e == pytest.approx(expected @ Q, abs=1e-9)


def test_a_prior_averages_the_types_policies_and_a_state_can_refine_a_type():
    types = {"careful": {"chance": 0.7, "beta_h": 8}, "hasty": {"chance": 0.3, "beta_h": 99}}

    pi_h, v_e = for_winning(lotteries({"types": types}, behaviour={"ann": {"types": {"hasty": {"beta_h": 1}}}}))

    expected = 0.7 * normalised(np.exp(8 * Q)) + 0.3 * normalised(np.exp(Q))
    assert (*pi_h, v_e) == pytest.approx((*expected, expected @ Q))


def test_a_uniform_prior_is_the_integral_over_its_range():
    v_e = for_winning(lotteries({"uniform": {"beta_h": [3, 7], "nu_h": [0, 0.2]}}))[1]

    deliberate = quad(lambda beta: normalised(np.exp(beta * Q)) @ Q, 3, 7)[0] / 4
    assert v_e == pytest.approx(0.1 * Q.mean() + 0.9 * deliberate, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_each_type_plans_as_if_it_were_the_only_one(seed):
    data = random_table(seed, cyclic=True, extras=False)
    kinds = {"x": {"beta_h": 1, "beliefs": {"h1": "a0"}}, "y": {"beta_h": 4, "nu_h": 0.3, "habit": "a1"}}
    types = {"x": kinds["x"] | {"chance": 0.25}, "y": kinds["y"] | {"chance": 0.75}}

    mixed, x, y = (
        solve(TableWorld(data | {"behaviour": {"h0": each}}), eps_x=0.1, gamma_h=0.9).policy
        for each in ({"types": types}, *kinds.values())
    )

    states = mixed.space.states
    assert mixed.pi_h(states, 0) == pytest.approx(0.25 * x.pi_h(states, 0) + 0.75 * y.pi_h(states, 0), abs=1e-7)


@pytest.mark.parametrize("horizon", [None, 3])
def test_a_prior_over_equal_types_changes_nothing(horizon):
    types = {"types": {"one": {"chance": 0.4}, "other": {"chance": 0.6, "lambda_h": 1}}}
    options = {"view": {"robot": 1}} if horizon else {}

    plain, typed = (
        solve(GridWorld("RkDH.", options | {"behaviour": {"h1": each}}), horizon=horizon, gamma_h=0.9)
        for each in ({}, types)
    )

    assert typed.summary["start"]["V_r"] == pytest.approx(plain.summary["start"]["V_r"], rel=1e-7)


def test_rich_humans_survive_storing_and_exporting():
    run = solve(TableWorld(RICH_ROAD), out="run", pictures=False, lambda_beliefs=1)

    assert load_run("run").values(full=True) == run.values(full=True)
    again = solve(TableWorld(export(TableWorld(RICH_ROAD))), lambda_beliefs=1)
    assert again.summary["start"]["V_r"] == pytest.approx(run.summary["start"]["V_r"], rel=1e-9)


@pytest.mark.parametrize("settings", [{}, {"horizon": 3}])
def test_the_regulariser_is_the_jensen_shannon_divergence_and_enters_v_r(settings):
    plain, wary = (solve(TableWorld(ROAD), lambda_beliefs=weight, eps_x=0.1, **settings) for weight in (0, 3))
    record = wary.values(full=True)["road left=2" if settings else "road"]

    real = {
        name: np.mean([list(each.values()) for each in record["pi_h"][name].values()], axis=0)
        for name in ("ann", "bob")
    }
    divergence = jensenshannon([0.2, 0.8, 0], real["bob"], 2) ** 2 + jensenshannon([0.5, 0.5], real["ann"], 2) ** 2
    eq_8 = -(sum(1 / (2**bits + 0.1) for bits in record["W"].values()) ** 1.1)

    assert divergence > 0.005
    assert record["U_r"] == pytest.approx(eq_8 - 3 * divergence)
    assert record["V_r"] == pytest.approx(record["U_r"] + record["Q_r"]["wait"], rel=1e-8)
    assert not math.isclose(wary.summary["start"]["V_r"], plain.summary["start"]["V_r"])


@pytest.mark.parametrize(
    ("command", "changes", "expected"),
    [
        ("solve", {"behaviour": {"ann": {"types": {"x": {"chance": 0.5}}}}}, "sum to 0.5"),
        ("solve", {"behaviour": {"ann": {"uniform": {"beta_h": [3]}}}}, "at least 2"),
        ("solve", {"states": ROAD["states"] | {"ditch": {"behaviour": {"ann": {"types": {"x": {}}}}}}}, "top-level"),
        ("branches", {"behaviour": {"ann": {"lambda_h": 0.5}}}, "richer choice"),
        ("branches", {"lambda_beliefs": 1}, "lambda_beliefs"),
        *(
            (command, {"states": ROAD["states"] | {"ditch": {"observations": {"ann": "mud"}}}}, "partial observation")
            for command in ("branches", "horizons", "empowerment")
        ),
    ],
)
def test_what_is_wrong_or_unsupported_is_refused_by_name(command, changes, expected):
    outcome = humanpower(command, write("w.json", json.dumps(ROAD | changes)))

    assert outcome.status == 2
    assert expected in outcome.stderr
