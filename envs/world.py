"""The world protocol: a batched, stateless model of a stochastic game.

A state is a row of small integers. Every method takes a batch of states [S, D] and answers for all
of them, with no memory between calls. Agent 0 is the robot, and human h is agent h + 1.

    states = world.start[None]
    for _ in range(steps):
        actions = choose(states, [world.allowed(states, agent) for agent in range(len(world.agents))])
        states = world.step(states, actions).sample(rng)
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Floats, Ints, one_hot
from .errors import printable

ROBOT = "robot"

NUMBERS = {"beta_h": math.inf, "nu_h": 1.0, "lambda_h": 1.0, "beta_power": math.inf}
"""The fields of a Behaviour that are a number for each state and goal, with the most that each may be."""
ACTION_NUMBERS = {"habit": (1.0, 0.0), "bias": (0.0, 0.0), "propensity": (1.0, 1.0)}
"""Those with a number for each action too: its value if the field is left out, and if just the action is."""

FAILURE_RATES = ("defunct_rate", "corrupt_rate", "random_rate")
RATES = (*FAILURE_RATES, "recover_rate")


@dataclass(frozen=True)
class Transitions:
    """The outcomes of a batch of (state, joint action) pairs, those of each pair side by side.

    counts [S] says how many outcomes each pair has, at least one. states [N, D] and probs [N] list
    them; every probability is above 0.
    """

    counts: Ints
    states: Ints
    probs: Floats

    @classmethod
    def certain(cls, states: Ints) -> Self:
        """Pair i leads to states[i] for sure."""
        return cls(np.ones(len(states), dtype=np.intp), states, np.ones(len(states)))

    @classmethod
    def chance(cls, states: Ints, probs: Floats) -> Self:
        """Pair i leads to states[i, k] with probs[i, k]. Outcomes of probability 0 are dropped."""
        possible = np.broadcast_to(probs, states.shape[:2]) != 0
        if possible.size and possible.all():
            flat = np.array(states).reshape(possible.size, -1)
            return cls(np.full(len(states), states.shape[1]), flat, np.broadcast_to(probs, possible.shape).flatten())
        return cls(possible.sum(axis=1), states[possible], np.broadcast_to(probs, possible.shape)[possible])

    @cached_property
    def firsts(self) -> Ints:
        """Where each pair's outcomes begin."""
        return np.asarray(np.cumsum(self.counts) - self.counts)

    @property
    def is_certain(self) -> bool:
        return len(self.probs) == len(self.counts)

    def sample(self, rng: np.random.Generator) -> Ints:
        """One successor for each pair: [S, D]."""
        if self.is_certain:
            return self.states
        cumulative = np.cumsum(self.probs)
        point = cumulative[self.firsts] - self.probs[self.firsts] + rng.random(len(self.counts))
        chosen = np.searchsorted(cumulative, point, side="right")
        return np.asarray(self.states[np.clip(chosen, self.firsts, self.firsts + self.counts - 1)])


@dataclass(frozen=True)
class Behaviour:
    """What a world says about how one human chooses, in a batch of states (eq. 1 and 2).

    Any axis may have length 1, to hold for all states or for all goals. Distributions over actions
    are cut down to the allowed actions and scaled to sum to 1.
    """

    beta_h: Floats | None = None
    """[S, G]. Where it is None or NaN, the setting `beta_h` holds."""
    nu_h: Floats | None = None
    """[S, G]. Where it is None or NaN, the setting `nu_h` holds."""
    habit: Floats | None = None
    """pi^0 [S, A, G]. None is uniform."""
    beliefs: Mapping[int, Floats] = field(default_factory=dict)
    """mu: for another human's number, how this one expects them to act [S, A_other, G]. Else uniform."""
    lambda_h: Floats | None = None
    """The richer choice model's share of the softmax, beside the power law [S, G]. None or NaN is 1."""
    beta_power: Floats | None = None
    """The power law's exponent, beta' [S, G]. None or NaN is 1."""
    bias: Floats | None = None
    """f, which is added to beta_h Q^m in the softmax [S, A, G]."""
    propensity: Floats | None = None
    """f', which multiplies the power law [S, A, G]."""
    types: Sequence[tuple[float, "Behaviour"]] = ()
    """A prior: kinds of person, with chances that are the same in all states. Their gaps are filled from here."""

    @property
    def is_richer(self) -> bool:
        return self.lambda_h is not None or self.bias is not None

    def each_type(self) -> list[tuple[float, "Behaviour"]]:
        """The types with their gaps filled; or, with no prior, just this."""
        return [(chance, self._under(each)) for chance, each in self.types] or [(1.0, self)]

    def _under(self, other: "Behaviour") -> "Behaviour":
        fields: dict[str, Any] = {"beliefs": {**self.beliefs, **other.beliefs}}
        for key in (*NUMBERS, *ACTION_NUMBERS):
            below, above = getattr(self, key), getattr(other, key)
            fields[key] = (
                below if above is None else above if below is None else np.where(np.isnan(above), below, above)
            )
        return Behaviour(**fields)


