"""From a sweep file to its trials."""

from pathlib import Path

import pytest

from humanpower.pipelines.batches.sweeps.plan import load_plan
from support.commands import humanpower


def plan_of(text, **overrides):
    Path("sweep.yaml").write_text(text)
    return load_plan("sweep.yaml", overrides)


def values(plan, *names):
    return [tuple(getattr(trial.experiment.settings, name) for name in names) for trial in plan.trials]


def test_a_grid_has_every_combination_for_every_seed():
    plan = plan_of("world: gate\nseeds: [3, 7]\ngrid: {zeta: [1, 3], beta_r: [1, inf]}")

    assert values(plan, "zeta", "beta_r", "seed") == [
        (zeta, beta_r, seed) for zeta in (1, 3) for beta_r in (1, float("inf")) for seed in (3, 7)
    ]
    assert plan.trials[-1].name == "zeta=3 beta_r=inf seed=7"
    assert len({trial.folder_name for trial in plan.trials}) == 8


def test_each_varies_one_setting_at_a_time_and_runs_the_shared_point_once():
    plan = plan_of("world: gate\nxi: 3\neach: {zeta: [1, 2.0], xi: [3, 4]}")

    assert values(plan, "zeta", "xi") == [(1, 3), (2, 3), (2, 4)]


def test_set_fixes_what_the_file_varies():
    plan = plan_of("world: gate\nmode: solve\ngrid: {zeta: [1, 3], xi: [1, 2]}", zeta="5", seeds="2", mode="train")

    assert values(plan, "zeta", "xi", "seed") == [(5, 1, 0), (5, 1, 1), (5, 2, 0), (5, 2, 1)]
    assert {trial.mode for trial in plan.trials} == {"train"}


def test_worlds_and_their_parameters_can_be_varied():
    worlds = plan_of("grid: {world: [gate, key_door]}")
    totals = plan_of("world: resources\nmode: solve\ngrid: {total: [2, 6]}")

    assert [trial.experiment.name for trial in worlds.trials] == ["gate", "key_door"]
    assert [trial.experiment.parameters["total"] for trial in totals.trials] == [2, 6]


def test_a_trial_is_known_by_its_settings_and_its_world_wherever_the_files_are():
    def key(folder, grid, zeta):
        Path(folder).mkdir()
        Path(folder, "map.txt").write_text(grid)
        Path(folder, "sweep.yaml").write_text(f"world: map.txt\ngrid: {{zeta: [{zeta}]}}")
        return load_plan(f"{folder}/sweep.yaml", {}).trials[0].key

    first = key("a", "R.H", "3")

    assert key("b", "R.H", "3.0") == first
    assert len({first, key("c", "R..H", "3"), key("d", "R.H", "4")}) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("world: gate\ngrid:\n  zeta:\n    - 1\n    - -2", "line 5, at grid.zeta[1]: -2 is out of range"),
        ("world: gate\ngrid: {zeta: 2}", "at grid.zeta: expected a list"),
        ("world: gate\ngrid: {zeta: []}", "at grid.zeta: it has 0 entries"),
        ("world: gate\neach: {zetta: [1]}", "at each.zetta[0]: unknown key 'zetta'. Did you mean 'zeta'?"),
        ("world: gate\ngrids: {zeta: [1]}", "line 2, at grids: unknown key 'grids'. Did you mean 'grid'?"),
        ("world: gate\nzeta: 1\ngrid: {zeta: [2]}", "'zeta' is given outside `grid` too"),
        ("world: gate\ngrid: {seed: [1, 2]}", "seeds have a key of their own"),
        ("world: gate\nseeds: 0", "at seeds: 0 is out of range"),
        ("world: gate\nmode: learn", "line 2, at mode: 'learn' is not a choice"),
        ("world: gate\nseeds: 10000\ngrid: {xi: [1, 2]}", "it has 20,000 trials"),
        ("world: gate\ngrid: {mlflow_experiment: [a, b]}", "one MLflow experiment"),
        ("grid: {world: [gate, gaet]}", "at grid.world[1]: there is no file 'gaet'"),
        ("grid: {zeta: [1]}", "the key 'world' is missing"),
        ("world: one_tool", "a sweep cannot take a fleet"),
        ("world: gate\nbeta_r_act: 2", "`train` cannot act with another beta_r"),
        ("map: R.H", "it is not a sweep"),
        ("", "it is not a sweep"),
    ],
)
def test_a_fault_is_explained_before_anything_starts(text, message):
    Path("sweep.yaml").write_text(text)

    outcome = humanpower("sweep", "sweep.yaml")

    assert outcome.status == 2
    assert message in outcome.stderr
    assert not Path("runs").exists()
