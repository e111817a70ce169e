"""Comparing actions of the robot, in as many states as one likes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....envs.arrays import Floats, Ints
from ....envs.errors import InputError
from ....envs.reachable import StateSpace
from ....envs.world import World
from ....policies.policy import Policy
from ....policies.progress import Progress
from ...runs.run import Run
from .futures import Futures, StateChain, sampled_futures
from .ledger import Ledger
from .parts import Parts, split


@dataclass(frozen=True)
class Comparison:
    data: dict[str, Any]
    """What `explain` returns."""
    futures: Futures


def action_values(policy: Policy, states: Ints) -> Floats:
    """Q_r [S, R]. At gamma_r = 0 every Q_r is 0, and this is what eq. 5 compares then: E V_r(s')."""
    with np.errstate(over="ignore"):
        return np.asarray(-_scale(policy) * np.exp(policy.robot(states).log_outlook))


def quantity_of(policy: Policy) -> str:
    return "Q_r" if policy.params.gamma_r else "E V_r"


def ties(value: float, other: float) -> bool:
    """To the solver's accuracy, within which a maximiser mixes."""
    return math.isclose(value, other, rel_tol=1e-8)


def _scale(policy: Policy) -> float:
    return policy.params.gamma_r or 1.0


class Explainer:
    """Without the list of reachable states, it samples episodes."""

    def __init__(self, run: Run, space: StateSpace | None, seed: int, progress: Progress) -> None:
        self.policy, self._source = run.policy, str(run.folder or run.name)
        self.chain = StateChain(run.policy, space, progress) if space else None
        self._seed, self._progress = seed, progress

    @cached_property
    def _ledger(self) -> Ledger | None:
        return Ledger(self.policy, self.chain.space.states) if self.chain else None

    def compare(self, state: Ints, actions: Sequence[int]) -> list[Comparison]:
        """The first of the actions against each of the others."""
        policy, world = self.policy, self.policy.world
        pairs = [(actions[0], other) for other in actions[1:]]
        if self.chain:
            futures = self.chain.futures(state, actions)
        else:
            futures = [sampled_futures(policy, state, pair, self._seed, self._progress) for pair in pairs]
        names, values, pi_r = world.actions[0], action_values(policy, state[None])[0], policy.pi_r(state[None])[0]
        allowed, name = np.flatnonzero(world.allowed(state[None], 0)[0]), world.state_names(state[None])[0]
        choice = {
            "quantity": quantity_of(policy),
            "actions": {names[a]: {"value": float(values[a]), "pi_r": float(pi_r[a])} for a in allowed},
            "intent": float(world.robot_intent(state[None])[0]),
        }
        found = []
        for pair, own in zip(pairs, futures, strict=True):
            with np.errstate(all="ignore"):
                parts = self._parts(state, pair, own, float(values[pair[0]] - values[pair[1]]))
            data = {"state": name, "action": names[pair[0]], "against": names[pair[1]], **choice, **parts}
            found.append(Comparison(data, own))
        return found

    def _parts(self, state: Ints, pair: tuple[int, int], futures: Futures, difference: float) -> dict[str, Any]:
        policy, world, scale = self.policy, self.policy.world, _scale(self.policy)
        parts = split(self._ledger or Ledger(policy, futures.states), futures)
        humans = {name: _human_entry(world, parts, human, scale) for human, name in enumerate(world.humans)}
        others = {"beliefs": scale * parts.beliefs} | _objectives_parts(policy, state, pair, parts, scale)
        explained = sum(entry["part"] for entry in humans.values()) + sum(others.values())
        if not math.isfinite(difference - explained):
            cause = (
                "some human's X_h is 0 or nearly so in a state that can follow, which puts U_r beyond a double's range"
            )
            raise InputError(cause, "Run it again with eps_x, for instance 0.01.", source=self._source)
        return {
            "difference": difference,
            "humans": humans,
            **others,
            "explained": explained,
            "standard_error": None if parts.samples is None else _standard_error(scale * parts.samples.sum(axis=1)),
            "remainder": difference - explained,
        }


def _human_entry(world: World, parts: Parts, human: int, scale: float) -> dict[str, Any]:
    goals, base_power = scale * parts.goals[human], scale * float(parts.base_power[human])
    columns = zip(world.goals[human], goals.tolist(), parts.v_e[human].T.tolist(), strict=True)
    return {
        "part": scale * float(parts.humans[human]),
        "standard_error": None if parts.samples is None else _standard_error(scale * parts.samples[:, human]),
        "base_power": base_power,
        "goals": {goal: {"part": part, "V_e": v_e} for goal, part, v_e in columns},
    }


def _objectives_parts(
    policy: Policy, state: Ints, pair: tuple[int, int], parts: Parts, scale: float
) -> dict[str, float]:
    """Those that the paper's objective does not have."""
    found = {} if policy.objective.keeps(8) else {"states": scale * parts.states}
    if not policy.objective.keeps(4):
        now = policy.objective.action_costs(state[None])[0]
        found |= {"cost_now": float(now[pair[1]] - now[pair[0]]), "costs_later": scale * parts.costs}
    return found


def _standard_error(samples: Floats) -> float:
    return float(samples.std(ddof=1) / math.sqrt(len(samples)))
