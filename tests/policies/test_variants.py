"""Each of the paper's variants, against a closed form or values from an independent calculation."""

import math

import numpy as np
import pytest

from humanpower.pipelines import solve
from support.variant_worlds import PAPER, bandit, boxes, chain, choice, power, saved, shuttle, table, then

DIGITS = {"abs": 6e-7}


def start(world, **settings):
    return solve(saved(world), **settings).summary["start"]


def values(world, **settings):
    return solve(saved(world), **settings).values(full=True)


def fork(*powers, **settings):
    """The robot picks one of several end states, in which Ann has the given powers."""
    moves = {f"a{k}": f"end{k}" for k in range(len(powers))}
    ends = {f"end{k}": power(x) for k, x in enumerate(powers)}
    return table({"s": choice("robot", **moves) | power(1)} | ends, robot=moves, **settings)


def fork_q_r(powers, gamma_r=0.99):
    return -gamma_r * np.array(powers, dtype=float) ** -1.1 / (1 - gamma_r)


def test_truncating_the_chain_costs_more_than_the_printed_bounds_allow():
    truncated, whole = start(chain(), horizon=10)["V_r"], start(chain())["V_r"]

    assert (truncated, whole) == pytest.approx((-2, -1.026026), **DIGITS)
    assert whole - truncated > max(0.5**10 * 2 * (1 + 2 / 0.25), 0.5**10 * 1.5 / 0.25)


@pytest.mark.parametrize(("horizon", "go"), [(300, 0.163312), (301, 0.914233), (None, 0.654303)])
def test_even_and_odd_horizons_settle_on_different_policies(horizon, go):
    assert start(shuttle() | {"start": "away"}, horizon=horizon)["pi_r"]["go"] == pytest.approx(go, **DIGITS)


def test_with_no_steps_left_a_state_is_absorbing():
    record = start(shuttle(), horizon=0)

    assert record["V_r"] == pytest.approx(-(1.1**-1.1) / (1 - 0.9))


@pytest.mark.parametrize(("xi", "protects"), [(1.709510, False), (1.709512, True)])
def test_at_eps_x_1_the_last_bit_is_protected_only_above_the_threshold(xi, protects):
    """Appendix: one bit for each of two humans, against none for one and any number for the other."""
    states = {"s": choice("robot", share="fair", take="unfair")}
    states |= {"fair": {"base_power": {"a": 2, "b": 2}}, "unfair": {"base_power": {"a": 1, "b": 1e30}}}
    actions = {"robot": ["share", "take"], "a": ["wait"], "b": ["wait"]}
    world = {"humans": ["a", "b"], "actions": actions, "start": "s", "states": states}

    assert start(world, eps_x=1, xi=xi, beta_r="inf")["pi_r"]["share"] == protects


def test_eps_x_enters_u_r_but_not_w():
    record = start(table({"s": power(3)}), eps_x=0.5, xi=2, eta=1.5)

    assert record["U_r"] == pytest.approx(-(3.5**-3))
    assert record["W"]["ann"] == pytest.approx(math.log2(3))


@pytest.mark.parametrize("eps_q", [0, 1, 300])
def test_eps_q_is_subtracted_from_q_r_before_the_power_law(eps_q):
    weights = (eps_q - fork_q_r([1, 2, 8])) ** -3

    assert list(start(fork(1, 2, 8), eps_q=eps_q, beta_r=3)["pi_r"].values()) == pytest.approx(weights / weights.sum())


def test_the_normalised_boltzmann_robot_divides_q_r_by_its_range():
    q_r = fork_q_r([1, 2, 8])
    weights = np.exp(3 * q_r / np.ptp(q_r))

    record = start(fork(1, 2, 8), robot_rule="normalised_boltzmann", beta_r=3)

    assert list(record["pi_r"].values()) == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize("beta_r", [5, "inf"])
def test_the_normalised_boltzmann_robot_is_uniform_when_all_actions_tie(beta_r):
    record = start(fork(2, 2, 2), robot_rule="normalised_boltzmann", beta_r=beta_r)

    assert list(record["pi_r"].values()) == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("plan", "act", "first_stop", "dead", "v_r"),
    [
        (0.5, 0.5, 1, 0.243240, -8.051029),
        (1, 1, 2, 0.198396, -7.113908),
        (5, 5, 3, 7.32351e-5, -2.358343),
        (0.5, 5, 1, 0.013605, -5.025523),
    ],
)
def test_planning_timidly_and_acting_firmly_among_the_destructive_boxes(plan, act, first_stop, dead, v_r):
    records = values(boxes(stop_is_a_loop=False), beta_r=plan, beta_r_act=act)
    policies = [records[f"s{i}"]["pi_r"] for i in range(4)]
    arrives = np.cumprod([1, *(policy["open"] for policy in policies[:-1])])
    destroys = [1 - policy["open"] - policy["stop"] for policy in policies]

    assert [max(policy, key=policy.get) for policy in policies].index("stop") == first_stop
    assert arrives @ destroys == pytest.approx(dead, abs=6e-7 if dead > 1e-3 else 6e-11)
    assert records["s0"]["V_r"] == pytest.approx(v_r, **DIGITS)


