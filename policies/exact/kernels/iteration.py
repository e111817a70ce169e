"""Iterating on one component until it settles, with Anderson's extrapolation for each goal apart."""

import math
from collections.abc import Callable
from typing import Any

from .lanes import (
    Lanes,
    absolute,
    add_to_row,
    if_above,
    inlined,
    kernel,
    larger,
    largest,
    multiply_add,
    row,
    set_row,
    smaller,
    spread,
)
from .structs import F64, HISTORY, WINDOW, Components, Iteration

Update = Callable[[Any, F64, int], Lanes]

# The parts of `history`, each a row a member: the last residual, then past steps of residual and result in turn.
_RESIDUAL, _RESIDUAL_STEPS, _RESULT_STEPS = 0, 1, 2
# The rows of `small`: the normal equations, and a copy to factorise.
_GRAM, _RIGHT, _FACTORS, _MIX = 0, HISTORY**2, HISTORY * (HISTORY + 1), HISTORY * (2 * HISTORY + 1)

_NOISE = 2e-13
"""A change below this that has stopped falling is rounding error."""
_FIRST_PATIENCE = 40
_SWEEPS_TO_TRY, _SWEEPS_FOR_A_STATE = 30, 200
_FEWEST_LEVELS, _LEVELS_PER_DIGIT = 4, 5
_SLOWEST, _PICKUP = 0.05, 1.04
"""In levels a sweep, and by how much that may grow in one."""


@inlined
def relative_change(before: Lanes, after: Lanes, floor: float) -> Lanes:
    return (after - before) / (larger(before, after) + floor)


@inlined
def _step(part: int, past: int, size: int, member: int) -> int:
    return (part + 2 * past) * size + member


@kernel
def _sweep(update: Update, problem: Any, x: F64, first: int, size: int, back: int, goal: float, it: Iteration) -> int:
    """Forwards, and then back over `back` states. Returns the first state that changed by more than `goal`."""
    unsettled = first + size
    for step in range(1 - size, back):
        state = first + size - 1 - abs(step)
        before = row(x, state)
        after = update(problem, x, state)
        set_row(x, state, after)
        if goal < math.inf and largest(absolute(after - before) - goal * (larger(before, after) + it.floor)) > 0:
            unsettled, goal = state, math.inf
    return unsettled


@kernel
def _roll_out(update: Update, problem: Any, x: F64, found: Components, first: int, end: int, it: Iteration) -> None:
    """Sweeps a window of levels, which moves away from the goals as fast as its near end settles.

    Where steps lead mostly towards the goals, a whole sweep is accurate only a few levels further than the last, and
    this saves most of them. Elsewhere the window stalls, and is soon given up.
    """
    low, high, credit, width, goal = first, first, _SWEEPS_TO_TRY * (end - first), WINDOW, max(it.goal / 8, 1e-15)
    furthest, speed = float(found.level[first]), _SLOWEST
    while low < end and credit > 0 and not it.stop[0]:
        fresh = high
        while high < end and found.level[high] < found.level[low] + width:
            high += 1
        for state in range(fresh, high):
            set_row(it.before, state - fresh, row(x, state))
        unsettled = _sweep(update, problem, x, low, high - low, 1, goal, it)
        if high > fresh:
            change = spread(goal)
            for state in range(fresh, high):
                change = larger(
                    change, absolute(relative_change(row(it.before, state - fresh), row(x, state), it.floor))
                )
            # The further off new states are, the more levels it takes for that to fade.
            width = _FEWEST_LEVELS + int(_LEVELS_PER_DIGIT * math.log10(largest(change) / goal))
        # News from the far end takes time to arrive, so the near end must not suddenly run ahead.
        credit, furthest = credit - (high - low), min(furthest, found.level[low] + 1.0) + speed
        while low < unsettled and found.level[low] + 1 <= furthest:
            low, credit = low + 1, credit + _SWEEPS_FOR_A_STATE
        speed = max(_SLOWEST, speed / _PICKUP) if low == unsettled < high else min(_FEWEST_LEVELS, speed * _PICKUP)
        it.done[0] = low


