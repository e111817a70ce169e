"""The wrapper's rules, against reference values and against worlds written out by hand."""

import copy
import itertools

import numpy as np
import pytest

from humanpower.envs import GridWorld, TableWorld, Transitions, World, check_world
from humanpower.envs.reachable import reachable_states
from humanpower.pipelines import export, load_world, solve
from support.random_tables import random_table

ENDS = ["t0", "t1", "t2", "t3"]
RATES = {"defunct_rate": 0.2, "corrupt_rate": 0.1, "random_rate": 0.05, "recover_rate": 0.3}
SOFT = {"eps_x": 0.05, "gamma_h": 0.8, "gamma_r": 0.8, "beta_r": 2, "beta_h": 2}


def menu(ends):
    return {"allowed": {"ann": ends}, "transitions": [{"when": {"ann": end}, "to": end} for end in ends]}


# Served twice, Ann picks among four ends; served once, she has no choice; on her own, she picks among two.
DEPENDENCE = {
    "humans": ["ann"],
    "actions": {"robot": ["pass", "serve"], "ann": ENDS},
    "start": "start",
    "states": {
        "start": {"transitions": [{"when": {"robot": "serve"}, "to": "dep"}, {"to": "own"}]},
        "dep": {"transitions": [{"when": {"robot": "serve"}, "to": "big"}, {"to": "t0"}]},
        "own": {"transitions": [{"to": "small"}]},
        "big": menu(ENDS),
        "small": menu(ENDS[:2]),
        **{end: {} for end in ENDS},
    },
    "goals": {"ann": {end: [end] for end in ENDS}},
}


def solve_dependence(**rates):
    return solve(TableWorld(DEPENDENCE), gamma_h=1, gamma_r=0.5, beta_h=10, beta_r=20, **rates)


def table(states, robot=("pass", "serve")):
    return {
        "humans": ["ann"],
        "actions": {"robot": list(robot), "ann": ["pass", "go"]},
        "start": next(iter(states)),
        "states": states,
        "goals": {"ann": {name: [name] for name in states}},
    }


def assert_same_values(found, expected):
    assert found.keys() == expected.keys()
    for name, record in expected.items():
        for key in ("W", "U_r", "V_r", "pi_r"):
            assert found[name][key] == pytest.approx(record[key], rel=1e-6, abs=1e-6), (name, key)


@pytest.mark.parametrize(
    ("rates", "serves", "value"),
    [
        ({}, 0.999420, -0.631263),
        ({"defunct_rate": 0.5}, 0.036451, -1.079648),
        ({"corrupt_rate": 0.5}, 0.036456, -1.079649),
    ],
)
def test_a_robot_that_may_fail_avoids_dependence(rates, serves, value):
    start = solve_dependence(**rates).summary["start"]

    assert (start["pi_r"]["serve"], start["V_r"]) == pytest.approx((serves, value), abs=6e-7)


def test_a_corrupt_robot_withholds_service_and_a_random_one_tosses_a_coin():
    values = solve_dependence(corrupt_rate=0.5, random_rate=0.1).values()

    assert values["dep mode=corrupt"]["pi_r"]["serve"] == pytest.approx(4.90010e-5, rel=1e-5)
    assert values["dep mode=random"]["pi_r"]["serve"] == pytest.approx(0.5)
    assert all(record["V_r"] < 0 for record in values.values())