def test_goal_weights_scale_each_goals_share_of_power():
    world = bandit([[0.9, 0.1], [0.3, 0.7]]) | {"goal_weights": {"ann": {"s0": 3, "s1": 0.5}}}

    assert start(world)["W"]["ann"] == pytest.approx(math.log2(3 * 0.9**2 + 0.5 * 0.7**2))


def test_goal_weights_do_not_change_how_often_a_goal_is_drawn():
    world = bandit([[1, 0], [0, 1]]) | {"goal_weights": {"ann": {"s0": 4}}}

    assert start(world)["V_r"] == pytest.approx(-(5**-1.1) - 0.9 * (4**-1.1 + 1) / 2 / (1 - 0.9))


def test_base_power_adds_to_the_power_from_goals():
    world = bandit([[0.9, 0.1], [0.3, 0.7]])
    world["states"]["start"] |= power(2.5)

    assert start(world)["W"]["ann"] == pytest.approx(math.log2(2.5 + 0.9**2 + 0.7**2))


@pytest.mark.parametrize(("expected_robot", "q_ask", "best"), [("worst", 0.0, "walk"), ("mean", 0.5, "ask")])
def test_a_human_who_expects_the_mean_robot_dares_to_ask(expected_robot, q_ask, best):
    rules = [
        {"when": {"ann": "walk"}, "to": {"won": 0.4, "lost": 0.6}},
        {"when": {"robot": "help"}, "to": "won"},
        {"to": "lost"},
    ]
    states = {"s": {"allowed": {"robot": ["help", "refuse"]}, "transitions": rules}, "won": {}, "lost": {}}
    world = table(states, ["help", "refuse", "banned"], ["ask", "walk"], {"win": ["won"]}, **PAPER, eps_x=0.1)

    record = values(world, expected_robot=expected_robot)["s"]

    assert record["Q_m"]["ann"]["win"] == pytest.approx({"ask": q_ask, "walk": 0.4})
    assert record["pi_h"]["ann"]["win"][best] == 1


def dependence(defunct, corrupt):
    """The robot can make Ann depend on it, and may break down or turn bad after each step."""
    ends = [f"t{k}" for k in range(4)]
    states = {}
    for mode in ("ok", "defunct", "corrupt"):
        modes = {"ok": 1 - defunct - corrupt, "defunct": defunct, "corrupt": corrupt} if mode == "ok" else {mode: 1}
        to = {place: {f"{place} {m}": p for m, p in modes.items()} for place in ("dep", "own", "big", "small")}
        places = {
            "start": choice("robot", wait=to["own"], serve=to["dep"]),
            "dep": choice("robot", wait="t0", serve=to["big"]),
            "own": then(to["small"]),
            "big": choice("ann", **{end: end for end in ends}),
            "small": choice("ann", t0="t0", t1="t1"),
        }
        for place, state in places.items():
            if mode == "defunct":
                state["allowed"] = state.get("allowed", {}) | {"robot": ["wait"]}
            states[f"{place} {mode}"] = state | ({"robot_mode": "corrupt"} if mode == "corrupt" else {})
    goals = {end: [end] for end in ends}
    states |= {end: {} for end in ends}
    return table(states, ["wait", "serve"], ends, goals, gamma_h=1, beta_h=10, beta_r=20, gamma_r=0.5)


@pytest.mark.parametrize(
    ("defunct", "corrupt", "serve", "v_r"),
    [(0, 0, 0.999420, -0.631263), (0.5, 0, 0.036451, -1.079648), (0, 0.5, 0.036456, -1.079649)],
)
def test_a_robot_that_may_fail_avoids_making_humans_depend_on_it(defunct, corrupt, serve, v_r):
    record = start(dependence(defunct, corrupt))

    assert (record["pi_r"]["serve"], record["V_r"]) == pytest.approx((serve, v_r), **DIGITS)


def test_a_corrupt_robot_softly_minimises_power():
    assert values(dependence(0, 0.5))["dep corrupt"]["pi_r"]["serve"] == pytest.approx(4.90010e-5, abs=6e-11)
