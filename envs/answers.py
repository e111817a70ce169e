"""The protocol's rules for each answer of a world. A breach is an InputError that names the state and the rule."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .arrays import Bools, Ints, unique_rows
from .errors import InputError, Names
from .world import ACTION_NUMBERS, NUMBERS, RATES, Behaviour, Transitions, World

_SUM_TOLERANCE = 1e-9


def require(holds: Any, cause: str, remedy: str) -> None:
    if not holds:
        raise InputError(cause, remedy)


def require_each(holds: Bools, states: Ints, cause: str, remedy: str) -> None:
    """`holds` has a row for each state, or one for all."""
    if not holds.all():
        row = holds.reshape(len(holds), -1).all(axis=1).argmin()
        raise InputError(f"{cause}, in the state {states[row].tolist()}", remedy)


def check_states(world: World, states: Ints, what: str, origin: Callable[[int], str] = lambda row: "") -> None:
    if not (states.ndim == 2 and states.shape[1] == len(world.state_sizes) and states.dtype.kind in "iu"):
        cause = f"{what} has states of shape {states.shape[1:]} and type {states.dtype}"
        raise InputError(cause, f"A state is {len(world.state_sizes)} integers, one for each entry of `state_sizes`.")
    is_plainly_within = states.max(initial=0) < min(world.state_sizes)
    if states.min(initial=0) < 0 or not (is_plainly_within or (states < world.state_sizes).all()):
        row = int(((states < 0) | (states >= world.state_sizes)).any(axis=1).argmax())
        cause = f"{what} has the state {states[row].tolist()}{origin(row)}"
        raise InputError(cause, f"Stay within `state_sizes`, {world.state_sizes}.")


def _check_shape(what: str, array: Any, shape: tuple[int, ...], kinds: str, shared: tuple[int, ...] = ()) -> None:
    """`shared` are the axes that may have length 1."""
    fits = isinstance(array, np.ndarray) and array.ndim == len(shape) and array.dtype.kind in kinds
    if not (fits and all(n == shape[axis] or (n == 1 and axis in shared) for axis, n in enumerate(array.shape))):
        found = f"{array.dtype} {array.shape}" if isinstance(array, np.ndarray) else type(array).__name__
        wanted = "booleans" if kinds == "b" else "numbers"
        raise InputError(f"{what} returned {found}", f"Return an array of {wanted}, shape {shape}.")


def _step(world: World, found: Any, states: Ints, actions: Ints) -> None:
    require(
        isinstance(found, Transitions) and len(found.counts) == len(states),
        "step() did not return Transitions with a row for each state",
        "Return Transitions.certain(successors) or Transitions.chance(successors, probs).",
    )
    fits = len(found.states) == len(found.probs) == found.counts.sum()
    require(fits, "step()'s counts, states and probs disagree in length", "List each outcome once in both.")

    def origin(outcome: int) -> str:
        row = found.firsts.searchsorted(outcome, side="right") - 1
        return f", from the state {states[row].tolist()} by the actions {actions[row].tolist()}"

    check_states(world, found.states, "step()'s result", origin)
    require_each(found.counts > 0, states, "step() gave a negative probability, or no outcome", "Correct it.")
    if not found.probs.min(initial=1) > 0:
        cause = f"step() gave a negative probability, or no outcome{origin(int((found.probs > 0).argmin()))}"
        raise InputError(cause, "Correct it.")
    totals = found.probs if found.is_certain else np.add.reduceat(found.probs, found.firsts)
    if not 1 - _SUM_TOLERANCE < totals.min(initial=1) <= totals.max(initial=1) < 1 + _SUM_TOLERANCE:
        row = np.abs(totals - 1).argmax()
        cause = f"step()'s probabilities sum to {totals[row]:.12g}{origin(found.firsts[row])}"
        raise InputError(cause, "Make them sum to 1, in float64.")


def _allowed(world: World, found: Any, states: Ints, agent: int) -> None:
    _check_shape("allowed()", found, (len(states), len(world.actions[agent])), "b")
    if not found[:, 0].all():
        require_each(found.any(axis=1), states, f"allowed() leaves {world.agents[agent]} no action", "Allow one.")


def _satisfied(world: World, found: Any, states: Ints, human: int) -> None:
    _check_shape("satisfied()", found, (len(states), len(world.goals[human])), "b")


def _base_power(world: World, found: Any, states: Ints, human: int) -> None:
    _check_shape("base_power()", found, (len(states),), "fiu")
    require_each(np.isfinite(found) & (found >= 0), states, "base_power() is negative or not finite", "Correct it.")


def check_goal_weights(world: World, human: int) -> None:
    _check_shape("goal_weights()", found := world.goal_weights(human), (len(world.goals[human]),), "fiu")
    require((np.isfinite(found) & (found >= 0)).all(), "goal_weights() is negative or not finite", "Correct it.")


def _robot_intent(world: World, found: Any, states: Ints) -> None:
    _check_shape("robot_intent()", found, (len(states),), "fiu")
    require_each(found == np.sign(found), states, "robot_intent() is not 1, 0 or -1", "Correct it.")


def _failure_rates(world: World, found: Any, states: Ints) -> None:
    require(isinstance(found, Mapping), "failure_rates() returned no mapping", "Return {'defunct_rate': array, ...}.")
    for name, values in found.items():
        Names("rate", RATES).number(str(name))
        _check_shape(f"failure_rates()[{name!r}]", values, (len(states),), "fiu")
        require_each(~((values < 0) | (values > 1)), states, f"{name} is out of range", "Use 0 to 1.")


def _numbers_seen(what: str) -> Callable[..., None]:
    def check(world: World, found: Any, states: Ints, *agent: int) -> None:
        _check_shape(what, found, (len(states), *np.shape(found)[-1:]), "f")
        require_each(np.isfinite(found), states, f"{what} is not finite", "Correct it.")

    return check


def _state_names(world: World, found: Any, states: Ints) -> None:
    require(len(found) == len(states), "state_names() did not return a name for each state", "Return a list of them.")
    if len(set(found)) < len(found) and len(set(found)) < len(unique_rows(states, world.state_sizes)[0]):
        first: dict[str, list[int]] = {}
        for name, state in zip(found, states.tolist(), strict=True):
            cause = f"state_names() gives two states one name: {first.setdefault(name, state)} and {state}"
            require(first[name] == state, cause, "Tell them apart.")


def _behaviour(world: World, found: Any, states: Ints, human: int) -> None:
    require(isinstance(found, Behaviour), "behaviour() returned no Behaviour", "Return Behaviour(...).")
    count, goals, others = len(states), len(world.goals[human]), set(range(len(world.humans))) - {human}
    for _, behaviour in found.each_type():
        for key, most in NUMBERS.items():
            if (numbers := getattr(behaviour, key)) is not None:
                _check_shape(f"behaviour().{key}", numbers, (count, goals), "fiu", shared=(0, 1))
                require_each(~((numbers < 0) | (numbers > most)), states, f"{key} is out of range", f"Use 0 to {most}.")
        require(set(behaviour.beliefs) <= others, "beliefs must be keyed by other humans' numbers", "Count from 0.")
        tables = [(key, human, getattr(behaviour, key)) for key in ACTION_NUMBERS]
        tables += [("beliefs", other, belief) for other, belief in behaviour.beliefs.items()]
        for key, who, table in tables:
            if table is not None:
                shape = (count, len(world.actions[who + 1]), goals)
                _check_shape(f"behaviour().{key}", table, shape, "fiu", shared=(0, 2))
                is_valid = np.isfinite(table) & ((table >= 0) | (key == "bias"))
                require_each(is_valid, states, f"behaviour().{key} is negative or not finite", "Correct it.")


RULES: dict[str, Callable[..., None]] = {
    "step": _step,
    "allowed": _allowed,
    "satisfied": _satisfied,
    "behaviour": _behaviour,
    "base_power": _base_power,
    "robot_intent": _robot_intent,
    "failure_rates": _failure_rates,
    "features": _numbers_seen("features()"),
    "observe": _numbers_seen("observe()"),
    "state_names": _state_names,
}
"""By method. Each takes the world, its answer, and the question."""
