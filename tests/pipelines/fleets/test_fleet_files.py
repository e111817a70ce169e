"""Fleet files, the commands that take or refuse them, and stored fleets."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

from humanpower.pipelines import load_run, solve
from humanpower.pipelines.fleets import solving
from humanpower.pipelines.fleets.experiment import load_experiment_or_fleet
from support.commands import humanpower
from support.fleets import flat, fleet_file
from support.paths import ROOT
from support.worlds import FACTORY

GOOD = """\
robots:
  east: {world: gate}
  west:
    world: gate
    beta_h: 5
encounters:
  fuse:
    states: {east: shut, west: shut}
    transitions:
      - when: {east: open, west: open}
        then: {acts: {west: wait}}
"""


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("beta_h: 5", "gamma_r: 0.5", 5, "gamma_r is 0.5 for 'west' but 0.99 for 'east'"),
        ("beta_h: 5", "eta: 2", 5, "eta is 2.0 for 'west' but 1.1 for 'east'"),
        ("beta_h: 5", "beta_h: -5", 5, "at robots.west.beta_h: -5 is out of range"),
        ("beta_h: 5", "betah: 5", 5, "Did you mean 'beta_h'?"),
        ("beta_h: 5", "count: 0", 5, "at least 1"),
        ("beta_h: 5", "count: 1000", 1, "limit of 1,000"),
        ("    world: gate", "    world: gaet", 4, "Did you mean 'gate'?"),
        ("    world: gate", "    world: bad.yaml", 4, "cannot be a fleet"),
        ("    world: gate", "    world: one_tool", 4, "cannot be a fleet"),
        ("{world: gate}", "", 2, "has no world"),
        ("  east: {world", "  ../east: {world", 2, "cannot be a robot's name"),
        ("  east: {world", "  West: {world", 3, "two robots"),
        ("encounters:", "encounter:", 6, "Did you mean 'encounters'?"),
        ("encounters:", "lookahead: 0\nencounters:", 6, "at least 1"),
        ("encounters:", "eta: x\nencounters:", 6, "expected a number"),
        ("east: shut, ", "", 8, "at least 2"),
        ("east: shut", "eats: shut", 8, "unknown robot"),
        ("east: shut", "east: shot", 8, "Did you mean 'shut'?"),
        ("east: open", "east: close", 10, "unknown action"),
        ("east: open", "east.bob: walk", 10, "not at this encounter"),
        ("acts: {west: wait}", "to: {west: away}", 11, "no state 'away'"),
        ("acts: {west: wait}", "chance: 0.5", 11, "sum to 0.5"),
        ("wait}", "wait}, to: {west: shut}", 11, "both"),
    ],
)
def test_a_fault_is_reported_with_its_file_and_line(old, new, line, words):
    Path("bad.yaml").write_text(GOOD.replace(old, new))

    outcome = humanpower("solve", "bad.yaml")

    assert (outcome.status, outcome.stdout) == (2, "")
    assert f"bad.yaml, line {line}," in outcome.stderr
    assert words in outcome.stderr


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("lookahead=many", "setting lookahead: expected a number"),
        ("north.beta_h=-1", "setting north.beta_h: -1 is out of range"),
        ("nort.beta_h=1", "Did you mean 'north'?"),
        ("north.eta=2", "eta is 1.1 for 'south' but 2.0 for 'north'"),
    ],
)
@pytest.mark.parametrize("command", ["solve", "train"])
def test_a_bad_override_is_refused_before_any_work(command, setting, words):
    outcome = humanpower(command, "one_tool", "--set", setting)

    assert (outcome.status, list(Path().iterdir())) == (2, [])
    assert words in outcome.stderr


def test_a_look_ahead_that_is_too_large_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr("humanpower.policies.fleet.unrolling.MAX_PAIRS", 100)

    outcome = humanpower("train", "one_tool", "--set", "lookahead=3")

    assert (outcome.status, list(Path().iterdir())) == (2, [])
    assert "smaller `lookahead`" in outcome.stderr


def test_settings_go_from_the_top_level_over_an_entry_to_the_command_line():
    file = fleet_file({"a": "key_door_decisive", "b": {"world": "gate", "beta_r": 2, "zeta": 3}}, beta_r=1)
    Path("outer.yaml").write_text(f"world: {file}\nlookahead: 3\nb.count: 2")

    fleet = load_experiment_or_fleet("outer.yaml", {"zeta": 4, "a.zeta": 5})

    assert [(each.settings.beta_r, each.settings.zeta) for each in fleet.distinct.values()] == [(1, 5), (2, 4)]
    assert (fleet.world.robots, fleet.roster.options.lookahead) == (("a", "b_1", "b_2"), 3)


def test_identical_worlds_are_solved_once(monkeypatch):
    solved, real = [], solving.solve_experiment
    monkeypatch.setattr(solving, "solve_experiment", lambda each, *rest: solved.append(each.name) or real(each, *rest))

    run = solve("fleet_16")

    assert solved == ["porter", "brisk", "east"]
    assert run.robots["west_3"].values() == solve("gate").values()


def test_small_solves_do_not_import_ray():
    code = "import sys; from humanpower.pipelines import solve; solve('fleet_16'); print(*sys.modules)"

    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()

    assert {"ray", "torch", "mlflow"} & set(modules) == set()


def test_ray_is_chosen_for_several_large_worlds_but_not_for_one(monkeypatch):
    monkeypatch.setattr(solving, "cores", lambda: 2)
    monkeypatch.setattr(solving, "_WORTH_RAY", 10_000)

    def on_ray(*worlds, **keys):
        robots = {f"r{number}": world for number, world in enumerate(worlds)}
        return solving.solves_on_ray(load_experiment_or_fleet(fleet_file(robots, **keys)))

    assert on_ray("key_door", "key_door_decisive")
    assert on_ray("gate", parallel=True)
    assert not on_ray("key_door", "key_door", "gate")
    assert not on_ray("key_door", "key_door_decisive", parallel=False)


@pytest.mark.parametrize(
    "arguments", [["export", "--out", "x.json"], ["branches"], ["horizons"], ["empowerment"], ["train", "--watch"]]
)
def test_commands_for_one_world_refuse_a_fleet_by_name(arguments):
    outcome = humanpower(arguments[0], "one_tool", *arguments[1:])

    assert outcome.status == 2
    assert re.search(rf"`{arguments[0]}[^`]*` cannot take a fleet", outcome.stderr)


def test_a_stored_fleet_opens_without_its_file_or_its_code():
    Path("ice.py").write_text(FACTORY)
    rule = {"when": {"gate": "open", "ice.bob": "push"}, "then": {"to": {"ice": "3,0"}}}
    encounters = {"thaw": {"states": {"ice": "*,1", "gate": "shut"}, "transitions": [rule]}}
    file = fleet_file({"ice": "ice.py:make", "gate": "gate"}, encounters=encounters, lookahead=2)
    solved = solve(file, out="run")
    for path in (file, "ice.py", "run/robots/ice/world.py"):
        Path(path).unlink()

    values = humanpower("values", "run", "--full").json

    assert flat(values) == pytest.approx(flat(solved.values(full=True)), abs=1e-11)
    assert values["ice: 0,1 | gate: shut"]["pi_r"] == pytest.approx(solved.summary["start"]["pi_r"]["ice+gate"])
    assert values["gate: ajar"] == solve("gate").values(full=True)["ajar"]
    assert load_run("run").summary == solved.summary


def test_a_fleet_with_a_world_too_large_to_store_opens_with_its_file(monkeypatch):
    monkeypatch.setattr("humanpower.pipelines.runs.stored_world._MAX_SNAPSHOT_RULES", 1)
    Path("ice.py").write_text(FACTORY)
    file = fleet_file({"ice": "ice.py:make", "gate": "gate"})
    solved = solve(file, out="run")

    assert "name the fleet file with --world" in humanpower("values", "run").stderr
    assert humanpower("values", "run", "--world", file).json == solved.values()


def test_a_stored_fleet_is_kept_and_points_to_its_robots():
    summary = humanpower("solve", "one_tool", "--out", "run", "--set", "pictures=false", "--json").json

    assert {"states", "start", "seconds", "converged", "residual"} <= summary.keys()
    assert humanpower("solve", "one_tool", "--out", "run").status == 2
    for refused in (humanpower("rollout", "run"), humanpower("values", "run", "--csv")):
        assert refused.status == 2
        assert f"cannot take a fleet. Name one robot's run, such as {Path('run/robots/north')}" in refused.stderr
    assert humanpower("rollout", "run/robots/north").status == 0


@pytest.mark.parametrize("robots", [{}, {"north": "../.."}, {"north": "north"}, {"north": "gone", "south": "south"}])
def test_a_damaged_layout_is_bad_input(robots):
    solve("one_tool", out="run", pictures=False)
    layout = Path("run/fleet.json")
    layout.write_text(json.dumps(json.loads(layout.read_text()) | {"robots": robots}))

    assert humanpower("values", "run").status == 2


def test_the_manuals_examples_run():
    page = (ROOT / "docs/how-to/fleets.md").read_text()
    (file,), (code,) = (re.findall(rf"```{kind}\n(.*?)```", page, flags=re.DOTALL) for kind in ("yaml", "python"))
    Path("example.yaml").write_text(file)
    names = {}

    exec(code, names)

    assert names["env"].agents == []
    assert "regret" in humanpower("solve", "one_tool").stdout
    assert solve("example.yaml").summary["distinct_worlds"] == 2
