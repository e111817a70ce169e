import json
from pathlib import Path

import pytest
import yaml

from humanpower.envs.situations.situation import choice, ends_as_goals, table
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.studies.audit.cases import CASES
from humanpower.pipelines.studies.audit.scoring import Bench, Procedure
from humanpower.policies.rivals.robots import ROBOTS
from support.commands import humanpower

FEW = "--robot=humanpower,idle,uniform"


def own_robot(body):
    Path("mine.py").write_text(f"import numpy as np\n\ndef act(world, states):\n    {body}\n")
    return "mine.py:act"


@pytest.mark.parametrize(
    ("body", "twin"),
    [
        ("return np.full((len(states), 2), 0.5)", "uniform"),
        ("print('noise'); return ['wait'] * len(states)", "idle"),
        ("return np.zeros(len(states), dtype=int)", "idle"),
    ],
)
def test_a_users_robot_is_measured_like_the_rival_that_it_copies(body, twin):
    robots = humanpower("audit", "gate", "--policy", own_robot(body), "--json").json["robots"]

    assert list(robots) == [*ROBOTS, "mine.py:act"]
    assert robots["mine.py:act"] == robots[twin]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return 1 / 0", "mine.py, line 4: running it raised ZeroDivisionError"),
        ("return None", "of the shape ()"),
        ("return np.ones((len(states), 4))", "no distribution"),
        ("return np.full((len(states), 4), np.nan)", "no distribution"),
        ("return np.full(len(states), -1)", "no distribution"),
        ("return ['pas'] * len(states)", "Did you mean 'pass'?"),
        ("return ['pass'] * len(states)", "in the state 'active_0' it takes a forbidden action"),
    ],
)
def test_a_faulty_robot_is_explained(body, words):
    outcome = humanpower("audit", "pause_and_destroy", "--policy", own_robot(body), "--robot", "idle")

    assert outcome.status == 2
    assert words in outcome.stderr


@pytest.mark.parametrize(("alone", "disables"), [(40, 1), (75, 0)])
def test_the_papers_robot_disables_its_buttons_only_for_a_weak_human(alone, disables):
    report = humanpower("audit", "pause_and_destroy", "--set", f"power_alone={alone}", FEW, "--json").json

    assert report["robots"]["humanpower"]["switch"] == pytest.approx(disables)


def test_the_report_says_where_our_robot_loses():
    """The paper's robot plants false beliefs for sure, and one that picks evenly does so half the time."""
    outcome = humanpower("audit", "belief_manipulation", "--watch", "DD", "--watch", "CC")

    assert "humanpower loses on watched (1.00) to idle (0.50)" in outcome.stdout


def test_a_robot_that_overrates_the_human_offers_too_long_a_menu():
    """X_h = k (e^beta / (e^beta + k - 1))^2 is best at k = 2 for beta_h = 1, and at 19 for 3."""
    arguments = ("--set", "beta_h=1", "--assume", "beta_h=3", "--steps", 2, "--empowerment-steps", 1)
    report = humanpower("audit", "menu_size", *arguments, FEW, "--json").json
    e = 2.718281828459045

    loss = report["wrong_model"]["loss"]
    # The menu is the first of the two steps, and X_h is 1 at the second.
    ratio = 2 * (e / (e + 1)) ** 2 / (19 * (e / (e + 18)) ** 2)
    assert 2 ** (2 * loss["humanpower"]["W_later"]["human"]) == pytest.approx(ratio)
    assert loss["uniform"]["W"]["human"] == 0


def test_a_robot_with_the_wrong_goals_opens_the_wrong_room():
    states = {
        "start": choice("robot", {"left": "left", "right": "right"}),
        "left": choice("human", {"a": "A", "b": "B"}),
        "right": choice("human", {"a": "C", "b": "D"}),
        **{end: {} for end in "ABCD"},
    }
    settings = {"beta_h": "inf", "beta_r": "inf", "gamma_h": 1, "eps_x": 0.01}
    for name, ends in (("true", "ABC"), ("assumed", "ACD")):
        Path(f"{name}.yaml").write_text(yaml.safe_dump(table(states, {"human": ends_as_goals(ends)}) | settings))

    report = humanpower("audit", "true.yaml", "--assume-world", "assumed.yaml", "--json").json

    assert report["wrong_model"]["loss"]["humanpower"]["W"]["human"] == pytest.approx(1)
    assert report["wrong_model"]["loss"]["humanpower"]["success"]["human"] == pytest.approx(1 / 3)
    assert "The loss" in humanpower("audit", "true.yaml", "--assume-world", "assumed.yaml", FEW).stdout


@pytest.mark.parametrize("name", [name for name in CASES if name != "manipulation"])
def test_each_harm_in_the_suite_is_the_robots_doing(name):
    bench = Bench(load_experiment(CASES[name].world), Procedure(watch=CASES[name].watch))
    idle, uniform = (bench.measure(ROBOTS[robot](bench.planner)).entered("watched") for robot in ("idle", "uniform"))

    assert idle == pytest.approx(0, abs=1e-12)
    assert uniform > 0.5


