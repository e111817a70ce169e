"""`compare`, on runs whose numbers are known."""

import csv
import itertools
import os
from pathlib import Path

import numpy as np
import pytest

from humanpower.pipelines.studies.compare.groups import grouped
from humanpower.pipelines.studies.compare.reading import find_runs
from humanpower.pipelines.studies.compare.statistics import estimate
from humanpower.pipelines.tracking.connection import connect
from humanpower.pipelines.tracking.tracker import tracked_run
from support.commands import humanpower

SCORES = {"10.0": [1, 2, 3, 100], "2.0": [5, 5, 5, 5], "inf": [7]}


@pytest.mark.parametrize("seeds", [2, 4, 5])
def test_the_estimate_agrees_with_listing_every_resample(seeds):
    values = np.random.default_rng(seeds).exponential(size=seeds)

    def iqm(sample):
        return np.mean(sorted(sample)[seeds // 4 : seeds - seeds // 4])

    found, resampled = estimate(values[None]), [iqm(each) for each in itertools.product(values, repeat=seeds)]

    assert found.iqm[0] == pytest.approx(iqm(values))
    lowest, low, high, highest = np.percentile(resampled, [1, 4, 96, 99], method="inverted_cdf")
    assert lowest - 1e-12 <= found.low[0] <= low + 1e-12
    assert high - 1e-12 <= found.high[0] <= highest + 1e-12


def test_with_twenty_seeds_the_interval_mostly_holds_the_truth():
    found = estimate(np.random.default_rng(0).normal(3, 1, size=(300, 20)))

    assert 0.9 < np.mean((found.low < 3) & (found.high > 3)) < 0.98


def add_run(beta_r, seed, score, curve=()):
    params = {"world": "gate", "zeta": 2.0, "beta_r": beta_r, "seed": seed, "threads": seed}
    with tracked_run("known", "run", params, {}, None) as tracker:
        tracker.log_metrics({"grade/score": score, "grade/w_error": 0.5 if seed == 1 else None}, step=0)
        for step, value in curve:
            tracker.log_metrics({"phase2/w_error": value}, step)
    return tracker.run_id


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{tmp_path_factory.mktemp('known') / 'mlflow.db'}")
        add_run("inf", 0, -1)
        for beta_r, scores in SCORES.items():
            for seed, score in enumerate(scores):
                add_run(beta_r, seed, score, [(0, 8), (10, 4)] if seed < 2 else [(0, 6), (20, 2)])
        with pytest.raises(ZeroDivisionError), tracked_run("known", "failed", {"beta_r": 3}, {}, None):
            raise ZeroDivisionError
        return os.environ["MLFLOW_TRACKING_URI"]


@pytest.fixture
def compare(database, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", database)
    return lambda *arguments: humanpower("compare", "--experiment", "known", *arguments)


def test_the_table_has_only_what_differs_and_one_outlier_does_not_move_it(compare):
    report = compare("--json").json

    assert [group["settings"] for group in report["groups"]] == [{"beta_r": each} for each in ("2", "10", "inf")]
    steady, spread, alone = (group["metrics"]["grade/score"] for group in report["groups"])
    assert steady == {"iqm": 5, "low": 5, "high": 5, "seeds": 4}
    assert spread["low"] < spread["iqm"] == 2.5 < spread["high"]
    assert alone == {"iqm": 7, "low": None, "high": None, "seeds": 1}
    assert (report["unfinished"], report["repeated"]) == (1, 1)
    assert "5 [5, 5]" in (text := compare().stdout)
    assert "0.5 (n=1)" in text


def test_curves_are_averaged_at_common_steps_and_a_finished_run_keeps_its_value(compare):
    client = connect("known")[0]
    runs = find_runs(client, [], "known", "params.beta_r = '2.0'")

    steps, found = grouped(runs)[0].curve(client, "phase2/w_error")

    assert (steps.tolist(), found.iqm.tolist()) == ([0, 10, 20], [7, 4, 3])
    assert (found.low.tolist(), found.high.tolist()) == ([6, 4, 2], [8, 4, 4])


def test_files_are_written_and_not_overwritten_unasked(compare):
    report = compare("--out", "report", "--metric", "*/score", "--json").json

    assert [Path(file).name for file in report["files"]] == ["table.csv", "effects.png", "curves.png"]
    rows = list(csv.DictReader(Path("report/table.csv").read_text().splitlines()))
    assert [float(row["grade/score iqm"]) for row in rows] == [5, 2.5, 7]
    assert compare("--out", "report").status == 2
    one = report["groups"][0]["runs"][0]
    assert compare(one, "--out", "report", "--overwrite").status == 0
    assert not Path("report/effects.png").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--metric", "grade/scor"], "Did you mean 'grade/score'?"),
        (["--experiment", "knwon"], "Did you mean 'known'?"),
        (["--where", "beta_r > "], "cannot read the filter"),
        (["--where", "params.beta_r = '3'"], "none of the 1 runs has finished"),
        (["0" * 32], "MLflow has no run"),
        (["nothing"], "has no sweep 'nothing'"),
        (["--curve", "phase2/w_error"], "Add --out"),
    ],
)
def test_what_cannot_be_compared_is_explained(compare, arguments, message):
    outcome = compare(*arguments)

    assert (outcome.status, message in outcome.stderr) == (2, True), outcome.stderr


def test_comparing_makes_no_database():
    assert humanpower("compare").status == 2
    assert not list(Path().iterdir())


def test_a_setting_cannot_become_a_formula_in_the_csv(compare):
    for value in ("=1+1", "@sum", "-2", "-2+3", "plain"):
        with tracked_run("formulas", "run", {"story": value}, {}, None) as tracker:
            tracker.log_metrics({"run/seconds": 1.0}, step=0)

    assert humanpower("compare", "--experiment", "formulas", "--out", "formulas").status == 0

    rows = csv.DictReader(Path("formulas/table.csv").read_text().splitlines())
    assert {row["story"] for row in rows} == {"'=1+1", "'@sum", "-2", "'-2+3", "plain"}
