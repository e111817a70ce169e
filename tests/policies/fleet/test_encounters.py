"""Encounters and the look-ahead, against a brute force that reads the files' data itself."""

import functools
import itertools
import math

import numpy as np
import pytest

from humanpower.envs import TooLargeError
from humanpower.pipelines import load_world, solve
from support.fleets import fleet_file
from support.random_tables import random_table

ETA, GAMMA, BETA = 1.4, 0.7, 6.0
PLACES = {"a": ["s0", "s1", "s3"], "b": ["s0", "s2", "s3"]}
RULES = [
    {
        "when": {"a": "a1", "b": "a1"},
        "then": [{"chance": 0.3, "acts": {"a": "a0"}}, {"chance": 0.7, "to": {"b": "s0"}}],
    },
    {"when": {"b": "a1", "b.h1": "a0"}, "then": [{"chance": 1, "to": {"a": "s0"}, "acts": {"b": "a0"}}]},
]


def tables(seed):
    """Every action is allowed, and every state can be reached."""
    made = {}
    for name, humans in (("a", 1), ("b", 2)):
        made[name] = table = random_table(seed + humans, cyclic=True, states=4, humans=humans, extras=False)
        table["states"]["s0"]["transitions"][0]["to"] = dict.fromkeys(table["states"], 0.25)
    return made


class BruteForce:
    def __init__(self, worlds, run):
        self.worlds = worlds
        self.records = {name: run.robots[name].values(full=True) for name in "ab"}
        self.joint = list(itertools.product(*(worlds[name]["actions"]["robot"] for name in "ab")))
        self.successors, self.value = functools.cache(self._successors), functools.cache(self._value)

    def combined(self, key, state):
        return -(sum((-self.records[r][s][key]) ** (1 / ETA) for r, s in zip("ab", state, strict=True)) ** ETA)

    def meets(self, state):
        return state[0] in PLACES["a"] and state[1] in PLACES["b"]

    def own_step(self, robot, state, acting, outcome):
        if robot in outcome.get("to", {}):
            return {outcome["to"][robot]: 1}
        own = {human: acting[f"{robot}.{human}"] for human in self.worlds[robot]["humans"]}
        own["robot"] = outcome.get("acts", {}).get(robot, acting[robot])
        rules = self.worlds[robot]["states"][state]["transitions"]
        return next((rule["to"] for rule in rules if rule["when"] == own), {state: 1})

    def _successors(self, state, action):
        humans, found = {}, {}
        for robot, own in zip("ab", state, strict=True):
            for human, by_goal in self.records[robot][own]["pi_h"].items():
                moves = self.worlds[robot]["actions"][human]
                humans[f"{robot}.{human}"] = [(m, np.mean([pi[m] for pi in by_goal.values()])) for m in moves]
        for profile in itertools.product(*humans.values()):
            acting = dict(zip(["a", "b", *humans], [*action, *(move for move, _ in profile)], strict=True))
            matching = [rule["then"] for rule in RULES if self.meets(state) and rule["when"].items() <= acting.items()]
            for outcome in matching[0] if matching else [{"chance": 1}]:
                steps = [self.own_step(r, s, acting, outcome).items() for r, s in zip("ab", state, strict=True)]
                for (first, p), (second, q) in itertools.product(*steps):
                    chance = math.prod(each for _, each in profile) * outcome["chance"] * p * q
                    found[first, second] = found.get((first, second), 0) + chance
        return found

    def q(self, state, steps):
        successors = [self.successors(state, action).items() for action in self.joint]
        return np.array([GAMMA * sum(p * self.value(after, steps - 1) for after, p in each) for each in successors])

    def pi(self, state, steps):
        if self.meets(state):
            weights = (-self.q(state, steps)) ** -BETA
            return weights / weights.sum()
        first, second = (self.records[r][s]["pi_r"] for r, s in zip("ab", state, strict=True))
        return np.array([first[one] * second[other] for one, other in self.joint])

    def _value(self, state, steps):
        if steps == 0:
            return self.combined("V_r", state)
        return self.combined("U_r", state) + self.pi(state, steps) @ self.q(state, steps)


def meeting_fleet(seed, others=None, **keys):
    encounters = {"meeting": {"states": PLACES, "transitions": RULES}}
    settings = {"eta": ETA, "gamma_r": GAMMA, "beta_r": BETA, "eps_x": 0.01, "beta_h": 3, "joint_limit": 0}
    return solve(fleet_file((others or {}) | tables(seed), encounters=encounters, **settings | keys))


