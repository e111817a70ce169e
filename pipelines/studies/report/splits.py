"""`explain` for as many of a page's states as time allows, cut down to what the page shows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....envs.arrays import Floats, Ints, RowIndex
from ....envs.errors import InputError
from ....envs.reachable import StateSpace, batches
from ....policies.progress import Progress
from ...runs.run import Run
from ..explain.explainer import Comparison, Explainer, action_values, ties
from ..explain.explanation import refuse_what_cannot_be_split
from .scope import Scope

MOST_WORK = 40_000_000
"""A split costs a fixed amount, and a unit for each reachable state. In all, this is about ten seconds."""
_FIXED_WORK, _WORK_TO_ITERATE, _WORK_OF_AN_OWN_FORM = 4_000, 30, 5
_MOST_RIVALS, _MOST_GOALS, _MOST_STATES = 7, 3, 3
_MOST_GOALS_TO_SAMPLE = 5_000
_OTHER_PARTS = ("beliefs", "states", "cost_now", "costs_later")


class Splits:
    """`found` maps a state's number to its best action's comparisons, with the next best first.

    `why_not` is what keeps `explain` from this run. `skipped` counts the states that there was no time for.
    """

    def __init__(self, run: Run, space: StateSpace | None, states: Ints, scope: Scope) -> None:
        self.found: dict[int, list[dict[str, Any]]] = {}
        self.why_not: str | None = None
        self.skipped = 0
        self._run, self._space, self._states, self._scope = run, space, states, scope
        self._index, self._u_r = RowIndex(states, run.world.state_sizes), np.zeros(0)

    def work_out(self, first: Sequence[int], seed: int, progress: Progress) -> None:
        """The states in `first` come first, and the very first is set against all rivals in any case."""
        try:
            refuse_what_cannot_be_split(self._run)
        except InputError as error:
            self.why_not = error.cause
            return
        policy, explainer = self._run.policy, Explainer(self._run, self._space, seed, progress)
        values = np.concatenate([action_values(policy, piece) for piece in batches(self._states, 25)])
        allowed = policy.world.allowed(self._states, 0)
        ranked = {n: _ranked(values[n], allowed[n]) for n in dict.fromkeys([*first, *range(len(values))])}
        ranked = {number: actions for number, actions in ranked.items() if len(actions) > 1}
        if self._space:
            self._u_r = np.concatenate([policy.u_r(piece) for piece in batches(self._space.states, 100)])
        left = self._affordable(explainer)
        spare = left - len(ranked)
        for done, (number, actions) in enumerate(ranked.items()):
            if done >= left:
                self.skipped = len(ranked) - done
                break
            progress("explaining", done / min(left, len(ranked)))
            has_time = spare >= len(actions) - 2 or (done == 0 and self._space is not None)
            actions = actions if has_time else actions[:2]
            spare -= len(actions) - 2
            try:
                self.found[number] = [self._brief(each) for each in explainer.compare(self._states[number], actions)]
            except InputError as error:
                self.why_not = error.cause

    def _affordable(self, explainer: Explainer) -> int:
        policy, goals = explainer.policy, sum(map(len, explainer.policy.world.goals))
        if explainer.chain is None:
            return int(goals <= _MOST_GOALS_TO_SAMPLE)
        factor = 1 + goals / 30 + (0 if explainer.chain.is_factorised else _WORK_TO_ITERATE)
        factor += _WORK_OF_AN_OWN_FORM * (not policy.objective.keeps(8)) + goals * (not policy.objective.keeps(7)) / 2
        own_calls = 1 + goals * (not policy.objective.keeps(7)) / 8
        return max(1, int(MOST_WORK / (_FIXED_WORK * own_calls + 20 * goals + factor * len(explainer.chain.space))))

    def _brief(self, comparison: Comparison) -> dict[str, Any]:
        world, data = self._run.world, comparison.data
        humans = [data["humans"][world.humans[human]] for human in self._scope.humans]
        others = {key: data[key] for key in _OTHER_PARTS if data.get(key)}
        if len(humans) < len(world.humans):
            others["humans"] = sum(each["part"] for each in data["humans"].values()) - sum(h["part"] for h in humans)
        return {
            "actions": [world.actions[0].index(data[key]) for key in ("action", "against")],
            "difference": _short(data["difference"]),
            "humans": [_human(each) for each in humans],
            "others": {key: _short(part) for key, part in others.items()},
            "remainder": _short(data["remainder"]),
            "futures": self._futures(comparison),
        }

    def _futures(self, comparison: Comparison) -> list[list[float]]:
        """For the states that matter most: the number, the part, and the share of the time after each action."""
        futures, gamma_r = comparison.futures, self._run.policy.params.gamma_r
        if futures.numbers is None:
            return []
        shares, u_r = futures.visits * (1 - gamma_r), self._u_r[futures.numbers]
        parts = (gamma_r or 1.0) * (futures.visits[0] - futures.visits[1]) * (u_r - shares[0] @ u_r)
        rows = np.argsort(-np.abs(parts), kind="stable")[:_MOST_STATES]
        return [
            [number, *map(_short, (parts[row], *shares[:, row]))]
            for row, number in zip(rows, self._index.find(futures.states[rows]).tolist(), strict=True)
            if number >= 0 and abs(parts[row]) >= max(abs(comparison.data["difference"]), np.abs(parts).sum() / 2) / 10
        ]


def _ranked(values: Floats, allowed: Any) -> list[int]:
    """The best action, and then those that do not tie with it: the next best ones, and the worst."""
    best, *others = sorted(np.flatnonzero(allowed).tolist(), key=lambda action: -values[action])
    rivals = [action for action in others if not ties(values[action], values[best])]
    return [best, *rivals[: _MOST_RIVALS - 1], *rivals[_MOST_RIVALS - 1 :][-1:]]


def _human(entry: dict[str, Any]) -> dict[str, Any]:
    goals = sorted(entry["goals"].items(), key=lambda each: -abs(each[1]["part"]))[:_MOST_GOALS]
    goals = [] if entry["standard_error"] else goals  # Sampled parts of single goals are mostly noise.
    found = {
        key: _short(entry[name]) for key, name in (("error", "standard_error"), ("base", "base_power")) if entry[name]
    }
    return found | {
        "part": _short(entry["part"]),
        "goals": [[name, _short(own["part"]), *np.round(own["V_e"], 4).tolist()] for name, own in goals if own["part"]],
    }


def _short(value: float) -> float:
    return float(f"{value:.4g}")