class World(ABC):
    """A world. Subclasses set the five attributes, write `step` and `satisfied`, and may override the rest.

    A state is a row of D small integers. Every method answers for a batch of states [S, D], with no memory between
    calls. Agent 0 is the robot, and human h is agent h + 1.
    """

    humans: tuple[str, ...]
    """The humans' names."""
    actions: tuple[tuple[str, ...], ...]
    """Action names for each agent. An agent's first action is its "pass"."""
    goals: tuple[tuple[str, ...], ...]
    """Goal names for each human."""
    state_sizes: tuple[int, ...]
    """Column d of a state holds values in range(state_sizes[d])."""
    start: Ints
    """The first state: [D]."""
    start_distribution: tuple[Ints, Floats] | None = None
    """If episodes begin in one of several states: those [K, D], with `start` among them, and their chances [K]."""

    @property
    def agents(self) -> tuple[str, ...]:
        """The names of the robot and then of the humans."""
        return (ROBOT, *self.humans)

    @cached_property
    def is_partially_observed(self) -> bool:
        """Whether some agent sees less than the state. By default, whether `observe` is overridden."""
        return type(self).observe is not World.observe

    @cached_property
    def can_fail(self) -> bool:
        """Whether the world's own rates let the robot fail. By default, whether `failure_rates` is overridden."""
        return type(self).failure_rates is not World.failure_rates

    @abstractmethod
    def step(self, states: Ints, actions: Ints) -> Transitions:
        """P(s' | s, a) for states [S, D] and allowed joint actions [S, agents].

        If the robot can become defunct, its pass is asked about too, also where that is not allowed.
        """

    @abstractmethod
    def satisfied(self, states: Ints, human: int) -> Bools:
        """Which of the human's goals each state belongs to: [S, G]."""

    def allowed(self, states: Ints, agent: int) -> Bools:
        """Which actions the agent may take, at least one in each state: [S, A]."""
        return np.ones((len(states), len(self.actions[agent])), dtype=bool)

    def behaviour(self, states: Ints, human: int) -> Behaviour:
        """The human's rationality, habits and beliefs, where they differ from the settings."""
        return Behaviour()

    def goal_weights(self, human: int) -> Floats:
        """The weight of each goal in X_h: [G]."""
        return np.ones(len(self.goals[human]))

    def base_power(self, states: Ints, human: int) -> Floats:
        """What an unmodelled part of the game adds to X_h: [S]."""
        return np.zeros(len(states))

    def robot_intent(self, states: Ints) -> Floats:
        """1 where the robot seeks human power, -1 where it is corrupt, 0 where it acts at random: [S]."""
        return np.ones(len(states))

    def failure_rates(self, states: Ints) -> Mapping[str, Floats]:
        """Any of RATES that depend on the state, by name: each [S]. Where one is NaN, the setting holds."""
        return {}

    def features(self, states: Ints) -> NDArray[np.float32]:
        """What networks see of a state: [S, F]. By default, each column one-hot."""
        return one_hot(states, self.state_sizes)

    def observe(self, states: Ints, agent: int) -> NDArray[np.float32]:
        """What the agent sees: [S, F]. It cannot tell states with equal rows apart. By default, everything."""
        return self.features(states)

    def state_names(self, states: Ints) -> list[str]:
        """A distinct, stable name for each state."""
        return [",".join(map(str, state)) for state in states.tolist()]

    def render_text(self, state: Ints) -> str:
        """One state [D], for a terminal."""
        return printable(self.state_names(state[None])[0])

    def render_image(self, state: Ints, goals: Mapping[int, int] | None = None) -> NDArray[np.uint8]:
        """One state [D] as RGB, of one size for all states. `goals` maps humans to a goal to mark."""
        from .drawing import name_card

        return name_card(self.state_names(state[None])[0])
