"""Following a norm, and committing to it."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from . import closed_forms
from .claim import Claim, Formula, Topic
from .plots import curves
from .solved import Solved

_ROADS = ("committed_right", "committed_left", "uncommitted")


def _claims() -> Iterator[Claim]:
    solved, normless = Solved("norms"), Solved("norms", expected_right=0.5)
    claim = partial(Claim, "Humans who expect each other to keep right do so, and then so does the robot.")
    right = closed_forms.keeps_right(solved.settings, **solved.parameters)
    formula = Formula("logistic(beta_h (2 mu - 1) tanh(beta_h / 2) / 8)", right)
    yield claim("pi_h(road)(right)", solved.pi_h("road", "right"), Decimal("0.731041"), formula)
    yield claim("pi_r(road)(right)", solved.pi_r("road", "right"), Decimal("0.547274"))
    yield claim("pi_h(road)(right), expected_right=0.5", normless.pi_h("road", "right"), 0.5)
    yield claim("pi_r(road)(right), expected_right=0.5", normless.pi_r("road", "right"), 0.5)

    claim = partial(Claim, "Facing one human without a habit, the robot commits to either side.")
    yield from _commitment(claim, 0, ("-9.000031", "-9.000031", "-10.153089"), "commit_left or commit_right")
    claim = partial(Claim, "If the human's habit is to keep right, the robot commits to the right.")
    yield from _commitment(claim, 0.5, ("-9.928763", "-10.744429", "-10.717462"), "commit_right")


def _commitment(claim: partial[Claim], nu_h: float, values: tuple[str, ...], best: str) -> Iterator[Claim]:
    solved = Solved("norms_commitment", nu_h=nu_h)
    for road, value in zip(_ROADS, values, strict=True):
        yield claim(f"V_r({road}), nu_h={nu_h}", solved.v_r(road), Decimal(value))
    yield claim(f"best first move, nu_h={nu_h}", solved.best("start"), best)


def _draw(figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    shares = np.linspace(0, 1, 11)
    games = [Solved("norms", expected_right=share) for share in shares]
    chances = {"a human": Solved.pi_h, "the robot": Solved.pi_r}
    curves(
        left, shares, {who: [chance(solved, "road", "right") for solved in games] for who, chance in chances.items()}
    )
    left.set(title="Following the norm", xlabel="μ(right)", ylabel="chance of keeping right")
    games = [Solved("norms_commitment", nu_h=share) for share in shares]
    curves(right, shares, {road.replace("_", " "): [solved.v_r(road) for solved in games] for road in _ROADS})
    right.set(title="Committing to it", xlabel="share of habit, ν_h", ylabel="V_r on the road")


NORMS = Topic("norms", ("norms", "norms_commitment"), _claims, _draw)
