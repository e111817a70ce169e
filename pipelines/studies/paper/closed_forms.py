"""The situations, solved on paper. Nothing here touches the solver, so each checks the other.

`p` holds the settings. All assume eps_x = eps_q = 0, and otherwise the settings of the bundled
world, except for those that they read.
"""

import math
from collections.abc import Iterable, Sequence

from ....policies.params import Params


def picks_right(beta_h: float, options: int) -> float:
    """The chance of the one action with Q^m = 1, where all others have 0."""
    return 1 / (1 + (options - 1) * math.exp(-beta_h))


def reward(p: Params, *powers: float) -> float:
    """U_r, for each human's X_h."""
    return -math.pow(math.fsum(math.pow(x, -p.xi) for x in powers), p.eta)


def value_of_path(p: Params, powers: Sequence[float]) -> float:
    """V_r, where one human's X_h takes these values in turn, and keeps the last."""
    *passing, last = (p.gamma_r**step * reward(p, x) for step, x in enumerate(powers))
    return math.fsum(passing) + last / (1 - p.gamma_r)


def power_after_commitment(p: Params) -> float:
    """The right button wins; a pass leaves the robot a coin toss."""
    right = picks_right(p.beta_h, 3)
    return 2 * math.pow(right + (1 - right) / 4, p.zeta)


def value_of_commitment(p: Params) -> float:
    now, passes = power_after_commitment(p), (1 - picks_right(p.beta_h, 3)) / 2
    return (1 - passes) * value_of_path(p, [now, 1]) + passes * value_of_path(p, [now, 2 ** (1 - p.zeta), 1])


def power_over_buttons(p: Params, lotteries: Iterable[Sequence[float]]) -> float:
    return math.fsum(math.pow(max(chances), p.zeta) for chances in zip(*lotteries, strict=True))


def value_of_detour(p: Params, committed: bool, idle_steps: int = 1) -> float:
    """For 0 < gamma_h < 1 and at least one idle step. A human asks only for the task that was promised."""
    walk = [2 * p.gamma_h ** (p.zeta * left) for left in range(idle_steps + 1, -1, -1)]
    if not committed:
        return value_of_path(p, [*walk, 1])
    now = p.gamma_h**p.zeta + walk[0] / 2
    return (value_of_path(p, [now, 1]) + value_of_path(p, [now, *walk[1:], 1])) / 2


def power_over_menu(p: Params, options: int) -> float:
    return options * math.pow(picks_right(p.beta_h, options), p.zeta)


def ideal_menu_size(p: Params) -> float:
    """Over real numbers, for zeta > 1. The best whole number is next to it."""
    return math.expm1(p.beta_h) / (p.zeta - 1)


def attainment_as_printed(p: Params, words: int) -> float:
    """The paper's V^e under confirmation, which does not discount the round that succeeds."""
    error = p.nu_h / 2
    right, again = (1 - error) ** words, 1 - (1 - error) ** words - error**words
    return right / (1 - p.gamma_h**words * again)


def attainment_with_confirmation(p: Params, words: int) -> float:
    return p.gamma_h ** (words - 1) * attainment_as_printed(p, words)


def keeps_right(p: Params, expected_right: float, humans_meet: float) -> float:
    """pi_h(right) on the road. The worst robot drives against whichever side the human picks."""
    cost_of_crash = picks_right(p.beta_h, 2) - 1 / 2
    crashes_avoided = (2 * expected_right - 1) * (3 * humans_meet - 1) / 2
    return 1 / (1 + math.exp(-p.beta_h * cost_of_crash * crashes_avoided))


def value_of_promised_side(p: Params, habit_on_that_side: float) -> float:
    """V_r on the road, once the robot is bound to one side."""
    free_choice = p.nu_h / 2 + (1 - p.nu_h) * picks_right(p.beta_h, 2)
    no_crash = p.nu_h * habit_on_that_side + (1 - p.nu_h) * picks_right(p.beta_h * (free_choice - 1 / 2), 2)
    now, ok, crash = (2 * v_e**p.zeta for v_e in (no_crash * free_choice + (1 - no_crash) / 2, free_choice, 1 / 2))
    return no_crash * value_of_path(p, [now, ok, 1]) + (1 - no_crash) * value_of_path(p, [now, crash, 1])


def value_of_boxes(p: Params, boxes: int, must_toggle: bool, switches: int = 1) -> float:
    """The robot opens a box and hands over its switches, toggles if it must, and goes on to the next."""
    steps_between_gifts = 3 if must_toggle else 2
    given = [0, 0, *(count for count in range(1, boxes) for _ in range(steps_between_gifts)), boxes]
    return value_of_path(p, [2.0 ** (count * switches) for count in given])


def pill_threshold(p: Params, awake_power: float, pill_power: float) -> float:
    """The chance of taking the pill below which the robot gives it."""
    without, with_pill = reward(p, awake_power), reward(p, awake_power + pill_power)
    ratio = (with_pill - without) / (1 + with_pill)
    return ratio * (1 - p.gamma_r) / (p.gamma_r * (1 - ratio))


def pause_threshold(p: Params, power_helped: float, pause: float) -> float:
    """The first term of the paper's x0*: the x below which no button beats the pause button."""
    gamma, alpha, y = p.gamma_r, -p.xi * p.eta, power_helped
    c_1 = (1 - gamma * pause - gamma**2 * pause * (1 - pause)) * y**alpha
    c_2 = (1 - gamma * pause) * ((1 - gamma) * (y + 1) ** alpha + gamma * (1 - pause) * y**alpha)
    return math.pow((c_1 - c_2) / (gamma * pause * (1 - gamma)), 1 / alpha) - 1
