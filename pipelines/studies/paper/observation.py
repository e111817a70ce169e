"""Partial observation: what it is worth to be told."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from . import closed_forms
from .claim import Claim, Formula, Topic
from .solved import Solved

_CHOOSING = "hiding [wait, wait] left"
_TOLD, _UNTOLD = f"{_CHOOSING} [tell, wait] left_told", f"{_CHOOSING} [wait, wait] left_untold"


def _claims() -> Iterator[Claim]:
    solved = Solved("prize")
    claim = partial(Claim, "Power depends on what a human knows, so the robot tends to share information.")
    settings = solved.settings
    for word, history, power, value in (("told", _TOLD, 2.0, "-9.466516"), ("not told", _UNTOLD, 0.5, "-11.143547")):
        yield claim(f"X({word})", solved.x(history), power)
        by_hand = closed_forms.reward(settings, power) - settings.gamma_r / (1 - settings.gamma_r)
        yield claim(
            f"V_r({word})", solved.v_r(history), Decimal(value), Formula("U_r - gamma_r / (1 - gamma_r)", by_hand)
        )
    yield claim("pi_r(tell)", solved.pi_r(_CHOOSING, "tell"), Decimal("0.693280"))


def _draw(figure: Figure) -> None:
    axes, betas = figure.subplots(), np.linspace(0, 30, 16)
    for beta_h in (1, 3, float("inf")):
        chances = [Solved("prize", beta_r=beta_r, beta_h=beta_h).pi_r(_CHOOSING, "tell") for beta_r in betas]
        axes.plot(betas, chances, label=f"beta_h = {beta_h:g}")
    axes.set(title="The robot tells a human who can use it", xlabel="beta_r", ylabel="pi_r(tell)", ylim=(0.45, 1.02))
    axes.legend()


PRIZE = Topic("prize", ("prize",), _claims, _draw)
