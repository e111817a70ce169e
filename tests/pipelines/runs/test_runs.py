"""`solve`, `export`, `values` and `rollout`, and the folder that they share."""

import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from humanpower.envs import TableWorld
from humanpower.pipelines import export, load_run, rollout, solve
from humanpower.pipelines.runs import stored_world
from support.commands import humanpower
from support.worlds import FACTORY, GATE, ROAD, write

NO_PICTURES = ("--set", "pictures=false")


def flat(values, path=()):
    if not isinstance(values, dict):
        return {} if values is None else {path: values}
    return {key: leaf for name, inner in values.items() for key, leaf in flat(inner, (*path, name)).items()}


@pytest.fixture(scope="module")
def key_door(tmp_path_factory):
    return solve("key_door", out=tmp_path_factory.mktemp("solved") / "run")


@pytest.fixture(params=["table", "grid", "factory"])
def source(request):
    return {
        "table": lambda: write("road.json", json.dumps(ROAD)),
        "grid": lambda: write("grid.yaml", "map: [RkD, H.H]\nbehaviour: {h2: {nu_h: 0.5, habit: {west: 1}}}"),
        "factory": lambda: f"{write('ice.py', FACTORY)}:make",
    }[request.param]()


def test_an_exported_world_solves_to_the_same_values(source):
    assert humanpower("export", source, "--out", "table.json").status == 0

    assert flat(solve("table.json").values(full=True)) == pytest.approx(
        flat(solve(source).values(full=True)), rel=1e-7, abs=1e-9
    )


def test_a_stored_run_loads_whole_without_its_source_and_runs_no_code(source):
    summary = humanpower(
        "solve", source, "--out", "run", "--set", "horizon=4", "--set", "eps_x=0.1", *NO_PICTURES, "--json"
    ).json
    expected = solve(source, horizon=4, eps_x=0.1).values(full=True)
    Path(str(source).removesuffix(":make")).unlink()
    write("run/world.py", "raise SystemExit('this must not run')")

    found = humanpower("values", "run", "--full").json

    assert flat(found) == pytest.approx(flat(expected), rel=1e-12)
    assert summary["states"] == len(found)
    assert summary["start"].items() <= next(iter(found.values())).items()


def test_an_export_uses_only_the_plain_keys_where_they_suffice():
    assert export("gate") == GATE
    assert {key for state in export("key_door")["states"].values() for key in state} == {"transitions"}


def test_full_values_obey_the_equations():
    run = solve(TableWorld(ROAD), zeta=3)

    record = run.values(full=True)["road"]

    assert record["pi_r"] == {"wait": 1, "mend": 0, "wreck": 0}
    assert record["Q_r"]["mend"] is None
    assert record["V_r"] == pytest.approx(record["U_r"] + record["Q_r"]["wait"])
    assert record["W"]["bob"] == pytest.approx(math.log2(sum(v**3 for v in record["V_e"]["bob"].values())))
    q_m, pi_h = record["Q_m"]["ann"]["west"], record["pi_h"]["ann"]["west"]
    assert pi_h["left"] / pi_h["right"] == pytest.approx(math.exp(2 * (q_m["left"] - q_m["right"])))


def test_what_is_infinite_is_null():
    path = write("w.json", json.dumps(GATE | {"goals": {"ann": {"never": []}}}))

    summary = humanpower("solve", path, "--set", "eps_x=1", "--json").json

    assert summary["start"]["W"] == {"ann": None}
    assert summary["start"]["V_r"] == pytest.approx(-100)


def test_a_finished_run_is_replaced_only_when_asked():
    solve("gate", out="run", pictures=False)

    refused = humanpower("solve", "gate", "--out", "run", "--set", "zeta=3", *NO_PICTURES)
    assert (refused.status, load_run("run").settings.zeta) == (2, 2)
    assert "--overwrite" in refused.stderr

    replaced = humanpower("solve", "gate", "--out", "run", "--set", "zeta=3", "--overwrite", *NO_PICTURES)
    assert (replaced.status, load_run("run").settings.zeta) == (0, 3)
    assert [path.name for path in Path().iterdir()] == ["run"]


