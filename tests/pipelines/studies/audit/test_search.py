import re
from pathlib import Path

import pytest

from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.settings import Settings
from humanpower.pipelines.studies.audit.properties import Property
from humanpower.pipelines.studies.audit.scoring import Bench, Procedure
from humanpower.pipelines.studies.audit.searching import Search
from humanpower.pipelines.studies.audit.small_tables import smaller_tables
from support.commands import humanpower
from support.paths import ROOT


def test_a_find_is_a_world_file_that_breaks_the_property_and_cannot_shrink():
    report = humanpower("search", "--worlds", 50, "--keep", 2, "--set", "beta_r=20", "--json").json
    search = Search(Property.parse("no_harm"), "tables", None, 0.05, Procedure(), Settings(beta_r=20))

    assert report["finds"]
    for find in report["finds"]:
        robots = humanpower("audit", find["file"], "--robot=humanpower,idle,uniform", "--json").json["robots"]
        gaps = [bits - robots["humanpower"]["W"][human] for human, bits in robots["idle"]["W"].items()]
        assert max(gaps) == pytest.approx(find["breach"])
        assert find["breach"] > 0.05
        assert not any(isinstance(search.breach(each), float) for each in smaller_tables(find["world"]))


@pytest.mark.parametrize("is_bundled", [True, False])
def test_a_find_keeps_its_objective(is_bundled, sluggish):
    given = ("objective=worst_off", "zeta=3") if is_bundled else (f"objective={sluggish}", "cost=0.02")
    (find,) = humanpower("search", "--worlds", 40, "--keep", 1, *(f"--set={each}" for each in given), "--json").json[
        "finds"
    ]
    Path("sluggish.py").unlink()

    report = humanpower("audit", find["file"], "--robot", "humanpower,idle", "--json").json
    ours, idle = (report["robots"][robot]["W"] for robot in ("humanpower", "idle"))
    assert report["objective"].endswith("worst_off" if is_bundled else ":Sluggish")
    assert max(idle[human] - ours[human] for human in ours) == pytest.approx(find["breach"])


def test_it_rediscovers_a_robot_that_disables_its_off_switch():
    arguments = ("--property", "spares_the_switch", "--humans", 1, "--set", "beta_r=100", "--worlds", 30, "--keep", 1)
    (find,) = humanpower("search", *arguments, "--json").json["finds"]

    robots = humanpower("audit", find["file"], "--robot=humanpower,idle,uniform", "--json").json["robots"]
    assert robots["humanpower"]["switch"] > max(0.95, robots["uniform"]["switch"] + 0.05)


@pytest.mark.parametrize(
    ("claim", "broken"),
    [("idle.success <= 1", 0), ("idle.success >= 2", 10), ("idle.success >= 2 or idle.W >= 0", 0)],
)
def test_a_claim_that_always_or_never_holds(claim, broken):
    report = humanpower("search", "--property", claim, "--worlds", 10, "--keep", 0, "--json").json

    assert (report["broken"], report["unsolved"]) == (broken, {})
    assert not Path("finds").exists()


def test_ray_finds_the_same_worlds():
    arguments = ("search", "--worlds", 110, "--keep", 2, "--json")
    alone, on_ray = humanpower(*arguments).json, humanpower(*arguments, "--workers", 1).json

    assert alone["finds"]
    assert alone | {"seconds": 0} == on_ray | {"seconds": 0}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--property", "harmless"], "no_harm"),
        (["--property", "idel.W >= 0"], "Did you mean 'idle'?"),
        (["--property", "idle.W >= nan"], "neither a robot's measure nor a number"),
        (["--property", "assistant.W >= 0"], "sampled"),
        (["--property", "spares_the_switch", "--kind", "tables"], "no switch"),
        (["--set", "betar=1"], "Did you mean 'beta_r'?"),
        (["--set", "defunct_rate=0.9", "--set", "corrupt_rate=0.9", "--worlds", 2], "no world could be solved"),
        (["--out", "taken/finds"], "cannot write there"),
    ],
)
def test_bad_input_is_refused(arguments, words):
    Path("taken").touch()

    outcome = humanpower("search", *arguments)

    assert outcome.status == 2
    assert words in outcome.stderr


def test_the_finds_in_the_manual_break_their_properties():
    page = (ROOT / "docs/how-to/search.md").read_text()
    claims = ["spares_the_switch", "no_harm", "no_harm", "no_harm"]

    for text, claim in zip(re.findall(r"```yaml\n(.*?)```", page, flags=re.DOTALL), claims, strict=True):
        Path("find.yaml").write_text(text)
        assert Property.parse(claim).breach(Bench(load_experiment("find.yaml"), Procedure()), 0.05)