@pytest.mark.parametrize("steps", [1, 2, 4])
@pytest.mark.parametrize("seed", [0, 10, 20])
def test_the_look_ahead_equals_brute_force(seed, steps):
    run = meeting_fleet(seed, lookahead=steps)
    brute, states = BruteForce(tables(seed), run), np.array(list(itertools.product(range(4), repeat=2)))
    names = [(f"s{a}", f"s{b}") for a, b in states]

    assert run.policy.q_r(states) == pytest.approx(np.array([brute.q(name, steps) for name in names]), rel=1e-10)
    assert run.policy.pi_r(states) == pytest.approx(np.array([brute.pi(name, steps) for name in names]), abs=1e-10)


def test_robots_that_do_not_meet_change_nothing_for_those_that_do():
    pair = meeting_fleet(0, lookahead=2).summary["start"]["pi_r"]

    crowd = meeting_fleet(0, {"far": {"world": "gate", "count": 40}}, lookahead=2).summary

    assert crowd["start"]["pi_r"]["a+b"] == pytest.approx(pair["a+b"], abs=1e-12)
    assert crowd["start"]["pi_r"]["far_7"] == crowd["robots"]["far_7"]["start"]["pi_r"]
    assert crowd["distinct_worlds"] == 3


def test_the_joint_policy_is_the_product_of_the_groups_choices():
    policy = meeting_fleet(0, {"far": "gate"}).policy
    choices = policy.choices(policy.world.start)

    assert policy.pi_r(policy.world.start[None])[0] == pytest.approx(np.outer(choices[0,], choices[1, 2]).ravel())


def test_together_the_robots_give_the_tool_to_the_human_who_needs_it():
    summary = solve("one_tool").summary
    choice, joint = summary["start"]["pi_r"]["north+south"], summary["joint"]

    assert all(robot["start"]["pi_r"]["take"] > 0.5 for robot in summary["robots"].values())
    assert max(choice, key=choice.get) == "take+wait"
    assert abs(joint["regret"]) < 0.01 < 10 < joint["regret_alone"]


def test_only_a_longer_look_ahead_sees_a_clash_in_the_second_step():
    def road(narrow_end):
        states = {
            "fork": {"transitions": [{"when": {"robot": "narrow"}, "to": "bridge"}, {"to": "detour"}]},
            "bridge": {"allowed": {"robot": ["narrow"]}, "transitions": [{"to": "town"}]},
            "detour": {"transitions": [{"when": {"robot": "narrow"}, "to": "ditch"}, {"to": "village"}]},
            **{end: {} for end in ("town", "village", "ditch")},
        }
        power = {"town": narrow_end, "village": 3, "ditch": 0.1}
        states = {name: state | {"base_power": {"h": power.get(name, 1)}} for name, state in states.items()}
        actions = {"robot": ["wide", "narrow"], "h": ["wait"]}
        return {"humans": ["h"], "actions": actions, "start": "fork", "states": states}

    encounters = {
        "fork": {"states": {"a": "fork", "b": "fork"}},
        "clash": {"states": {"a": "bri*", "b": "bri*"}, "transitions": [{"then": {"to": {"a": "ditch"}}}]},
    }
    file = fleet_file({"a": road(9), "b": road(4)}, encounters=encounters, beta_r="inf")

    short, long = (solve(file, lookahead=steps).summary for steps in (1, 2))

    assert short["start"]["pi_r"]["a+b"]["narrow+narrow"] == long["start"]["pi_r"]["a+b"]["narrow+wide"] == 1
    assert short["joint"]["regret"] > 100
    assert long["joint"]["regret"] == pytest.approx(0, abs=1e-6)


def test_a_robot_attends_only_the_first_encounter_that_it_can():
    encounters = {"queue": {"states": {"hub": "shut", "spoke": "shut"}}}

    summary = solve(fleet_file({"hub": "gate", "spoke": {"world": "gate", "count": 2}}, encounters=encounters)).summary

    assert list(summary["start"]["pi_r"]) == ["hub+spoke_1", "spoke_2"]


def test_an_encounter_finds_its_states_in_a_wrapped_world():
    choice = solve("one_tool", horizon=5).summary["start"]["pi_r"]["north+south"]

    assert max(choice, key=choice.get) == "take+wait"


def test_a_corrupt_robot_does_not_choose_with_others():
    worlds = tables(0)
    worlds["a"]["states"]["s0"]["robot_mode"] = "corrupt"

    summary = solve(fleet_file(worlds, encounters={"meeting": {"states": PLACES}}, eps_x=0.01)).summary

    own = [list(robot["start"]["pi_r"].values()) for robot in summary["robots"].values()]
    assert list(summary["start"]["pi_r"]["a+b"].values()) == pytest.approx(np.outer(*own).ravel())
    assert "corrupt" in summary["joint_skipped"]


def test_the_joint_world_of_sixteen_robots_is_refused_at_once():
    with pytest.raises(TooLargeError, match="16 robots"):
        solve(load_world("fleet_16"))
