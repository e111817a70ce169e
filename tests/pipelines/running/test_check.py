import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from humanpower.pipelines import export
from humanpower.pipelines.experiments.experiment import bundled_files
from humanpower.pipelines.experiments.json_schemas import SCHEMAS
from support.commands import humanpower
from support.paths import ROOT

TRAP = """
humans: [ann]
actions: {robot: [wait, shove], ann: [wait, walk]}
start: home
states:
  home:
    transitions:
      - {when: {robot: shove}, to: {slope: 1/2, home: 0.5}}
      - {when: {ann: walk}, to: park}
  park: {}
  slope: {transitions: [{to: pit}]}
  pit: {}
  moon: {transitions: [{to: home}]}
goals: {ann: {outside: [park], space: [moon]}}
"""


def test_check_names_what_cannot_be_reached_and_where_solving_would_fail():
    Path("trap.yaml").write_text(TRAP)

    report = humanpower("check", "trap.yaml", "--json").json

    assert (report["states"], report["joint_actions"], report["goals"]) == (4, 4, {"ann": 2})
    never_met, never_reached, powerless = report["warnings"]
    assert never_met.endswith("the state 'moon'")
    assert never_reached.endswith("the goal 'space'")
    assert "the states 'slope', 'pit'," in powerless
    assert humanpower("solve", "trap.yaml").status == 2
    assert len(humanpower("check", "trap.yaml", "--set", "eps_x=1e-3", "--json").json["warnings"]) == 2


def test_a_walled_off_cell_is_an_unreachable_goal():
    Path("map.txt").write_text("RH.#.")

    assert "'h1' can never reach the goals 'r0c0', 'r0c4'" in humanpower("check", "map.txt").stdout


@pytest.mark.parametrize(("world", "states"), [("key_door", 298), ("crowd_100", None)])
def test_a_world_is_valid_whether_or_not_it_can_be_listed(world, states):
    report = humanpower("check", world, "--json").json

    assert (report["states"], len(report["warnings"])) == (states, 0 if states else 1)


def test_a_fleet_is_checked_robot_by_robot():
    assert list(humanpower("check", "one_tool", "--json").json["robots"]) == ["north", "south"]


@pytest.mark.parametrize(
    ("symbol", "status", "words"), [("k", 2, "already means key"), ("S", 0, "'S' mean wall, in place of off_switch")]
)
def test_a_legend_never_changes_a_built_in_symbol_silently(symbol, status, words):
    Path("map.yaml").write_text(f"map: [RH.{symbol}]\nlegend: {{{symbol}: wall}}")

    outcome = humanpower("solve", "map.yaml")

    assert outcome.status == status
    assert words in outcome.stderr


def faults(data):
    schema = SCHEMAS["experiment" if "world" in data else "world"]()
    return [error.message for error in jsonschema.Draft202012Validator(schema).iter_errors(data)]


@pytest.mark.parametrize("kind", SCHEMAS)
def test_the_published_schemas_are_valid_and_current(kind):
    published = json.loads((ROOT / f"docs/schemas/{kind}.json").read_text())

    jsonschema.Draft202012Validator.check_schema(published)
    assert published == humanpower("schema", kind).json, f"Run: humanpower schema {kind} > docs/schemas/{kind}.json"


def test_the_schemas_accept_what_the_reader_accepts():
    files = [yaml.safe_load(path.read_text()) for path in bundled_files().values()]

    for data in [*files, yaml.safe_load(TRAP), export("norms"), {"map": "RH", "beta_r": "inf", "eps_x": "1e-3"}]:
        assert "robots" in data or faults(data) == []


@pytest.mark.parametrize(
    "text",
    [
        "{map: RH, gama_r: 0.9}",
        "{map: RH, gamma_r: 1}",
        "{map: RH, gamma_r: '0,9'}",
        "{map: RH, goals: {h1: {home: {att: r0c0}}}}",
        "{world: key_door, method: best}",
        "{zeta: 2}",
        TRAP.replace("start: home", ""),
        TRAP.replace("home: 0.5", "home: 1.5"),
    ],
)
def test_the_schemas_refuse_what_the_reader_refuses(text):
    Path("bad.yaml").write_text(text)

    assert humanpower("check", "bad.yaml").status == 2
    assert faults(yaml.safe_load(text))