@kernel
def settle(update: Update, problem: Any, x: F64, found: Components, component: int, it: Iteration) -> int:
    """Sweeps forwards and backwards with `update(problem, x, state)`. Returns the sweeps, or -1 on giving up.

    Whenever the change stops halving, it switches between extrapolated and damped steps, for ever longer spells.
    """
    first = found.first_member[component]
    size = found.first_member[component + 1] - first
    if found.has_levels and found.level[first + size - 1] - found.level[first] > 2 * WINDOW:
        _roll_out(update, problem, x, found, first, first + size, it)
    for member in range(size):
        set_row(it.before, member, row(x, first + member))
    best, halved, idle, patience, spell, age = math.inf, 0, 0, _FIRST_PATIENCE, 0, 0
    for sweep in range(1, it.most_sweeps + 1):
        _sweep(update, problem, x, first, size, size, math.inf, it)
        change = _remember(x, first, size, it, age)
        worst = largest(change)
        if worst < best / 2:
            best, halved, idle = worst, sweep, 0
        idle += 1
        if worst <= it.goal or (worst < _NOISE and sweep > 20 + 1.25 * halved):
            return sweep
        if it.stop[0]:
            break
        it.done[0] = first + size * math.log(best) / math.log(it.goal)
        trust = if_above(change, it.onset, 0.0, if_above(change, it.goal / 8, 1.0, 0.0))
        is_plain = sweep > it.clever_sweeps
        if spell % 2 == 0 and not is_plain and age > 0 and largest(trust) > 0:
            _extrapolate(x, first, size, it, age, trust)
        else:
            _damp(x, first, size, it, age, 1.0 if spell % 2 == 0 or is_plain else 0.5 ** (spell // 2 % 4))
        age += 1
        if idle > patience:
            idle, patience, spell, age = 0, patience + patience // 2, spell + 1, 0
    return it.most_sweeps if it.is_lenient else -1


@kernel
def _remember(x: F64, first: int, size: int, it: Iteration, age: int) -> Lanes:
    """Adds the last sweep to the history and to the normal equations. Returns each lane's largest change.

    The result's newest step comes in holding how x was moved after the sweep before.
    """
    history, small = it.history, it.small
    newest, depth = (age + it.depth - 1) % it.depth, min(age, it.depth)
    for past in range(HISTORY):
        set_row(small, _GRAM + newest * HISTORY + past, 0.0)
    change, along = spread(0.0), spread(0.0)
    for member in range(size):
        residual = relative_change(row(it.before, member), row(x, first + member), it.floor)
        change = larger(change, absolute(residual))
        if depth:
            own, moved = _step(_RESIDUAL_STEPS, newest, size, member), _step(_RESULT_STEPS, newest, size, member)
            set_row(history, own, residual - row(history, _RESIDUAL + member))
            set_row(history, moved, residual + row(history, moved))
            step = row(history, own)
            along = multiply_add(step, residual, along)
            for past in range(HISTORY):
                if past < depth:
                    other = row(history, _step(_RESIDUAL_STEPS, past, size, member))
                    add_to_row(small, _GRAM + newest * HISTORY + past, other * step)
        set_row(history, _RESIDUAL + member, residual)
    for past in range(depth):
        product = row(small, _GRAM + newest * HISTORY + past)
        set_row(small, _GRAM + past * HISTORY + newest, product)
        add_to_row(small, _RIGHT + past, product)  # The residual has moved by the newest step.
    set_row(small, _RIGHT + newest, along)
    return change


@kernel
def _find_mix(it: Iteration, age: int) -> None:
    """Solves the normal equations, newest step first. A step that newer ones all but span gets no weight."""
    small, depth = it.small, min(age, it.depth)
    for index in range(_FACTORS):
        set_row(small, _FACTORS + index, row(small, index))
    for rank in range(depth):
        pivot = (age - 1 - rank) % it.depth
        diagonal = row(small, _FACTORS + pivot * (HISTORY + 1))
        inverse = if_above(diagonal, 1e-11 * row(small, _GRAM + pivot * (HISTORY + 1)) + 1e-200, 1.0 / diagonal, 0.0)
        for column in range(depth):
            set_row(
                small, _FACTORS + pivot * HISTORY + column, inverse * row(small, _FACTORS + pivot * HISTORY + column)
            )
        set_row(small, _MIX + pivot, inverse * row(small, _MIX + pivot))
        for other in range(depth):
            if other != pivot:
                factor = 0.0 - row(small, _FACTORS + other * HISTORY + pivot)
                for column in range(depth):
                    addend = factor * row(small, _FACTORS + pivot * HISTORY + column)
                    add_to_row(small, _FACTORS + other * HISTORY + column, addend)
                add_to_row(small, _MIX + other, factor * row(small, _MIX + pivot))


@kernel
def _extrapolate(x: F64, first: int, size: int, it: Iteration, age: int, trust: Lanes) -> None:
    _find_mix(it, age)
    share, is_held = trust, it.reach < math.inf
    if is_held:
        longest, agreement = spread(0.0), spread(0.0)
        for member in range(size):
            result = row(x, first + member)
            back = _way_back(it, member, size, age) * (result + it.floor)
            plain = result - row(it.before, member)
            agreement = multiply_add(plain - back, row(it.history, _RESIDUAL + member), agreement)
            longest = larger(longest, absolute(back))
            set_row(it.before, member, back)
        # A step against the sweeps' own direction heads for a solution that they would leave.
        share = if_above(agreement, 0.0, trust * smaller(it.reach / longest, 1.0), 0.0)
    for member in range(size):
        result = row(x, first + member)
        back = row(it.before, member) if is_held else _way_back(it, member, size, age) * (result + it.floor)
        _move(x, first, size, it, age, member, smaller(larger(result - share * back, 0.1 * result), it.ceiling))


@inlined
def _way_back(it: Iteration, member: int, size: int, age: int) -> Lanes:
    """From a member's extrapolated value to the last sweep's, relative to that."""
    back, depth = spread(0.0), min(age, it.depth)
    for past in range(HISTORY):
        if past < depth:
            step = row(it.history, _step(_RESULT_STEPS, past, size, member))
            back = multiply_add(row(it.small, _MIX + past), step, back)
    return back


@kernel
def _damp(x: F64, first: int, size: int, it: Iteration, age: int, share: float) -> None:
    for member in range(size):
        _move(x, first, size, it, age, member, share * row(x, first + member) + (1 - share) * row(it.before, member))


@inlined
def _move(x: F64, first: int, size: int, it: Iteration, age: int, member: int, value: Lanes) -> None:
    moved = relative_change(row(x, first + member), value, it.floor)
    set_row(it.history, _step(_RESULT_STEPS, age % it.depth, size, member), moved)
    set_row(it.before, member, value)
    set_row(x, first + member, value)
