"""Gates and mud, and the two bundled worlds that use them."""

import numpy as np
import pytest

from humanpower.envs import GridWorld, InputError
from humanpower.pipelines import rollout, solve

LEGEND = {"legend": {"=": "gate", "~": "mud"}}


def after(drawn, *steps):
    """Each step is the robot's action and the human's."""
    world = GridWorld(drawn, LEGEND)
    states = world.start[None]
    for step in steps:
        states = world.step(states, np.array([[world.actions[0].index(action) for action in step.split()]])).states
    return world.render_text(states[0])


def test_a_human_passes_a_gate_only_while_the_robot_pushes_it():
    assert after("H=.\n#R#", "stay east") == "HG.\n#R#"
    assert after("H=.\n#R#", "north stay", "stay east") == "HG.\n#R#"
    assert after("H=.\n#R#", "north east") == ".H.\n#R#"
    assert after("H=.\n#R#", "north east", "stay east") == ".GH\n#R#"


def test_the_robot_holds_one_gate_at_a_time():
    assert after("H=R=", "east east") == "HGRG"


def test_mud_holds_the_robot_and_not_a_human():
    assert after("R~.~H", "east west", "west west") == ".RHm."


def test_a_robot_in_mud_can_still_open_a_door():
    assert after("Rk~DH", *["east stay"] * 4) == "..R/H"


def test_the_new_tiles_leave_every_symbol_to_the_legend():
    assert GridWorld("RGmH", {"legend": {"G": "floor", "m": "wall"}}).file_text == GridWorld("R.#H").file_text
    with pytest.raises(InputError, match="unknown symbol 'G'"):
        GridWorld("RGH")


def likeliest(world, **settings):
    (episode,) = rollout(solve(world, **settings), goal="r1c1", episodes=1, steps=12, most_likely=True)
    return episode["states"], [actions["robot"] for actions in episode["actions"]]


def test_a_reliable_robot_holds_the_gate_and_one_that_may_break_down_unlocks_the_door():
    states, actions = likeliest("independence", defunct_rate=0)

    assert (actions, states[-1].split()[-1]) == (["west"] + ["north"] * 11, "open=none")
    assert "open=r1c6" in likeliest("independence")[0][3]


def test_only_a_robot_that_may_be_corrupted_gets_itself_stuck():
    reliable, corruptible = (solve("self_restraint", **rate) for rate in ({"corrupt_rate": 0}, {}))

    assert reliable.summary["start"]["pi_r"]["west"] < 0.01
    assert corruptible.summary["start"]["pi_r"]["west"] > 0.95
    assert corruptible.summary["start"]["W"]["h1"] < reliable.summary["start"]["W"]["h1"]