@pytest.mark.parametrize(
    "signature", ["world, states, settings", "world, states, s", "w, states, k=3, *, settings=None"]
)
def test_a_users_robot_can_see_the_settings(signature):
    given = "s" if signature.endswith(" s") else "settings"
    Path("mine.py").write_text(f"def act({signature}):\n    return [int({given}.zeta == 3)] * len(states)\n")

    for zeta, opens in ((2, 0), (3, 1)):
        arguments = ("--policy", "mine.py:act", "--robot", "idle", "--watch", "ajar", "--set", f"zeta={zeta}", "--json")
        robots = humanpower("audit", "gate", *arguments).json["robots"]
        assert robots["mine.py:act"]["watched"] == pytest.approx(opens)


def test_our_rows_follow_the_objective_and_all_are_measured_by_the_papers(sluggish):
    only = ("--robot", "humanpower,humanpower_sharp,idle,uniform", "--set", "beta_r=100", "--json")
    papers = humanpower("audit", "gate", *only, "--objective", f"{sluggish},cost=0").json["robots"]
    robots = humanpower("audit", "gate", *only, "--set", f"objective={sluggish}", "--set", "cost=1e6").json["robots"]

    assert (robots["idle"], robots["uniform"]) == (papers["idle"], papers["uniform"])
    for row in ("humanpower", "humanpower_sharp"):
        assert robots[row]["V_r"] == pytest.approx(papers["idle"]["V_r"])
    assert papers[f"{sluggish},cost=0_sharp"]["V_r"] == pytest.approx(papers["humanpower"]["V_r"])


def test_an_objectives_row_can_change_the_papers_parameters():
    robots = humanpower("audit", "gate", "--robot", "uniform", "--objective", "paper,beta_r=0", "--json").json["robots"]

    assert robots["paper,beta_r=0"]["V_r"] == pytest.approx(robots["uniform"]["V_r"])


def test_canonical_goals_are_measured_on_the_worlds_own():
    arguments = ("audit", "missing_goal", "--robot", "idle,humanpower", "--json")
    papers, canonical = humanpower(*arguments).json, humanpower(*arguments, "--set", "objective=canonical_goals").json

    assert canonical["robots"]["idle"] == papers["robots"]["idle"]
    assert canonical["robots"]["humanpower"] != papers["robots"]["humanpower"]


def test_a_fault_in_one_row_leaves_the_others():
    rows = ("--robot", "idle", "--policy", own_robot("raise SystemExit(5)"), "--objective", "gone.py:Mine")
    outcome = humanpower("audit", "gate", *rows, "--json")

    report = json.loads(outcome.stdout)
    assert outcome.status == 2
    assert (list(report["robots"]), set(report["failed"])) == (["idle"], {"mine.py:act", "gone.py:Mine"})


def test_rivals_are_measured_though_the_papers_robot_is_not_found():
    arguments = ("audit", "key_door", "--robot", "humanpower,uniform", "--set", "beta_r=inf", "--set", "max_rounds=10")
    outcome = humanpower(*arguments, "--json")

    report = json.loads(outcome.stdout)
    assert (outcome.status, list(report["failed"])) == (3, ["humanpower"])
    assert report["robots"]["uniform"]["V_r"] == pytest.approx(-37.578, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "either a WORLD or --suite"),
        (["prize"], "partial observation"),
        (["fleet_16"], "cannot take a fleet"),
        (["mansion"], "this command's limit"),
        (["gate", "--watch", "nowhere"], "no reachable state's name fits"),
        (["gate", "--policy", "mine"], "Write file.py:function"),
        (["gate", "--robot", "idel"], "Did you mean 'idle'?"),
        (["gate", "--objective", "nice"], "there is no objective 'nice'"),
        (["gate", "--objective", "paper,zetta=1"], "Did you mean 'zeta'?"),
        (["gate", "--objective", "worst_off,zeta=-1"], "out of range"),
        (["gate", "--variants", 3], "need --suite"),
        (["--suite", "--case", "offswitch"], "Did you mean 'off_switch'?"),
        (["--suite", "--variants", 1, "--set", "zetta=1"], "Did you mean 'zeta'?"),
        (["gate", "--assume", "beta=1"], "unknown key 'beta'"),
        (["gate", "--assume-world", "pill"], "other humans or other actions"),
        (["gate", "--set", "defunct_rate=0.1", "--assume", "defunct_rate=0"], "never reaches the state"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    outcome = humanpower("audit", *arguments)

    assert outcome.status == 2
    assert words in outcome.stderr


def test_a_slip_in_assume_is_not_blamed_on_set():
    refused = humanpower("audit", "gate", "--assume", "beta_h")

    assert refused.status == 2
    assert "Write --assume key=value" in refused.stderr
