"""`evaluate` against the exact solver, which shares none of its simulation."""

from dataclasses import replace

import numpy as np
import pytest

from humanpower.envs import GridWorld, InputError, TableWorld
from humanpower.pipelines import evaluate, solve
from humanpower.policies.estimates import power_of_mean, spread_draws
from humanpower.policies.exact import solver
from support.commands import humanpower
from support.worlds import RICH_ROAD, gate

QUICK = {"gamma_h": 0.8, "gamma_r": 0.9, "threads": 1}
CELL = "Rk.#\n.###\n.DH#"


def crowd(humans):
    """The robot's gate lets each of many humans out. Only the first has a say in it, so there are few joint actions."""
    names = [f"p{number}" for number in range(1, humans)]
    data = gate()
    data["humans"] += names
    data["actions"] |= {name: ["wait"] for name in names}
    data["goals"] |= {name: {"in": ["shut", "ajar", "outside"], "out": ["outside"]} for name in names}
    data["goal_weights"] = {name: {"out": 1 + number} for number, name in enumerate(names)}
    return TableWorld(data)


def true_values(exact):
    allowed = exact.world.allowed(exact.space.states, 0)
    idle = np.eye(allowed.shape[1])[allowed.argmax(axis=1)]
    uniform = allowed / allowed.sum(axis=1, keepdims=True)
    return {"run": exact, "uniform": solver.evaluate(exact, uniform), "idle": solver.evaluate(exact, idle)}


@pytest.mark.parametrize(
    ("world", "settings"),
    [
        (GridWorld(CELL), {"beta_r": 30}),
        (TableWorld(RICH_ROAD), {"zeta": 1.5, "xi": 2, "eta": 2, "lambda_beliefs": 1}),
        (crowd(9), {"eta": 2, "horizon": 12, "gamma_h": 0.5, "gamma_r": 0.7}),
    ],
    ids=["grid", "rich table", "sampled humans"],
)
def test_the_intervals_cover_the_exact_values_and_are_narrow(world, settings):
    run = solve(world, **QUICK | settings)
    truths, start, covered, widths = true_values(run.policy), run.world.start[None], {"V_r": [], "W": []}, []

    for seed in range(7):
        result = evaluate(run, effort=0.1, seed=seed, humans=[run.world.humans[0]])
        assert result["warnings"] == {}
        for robot, truth in truths.items():
            v_r, (w,) = result["robots"][robot]["V_r"], result["robots"][robot]["W"].values()
            covered["V_r"].append(v_r["low"] <= truth.v_r(start)[0] <= v_r["high"])
            covered["W"].append(w["low"] <= truth.w(start)[0, 0] <= w["high"])
            widths.append(v_r["low"] / v_r["high"] - 1)

    # Of 21 intervals at 95%, four or more miss once in 50 tries.
    assert min(map(sum, covered.values())) >= 18
    assert np.median(widths) < 0.8


@pytest.mark.parametrize("exponent", [-2, -1, 0.5, 1.1, 2, 3])
def test_the_power_of_a_mean_has_far_less_bias_than_the_plain_power(exponent):
    samples = np.random.default_rng(0).gamma(4, 1 / 4, size=(400_000, 8))
    mean, variance = samples.mean(axis=1), samples.var(axis=1, ddof=1) / 8

    assert abs(power_of_mean(mean, variance, exponent).mean() - 1) < abs((mean**exponent).mean() - 1) / 3


def test_spread_draws_follow_their_distribution():
    probs = np.array([[0, 0.7, 0, 0.3, 0], [0.1, 0, 0, 0, 0.9]])

    drawn = spread_draws(probs, (2000, 3), np.random.default_rng(0))

    shares = np.array([np.bincount(row.ravel(), minlength=5) for row in drawn]) / 6000
    assert shares == pytest.approx(probs, abs=0.02)
    assert not shares[probs == 0].any()


@pytest.fixture(scope="module")
def cell():
    return solve(GridWorld(CELL), **QUICK, beta_r=30)


def with_robot(exact, **changes):
    return replace(exact, robot_table=replace(exact.robot_table, **changes))


def contrary(exact):
    weights = 1 / exact.robot_table.pi_r
    return weights / weights.sum(axis=1, keepdims=True)


FAULTS = {
    "V^e": (lambda exact: replace(exact, v_e_tables=(exact.v_e_tables[0] ** 0.5,)), {"calibration", "power"}),
    "V_r": (lambda exact: with_robot(exact, log_cost=exact.robot_table.log_cost + 0.4), {"value"}),
    "prior": (lambda exact: replace(exact, v_m_tables=(exact.v_m_tables[0] ** 0.2,)), {"prior"}),
    "pi_r": (lambda exact: solver.evaluate(exact, contrary(exact)), {"policy", "worse_than_uniform"}),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_raises_its_own_warning(cell, fault):
    spoil, expected = FAULTS[fault]

    found = set(evaluate(replace(cell, policy=spoil(cell.policy)), effort=0.5)["warnings"])

    # A changed prior also changes what the humans attain.
    assert found >= expected if fault == "prior" else found == expected


def test_a_robot_that_leaves_someone_powerless_has_no_finite_value():
    data = gate(goals={"ann": {"out": ["outside"]}})

    result = evaluate(solve(TableWorld(data), **QUICK), effort=0.2)

    assert result["robots"]["idle"]["V_r"]["value"] is None
    assert result["against"]["idle"] == "better"


def test_the_command_prints_the_same_for_the_same_seed():
    humanpower("solve", "gate", "--out", "run", "--set", "pictures=false", "--set", "gamma_h=0.8")

    first, again, other = (
        humanpower("evaluate", "run", "--json", "--effort", 0.1, "--seed", seed).json["robots"] for seed in (1, 1, 2)
    )
    text = humanpower("evaluate", "run", "--effort", 0.1, "--grade").stdout

    assert first == again != other
    assert "The robot beats the idle one." in text
    assert "score       1.000" in text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["--effort", "0"], "effort of 0"), (["--effort", "nan"], "effort of nan"), (["--human", "anne"], "'ann'?")],
)
def test_bad_options_are_refused(arguments, words):
    humanpower("solve", "gate", "--out", "run", "--set", "pictures=false")

    outcome = humanpower("evaluate", "run", *arguments)

    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr


def test_what_cannot_be_simulated_is_refused_by_name():
    with pytest.raises(InputError, match="partially observed"):
        evaluate(solve("look_first"))
    with pytest.raises(InputError, match=r"gamma_r above 0\.9999"):
        evaluate(solve("gate", gamma_r=0.99999))
