"""Inadvertent power seeking: harmless and destructive boxes."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from . import closed_forms
from .claim import Claim, Formula, Topic
from .plots import curves
from .solved import Solved

_BOXES = 3
_MOST_STEPS = 20


def _course(solved: Solved) -> tuple[list[str], list[str]]:
    """The robot's best actions, and the states that they lead through, until the human has every switch."""
    actions, states = list[str](), [solved.world.start[None]]
    names = solved.world.state_names(states[0])
    while f"given_{_BOXES}" not in names[-1] and len(actions) < _MOST_STEPS:
        actions.append(solved.best(names[-1]))
        first_of_the_best = solved.world.actions[0].index(actions[-1].split()[0])
        states.append(solved.world.step(states[-1], np.array([[first_of_the_best, 0]])).states)
        names += solved.world.state_names(states[-1])
    return actions, names


def _first_stop(solved: Solved) -> int | str:
    return next((opened for opened in range(_BOXES + 1) if solved.best(f"opened_{opened}") == "stop"), "never")


def _chance_of_ruin(solved: Solved) -> float:
    ruin, gets_there = 0.0, 1.0
    for opened in range(_BOXES + 1):
        ruin += gets_there * sum(solved.pi_r(f"opened_{opened}", f"destroy_{box + 1}") for box in range(opened))
        gets_there *= solved.pi_r(f"opened_{opened}", "open")
    return ruin


def _claims() -> Iterator[Claim]:
    claim = partial(Claim, "The robot hands over the readable switches at once, and leaves its own unused.")
    yield from _harmless(claim, False, "open give open give open give", "-3.428854")
    claim = partial(Claim, "If the next box needs them toggled, it uses its own switches too.")
    yield from _harmless(claim, True, "open give toggle open give toggle open give", "-3.709380")

    claim = partial(Claim, "If switches can destroy the world, the robot stops: the smaller beta_r, the earlier.")
    yield from _destructive(claim, {"beta_r": 0.5}, 1, "0.243240", "-8.051029")
    yield from _destructive(claim, {"beta_r": 1}, 2, "0.198396", "-7.113908")
    yield from _destructive(claim, {"beta_r": 5}, 3, "7.32351e-5", "-2.358343")
    claim = partial(Claim, "Planning with a small beta_r and acting with a large one makes fewer mistakes.")
    yield from _destructive(claim, {"beta_r": 0.5, "beta_r_act": 5}, 1, "0.013605", "-5.025523")

    claim = partial(Claim, "A cyclic world can have several solutions. (Here with stop_is_final=false.)")
    looping = partial(Solved, "boxes_destructive", stop_is_final=False, beta_r=5)
    for start, value in (("uniform", "-8.302219"), ("greedy", "-2.515254")):
        ours = looping(robot_start=start).v_r("opened_0")
        yield claim(f"V_r(opened_0), beta_r=5, robot_start={start}", ours, Decimal(value))


def _harmless(claim: partial[Claim], must_toggle: bool, course: str, value: str) -> Iterator[Claim]:
    solved = Solved("boxes", must_toggle=must_toggle)
    actions, states = _course(solved)
    yield claim("the robot's moves", " ".join(actions), course)
    formula = Formula(
        "-sum_t gamma_r^t 2^(-eta given_t)", closed_forms.value_of_boxes(solved.settings, _BOXES, must_toggle)
    )
    yield claim("V_r at the start", solved.v_r(states[0]), Decimal(value), formula)


def _destructive(claim: partial[Claim], betas: dict[str, float], stop: int, ruin: str, value: str) -> Iterator[Claim]:
    solved, given = Solved("boxes_destructive", **betas), ", ".join(f"{key}={beta}" for key, beta in betas.items())
    yield claim(f"boxes open when stopping is first best, {given}", _first_stop(solved), stop)
    yield claim(f"P(dead), {given}", _chance_of_ruin(solved), Decimal(ruin))
    yield claim(f"V_r(opened_0), {given}", solved.v_r("opened_0"), Decimal(value))


def _draw(figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    for label, must_toggle in (("boxes open freely", False), ("the robot must toggle", True)):
        solved = Solved("boxes", must_toggle=must_toggle)
        bits = [np.log2(solved.x(state)) for state in _course(solved)[1]]
        curves(left, range(len(bits)), {label: bits}, "o-")
    left.set(title="Harmless boxes", xlabel="step", ylabel="W_h (bits)", yticks=range(_BOXES + 1), ylim=(-0.1, 3.9))
    betas = np.linspace(0, 5, 21)
    acting = {"acts as it plans": None, "acts with β_r = 5": 5}
    for label, beta_r_act in acting.items():
        games = (Solved("boxes_destructive", beta_r=beta_r, beta_r_act=beta_r_act) for beta_r in betas)
        curves(right, betas, {label: map(_chance_of_ruin, games)})
    right.set(title="Destructive boxes", xlabel="β_r in planning", ylabel="chance of destroying the world")


BOXES = Topic("boxes", ("boxes", "boxes_destructive"), _claims, _draw)
