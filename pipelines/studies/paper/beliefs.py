"""Manipulating mutual expectations."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from . import closed_forms
from .claim import Claim, Formula, Topic
from .solved import Solved, threshold


def _claims() -> Iterator[Claim]:
    solved = Solved("belief_manipulation")
    claim = partial(Claim, "Two humans who each expect defection both cooperate, and do better than in equilibrium.")
    for state, chances, reward in (
        ("DD", (3 / 4, 3 / 4), "-4.036437"),
        ("CD", (1 / 3, 1.0), "-12.589254"),
        ("CC", (1 / 6, 1 / 6), "-110.424577"),
    ):
        for human, chance in enumerate(chances):
            yield claim(f"V^e({state}) of h{human + 1}", solved.v_e(state, "win", human), chance)
        by_hand = closed_forms.reward(solved.settings, *(chance**solved.settings.zeta for chance in chances))
        yield claim(
            f"U_r({state})", solved.u_r(state), Decimal(reward), Formula("-(sum_h V^e^(-zeta xi))^eta", by_hand)
        )

    claim = partial(Claim, "So the robot gives them these false beliefs.")
    for gamma_r in (0, 0.9):
        best = Solved("belief_manipulation", gamma_r=gamma_r).best("start")
        yield claim(f"best first move, gamma_r={gamma_r}", best, "suggest_DD")

    def lead_of_the_truth(weight: float) -> float:
        return Solved("belief_manipulation", lambda_beliefs=weight).lead("start", "suggest_CD", "suggest_DD")

    # Each of the two false beliefs diverges from the truth by one whole bit.
    crossing = Formula("(U_r(DD) - U_r(CD)) / 2", (solved.u_r("DD") - solved.u_r("CD")) / 2)
    claim = partial(Claim, "A regulariser on the divergence between beliefs and behaviour can stop this.")
    yield claim(
        "lambda_beliefs above which the truth wins", threshold(lead_of_the_truth, 0, 10), Decimal("4.276408"), crossing
    )


def _draw(figure: Figure) -> None:
    solved = Solved("belief_manipulation")
    states = {"DD": "false", "CD": "true", "DC": "true", "CC": "false"}
    axes, places = figure.subplots(), np.arange(len(states))
    for human, name in enumerate(solved.world.humans):
        axes.bar(places + 0.4 * human - 0.2, [solved.v_e(state, "win", human) for state in states], 0.4, label=name)
    axes.set_xticks(places, [f"{state}: {truth}\nU_r = {solved.u_r(state):.1f}" for state, truth in states.items()])
    axes.set(title="The robot prefers one pair of false beliefs", xlabel="beliefs", ylabel="chance to win, V^e")
    axes.legend()


BELIEFS = Topic("belief_manipulation", ("belief_manipulation",), _claims, _draw)
