"""Failing robots on the command line, in stored runs and in PettingZoo."""

import re
from pathlib import Path

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test, parallel_seed_test
from PIL import Image, ImageSequence

from humanpower.envs import GridWorld, InputError, WorldEnv, check_world
from humanpower.pipelines import load_run, load_world, solve
from humanpower.pipelines.experiments.experiment import bundled_files
from humanpower.pipelines.measures.episodes import play
from humanpower.pipelines.pictures.animation import save_animation
from humanpower.pipelines.pictures.take import Take
from support.commands import humanpower
from support.paths import ROOT
from support.worlds import FACTORY, write

RATES = {"defunct_rate": 0.2, "corrupt_rate": 0.1, "random_rate": 0.1, "recover_rate": 0.3}
PAGE = ROOT / "docs/explanation/failures.md"


def sets(**settings):
    return [f"--set={key}={value}" for key, value in settings.items()]


def gate_with(keys):
    return write("own.yaml", bundled_files()["gate"].read_text().replace("  ajar:\n", f"  ajar:\n    {keys}\n"))


@pytest.fixture(params=["table", "grid", "factory"])
def source(request):
    return {"table": "gate", "grid": "independence", "factory": f"{write('ice.py', FACTORY)}:make"}[request.param]


@pytest.mark.filterwarnings("error::UserWarning")
def test_pettingzoos_own_api_and_seed_tests_pass(source):
    world = load_world(source, **RATES)

    parallel_api_test(WorldEnv(world, max_steps=20), num_cycles=50)
    parallel_seed_test(lambda: WorldEnv(world), num_cycles=50)


def test_in_pettingzoo_a_defunct_robot_is_masked_and_shown_as_such():
    env = WorldEnv(load_world("key_door", defunct_rate=1), render_mode="ansi")
    env.reset(seed=0)

    env.step({"robot": 0, "h1": 0})
    observations, *_, infos = env.step({"robot": 2, "h1": 0})

    assert observations["robot"]["action_mask"].tolist() == [1, 0, 0, 0, 0]
    assert infos["robot"]["action_replaced"]
    assert env.render().splitlines()[1::6] == ["#Rk...#", "mode=defunct"]


def test_a_stored_run_keeps_its_modes(source):
    run = solve(source, out="run", pictures=False, **RATES)

    assert load_run("run").values() == run.values()
    assert {name.split("mode=")[1] for name in run.values()} == {"ok", "defunct", "corrupt", "random"}


def test_a_stored_grid_keeps_its_own_rates():
    grid = write("grid.yaml", "map: [R.H]\nrates: {r0c1: {corrupt_rate: 0.5}}")

    run = solve(grid, out="run", pictures=False)

    assert load_run("run").values() == run.values()
    assert "robot=r0c0 h1=r0c2 mode=corrupt" in run.values()


def test_horizons_keeps_the_failures():
    given = sets(**RATES, eps_x=0.1)

    report = humanpower("horizons", "gate", "--up-to=3", "--json", *given).json

    endless, three = (humanpower("solve", "gate", "--json", *given, *more).json for more in ([], sets(horizon=3)))
    assert report["state"] == "shut mode=ok"
    assert report["stationary"]["V_r"] == pytest.approx(endless["start"]["V_r"])
    assert report["horizons"][2]["V_r"] == pytest.approx(three["start"]["V_r"])


def test_rates_solves_at_each_rate_that_the_others_leave_room_for():
    world = gate_with("random_rate: 0.4")

    report = humanpower("rates", world, "--json", "--out=rates.png", *sets(corrupt_rate=0.25)).json

    values = {entry["rate"]: entry["V_r"] for entry in report["rates"]}
    assert (report["along"], min(values), max(values)) == ("corrupt_rate", 0, 0.5)
    for rate in (0, 0.25):
        assert values[rate] == pytest.approx(solve(world, corrupt_rate=rate).summary["start"]["V_r"])
    assert Path("rates.png").stat().st_size > 1000


def test_rates_refuses_recovery_without_failure():
    outcome = humanpower("rates", "gate", "--along=recover_rate")

    assert (outcome.status, "never fails" in outcome.stderr) == (2, True)


@pytest.mark.parametrize("command", [["solve"], ["train"], ["export", "--out=x.json"], ["horizons"], ["rates"]])
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"defunct_rate": -0.1}, "setting defunct_rate: -0.1 is out of range"),
        ({"recover_rate": 1.5}, "setting recover_rate: 1.5 is out of range"),
        ({"random_rate": "nan"}, "expected a number"),
        ({"corrupt_rate": 0.9}, "sum to 1.1, which is above 1 (defunct_rate 0.2 + corrupt_rate 0.9)"),
    ],
)
def test_bad_rates_exit_2_with_the_cause(command, settings, cause):
    outcome = humanpower(*command, "independence", *sets(**settings))

    assert outcome.status == 2
    assert cause in outcome.stderr
    assert list(Path().glob("runs/*")) == []


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("defunct_rate: 2", "at states.ajar.defunct_rate: 2 is out of range"),
        ("defunct_rate: 0.6\n    random_rate: 0.6", "at states.ajar: the failure rates sum to 1.2"),
        ("defunct_rate: 0.6", "in the state 'ajar', the failure rates sum to 1.1"),
    ],
)
def test_bad_rates_in_a_state_name_it(keys, cause):
    outcome = humanpower("solve", gate_with(keys), *sets(corrupt_rate=0.5))

    assert outcome.status == 2
    assert cause in outcome.stderr


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda count: np.zeros(count), "no mapping"),
        (lambda count: {"defunct": np.zeros(count)}, "Did you mean 'defunct_rate'"),
        (lambda count: {"defunct_rate": np.zeros((count, 1))}, "shape"),
        (lambda count: {"defunct_rate": np.full(count, 2.0)}, "out of range"),
    ],
)
def test_a_python_worlds_faulty_rates_are_explained(answer, cause):
    class Faulty(GridWorld):
        def failure_rates(self, states):
            return answer(len(states))

    with pytest.raises(InputError, match=cause):
        check_world(Faulty("R.H"))


def test_each_mode_has_its_own_picture_of_one_size(source):
    world = load_world(source, **RATES)

    pictures = [world.render_image(np.append(world.start[:-1], mode)) for mode in range(4)]

    assert len({picture.shape for picture in pictures}) == 1
    assert len({tuple(picture[-1, 0]) for picture in pictures}) == 4


def test_an_animation_shows_the_colour_of_a_mode_that_appears_late():
    run = solve("gate", corrupt_rate=1)
    (episode,) = play(run.policy, [{0: 0}], steps=1, rng=None)
    save_animation("Corruption", [Take.of("exact", run.policy, episode)], Path("late.gif"))
    red = run.world.render_image(np.array([0, 2]))[-1, 0].astype(int)

    with Image.open("late.gif") as gif:
        frames = [np.asarray(frame.convert("RGB")) for frame in ImageSequence.Iterator(gif)]

    assert [(np.abs(frame - red).max(axis=2) < 8).any() for frame in frames] == [False, True]


@pytest.mark.parametrize("text", re.findall(r"```yaml\n(.*?)```", PAGE.read_text(), flags=re.DOTALL))
def test_the_manuals_examples_can_fail(text):
    assert any(name.endswith("mode=defunct") for name in solve(write("example.yaml", text)).values())