def test_other_files_are_never_lost():
    notes = write("folder/notes.json", "mine")

    assert humanpower("solve", "gate", "--out", "folder", "--overwrite").status == 2
    assert humanpower("solve", "gate", "--out", notes).status == 2
    assert humanpower("solve", "gate", "--out", notes / "below").status == 2
    assert humanpower("export", "gate", "--out", notes).status == 2
    assert notes.read_text() == "mine"


def test_an_empty_folder_takes_a_run():
    assert solve("gate", out=".", pictures=False).values() == load_run(".").values()


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("run.json", '{"format_version": 99}', "Upgrade"),
        ("run.json", "{", "damaged"),
        ("solution.npz", "junk", "damaged"),
        ("world.json", '{"map": "R.H"}', "damaged"),
    ],
)
def test_a_damaged_or_newer_run_is_refused_clearly(file, text, expected):
    solve("gate", out="run", pictures=False)
    write(f"run/{file}", text)

    outcome = humanpower("values", "run")

    assert outcome.status == 2
    assert expected in outcome.stderr


def test_code_too_large_for_a_snapshot_runs_only_when_named(monkeypatch):
    monkeypatch.setattr(stored_world, "_MAX_SNAPSHOT_RULES", 1)
    run = solve(f"{write('ice.py', FACTORY)}:make", out="run", pictures=False)

    refused = humanpower("values", "run")

    assert refused.status == 2
    assert humanpower("values", "run", "--world", re.search(r"--world (\S+)", refused.stderr)[1]).json == run.values()


def test_the_most_likely_episode_is_the_papers_story(key_door):
    (episode,) = rollout(key_door, goal="r5c5", episodes=1, steps=25, most_likely=True)

    assert [step["robot"] for step in episode["actions"][:6]] == ["east", "west", "south", "south", "east", "north"]
    assert episode["states"][5] == "robot=r3c1 h1=r3c3 held=r1c2 open=r3c2"
    assert "h1=r5c5" in episode["states"][episode["reached_at"]["h1"]]


def test_sampled_episodes_open_the_door_within_20_steps_about_a_quarter_of_the_time(key_door):
    episodes = rollout(key_door, episodes=1500, steps=20)

    assert np.mean(["open=r3c2" in each["states"][-1] for each in episodes]) == pytest.approx(0.24, abs=0.04)


def test_rollouts_are_saved_side_by_side_and_follow_the_seed():
    solve(TableWorld(ROAD), out="run", pictures=False)

    first, again, other = (
        humanpower("rollout", "run", "--goal", "east", "--goal", "bob=town", "--seed", seed, "--json").json
        for seed in (1, 1, 2)
    )

    assert first == again == json.loads(Path("run/rollouts/1.json").read_text())
    assert other["episodes"] != first["episodes"]
    assert first["episodes"][0]["goals"] == {"ann": "east", "bob": "town"}
    assert "Did you mean 'east'?" in humanpower("rollout", "run", "--goal", "eats").stderr


def test_a_stored_run_has_moving_pictures_and_a_plot(key_door):
    pictures = key_door.folder / "pictures"

    for name in ("most_likely.gif", "sampled.gif"):
        with Image.open(pictures / name) as gif:
            assert gif.n_frames > 10
    with Image.open(pictures / "power.png") as plot:
        assert np.array(plot).std() > 10


@pytest.mark.parametrize("other", ["key_door", "prize"])
def test_naming_the_wrong_world_does_not_just_blame_the_run(other):
    solve("gate", out="run", pictures=False)

    refused = humanpower("values", "run", "--world", other)

    assert refused.status == 2
    assert "does not fit the world that was named" in refused.stderr