def by_hand(data, settings):
    """A table with a copy of each state for each mode, made without any of the product's code."""

    def successors(name, joint):
        rules = data["states"][name]["transitions"]
        fitting = (rule for rule in rules if all(joint[agent] == action for agent, action in rule["when"].items()))
        return next(fitting, {"to": {name: 1.0}})["to"]

    def joint_actions(allowed):
        return [dict(zip(allowed, each, strict=True)) for each in itertools.product(*allowed.values())]

    modes, states = ("ok", "defunct", "corrupt", "random"), {}
    for (name, state), mode in itertools.product(data["states"].items(), modes):
        rates = {key: state.get(key, rate) for key, rate in settings.items()}
        failures = {each: rates[f"{each}_rate"] for each in modes[1:]}
        changes = {
            "ok": {"ok": 1 - sum(failures.values()), **failures},
            "defunct": {"ok": rates["recover_rate"], "defunct": 1 - rates["recover_rate"]},
        }.get(mode, {mode: 1})
        entry = {key: value for key, value in state.items() if key not in rates}
        if mode == "defunct":
            entry["allowed"] = state["allowed"] | {"robot": data["actions"]["robot"][:1]}
        elif mode != "ok":
            entry["robot_mode"] = mode
        is_absorbing = all(list(successors(name, joint)) == [name] for joint in joint_actions(state["allowed"]))
        entry["transitions"] = [
            {
                "when": joint,
                "to": {f"{s} mode={m}": p * q for s, p in successors(name, joint).items() for m, q in changes.items()},
            }
            for joint in ([] if is_absorbing else joint_actions(entry["allowed"]))
        ]
        states[f"{name} mode={mode}"] = entry
    goals = {
        human: {goal: [f"{name} mode={mode}" for name in names for mode in modes] for goal, names in own.items()}
        for human, own in data["goals"].items()
    }
    return data | {"start": f"{data['start']} mode=ok", "states": states, "goals": goals}


@pytest.mark.parametrize("seed", range(12))
def test_the_wrapper_equals_the_same_world_written_out_by_hand(seed):
    data, rng = random_table(seed, cyclic=seed % 2 == 0, states=5), np.random.default_rng(seed)
    for state in data["states"].values():
        state |= {key: float(rng.choice([0, 0.3])) for key in RATES if rng.random() < 0.2}
        if rng.random() < 0.5:  # This matters only where the robot is defunct and has committed not to pass.
            state["transitions"].append({"when": {"robot": "a0"}, "to": {"s4": 1.0}})

    wrapped = solve(TableWorld(data), **RATES, **SOFT)

    assert_same_values(wrapped.values(), solve(TableWorld(by_hand(data, RATES)), **SOFT).values())


@pytest.mark.parametrize("world", ["gate", "independence", "prize"])
def test_with_no_failure_rate_the_world_is_the_plain_one(world):
    zero = load_world(world, defunct_rate=0, corrupt_rate=0, random_rate=0, recover_rate=0.5)

    assert not any("mode" in name for name in zero.state_names(reachable_states(zero).states))


def test_a_world_whose_own_rates_are_0_is_not_wrapped():
    world = TableWorld(table({"a": {"defunct_rate": 0, "recover_rate": 1}}))

    assert load_world(world) is world


def test_a_defunct_robot_passes_against_its_commitment():
    rules = [{"when": {"robot": "serve"}, "to": "served"}, {"to": "let down"}]
    states = {"a": {"transitions": [{"to": "b"}]}, "b": {"allowed": {"robot": "serve"}, "transitions": rules}}

    exported = export(TableWorld(table(states | {"served": {}, "let down": {}})), defunct_rate=0.25)["states"]

    assert exported["b mode=defunct"] == {
        "allowed": {"robot": ["pass"]},
        "transitions": [{"to": {"let down mode=defunct": 1}}],
    }
    assert exported["b mode=ok"]["transitions"] == [{"to": {"served mode=ok": 0.75, "served mode=defunct": 0.25}}]


def test_an_absorbing_state_stays_absorbing_even_if_a_forbidden_pass_would_leave_it():
    end = {"allowed": {"robot": "serve"}, "transitions": [{"when": {"robot": "pass"}, "to": "a"}]}

    exported = export(TableWorld(table({"a": {"transitions": [{"to": "end"}]}, "end": end})), **RATES)["states"]

    assert len(exported) == 5
    assert [name for name, state in exported.items() if "transitions" in state] == ["a mode=ok"]


def test_a_state_that_only_a_joint_effort_leaves_is_not_absorbing():
    states = {"a": {"transitions": [{"when": {"robot": "serve", "ann": "go"}, "to": "b"}]}, "b": {}}

    assert "a mode=defunct" in export(TableWorld(table(states)), defunct_rate=0.1)["states"]


