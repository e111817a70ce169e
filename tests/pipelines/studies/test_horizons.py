from pathlib import Path

import pytest
from PIL import Image

from support.commands import humanpower
from support.variant_worlds import chain, saved, shuttle


def test_each_horizon_agrees_with_solving_that_horizon_alone():
    report = humanpower("horizons", "gate", "--up-to", 4, "--json").json

    assert [entry["horizon"] for entry in report["horizons"]] == [1, 2, 3, 4]
    for entry in [*report["horizons"], report["stationary"] | {"horizon": "null"}]:
        alone = humanpower("solve", "gate", "--set", f"horizon={entry['horizon']}", "--json").json["start"]
        for key in ("W", "V_r", "pi_r"):
            assert entry[key] == pytest.approx(alone[key])


def test_the_chain_is_wrong_until_the_horizon_reaches_its_goal():
    report = humanpower("horizons", saved(chain()), "--set", "horizon=11", "--json").json
    *_, short, enough = report["horizons"]

    assert (short["V_r"], short["V_r_gap"]) == pytest.approx((-2, -0.973974), abs=1e-6)
    assert short["W"] == {"ann": None}
    assert enough["V_r_gap"] == pytest.approx(0, abs=1e-7)


def test_even_and_odd_horizons_straddle_the_stationary_policy_for_ever():
    report = humanpower("horizons", saved(shuttle()), "--state", "away", "--up-to", 301, "--json").json
    *_, even, odd = report["horizons"]

    chances = [record["pi_r"]["go"] for record in (even, odd, report["stationary"])]
    assert chances == pytest.approx([0.163312, 0.914233, 0.654303], abs=6e-7)
    assert odd["pi_r_gap"] == pytest.approx(0.914233 - 0.654303, abs=2e-6)


def test_the_summary_shows_neighbouring_horizons_and_the_plot_is_written():
    outcome = humanpower("horizons", saved(chain()), "--out", "plots/chain.png")

    shown = [line.split()[0] for line in outcome.stdout.splitlines() if line.startswith("  ")]
    assert shown[-3:] == ["49", "50", "none"]
    with Image.open("plots/chain.png") as picture:
        assert picture.format == "PNG"


def test_a_plot_replaces_a_file_only_when_asked():
    Path("mine.svg").write_text("mine")

    assert humanpower("horizons", "gate", "--out", "mine.svg").status == 2
    assert Path("mine.svg").read_text() == "mine"
    assert humanpower("horizons", "gate", "--out", "mine.svg", "--overwrite").status == 0
    assert "<svg" in Path("mine.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["--state", "ajr"], "Did you mean 'ajar'"),
        (["--up-to", "0"], "--up-to"),
        (["--set", "max_states=20"], "Lower --up-to"),
        (["--out", "plot.txt"], ".png"),
    ],
)
def test_bad_input_is_refused_with_advice(arguments, advice):
    outcome = humanpower("horizons", "gate", *arguments)

    assert outcome.status == 2
    assert advice in outcome.stderr


def test_a_human_left_powerless_by_the_horizon_is_told_of_eps_x():
    outcome = humanpower("horizons", saved(chain()), "--set", "eps_x=0", "--up-to", 3)

    assert outcome.status == 2
    assert "eps_x" in outcome.stderr
