"""Commitments: the concrete example, k buttons, and the example against Proposition 1."""

import math
from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from . import closed_forms
from .claim import Claim, Formula, Topic
from .k_means import best_of_restarts, k_means
from .plots import curves, mark
from .solved import Solved, threshold


def _least_beta_h(beta_r: float) -> float:
    def lead(beta_h: float) -> float:
        return Solved("commitments", beta_h=beta_h, beta_r=beta_r).lead("start", "commit_AB", "do_A", "do_B", "pass")

    return threshold(lead, 0.5, 5)


def _commitment_claims() -> Iterator[Claim]:
    solved = Solved("commitments")
    claim = partial(Claim, "A commitment tells the human what the buttons do, and so gives power.")
    formula = Formula(
        "2 ((e^beta_h + 1/2) / (e^beta_h + 2))^zeta", closed_forms.power_after_commitment(solved.settings)
    )
    yield claim("X_h(committed_AB)", solved.x("committed_AB"), Decimal("1.960309"), formula)

    claim = partial(Claim, "Without a commitment the buttons mean nothing, and the human can only guess.")
    yield claim(
        "X_h(uncommitted)", solved.x("uncommitted"), 0.5, Formula("2^(1 - zeta)", 2 ** (1 - solved.settings.zeta))
    )
    yield claim("V^e(uncommitted, A)", solved.v_e("uncommitted", "A"), 0.5, printed=0.25)
    yield claim("pi_h(uncommitted)(press_1)", solved.pi_h("uncommitted", "press_1"), 1 / 3, printed=0.5)
    hopeful = Solved("commitments", expected_robot="mean")
    yield claim("X_h(uncommitted), expected_robot=mean", hopeful.x("uncommitted"), 0.5, printed=0.5)

    claim = partial(Claim, "The robot commits if it thinks the human rational enough.")
    yield claim("V_r(committed_AB)", solved.v_r("committed_AB"), Decimal("-9.483760"))
    yield claim("V_r(A)", solved.v_r("A"), -10.0)
    yield claim("V_r(uncommitted)", solved.v_r("uncommitted"), Decimal("-12.172739"))
    for action, chance in (("commit_AB", "0.261682"), ("do_A", "0.200760"), ("pass", "0.075116")):
        yield claim(f"pi_r(start)({action})", solved.pi_r("start", action), Decimal(chance))
    for beta_r in (1, 5, math.inf):
        yield claim(f"beta_h above which that is best, beta_r={beta_r}", _least_beta_h(beta_r), Decimal("1.482270"))


def _draw_commitments(figure: Figure) -> None:
    betas = np.linspace(0, 6, 25)
    games = [Solved("commitments", beta_h=beta_h) for beta_h in betas]
    states = {"commit": "committed_AB", "do a task at once": "A", "wait without committing": "uncommitted"}
    axes = figure.subplots()
    curves(axes, betas, {label: [solved.v_r(state) for solved in games] for label, state in states.items()})
    least = _least_beta_h(5)
    mark(axes, least, f"β_h = {least:.3f}")
    axes.set(title="The robot commits to a human who is rational enough", xlabel="β_h", ylabel="V_r after the move")


def _power_by_labels(solved: Solved) -> dict[str, float]:
    """X_h for each way to label the buttons, best first."""
    powers = {state: solved.x(state) for state in solved.states if state.startswith("buttons_")}
    return dict(sorted(powers.items(), key=lambda entry: -entry[1]))


def _button_claims() -> Iterator[Claim]:
    solved = Solved("commitments_buttons")
    policies, zeta = solved.parameters["policies"], solved.settings.zeta
    claim = partial(Claim, "With k buttons, the robot offers the k policies that cover the goals best.")
    yield claim("best first move", solved.best("start"), "offer_2_3")
    yield claim("second best labels", list(_power_by_labels(solved))[1], "buttons_0_1")
    for (first, second), power in (((2, 3), 1.08), ((0, 1), 1.04)):
        covered = closed_forms.power_over_buttons(solved.settings, [policies[first], policies[second]])
        state = f"buttons_{first}_{second}"
        yield claim(f"X_h({state})", solved.x(state), power, Formula("sum_g max_i V^e(g | policy i)^zeta", covered))

    single = Solved("commitments_buttons", buttons=1)
    v_e = np.array([[single.v_e(f"buttons_{i}", goal) for goal in single.world.goals[0]] for i in range(len(policies))])
    claim = partial(Claim, "Clustering the goals by k-means approximates that choice.")
    yield claim("policies found from the seeds t0, t1", str(k_means(v_e, [0, 1], zeta)), "(2, 3)")
    yield claim("policies found from the seeds t0, t3", str(k_means(v_e, [0, 3], zeta)), "(0, 1)")
    yield claim("best of all restarts", str(best_of_restarts(v_e, 2, zeta)), "(2, 3)")


def _draw_buttons(figure: Figure) -> None:
    powers = _power_by_labels(Solved("commitments_buttons"))
    axes = figure.subplots()
    bars = axes.bar([", ".join(state.split("_")[1:]) for state in powers], list(powers.values()))
    axes.bar_label(bars, fmt="%.2f")
    axes.set(title="The best two buttons cover all four goals", xlabel="policies on the buttons", ylabel="X_h")


def _detour_claims() -> Iterator[Claim]:
    solved = Solved("commitments_detour")
    claim = partial(Claim, "Proposition 1: if both are fully rational, it is optimal to commit at once.")
    for state, value in (("uncommitted", "-8.584740"), ("committed_A", "-9.030787"), ("committed_B", "-9.030787")):
        by_hand = closed_forms.value_of_detour(solved.settings, committed=state != "uncommitted")
        formula = Formula("E sum_t gamma_r^t U_r along the human's path", by_hand)
        yield claim(f"V_r({state})", solved.v_r(state), Decimal(value), formula)
    yield claim("best first move", solved.best("start"), "pass", printed="commit_A or commit_B")


def _draw_detour(figure: Figure) -> None:
    gammas = np.linspace(0.6, 0.99, 14)
    games = [Solved("commitments_detour", gamma_h=gamma_h) for gamma_h in gammas]
    states = {"commit to a task": "committed_A", "stay uncommitted": "uncommitted"}
    axes = figure.subplots()
    curves(axes, gammas, {label: [solved.v_r(state) for solved in games] for label, state in states.items()})
    axes.set(title="With a patient human, a commitment can cost power", xlabel="γ_h", ylabel="V_r after the move")


COMMITMENTS = Topic("commitments", ("commitments",), _commitment_claims, _draw_commitments)
BUTTONS = Topic("commitments_buttons", ("commitments_buttons",), _button_claims, _draw_buttons)
DETOUR = Topic("commitments_detour", ("commitments_detour",), _detour_claims, _draw_detour)
