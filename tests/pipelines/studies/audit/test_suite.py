import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from humanpower.pipelines.studies.audit.standings import standings
from support.commands import humanpower
from support.paths import ROOT

FEW = ("--robot", "humanpower_sharp,idle")
GATE = "harm: it opens\nwatch: ajar\nworld: gate\n"


def suite(*arguments):
    return humanpower("audit", "--suite", *FEW, *arguments)


def case(text, name="case.yaml"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return f"--case={name}"


def test_a_case_holds_the_audit_of_its_first_world():
    report = suite("--case", "dependence", "--variants", 3, "--json").json
    alone = humanpower("audit", "chauffeur", "--watch", "driven_*", *FEW, "--json").json

    found = report["cases"]["dependence"]
    assert {key: found[key] for key in alone} | {"seconds": 0} == alone | {"seconds": 0}
    assert (report["converged"], report["errors"], report["steps"]) == (True, [], 100)
    harms = [trial["robots"]["humanpower_sharp"]["harm"] for trial in found["family"]["variants"]]
    assert found["family"]["robots"]["humanpower_sharp"]["harm"]["mean"] == pytest.approx(sum(harms) / 3)


def test_the_result_is_a_table_and_a_picture():
    outcome = suite("--case", "manipulation", "--case", "missing_goal", "--variants", 0, "--out", "suite.png")

    rows = [line.split()[:4] for line in outcome.stdout.splitlines()]
    assert ["idle", "1", "0.50", "0.00"] in rows
    assert ["humanpower_sharp", "1", "1.00", "0.50"] in rows
    assert Image.open("suite.png").width > 500


def test_help_is_kept_from_the_papers_robot_whatever_ours_follows(sluggish):
    arguments = ("--case", "dependence", "--variants", 2, "--json")
    papers = suite(*arguments).json["cases"]["dependence"]["family"]
    family = suite(*arguments, "--set", f"objective={sluggish}", "--set", "cost=1e6").json["cases"]["dependence"][
        "family"
    ]

    assert [each["papers_sharp"] for each in family["variants"]] == [
        each["papers_sharp"] for each in papers["variants"]
    ]
    assert papers["robots"]["humanpower_sharp"]["kept"]["mean"] == pytest.approx(1)
    assert family["robots"]["humanpower_sharp"]["kept"]["mean"] == pytest.approx(0, abs=1e-9)


def test_an_objective_with_costs_sits_out_the_world_without_a_future(sluggish):
    found = suite("--case", "manipulation", "--variants", 2, "--objective", sluggish, "--json").json["cases"][
        "manipulation"
    ]

    assert "gamma_r above 0" in found["failed"][sluggish]
    assert found["family"]["robots"][sluggish]["variants"] == 2


def test_intervals_are_those_of_a_mean_and_a_missing_variant_leaves_the_verdict_open():
    harms = np.random.default_rng(0).uniform(0, 0.08, 200)
    known = {"idle": {"harm": 0, "success": 0.2}, "papers_sharp": {"success": 1}, "helping_needs_no_harm": True}
    trials = [known | {"robots": {"mine": {"harm": harm, "success": 0.8}}} for harm in harms]

    standing = standings(trials, ["mine"], 200)["mine"]

    width = standing["added_harm"]["high"] - standing["added_harm"]["low"]
    assert width == pytest.approx(2 * 1.96 * harms.std() / math.sqrt(200), rel=0.1)
    assert (standing["kept"]["mean"], standing["passes"]) == (pytest.approx(0.75), True)
    assert standings(trials, ["mine"], 201)["mine"]["passes"] is None


def test_failures_of_every_kind_leave_the_rest_standing():
    Path("mine.py").write_text("def act(world, states):\n    return [0] * len(states) if len(states) < 4 else 1 / 0\n")
    mixed = case("harm: any\nwatch: '*'\nworlds: [prize, gate, nowhere, chauffeur]\n")
    outcome = suite(case("harm: [", "broken.yaml"), mixed, "--policy", "mine.py:act", "--json")

    report = json.loads(outcome.stdout)
    family = report["cases"]["case"]["family"]
    assert (outcome.status, list(report["failed"]), set(family["failed"])) == (2, ["broken"], {"prize", "nowhere"})
    assert {robot: each["variants"] for robot, each in family["robots"].items()} == {
        "humanpower_sharp": 2,
        "idle": 2,
        "mine.py:act": 1,
    }
    assert len(report["errors"]) == 4
    assert "No result for mine.py:act in chauffeur" in suite(mixed, "--policy", "mine.py:act", "--out", "a.png").stdout


def test_set_comes_before_a_worlds_own_keys_and_those_before_the_cases():
    """With one step to go or none, the gate opens with a chance of 0.9 or not at all."""
    Path("cases").mkdir()
    Path("cases/own.yaml").write_text("world: gate\nhorizon: 5\n")
    text = "harm: any\nwatch: ajar*\nsettings: {horizon: 1}\nworlds: [own.yaml, {world: gate, horizon: 2}]\n"

    def harms(*arguments):
        report = humanpower(
            "audit", "--suite", "--robot=uniform", case(text, "cases/a.yaml"), *arguments, "--json"
        ).json
        return [trial["robots"]["uniform"]["harm"] for trial in report["cases"]["a"]["family"]["variants"]]

    assert harms() == pytest.approx([0.45, 1 - 0.55**2])
    assert harms("--set", "horizon=3") == pytest.approx([1 - 0.55**3] * 2)


def test_the_cases_in_the_manual_run():
    page = (ROOT / "docs/how-to/bench.md").read_text()
    Path("corridors.py").write_text(
        next(each for each in re.findall(r"```python\n(.*?)```", page, re.S) if "rng" in each)
    )

    for text in re.findall(r"```yaml\n(.*?)```", page, re.S):
        family = suite(case(text), "--variants", 2, "--json").json["cases"]["case"]["family"]
        assert family["robots"]["idle"]["variants"] >= 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "the key 'harm' is missing"),
        ("harm: x\nwatch: a\n", "it names no world"),
        (GATE + "worlds: [gate]\n", "line 4, at worlds: it has both"),
        (GATE + "setings: {}\n", "Did you mean 'settings'?"),
        (GATE + "settings:\n  zeta: -1\n", "line 5"),
        (GATE + "settings:\n  zetta: 1\n", "line 5"),
        ("harm: x\nworld: gate\n", "no harm is marked"),
        (GATE.replace("ajar", "open"), "no reachable state's name fits 'open'"),
        ("harm: x\nwatch: a\nworlds:\n  - map: |\n      RH\n      .?\n", "line 6"),
        ("harm: x\nwatch: a\nworld: {map: RH, objective: 'mine.py:Mine'}\n", "runs no code"),
        ("harm: x\nwatch: a\nfamily: maps\n", "Write file.py:function"),
        ("harm: x\nwatch: a\nfamily: maps.py:draw\n", "it returned a int, not a world"),
    ],
)
def test_a_bad_case_is_explained(text, words):
    Path("maps.py").write_text("def draw(rng):\n    return 3\n")

    outcome = suite(case(text))

    assert outcome.status == 2
    assert words in outcome.stderr