def test_rates_that_sum_to_1_but_for_rounding_leave_no_robot_ok():
    values = solve_dependence(defunct_rate=0.1, corrupt_rate=0.2, random_rate=0.7).values()

    assert [name for name in values if name.endswith("ok")] == ["start mode=ok"]


def test_a_crowd_is_wrapped_without_listing_its_joint_actions():
    world = load_world(GridWorld("R" + "H" * 14 + "."), defunct_rate=0.25)

    transitions = world.step(world.start[None], np.zeros((1, 15), dtype=int))

    assert transitions.probs.tolist() == [0.75, 0.25]


class Ladder(World):
    """The robot can only break down while Ann is at the top."""

    humans, actions, goals = ("ann",), (("wait", "hold"), ("wait", "climb")), (("ground", "top"),)
    state_sizes, start = (2,), np.array([0])

    def step(self, states, actions):
        return Transitions.certain(states ^ (actions[:, :1] & actions[:, 1:]))

    def satisfied(self, states, human):
        return states == np.arange(2)

    def failure_rates(self, states):
        return {"defunct_rate": np.where(states[:, 0] == 1, 0.25, np.nan)}


def test_a_python_world_gives_its_own_rates():
    states = export(Ladder())["states"]

    assert states["0 mode=ok"]["transitions"] == [{"when": {"robot": "hold", "ann": "climb"}, "to": {"1 mode=ok": 1}}]
    assert states["1 mode=ok"]["transitions"][0]["to"] == {"1 mode=ok": 0.75, "1 mode=defunct": 0.25}


def test_a_grid_takes_its_rates_from_the_robots_cell():
    world = GridWorld("R.#H", {"rates": {"r0c1": {"defunct_rate": 1, "recover_rate": 0.5}}})

    states = export(world)["states"]

    assert list(states["robot=r0c0 h1=r0c3 mode=ok"]["transitions"][0]["to"]) == ["robot=r0c1 h1=r0c3 mode=ok"]
    assert "transitions" not in states["robot=r0c0 h1=r0c3 mode=defunct"]
    assert list(states["robot=r0c1 h1=r0c3 mode=defunct"]["transitions"][0]["to"].values()) == [0.5, 0.5]


@pytest.mark.parametrize(
    ("world", "wrappers"),
    [
        ("gate", RATES),
        ("gate", RATES | {"horizon": 3}),
        ("self_restraint", {}),
        ("independence", {"recover_rate": 0.1}),
        (Ladder(), {"corrupt_rate": 0.1}),
    ],
)
def test_an_exported_wrapped_world_solves_to_the_same_values(world, wrappers):
    check_world(load_world(world, **wrappers))

    exported = TableWorld(export(world, **wrappers))

    assert_same_values(solve(exported, **SOFT).values(), solve(world, **wrappers, **SOFT).values())


def test_with_partial_observation_everyone_sees_the_mode_and_no_more_than_before():
    data = copy.deepcopy(DEPENDENCE)
    for name in ("dep", "own"):
        data["states"][name]["observations"] = {"ann": "waiting"}
    world = load_world(TableWorld(data), defunct_rate=0.5, horizon=1).inner
    states = reachable_states(world).states
    seen = dict(zip(world.state_names(states), world.observe(states, 1).tolist(), strict=True))

    assert seen["dep mode=ok"] == seen["own mode=ok"] != seen["own mode=defunct"]


def test_histories_in_which_nothing_is_hidden_have_the_values_of_the_plain_horizon():
    data = copy.deepcopy(DEPENDENCE)
    data["states"]["dep"]["observations"] = {"ann": "a word of its own"}
    settings = {"horizon": 3, **RATES, **SOFT}

    unrolled, plain = (solve(TableWorld(each), **settings) for each in (data, DEPENDENCE))

    assert unrolled.world.is_partially_observed
    assert_same_values({"": unrolled.summary["start"]}, {"": plain.summary["start"]})
