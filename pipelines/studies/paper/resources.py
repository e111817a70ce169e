"""Resource allocation."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

from matplotlib.figure import Figure

from . import closed_forms
from .claim import Claim, Formula, Topic, Value
from .plots import curves
from .solved import Solved, threshold

_WORLDS = {
    "resources": "f = m",
    "resources_convex": "f = m²",
    "resources_uneven": "f = m² + 0.1 ln m",
    "resources_features": "four features",
}
_MOST_FEATURES = 30


def _rewards(solved: Solved) -> dict[float, float]:
    """U_r for each share of h1, in rising order of the share."""
    ends = [state for state in solved.states if state != "start"]
    return dict(sorted((float(end.removeprefix("share_")), solved.u_r(end)) for end in ends))


def _best_uneven_share() -> float:
    def slope(share: float) -> float:
        below, above = _rewards(Solved("resources_uneven", shares=[share - 1e-5, share + 1e-5])).values()
        return above - below

    return threshold(slope, 0.01, 0.3)


def _claims() -> Iterator[Claim]:
    solved = Solved("resources")
    claim = partial(Claim, "If power f(m) is linear or concave in the share m, the robot splits equally.")
    for share, value in ((0, -1.0625), (1, -0.625), (2, -0.5)):
        formula = Formula("-(2^-m + 2^-(M - m))", closed_forms.reward(solved.settings, 2**share, 2 ** (4 - share)))
        yield claim(f"U_r(share_{share}), M=4", solved.u_r(f"share_{share}"), value, formula)
    yield claim("best move, M=4", solved.best("start"), "give_2", printed="give_0.5")

    solved = Solved("resources_convex")
    claim = partial(Claim, "With f = m^2 and M = 1, one human gets everything.")
    yield claim("best move", solved.best("start"), "give_0 or give_1")
    yield claim("U_r(share_0)", solved.u_r("share_0"), -1.5)
    yield claim("U_r(share_0.5)", solved.u_r("share_0.5"), Decimal("-1.681793"), Formula("-2^(3/4)", -(2**0.75)))

    claim = partial(Claim, "With f = m^2 + 0.1 ln m and M = 1, one human gets about 14%.")
    best = _best_uneven_share()
    yield claim("m*", best, Decimal("0.142877"), printed=Decimal("0.14"))
    if 0 < best < 1:  # It is NaN if there is no such optimum, which the claim above reports.
        (reward,) = _rewards(Solved("resources_uneven", shares=[best])).values()
        yield claim("U_r at m*", reward, Decimal("-1.735726"))
    yield claim("best move on a 1% grid", Solved("resources_uneven").best("start"), "give_0.14 or give_0.86")
    yield from _feature_claims()


def _feature_claims() -> Iterator[Claim]:
    claim = partial(
        Claim, "If each unit fixes one of N >= M features, an even M is split equally, however goals weigh."
    )
    powers: dict[str, Value] = {"equal": 11.0625, "inverse": Decimal("7.348958"), "exponential": 41.0}
    sizes = [(total, features) for features in range(2, _MOST_FEATURES + 1) for total in range(2, features + 1, 2)]
    for weighting, power in powers.items():
        solved = partial(Solved, "resources_features", weighting=weighting)
        yield claim(f"X_h(share_2), N=M=4, weighting={weighting}", solved().x("share_2"), power)
        equal = sum(solved(total=m, features=n).best("start") == f"give_{m // 2}" for m, n in sizes)
        yield claim(f"equal splits for N <= {_MOST_FEATURES}, weighting={weighting}", equal, len(sizes))


def _draw(figure: Figure) -> None:
    figure.suptitle("The robot splits equally, unless power is very convex in the share")
    for axes, (world, title) in zip(figure.subplots(2, 2).flat, _WORLDS.items(), strict=True):
        rewards = _rewards(Solved(world))
        curves(axes, rewards, {title: rewards.values()}, "o-" if len(rewards) < 20 else "-")
        axes.set(title=title, xlabel="share of h1, m", ylabel="U_r")


RESOURCES = Topic("resources", tuple(_WORLDS), _claims, _draw)
