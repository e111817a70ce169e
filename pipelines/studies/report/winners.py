"""The gains in words."""

import math
from collections.abc import Mapping
from typing import Any

from ....envs.world import World
from .scope import Scope
from .wording import listed, quoted

_LEAST_BITS = 0.005


def winners(world: World, scope: Scope, gains: Mapping[str, Any]) -> dict[str, Any]:
    """A few words for the headline, and a sentence with the figures.

    The robot is set beside an idle one, unless that has to do something else than pass. Then it is a random one.
    """
    when = "longRun" if "longRun" in gains["W"] else "start"
    bits = gains["W"].get(when, {})
    rival = "idle" if gains["idlePasses"] and "idle" in bits else "uniform"
    if "run" not in bits or rival not in bits:
        return {"brief": None, "text": None}
    pairs = zip(scope.humans, bits["run"], bits[rival], strict=True)
    changes = {world.humans[human]: _change(own, other) for human, own, other in pairs}
    other = f"a robot that always takes {quoted(world.actions[0][0])}" if rival == "idle" else "a random robot"
    clauses = [f"{name} {_amount(change)}" for name, change in changes.items() if change]
    if unchanged := [name for name, change in changes.items() if not change]:
        verb = "neither gain{0} nor pay{0}" if gains["method"] == "exact" else "show{0} no clear change"
        clauses.append(f"{listed(unchanged)} {verb.format('s' * (len(unchanged) == 1))}")
    groups = {"gain": [name for name, each in changes.items() if each > 0]}
    groups["pay"] = [name for name, each in changes.items() if each < 0]
    brief = [f"{listed(names)} {verb}{'s' * (len(names) == 1)}" for verb, names in groups.items() if names]
    return {
        "brief": f"{', and '.join(brief)}." if brief and len(scope.humans) == len(world.humans) else None,
        "text": f"Beside {other}, {listed(clauses)} {'in the long run' if when == 'longRun' else 'at the start'}.",
    }


def _change(own: Mapping[str, float | None], other: Mapping[str, float | None]) -> float:
    """0 where it is tiny, or where the intervals overlap. None is no power at all."""
    mine, theirs = (
        {key: -math.inf if value is None else value for key, value in each.items()} for each in (own, other)
    )
    if "low" in mine and mine["low"] <= theirs["high"] and theirs["low"] <= mine["high"]:
        return 0.0
    change = 0.0 if mine["value"] == theirs["value"] else mine["value"] - theirs["value"]
    return change if abs(change) >= _LEAST_BITS else 0.0


def _amount(change: float) -> str:
    if math.isinf(change):
        return "is spared having no power at all" if change > 0 else "is left with no power at all"
    return f"{'gains' if change > 0 else 'pays'} {abs(change):.2f} bits"
