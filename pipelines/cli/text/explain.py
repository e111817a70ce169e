"""An explanation, for a terminal."""

import textwrap
from collections.abc import Iterator
from typing import Any

from .basics import MOST_HUMANS_LISTED, counted, table

_NEGLIGIBLE = 1e-8
"""As a share of Q_r. The solver is no more accurate."""
_OTHER_PARTS = {
    "beliefs": "false beliefs",
    "states": "the states themselves",
    "cost_now": "the action's own cost",
    "costs_later": "later actions' costs",
}


def explanation_lines(result: dict[str, Any], top: int, is_learned: bool) -> list[str]:
    """With each human's `top` largest parts."""
    action, against, quantity = _shown(result["action"]), _shown(result["against"]), result["quantity"]
    difference = result["difference"]
    noise = _NEGLIGIBLE * abs(result["actions"][result["action"]]["value"])
    if abs(difference) <= noise:
        headline = f"{action} ties with {against}"
    else:
        headline = f"{action} {'beats' if difference > 0 else 'loses to'} {against} by {abs(difference):.4g}"
    ranked = sorted(result["actions"].items(), key=lambda each: -each[1]["pi_r"])
    choices = [[_shown(name), _value(each["value"]), f"{each['pi_r']:.3f}"] for name, each in ranked]
    parts = [
        *_human_rows(result["humans"], top, noise),
        *([label, _part(result[key]), "", ""] for key, label in _OTHER_PARTS.items() if result.get(key)),
        ["sum of the parts", _part(result["explained"], result["standard_error"]), "", ""],
        ["remainder", _part(result["remainder"]), "", ""],
        [f"difference in {quantity}", _part(difference), "", ""],
    ]
    return [
        f"In {textwrap.shorten(_shown(result['state']), 200, placeholder=' …')}:",
        *table(["", quantity, "pi_r"], choices, gap=3),
        "",
        f"{headline} in {quantity}.",
        *table(["", "part", f"V^e after {action}", f"after {against}"], parts, gap=3),
        "",
        "V^e is the chance of reaching the goal, as a discounted mean over the states that follow.",
        *_notes(result, is_learned, noise),
    ]


def _human_rows(humans: dict[str, Any], top: int, noise: float) -> Iterator[list[str]]:
    ranked = _largest_first(humans)
    for name, human in ranked[:MOST_HUMANS_LISTED]:
        verb = "is unaffected overall" if abs(human["part"]) <= noise else "gains" if human["part"] > 0 else "loses"
        if abs(human["part"]) < 2 * (human["standard_error"] or 0):
            verb = "may gain or lose"
        yield [f"{_shown(name)} {verb}", _part(human["part"], human["standard_error"]), "", ""]
        goals = _largest_first(human["goals"])
        if human["part"] != human["base_power"] and not any(each["part"] for _, each in goals):
            continue  # Goal-free power.
        listed = [(goal, each) for goal, each in goals[:top] if abs(each["part"]) > noise]
        for goal, each in listed:
            yield [f"  {_shown(goal)}", _part(each["part"]), *(f"{chance:.4f}" for chance in each["V_e"])]
        if rest := goals[len(listed) :]:
            yield _rest_row("  ", "goal", rest)
        if human["base_power"]:
            yield ["  base power", _part(human["base_power"]), "", ""]
    if rest := ranked[MOST_HUMANS_LISTED:]:
        yield _rest_row("", "human", rest)


def _largest_first(entries: dict[str, Any]) -> list[tuple[str, Any]]:
    return sorted(entries.items(), key=lambda each: -abs(each[1]["part"]))


def _rest_row(indent: str, kind: str, rest: list[tuple[str, Any]]) -> list[str]:
    label = indent + counted(len(rest), f"other {kind}")
    return [label, _part(sum(each["part"] for _, each in rest)), "", ""]


def _notes(result: dict[str, Any], is_learned: bool, noise: float) -> Iterator[str]:
    error, remainder = result["standard_error"], abs(result["remainder"])
    if result["quantity"] != "Q_r":
        yield "At gamma_r = 0 every Q_r is 0, and the robot compares the expected V_r of the next state."
    if result["intent"] <= 0:
        yield f"In this state the robot {'seeks the lowest Q_r' if result['intent'] else 'acts at random'}."
    if error is not None:
        yield "The world is too large to list, so the parts come from sampled episodes; ± is one standard error."
    if is_learned:
        yield "The parts follow from the learned V^e and policies. The remainder is what the learned Q_r adds to that."
    if remainder > max(abs(result["difference"]) / 2, noise):
        cause = "the samples are too noisy to tell" if remainder < 2 * (error or 0) else "do not rely on the parts"
        yield f"warning: the remainder is over half of the difference, so {cause}."


def _shown(name: str) -> str:
    """A name cannot move the cursor or start a line."""
    return name if name.isprintable() else repr(name)


def _value(value: float | None) -> str:
    return "-inf" if value is None else f"{value:.6g}"


def _part(part: float, error: float | None = None) -> str:
    return f"{part + 0.0:+.4g}" + ("" if error is None else f" ± {error:.2g}")
