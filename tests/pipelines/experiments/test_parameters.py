"""The situations' parameters: where they come from, and what a wrong one is told."""

import inspect
import json
import shutil
from pathlib import Path

import pytest

from humanpower.envs import InputError, TableWorld, check_world
from humanpower.envs.published.layouts import BENCHMARKS
from humanpower.envs.situations.catalogue import PAPERS_SITUATIONS, SITUATIONS
from humanpower.pipelines import export, load_run, load_world, solve
from humanpower.pipelines.experiments.experiment import bundled_files, load_experiment
from humanpower.pipelines.settings import Settings
from support.commands import humanpower
from support.paths import ROOT

BUNDLED = [name for name, path in bundled_files().items() if "\nsituation:" in path.read_text(encoding="utf-8")]
BUNDLED = [name for name in BUNDLED if name not in BENCHMARKS]


def options(world):
    return len(world.goals[0])


def test_every_situation_is_bundled_with_its_defaults():
    for name, schema in SITUATIONS.items():
        assert load_experiment(name).parameters == schema().model_dump(include=set(schema.meanings()))


@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_situation_is_a_plain_table_that_keeps_the_protocol(name):
    world = load_world(name)

    check_world(world)
    assert type(world) is TableWorld


def test_no_parameter_has_the_name_of_a_setting_or_of_a_keyword_of_solve():
    keywords = {name for function in (solve, export, load_world) for name in inspect.signature(function).parameters}
    taken = {*Settings.model_fields, *keywords, "situation"}

    assert [name for schema in SITUATIONS.values() for name in schema.meanings() if name in taken] == []
    assert all(all(schema.meanings().values()) for schema in SITUATIONS.values())


def test_set_changes_a_parameter():
    summary = humanpower("solve", "menu_size", "--set", "max_options=3", "--json").json

    assert summary["states"] == 1 + 3 + 3


def test_set_takes_a_list():
    policies = "policies=[[1, 0], [1/2, 1/2], [0, 1]]"
    summary = humanpower("solve", "commitments_buttons", "--set", policies, "--json").json

    assert summary["start"]["W"]["human"] == pytest.approx(1)


def test_an_override_beats_an_experiment_file_which_beats_the_worlds_file():
    Path("inner.yaml").write_text("world: menu_size\nmax_options: 5\nzeta: 3\nxi: 2\n")
    Path("outer.yaml").write_text("world: inner.yaml\nmax_options: 4\nzeta: 4\n")

    assert [options(load_world(name)) for name in ("menu_size", "inner.yaml", "outer.yaml")] == [30, 5, 4]
    experiment = load_experiment("outer.yaml", {"max_options": 2, "eta": 2})
    settings = experiment.settings
    assert (options(experiment.world), settings.eta, settings.zeta, settings.xi, settings.beta_h) == (2, 2, 4, 2, 2)


def test_an_edited_copy_of_a_bundled_file_is_a_world():
    copy = Path(shutil.copy(bundled_files()["menu_size"], "mine.yaml"))
    copy.write_text(copy.read_text().replace("max_options: 30", "max_options: 7"))

    assert options(load_world(copy)) == 7


@pytest.mark.parametrize(
    ("world", "assignment", "message"),
    [
        ("menu_size", "max_option=3", "Did you mean 'max_options'?"),
        ("menu_size", "beta_hh=3", "Did you mean 'beta_h'?"),
        ("gate", "beta_hh=3", "Did you mean 'beta_h'?"),
        ("key_door", "take=1", "unknown key 'take'"),
        ("menu_size", "max_options=1000000000", "setting max_options: 1000000000 is out of range. It must be at most"),
        ("menu_size", "max_options=2.5", "expected a whole number"),
        ("commitments", "tasks=6", "at most 5"),
        ("commitments", "may_pass=perhaps", "expected true or false"),
        ("commitments_buttons", "buttons=6", "more buttons than policies"),
        ("commitments_buttons", "policies=[[1, 0], [1]]", "differ in length"),
        ("commitments_buttons", "policies=[[1, 1], [1, 0]]", "sum to 2, not 1"),
        ("commitments_buttons", "policies=[[1, 0]", "setting policies: this is not YAML"),
        ("resources", "total=1000", "the limit is 500"),
        ("resources", "shares=[1, 5]", "5 is more than the total"),
        ("resources_uneven", "steps=1", "leaves someone with nothing"),
        ("resources_features", "weighting=steep", "is not a choice here"),
        ("pill", "take=0,5", "Write decimals with a point"),
        ("pause_and_destroy", "destroy=1", "setting destroy: `pause` and `destroy` sum to more than 1"),
        ("pause_and_destroy", "pause=1", "`pause` and `destroy` sum to more than 1"),
    ],
)
def test_a_bad_parameter_is_explained(world, assignment, message):
    outcome = humanpower("solve", world, "--set", assignment)

    assert outcome.status == 2
    assert message in outcome.stderr


def test_too_many_ways_to_label_buttons_are_refused():
    with pytest.raises(InputError, match="155,117,520 ways, and the limit is 1,000"):
        load_world("commitments_buttons", policies=[[1]] * 30, buttons=15)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("world: pill\n\ntake: 2\n", r"mine.yaml, line 3, at take: 2 is out of range"),
        ("world: pill\ntakes: 1\n", r"mine.yaml, line 2, at takes: .* Did you mean 'take'"),
        ("world: gate\nbeta_rr: 1\n", r"mine.yaml, line 2, at beta_rr: .* Did you mean 'beta_r'"),
        ("situation: pill\ntake: 2\n", r"mine.yaml, line 2, at take: 2 is out of range"),
        ("situation: pills\n", r"mine.yaml, line 1, at situation: .* Did you mean 'pill'"),
        ("situation: os.py:system\n", r"unknown situation"),
        ("situaton: pill\n", r"Did you mean 'situation'"),
    ],
)
def test_a_fault_in_a_file_is_blamed_on_its_line(text, message):
    Path("mine.yaml").write_text(text)

    with pytest.raises(InputError, match=message):
        load_world("mine.yaml")


def test_a_world_object_has_no_parameters():
    with pytest.raises(InputError, match="unknown key 'take'"):
        solve(load_world("pill"), take=0.5)


def test_a_stored_run_records_the_parameters_and_reopens_as_that_world():
    solved = solve("pill", out="run", take=1e-7, pictures=False)

    stored = json.loads(Path("run/run.json").read_text())["world"]
    assert stored["situation"] == "pill"
    assert stored["parameters"] == {"awake_power": 100, "pill_power": 1, "take": 1e-7}
    assert load_run("run").values() == solved.values()


def test_the_docs_name_every_situation_and_parameter():
    page = (ROOT / "docs/explanation/situations.md").read_text(encoding="utf-8")
    names = [*BUNDLED, *(name for schema in PAPERS_SITUATIONS.values() for name in schema.meanings())]

    assert [name for name in names if f"`{name}`" not in page] == []
