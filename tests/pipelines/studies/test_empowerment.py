import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

from humanpower.policies.analysis.empowerment import capacity
from support.commands import humanpower
from support.variant_worlds import PAPER, bandit, choice, saved, table


def report(world, *arguments):
    return humanpower("empowerment", saved(world), "--json", *arguments).json


def objective(inputs, rows, bonus):
    """I(a; s') + E bonus(a), from the entropies."""
    return (special.entr(inputs @ rows).sum() - inputs @ special.entr(rows).sum(axis=1)) / math.log(2) + inputs @ bonus


def best_of_two(rows, bonus):
    rows, bonus = np.array(rows), np.array(bonus)
    found = optimize.minimize_scalar(
        lambda p: -objective(np.array([p, 1 - p]), rows, bonus), bounds=(0, 1), options={"xatol": 1e-10}
    )
    return max(-found.fun, *bonus)


@st.composite
def channels(draw):
    outcomes = draw(st.integers(1, 5))
    row = st.lists(st.integers(0, 9), min_size=outcomes, max_size=outcomes).filter(any)
    rows = np.array(draw(st.lists(row, min_size=1, max_size=5)), dtype=float)
    return rows / rows.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("rows", "zeta", "e", "w"),
    [
        ([[0.9, 0.1], [0.1, 0.9]], 1, 0.531004, 0.847997),
        ([[0.9, 0.1], [0.1, 0.9]], 2, 0.062009, 0.695994),
        ([[1, 0], [0.5, 0.5]], 1, 0.321928, 0.584963),
        ([[1, 0], [0.5, 0.5]], 2, 0.087463, 0.321928),
    ],
)
def test_the_symmetric_channel_and_the_z_channel_have_their_known_values(rows, zeta, e, w):
    start = report(bandit(rows, zeta=zeta))["start"]["ann"]

    assert (start["E_zeta"], start["W"]) == pytest.approx((e, w), abs=6e-7)
    assert start["klyubin"] == pytest.approx(best_of_two(rows, [0, 0]))


@given(channels(), st.floats(1, 4))
def test_in_one_step_a_rational_humans_power_is_at_least_e_zeta(rows, zeta):
    start = report(bandit(rows, zeta=zeta))["start"]["ann"]

    assert start["E_zeta"] <= start["W"] + 1e-9
    assert start["W"] == pytest.approx(start["W_one_step"], abs=1e-9)
    assert start["E_zeta"] <= start["klyubin"] + 1e-9


@pytest.mark.parametrize("concentration", [0.02, 1, 1e4])
def test_no_other_input_distribution_beats_the_capacity(concentration):
    rng = np.random.default_rng(0)
    probs, bonus = rng.dirichlet(np.full(4, concentration), (20, 6)), rng.normal(size=(20, 6)) / (1 + concentration)

    values, inputs = capacity(probs, np.ones((20, 6), dtype=bool), bonus)

    for rows, extra, value, best in zip(probs, bonus, values, inputs, strict=True):
        assert objective(best, rows, extra) == pytest.approx(value, abs=1e-12)
        rivals = [(1 - share) * best + share * corner for corner in np.eye(6) for share in (1e-3, 0.1, 1)]
        assert max(objective(rival, rows, extra) for rival in rivals) <= value + 1e-10


def test_the_bound_is_reported_to_fail_for_a_human_who_errs():
    found = report(bandit(np.eye(2), beta_h=1))

    w = math.log2(2 * special.expit(1) ** 2)
    assert found["exceeds_W"]["ann"]["E_zeta"] == pytest.approx({"start": 1 - w})


def test_the_recursive_form_adds_up_for_ever_and_so_exceeds_w():
    states = {name: choice("ann", left="a", right="b") for name in "ab"}
    world = table(states, ann=["left", "right"], goals={"a": ["a"], "b": ["b"]}, **PAPER)

    found = report(world, "--gamma", 0.75)

    assert found["start"]["ann"]["E_zeta_recursive"] == pytest.approx(1 / (1 - 0.75))
    assert found["exceeds_W"]["ann"] == {"E_zeta": {}, "E_zeta_recursive": pytest.approx({"a": 3, "b": 3})}
    assert "recursive E^zeta <= W fails in 2 states" in humanpower("empowerment", saved(world), "--gamma", 0.75).stdout


def test_the_recursive_form_meets_its_equation_in_a_noisy_cycle():
    rows = {"a": [[0.7, 0.3, 0], [0.1, 0.6, 0.3]], "b": [[1, 0, 0], [0.2, 0.8, 0]]}
    states = {
        name: choice("ann", u=dict(zip("abc", u, strict=True)), v=dict(zip("abc", v, strict=True)))
        for name, (u, v) in rows.items()
    }
    world = table(states | {"c": {}}, ann=["u", "v"], goals={"c": ["c"]}, gamma_h=0.9, zeta=1.2)

    values = {name: each["ann"]["E_zeta_recursive"] for name, each in report(world)["values"].items()}

    assert values["c"] == pytest.approx(0, abs=1e-9)
    for name, channel in rows.items():
        bonus = 0.9 * np.dot(channel, [values[each] for each in "abc"]) - 0.2 * special.entr(channel).sum(1) / math.log(
            2
        )
        assert values[name] == pytest.approx(best_of_two(channel, bonus), abs=1e-8)


def test_without_a_discount_the_recursive_form_is_undefined():
    found = report(bandit(np.eye(2)))

    assert found["start"]["ann"]["E_zeta_recursive"] is None
    assert found["exceeds_W"]["ann"]["E_zeta_recursive"] is None


def test_the_robot_and_other_humans_are_noise_in_the_channel():
    """Ann picks a side. Bob, by habit, swaps the sides with chance 0.2, and so does the robot with pi_r."""
    actions = {"robot": ["keep", "swap"], "ann": ["keep", "swap"], "bob": ["keep", "swap"]}
    rules = [
        {"when": dict(zip(actions, [actions["ann"][k] for k in moves], strict=True)), "to": "LR"[sum(moves) % 2]}
        for moves in np.ndindex(2, 2, 2)
    ]
    states = {"s": {"transitions": rules}, "L": {"base_power": {"ann": 1}}, "R": {}}
    world = {"humans": ["ann", "bob"], "actions": actions, "start": "s", "states": states}
    world["goals"] = {"ann": {"end": ["L", "R"]}, "bob": {"end": ["L", "R"]}}
    habits = {"ann": {"keep": 1}, "bob": {"keep": 0.8, "swap": 0.2}}
    world["behaviour"] = {name: {"nu_h": 1, "habit": habit} for name, habit in habits.items()}
    robot = humanpower("solve", saved(world), "--json").json["start"]["pi_r"]["swap"]

    start = report(world)["start"]

    assert 0.1 < robot < 0.45
    for name, flip in (("ann", 0.8 * robot + 0.2 * (1 - robot)), ("bob", robot)):
        assert start[name]["klyubin"] == pytest.approx(1 - special.entr([flip, 1 - flip]).sum() / math.log(2))


def test_the_summary_lists_every_state_only_on_request():
    brief, full = (humanpower("empowerment", "gate", *flags).stdout for flags in ([], ["--full"]))

    assert "outside" not in brief.partition("<=")[0]
    assert "outside" in full.partition("<=")[0]


@pytest.mark.parametrize("gamma", ["1", "-0.1", "nan"])
def test_a_discount_out_of_range_is_refused(gamma):
    assert humanpower("empowerment", "gate", "--gamma", gamma).status == 2
