"""A Gymnasium toy-text env as a world, through its table of transitions."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ..errors import InputError, Names, quote
from ..foreign.bare import refuse_bare_env
from ..foreign.opening import action_names
from ..plain.world import PlainWorld
from ..world import ROBOT

_HUMAN = "human"
_STARTS = ("initial_state_distrib", "isd")
_P_FORM = "P[state][action] must list (chance, next state, reward, terminated)."


class ToyTextState(NamedTuple):
    state: int
    ended: bool


class ToyTextWorld(PlainWorld):
    """A Gymnasium toy-text env, read from its tables `P` and `initial_state_distrib`. Its rewards are ignored.

    A step that terminates leads to an absorbing state with `ended=True`, whatever `P` says of that state.

    Args:
        goals: `goals(state)` takes the env's number of a state, and returns `{name: bool}`. By default, each state is
            a goal.
        actor: Who takes the env's actions, `"human"` or `"robot"`. The other one only waits.
        actions: Names for the env's actions. By default their numbers.
    """

    def __init__(
        self,
        env: Any,
        *,
        goals: Callable[[int], Mapping[str, Any]] | None = None,
        actor: Literal["human", "robot"] = "human",
        actions: Sequence[str] | None = None,
    ) -> None:
        inner = getattr(env, "unwrapped", env)
        if not hasattr(inner, "P"):
            refuse_bare_env(env)
            raise InputError(f"the env is {quote(env)}", 'Give one with a table P: gymnasium.make("FrozenLake-v1").')
        if not (goals is None or callable(goals)):
            raise InputError(f"`goals` is {quote(goals)}", "Give a function of a state's number.")
        Names("actor", (_HUMAN, ROBOT)).number(actor)
        table = _read_table(inner.P)
        names = action_names(actor, [str(number) for number in range(len(table[0]))], actions)
        rules = _ToyTextRules([dict(zip(names, each, strict=True)) for each in table], actor, goals)
        super().__init__(
            actions={ROBOT: ["wait"], _HUMAN: ["wait"]} | {actor: names},
            start=_read_starts(inner, len(table)),
            transition=rules.transition,
            goals=rules.goals,
        )


@dataclass(frozen=True)
class _ToyTextRules:
    table: list[dict[str, dict[ToyTextState, float]]]
    actor: str
    own_goals: Callable[[int], Mapping[str, Any]] | None

    def transition(self, state: ToyTextState, chosen: Mapping[str, str]) -> Any:
        return state if state.ended else self.table[state.state][chosen[self.actor]]

    def goals(self, state: ToyTextState, human: str) -> Mapping[str, Any]:
        if self.own_goals:
            return self.own_goals(state.state)
        return {str(number): number == state.state for number in range(len(self.table))}


def _read_table(given: Any) -> list[list[dict[ToyTextState, float]]]:
    try:
        table = [[_lottery(given[s][a], len(given)) for a in range(len(given[0]))] for s in range(len(given))]
    except (TypeError, ValueError, LookupError) as error:
        raise InputError(f"the env's P cannot be read ({type(error).__name__}: {error})", _P_FORM) from None
    if not table:
        raise InputError("the env's P is empty", _P_FORM)
    return table


def _lottery(outcomes: Any, states: int) -> dict[ToyTextState, float]:
    chances: dict[ToyTextState, float] = defaultdict(float)
    for chance, successor, _, terminated in outcomes:
        if not 0 <= successor < states:
            raise ValueError(f"there is no state {successor}")
        chances[ToyTextState(int(successor), bool(terminated))] += float(chance)
    return dict(chances)


def _read_starts(env: Any, states: int) -> dict[ToyTextState, float]:
    chances = next((np.ravel(getattr(env, name)) for name in _STARTS if hasattr(env, name)), ())
    if len(chances) != states:
        raise InputError("the env does not say where it starts", f"Set its {_STARTS[0]} to a chance for each state.")
    return {ToyTextState(number, False): float(chance) for number, chance in enumerate(chances) if chance}
