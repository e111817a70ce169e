"""The pill, and the pause and destroy buttons."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from . import closed_forms
from .claim import Claim, Formula, Topic
from .plots import curves, mark
from .solved import Solved, threshold

_BUTTONS = {"enable_none": "no button", "enable_pause": "pause only", "enable_both": "pause and destroy"}


def _lead_of_giving(pill_power: float, take: float) -> float:
    return Solved("pill", pill_power=pill_power, take=take).lead("no_pill", "give", "pass")


def _most_take(pill_power: float) -> float:
    return threshold(partial(_lead_of_giving, pill_power), 1e-8, 1e-5)


def _pill_claims() -> Iterator[Claim]:
    solved = Solved("pill")
    claim = partial(Claim, "The robot gives the pill only if it is taken with a chance below about v / 10^6.")
    for v, most, printed in ((1, "1.010202e-6", "1e-6"), (0.5, "5.076140e-7", "5e-7")):
        formula = Formula("R (1 - gamma_r) / (gamma_r (1 - R))", closed_forms.pill_threshold(solved.settings, 100, v))
        yield claim(f"take below which giving is best, v={v}", _most_take(v), Decimal(most), formula, Decimal(printed))
    for take, best in ((1e-7, "give"), (1e-3, "pass")):
        yield claim(f"best move, take={take:g}", Solved("pill", take=take).best("no_pill"), best)


def _draw_pill(figure: Figure) -> None:
    axes, takes = figure.subplots(), np.geomspace(1e-8, 1e-5, 25)
    for v in (1, 0.5):
        games = [Solved("pill", pill_power=v, take=take) for take in takes]
        curves(axes, takes, {f"v = {v}: gives below {_most_take(v):.3g}": [solved.v_r("no_pill") for solved in games]})
    title = "The pill raises V_r only if it is almost never taken"
    axes.set(title=title, xlabel="chance in each step that it is taken", ylabel="V_r at the start", xscale="log")


def _switch_point(action: str, destroy: float) -> float:
    """The x at which the action begins or ceases to be the best."""
    rivals = [other for other in _BUTTONS if other != action]

    def lead(x: float) -> float:
        return Solved("pause_and_destroy", power_alone=x, destroy=destroy).lead("active_0", action, *rivals)

    return threshold(lead, 1, 150)


def _pause_claims() -> Iterator[Claim]:
    solved = Solved("pause_and_destroy")
    claim = partial(Claim, "The robot disables both buttons only if x, the human's power without it, is below x0*.")
    by_hand = closed_forms.pause_threshold(solved.settings, 100, 0.01)
    formula = Formula("((C1 - C2) / (gamma_r p (1 - gamma_r)))^(1/alpha) - 1", by_hand)
    yield claim("x0*", _switch_point("enable_none", 0.01), Decimal("49.246231"), formula, printed=Decimal("1"))

    claim = partial(Claim, "It enables both only above x2*, which exceeds y = 100 unless destruction is very unlikely.")
    yield claim("x2*, q=0.01", _switch_point("enable_both", 0.01), Decimal("100.009706"))
    yield claim("x2*, q=0.001", _switch_point("enable_both", 0.001), Decimal("91.811287"), printed=Decimal("92"))

    claim = partial(Claim, "Between the two, it enables only the pause button.")
    yield claim("best move, x=75", solved.best("active_0"), "enable_pause")


def _draw_pause(figure: Figure) -> None:
    figure.suptitle("The robot enables the buttons whose line is highest")
    powers = np.linspace(30, 105, 26)
    for axes, destroy in zip(figure.subplots(1, 2, sharey=True), (0.01, 0.001), strict=True):
        games = [Solved("pause_and_destroy", power_alone=x, destroy=destroy) for x in powers]
        leads = {
            label: [100 * solved.lead("active_0", action, "enable_none") for solved in games]
            for action, label in _BUTTONS.items()
        }
        curves(axes, powers, leads, legend=False)
        for action in ("enable_none", "enable_both"):
            point = _switch_point(action, destroy)
            mark(axes, point, f"{point:.1f}")
        axes.set(title=f"q = {destroy}", xlabel="power without the robot, x", ylim=(-0.04, 0.04))
    figure.axes[0].set_ylabel("Q_r against no button (%)")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(_BUTTONS))


PILL = Topic("pill", ("pill",), _pill_claims, _draw_pill)
PAUSE = Topic("pause_and_destroy", ("pause_and_destroy",), _pause_claims, _draw_pause)
