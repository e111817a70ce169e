import math
from dataclasses import replace

import numpy as np
import pytest

from humanpower.pipelines import solve
from humanpower.pipelines.cli.text.explain import explanation_lines
from humanpower.pipelines.studies.explain import explanation, futures
from humanpower.pipelines.studies.explain.explanation import explain
from support.commands import humanpower
from support.random_tables import random_table
from support.variant_worlds import choice, power, saved, table
from support.worlds import GATE, RICH_ROAD, ROAD


def total(result):
    """From the smallest parts up, without the sums that the result itself gives."""
    humans = result["humans"].values()
    goals = [goal["part"] for human in humans for goal in human["goals"].values()]
    return math.fsum([*goals, *(human["base_power"] for human in humans), result["beliefs"]])


def assert_adds_up(run, most_states=6, within=1e-11):
    checked = 0
    for state, record in run.values(full=True).items():
        q_r = {action: value for action, value in record["Q_r"].items() if value is not None}
        if len(q_r) > 1 and checked < most_states:
            result, checked = explain(run, state=state), checked + 1
            difference = q_r[result["action"]] - q_r[result["against"]]
            assert total(result) == pytest.approx(difference, rel=0, abs=within * -min(q_r.values()))
    assert checked


def fork(goals, **states):
    """The robot picks where Ann and Bob end up."""
    world = {"humans": ["ann", "bob"], "actions": {"robot": ["left", "right"], "ann": ["wait"], "bob": ["wait"]}}
    rooms = {"start": choice("robot", left={"west": 1}, right={"east": 1}), "west": {}, "east": {}} | states
    return saved(world | {"start": "start", "states": rooms, "goals": goals})


@pytest.mark.parametrize("seed", range(8))
def test_the_parts_add_up_on_random_worlds(seed):
    world = saved(random_table(seed, cyclic=seed % 2 == 0))
    settings = {"zeta": 1 + seed / 4, "xi": 0.5 + seed / 4, "eta": 0.8 + seed / 8, "eps_x": 0.01, "gamma_r": 0.9}

    assert_adds_up(solve(world, beta_r=2, tolerance=1e-11, **settings))


@pytest.mark.parametrize(
    ("world", "settings"),
    [
        (ROAD, {"lambda_beliefs": 0.5}),
        (RICH_ROAD, {}),
        (GATE, {"horizon": 3}),
        (GATE, {"defunct_rate": 0.1, "corrupt_rate": 0.05}),
        (GATE, {"beta_r": 0.5, "beta_r_act": 50}),
        (GATE, {"beta_r": "inf", "eps_q": 1}),
    ],
)
def test_the_parts_add_up_in_every_variant(world, settings):
    assert_adds_up(solve(saved(world), tolerance=1e-11, **settings))


@pytest.mark.parametrize("factorised", [5_000, 0])
def test_the_parts_add_up_on_the_papers_grid(key_door, monkeypatch, factorised):
    monkeypatch.setattr(futures, "_MOST_STATES_TO_FACTORISE", factorised)

    assert_adds_up(key_door, most_states=3, within=1e-10)


def test_the_parts_add_up_where_a_rare_state_has_a_vast_penalty():
    start = choice("robot", safe={"fine": 1}, risky={"better": 1 - 1e-13, "ruin": 1e-13}) | power(1)
    states = {"start": start, "fine": power(1), "better": power(2), "ruin": power(1e-14)}

    assert_adds_up(solve(saved(table(states, robot=("safe", "risky")))))


def test_each_goal_gets_its_closed_form():
    """Going left gives Ann X = 3 in place of 1, and leaves Bob X = 1 in place of 2. At eta = 1 each pays 1 / X."""
    everywhere = ["start", "west", "east"]
    ann = {"breathe": everywhere, "swim": ["west"], "sail": ["west"]}
    run = solve(fork({"ann": ann, "bob": {"breathe": everywhere, "ski": ["east"]}}), eta=1, gamma_r=0.9)

    result = explain(run)

    parts = {
        (name, goal): each["part"] for name, own in result["humans"].items() for goal, each in own["goals"].items()
    }
    assert (result["action"], result["against"]) == ("left", "right")
    assert parts == pytest.approx(
        {("ann", "breathe"): 0, ("ann", "swim"): 3, ("ann", "sail"): 3, ("bob", "breathe"): 0, ("bob", "ski"): -4.5}
    )
    assert result["humans"]["bob"]["goals"]["ski"]["V_e"] == pytest.approx([0, 1])
    lines = "\n".join(explanation_lines(result, top=5, is_learned=False))
    assert all(words in lines for words in ("left beats right by 1.5", "ann gains", "bob loses", "1 other goal"))


