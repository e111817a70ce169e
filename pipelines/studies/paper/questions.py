"""Menu size and confirmation."""

import math
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from matplotlib.figure import Figure

from . import closed_forms
from .claim import Claim, Formula, Topic, Value
from .plots import curves
from .solved import Solved


def _best_k(solved: Solved) -> int | str:
    """The number in the name of the best first move, unless several tie."""
    best = solved.best("start")
    return best if " or " in best else int(best.rpartition("_")[2])


def _menu_claims() -> Iterator[Claim]:
    claim = partial(Claim, "The robot offers about (e^beta_h - 1) / (zeta - 1) options, not as many as it can.")
    games = {beta_h: Solved("menu_size", beta_h=beta_h) for beta_h in (1, 2, 3)}
    for beta_h, k, power in ((1, 2, "1.068893"), (2, 6, "2.134287"), (3, 19, "5.284456")):
        solved = games[beta_h]
        ideal, x_of = (
            closed_forms.ideal_menu_size(solved.settings),
            partial(closed_forms.power_over_menu, solved.settings),
        )
        nearest = Formula(f"a whole number next to {ideal:.3f}", max(math.floor(ideal), math.ceil(ideal), key=x_of))
        yield claim(f"k*, beta_h={beta_h}", _best_k(solved), k, nearest)
        formula = Formula("k (e^beta_h / (e^beta_h + k - 1))^zeta", x_of(k))
        yield claim(f"X_h(menu_{k}), beta_h={beta_h}", solved.x(f"menu_{k}"), Decimal(power), formula)

    claim = partial(Claim, "V^e is the chance of picking the right option, to the power zeta.")
    right = closed_forms.picks_right(2, 6)
    formula = Formula("e^beta_h / (e^beta_h + k - 1)", right)
    ours, printed = games[2].v_e("menu_6", "t1"), right ** games[2].settings.zeta
    yield claim("V^e(menu_6, t1), beta_h=2", ours, closed_form=formula, printed=printed)


def _draw_menu(figure: Figure) -> None:
    axes, sizes = figure.subplots(), range(1, 31)
    for beta_h in (1, 2, 3):
        solved = Solved("menu_size", beta_h=beta_h)
        bits = [math.log2(solved.x(f"menu_{k}")) for k in sizes]
        curves(axes, sizes, {f"β_h = {beta_h}: k* = {_best_k(solved)}": bits}, ".-")
    axes.set(title="More options help only up to a point", xlabel="options offered, k", ylabel="W_h (bits)")


def _confirmation_claims() -> Iterator[Claim]:
    solved = Solved("confirmation")
    claim = partial(Claim, "If an order must be given k times, V^e = p / (1 - gamma_h^k q).")
    values: list[Value] = [0.9, Decimal("0.973674"), Decimal("0.968122"), Decimal("0.950528")]
    for k, value in enumerate(values, start=1):
        right = closed_forms.attainment_with_confirmation(solved.settings, k)
        formula = Formula("gamma_h^(k-1) p / (1 - gamma_h^k q)", right)
        printed = closed_forms.attainment_as_printed(solved.settings, k)
        yield claim(f"V^e(need_{k}, A)", solved.v_e(f"need_{k}", "A"), value, formula, printed)

    claim = partial(Claim, "At gamma_h = 0.99, gamma_r = 0 and an error rate of 10%, the robot asks back twice.")
    yield claim("k*", _best_k(solved), 2, printed=3)
    yield claim("k*, restart_at_once=true", _best_k(Solved("confirmation", restart_at_once=True)), 2)

    claim = partial(Claim, "A more patient robot asks back more often.")
    for gamma_r, k in ((0.5, 3), (0.9, 5), (0.99, 6)):
        yield claim(f"k* of at most 6, gamma_r={gamma_r}", _best_k(Solved("confirmation", gamma_r=gamma_r)), k)

    claim = partial(Claim, "For a small error rate, k* solves 1 + k ln gamma_h = 0.")
    careful = Solved("confirmation", nu_h=0.002)
    yield claim("k*, error rate 0.001", _best_k(careful), 1, printed=-1 / math.log(careful.settings.gamma_h))


def _draw_confirmation(figure: Figure) -> None:
    left, right = figure.subplots(1, 2)
    solved, counts = Solved("confirmation"), range(1, 7)
    curves(left, counts, {"solved": [solved.v_e(f"need_{k}", "A") for k in counts]}, "o-")
    curves(
        left, counts, {"as printed": [closed_forms.attainment_as_printed(solved.settings, k) for k in counts]}, "o--"
    )
    left.set(title="Asking back once is best", xlabel="times an order is given, k", ylabel="V^e")
    gammas = [step / 20 for step in range(20)] + [0.99]
    curves(right, gammas, {"k*": [float(_best_k(Solved("confirmation", gamma_r=gamma))) for gamma in gammas]}, "o")
    right.set(title="A patient robot asks more often", xlabel="γ_r", ylabel="k*", yticks=counts)


MENU_SIZE = Topic("menu_size", ("menu_size",), _menu_claims, _draw_menu)
CONFIRMATION = Topic("confirmation", ("confirmation",), _confirmation_claims, _draw_confirmation)
