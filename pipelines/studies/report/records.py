"""What a page holds about each of its states."""

from typing import Any

import numpy as np

from ....envs.arrays import Ints
from ....envs.reachable import batches
from ....policies.exact.solution import Solution
from ....policies.policy import Policy
from ...measures.episodes import likeliest_actions
from ..explain.explainer import action_values
from .moves import Playground
from .scenery import board_data
from .scope import Scope
from .situations import is_at_horizon, is_over, present_names, robot_conditions


def numbers_per_state(policy: Policy, scope: Scope, examples: Ints, sides: int) -> int:
    """About how many a record takes, without its moves."""
    world = policy.world
    values = sum(map(len, scope.goals.values())) + 2 * len(scope.humans) + 5 * len(world.actions[0])
    name = max(map(len, world.state_names(examples))) * (2 if world.is_partially_observed else 1)
    return sides * values + len(world.state_sizes) + name // 4 + 2 * sum(map(len, world.actions[1:7])) + 20


def state_records(policy: Policy, exact: Solution | None, ground: Playground, scope: Scope) -> list[dict[str, Any]]:
    """`exact` is given only for a learned policy. What would be None is left out."""
    world, states = policy.world, ground.states
    movers = range(len(world.humans) if ground.is_whole else 1)
    columns: dict[str, Any] = {
        "name": world.state_names(states),
        "run": _values(policy, states, scope),
        "likeliest": likeliest_actions(policy, states).tolist(),
        "moves": ground.moves,
        "meanPiH": zip(*(_mean_pi_h(policy, states, human) for human in movers), strict=True),
        "robot": robot_conditions(world, states),
        "end": [
            "horizon" if at_horizon else "still" if over else None
            for at_horizon, over in zip(is_at_horizon(world, states), is_over(world, states), strict=True)
        ],
    }
    if exact:
        columns["exact"] = _values(exact, states, scope)
    if board := board_data(world):
        columns["row"] = states[:, : board["width"]].tolist()
    if world.is_partially_observed:
        columns["now"] = present_names(world, states)
    return [
        {key: value for key, value in zip(columns, row, strict=True) if value is not None}
        for row in zip(*columns.values(), strict=True)
    ]


def _mean_pi_h(policy: Policy, states: Ints, human: int) -> list[list[float]]:
    pieces = batches(states, 25 + len(policy.world.goals[human]))
    return [
        [float(f"{chance:.4g}") for chance in row]
        for piece in pieces
        for row in policy.mean_pi_h(piece, human).tolist()
    ]


def _values(policy: Policy, states: Ints, scope: Scope) -> list[dict[str, Any]]:
    """pi_r with None where an action is not allowed, Q_r, W_h, and V^e in thousandths."""
    world, records = policy.world, []
    for piece in batches(states, 25 + sum(len(world.goals[human]) for human in scope.humans)):
        allowed = world.allowed(piece, 0)
        pi_r = [
            [float(f"{each:.4g}") for each in row] for row in np.where(allowed, policy.pi_r(piece), np.nan).tolist()
        ]
        q_r = [
            [float(f"{each:.10g}") for each in row]
            for row in np.where(allowed, action_values(policy, piece), np.nan).tolist()
        ]
        w = scope.bits(policy, piece).round(4).tolist()
        reach = [
            (1000 * policy.v_e(piece, h)[:, goals]).round().astype(int).tolist() for h, goals in scope.goals.items()
        ]
        records += [
            {"pi": pi, "q": q, "w": bits, "reach": own} for pi, q, bits, *own in zip(pi_r, q_r, w, *reach, strict=True)
        ]
    return records