def test_a_bystander_gets_no_part_even_where_humans_interact_in_u_r():
    everywhere = ["start", "west", "east"]
    run = solve(fork({"ann": {"breathe": everywhere, "swim": ["west"]}, "bob": {"breathe": everywhere}}), eta=3)

    result = explain(run)

    assert result["humans"]["bob"]["part"] == 0
    assert result["humans"]["ann"]["goals"]["swim"]["part"] == pytest.approx(99 * (2**3 - 1.5**3))


def test_swapping_the_actions_flips_every_part(key_door):
    there, back = (explain(key_door, action=a, against=b) for a, b in (("east", "south"), ("south", "east")))

    for goal, each in there["humans"]["h1"]["goals"].items():
        assert back["humans"]["h1"]["goals"][goal]["part"] == pytest.approx(-each["part"])
    assert there["difference"] > 1


def test_a_myopic_robot_is_explained_by_the_next_value():
    start = choice("robot", low={"poor": 1}, high={"rich": 1}) | power(1)
    world = table({"start": start, "poor": power(1), "rich": power(4)}, robot=("low", "high"))

    result = explain(solve(saved(world), gamma_r=0, eta=1))

    assert (result["quantity"], result["action"]) == ("E V_r", "high")
    assert result["humans"]["ann"]["base_power"] == pytest.approx(1 - 1 / 4)


def test_by_default_the_first_real_choice_is_explained():
    """Of the three actions there, two are the same."""
    wait = choice("robot", low={"fork": 1}) | power(1)
    fork = choice("robot", low={"poor": 1}, high={"rich": 1}, same={"rich": 1}) | power(1)
    world = table({"wait": wait, "fork": fork, "poor": power(1), "rich": power(4)}, robot=("low", "high", "same"))

    result = explain(solve(saved(world)))

    assert (result["state"], result["action"], result["against"]) == ("fork", "high", "low")


def test_an_error_in_q_r_goes_into_the_remainder_and_not_into_the_parts(key_door):
    robot = key_door.policy.robot_table
    wrong = replace(robot, log_outlook=robot.log_outlook + np.log([1, 1, 0.9, 1, 1]))
    truth = explain(key_door, action="east", against="stay")

    result = explain(
        replace(key_door, policy=replace(key_door.policy, robot_table=wrong)), action="east", against="stay"
    )

    assert result["humans"] == truth["humans"]
    assert result["remainder"] == pytest.approx(-0.1 * truth["actions"]["east"]["value"])


def test_a_network_that_has_learned_nothing_is_not_vouched_for(untrained):
    run = untrained("key_door")

    result = humanpower("explain", run.folder, "--json").json

    q_r = run.values(full=True)[result["state"]]["Q_r"]
    assert total(result) + result["remainder"] == pytest.approx(
        q_r[result["action"]] - q_r[result["against"]], abs=1e-5
    )
    assert "do not rely on the parts" in humanpower("explain", run.folder).stdout


def test_sampled_parts_agree_with_the_listed_ones(monkeypatch):
    run = solve("key_door", gamma_r=0.9, beta_r=20)
    listed = explain(run, action="east", against="south")
    monkeypatch.setattr(explanation, "_listed_states", lambda run, progress: None)

    sampled = explain(run, action="east", against="south")

    error = sampled["standard_error"]
    assert 0 < error < listed["difference"] / 8
    assert total(sampled) == pytest.approx(listed["difference"], abs=4 * error)
    assert sampled["humans"]["h1"]["standard_error"] == pytest.approx(error)


@pytest.mark.parametrize(
    ("world", "options", "words"),
    [
        ("gate", ["--state", "ajr"], "Did you mean 'ajar'?"),
        ("gate", ["--action", "fly"], "unknown action 'fly'"),
        ("gate", ["--action", "open", "--against", "open"], "the same"),
        ("look_first", [], "partially observed"),
        ("forced.json", [], "can only 'go'"),
        ("forced.json", ["--action", "wait"], "may not 'wait'"),
    ],
)
def test_what_cannot_be_explained_is_refused(world, options, words):
    saved(table({"start": choice("robot", go={"start": 1}) | power(1)}, robot=("wait", "go")), "forced")
    solve(world, out="run", pictures=False)

    outcome = humanpower("explain", "run", *options)

    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr
