"""The paper's objective, with a cost on taking options away and on misleading people.

docs/explanation/cautious.md explains it.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...envs.arrays import Bools, Floats, Ints
from ...envs.errors import InputError, TooLargeError
from ...envs.foreign.observed import has_model
from ...envs.reachable import StateSpace, explore
from ...envs.world import World
from ..objective import Objective

MAX_STATES = 200_000
MAX_PAIRS = 20_000_000


@dataclass
class Cautious(Objective):
    caution: float = 10_000.0
    """What it costs to take all of something away, in units of the worst future."""
    resolve: float = 5.0
    """The factor on beta_r. Eq. 5 hardly tells a step that helps a little from one that does nothing."""

    def __post_init__(self) -> None:
        for name, least in (("caution", 0), ("resolve", 1)):
            if not least <= (value := getattr(self, name)) <= 1e12:
                raise InputError(f"objective.{name} is {value}", f"Use a number from {least} to 1e12.")

    def robot_policy(self, q_r: Floats, allowed: Bools) -> Floats:
        pi_r = super().robot_policy(q_r, allowed)
        weights = (pi_r / pi_r.max(axis=1, keepdims=True)) ** self.resolve
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def action_cost(self, states: Ints) -> Floats:
        space, costs = self._costs
        try:
            return costs[space.numbers(states)]
        except KeyError:
            cause = "objective=cautious was asked about a state that cannot be reached from a start"
            raise InputError(cause, "Ask only about reachable states.") from None

    @cached_property
    def _costs(self) -> tuple[StateSpace, Floats]:
        # These need SciPy, which is slow to import.
        from ..graphs import StateGraph
        from .losses import losses_of

        space = _listed(self.world)
        price = self.caution * self._worst_future(space.states) * (self.world.robot_intent(space.states) == 1)
        return space, price[:, None] * losses_of(StateGraph(self.world, space), self.params)

    def _worst_future(self, states: Ints) -> float:
        """-V_r if the humans kept, for ever, no more power than their poorest state gives them by itself."""
        world, humans = self.world, range(len(self.world.humans))
        sure = [world.satisfied(states, h) @ world.goal_weights(h) + world.base_power(states, h) for h in humans]
        with np.errstate(divide="ignore", over="ignore"):
            if not np.isfinite(worst := -self.reward(np.column_stack(sure), states).min()):
                least = [each[each > 0].min() if each.any() else 1.0 for each in sure]
                worst = -self.reward(np.array([least]), states[:1])[0]
        return float(worst / (1 - self.params.gamma_r))


def _listed(world: World) -> StateSpace:
    if not has_model(world):
        cause = "objective=cautious needs a transition model, and a PettingZoo env has none"
        raise InputError(cause, "Write the world as a table, a grid or a subclass of World.")

    def check(states: int, pairs: float) -> None:
        if states > MAX_STATES or pairs > MAX_PAIRS:
            raise TooLargeError(f"there are over {MAX_STATES:,} states, or {MAX_PAIRS:,} pairs with a joint action", "")

    try:
        return StateSpace(world, np.concatenate([each.states for each in explore(world, check_size=check)]))
    except TooLargeError as error:
        cause = f"objective=cautious lists the whole world, in training too, and {error.cause}"
        raise TooLargeError(cause, "Use a smaller world, or another objective.") from None
