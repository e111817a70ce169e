"""Some states, and one step from each, in the form that the solver's kernels take.

The expectation is exact over chance, one human's actions and the robot's. Other humans' joint actions are listed
where that is affordable, and drawn otherwise.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...envs.arrays import Floats, Ints
from ...envs.reachable import Numbering, allowed_joint_actions, batches, joint_action_count
from ...envs.world import Transitions, World
from ..exact.game import Game, Outcomes, allowed_counts, make_game
from ..exact.kernels.structs import HumanChoices
from ..exact.prior import for_choices
from ..successors import Profiles

DRAWN_PROFILES = 6
MOST_LISTED_STEPS = 12_000_000


def lists_profiles(world: World, states: int) -> bool:
    """Whether every joint action can be tried in so many states."""
    sizes = [len(each) for each in world.actions[1:]]
    return math.prod(sizes) // min(sizes) <= DRAWN_PROFILES or states * joint_action_count(world) <= MOST_LISTED_STEPS


class Listing:
    """Collects the steps from some states, and numbers all states that turn up."""

    def __init__(self, world: World) -> None:
        self.world, self._numbering = world, Numbering(world.state_sizes)
        self._found: list[Ints] = []
        self._inside: list[Ints] = []
        self._outcomes = Outcomes()
        self.states = self.outcomes = 0

    def number(self, states: Ints) -> tuple[Ints, Ints]:
        """Each one's number, and those that are new."""
        numbers, new = self._numbering.add(states)
        self._found.append(new)
        return numbers, new

    def add(self, numbers: Ints, transitions: Transitions) -> tuple[Ints, Ints]:
        """Takes in the states with these numbers, and where they lead. Returns what `number` says of the outcomes."""
        successors, new = self.number(transitions.states)
        self._inside.append(numbers)
        self._outcomes.add_step(successors, transitions)
        self.states, self.outcomes = self.states + len(numbers), self.outcomes + len(successors)
        return successors, new

    def step(self, states: Ints) -> tuple[Ints, Transitions]:
        """Every allowed joint action, in the kernels' order. Returns each one's row too."""
        rows, actions = allowed_joint_actions(self.world, states, (*range(1, len(self.world.agents)), 0))
        return rows, self.world.step(states.take(rows, axis=0), actions)

    def game(self, counts: Ints | None = None) -> Game:
        """Call it once. `counts` stand in for those of the allowed actions."""
        found, inside = np.concatenate(self._found), np.concatenate(self._inside)
        is_edge = np.ones(len(found), dtype=bool)
        is_edge[inside] = False
        order = np.concatenate([inside, np.flatnonzero(is_edge)])
        place = np.empty(len(order), dtype=np.int32)
        place[order] = np.arange(len(order))
        self._outcomes.renumber(place)
        counts = allowed_counts(self.world, found[inside]) if counts is None else counts
        return make_game(self.world, found[order], counts, self._outcomes)


@dataclass(frozen=True)
class Steps:
    """A patch as one human's equations see it."""

    game: Game
    rows: Ints
    """For each of the game's inner states, its row in the patch."""
    choices: HumanChoices
    others: Floats
    """For each profile, the chance that the other humans do their part of it: [P, G or 1]."""


@dataclass(frozen=True, eq=False)
class Patch:
    world: World
    states: Ints
    """Distinct: [S, D]."""
    game: Game | None
    """None if the other humans' actions are to be drawn."""
    solved_priors: dict[int, Floats] = field(default_factory=dict)
    """Each human's Q^m, once it is known for good."""

    @classmethod
    def listed(cls, listing: Listing) -> Self:
        game = listing.game()
        return cls(listing.world, game.states[: listing.states], game)

    @classmethod
    def of(cls, world: World, states: Ints) -> Self:
        """Of these distinct states, in an order of its own."""
        if not lists_profiles(world, len(states)):
            return cls(world, states, None)
        listing = Listing(world)
        for piece in batches(states, joint_action_count(world)):
            listing.add(listing.number(piece)[0], listing.step(piece)[1])
        return cls.listed(listing)

    @property
    def is_closed(self) -> bool:
        """Whether no step leads out of it."""
        return self.game is not None and len(self.game.states) == len(self.states)

    def steps(self, human: int, policies: Mapping[int, Floats], rng: np.random.Generator | None) -> Steps:
        """While the other humans act by `policies` [S, A, G or 1]."""
        if self.game is None:
            return self._drawn_steps(human, Profiles.of(policies, len(self.states), DRAWN_PROFILES, rng))
        game, others = self.game, np.ones((self.game.graph.first_profile[-1], 1))
        for other, policy in policies.items():
            by_choice = for_choices(policy, self.world.allowed(self.states, other + 1))
            others = others * by_choice[game.choice_in_profiles(other)]
        return Steps(game, np.arange(len(self.states)), game.choices[human], others)

    def _drawn_steps(self, human: int, drawn: Profiles) -> Steps:
        """The draws stand where a second human's choices would."""
        world, states, draws = self.world, self.states, drawn.weights.shape[1]
        own, robot = world.allowed(states, human + 1), world.allowed(states, 0)
        is_pair = own[:, :, None, None] & robot[:, None, None].repeat(draws, axis=2)
        rows, choice, draw, option = is_pair.nonzero()
        joint = {0: option, human + 1: choice} | {other + 1: each[rows, draw] for other, each in drawn.actions.items()}
        listing = Listing(world)
        actions = np.array([joint[agent] for agent in range(len(joint))]).T
        listing.add(listing.number(states)[0], world.step(states.take(rows, axis=0), actions))
        game = listing.game(np.array([robot.sum(axis=1), own.sum(axis=1), np.full(len(states), draws)]))
        order = np.argsort(game.place)[: len(states)]
        others = drawn.weights[order].repeat(own.sum(axis=1)[order], axis=0)
        return Steps(game, order, game.choices[0], others.reshape(-1, others.shape[2]))
