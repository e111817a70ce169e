"""How everyone acts while steps are sampled: by their policies, with random actions and bonuses."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ....envs.arrays import Floats, Ints, draw, unique_rows
from ....envs.choices import uniform_over
from ....envs.world import World
from ... import equations
from ..rl_modules import FRESH_GOAL
from .policy import ModelFreePolicy
from .tables import LookupTable
from .targets import with_others

# Eq. 4 and 6 draw goals afresh at every step. Doing so in this share of phase 2's steps keeps every weight below 2.
_FRESH_GOALS_SHARE = 0.5


@dataclass(frozen=True)
class Choice:
    """Joint actions [N, agents], with two numbers for each [N], which `SampledSteps` explains."""

    actions: Ints
    humans_weight: Floats
    robot_chance: Floats


class Bonus:
    """first * decay ** n for an action that the agent has taken n times in a state. It enters no target."""

    def __init__(self, world: World, agent: int, first: float, decay: float) -> None:
        self._world, self._agent, self._first, self._decay = world, agent, first, decay
        self._counts = LookupTable((len(world.actions[agent]),))

    def at(self, states: Ints) -> Floats:
        """[S, A]."""
        if not self._first:
            return np.zeros((len(states), len(self._world.actions[self._agent])))
        return np.asarray(self._first * self._decay ** self._counts.read(self._world.observe(states, self._agent)))

    def tilted(self, policy: Floats, states: Ints, here: Ints) -> Floats:
        """The policy [N, A] of copies that are in states[here], with the bonus added to its logits."""
        if not self._first:
            return policy
        logits = equations.log(policy) + self.at(states)[here]
        return np.asarray(np.exp(logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)))

    def record(self, states: Ints, rows: Ints, actions: Ints) -> None:
        if self._first:
            self._counts.count(self._world.observe(states, self._agent), rows, actions)


def _with_random_actions(policy: Floats, uniform: Floats, epsilon: float) -> Floats:
    """All [N, A]."""
    return np.asarray((1 - epsilon) * policy + epsilon * uniform)


class Acting(Protocol):
    """The action distributions of the RLModules."""

    def humans_chances(self, states: Ints, goals: Ints) -> list[Floats]: ...

    def robot_chances(self, states: Ints) -> Floats: ...


@dataclass(frozen=True)
class Explorer:
    acting: Acting
    policy: ModelFreePolicy
    """For phase 1's adversary, which follows no policy but the humans' own fears."""
    bonuses: list[Bonus]
    """One for each agent."""
    epsilon_h: float
    epsilon_r: float
    rng: np.random.Generator

    def choose(self, phase: int, everywhere: Ints, goals: Ints) -> Choice:
        """For N copies of the world, in the states [N, D], whose humans pursue the goals [N, H]."""
        world, rng, copies = self.policy.world, self.rng, np.arange(len(everywhere))
        states, here = unique_rows(everywhere, world.state_sizes)
        actions = np.zeros((len(here), len(world.agents)), dtype=np.intp)
        is_fresh = rng.random(len(here)) < (_FRESH_GOALS_SHARE if phase == 2 else 0)
        log_fresh, log_exploring = np.zeros((2, len(here)))
        wanted = np.concatenate([goals, np.full((len(states), goals.shape[1]), FRESH_GOAL)])
        for human, both in enumerate(self.acting.humans_chances(np.concatenate([everywhere, states]), wanted)):
            pursuing, mean = np.split(both, [len(here)])
            tilted = self.bonuses[human + 1].tilted(pursuing, states, here)
            uniform = uniform_over(world.allowed(states, human + 1)).take(here, axis=0)
            exploring = _with_random_actions(tilted, uniform, self.epsilon_h)
            taken = actions[:, human + 1] = draw(np.where(is_fresh[:, None], mean[here], exploring), rng)
            log_fresh += equations.log(mean[here, taken])
            log_exploring += equations.log(exploring[copies, taken])
        log_mixed = np.logaddexp(log_fresh + np.log(_FRESH_GOALS_SHARE), log_exploring + np.log1p(-_FRESH_GOALS_SHARE))
        robot = self._adversary(states, here, actions, goals) if phase == 1 else self._soft_robot(states)[here]
        actions[:, 0] = draw(robot, rng)
        for agent, bonus in enumerate(self.bonuses):
            bonus.record(states, here, actions[:, agent])
        return Choice(actions, np.exp(log_fresh - log_mixed), robot[copies, actions[:, 0]])

    def _soft_robot(self, states: Ints) -> Floats:
        tilted = self.bonuses[0].tilted(self.acting.robot_chances(states), states, np.arange(len(states)))
        return _with_random_actions(tilted, uniform_over(self.policy.world.allowed(states, 0)), self.epsilon_r)

    def _adversary(self, states: Ints, here: Ints, actions: Ints, goals: Ints) -> Floats:
        """In each copy the robot works against one human, epsilon-greedily: [N, R]."""
        world, harm = self.policy.world, self.bonuses[0].at(states)[here]
        opponents = np.arange(len(here)) % len(world.humans)
        for human, own_goals in enumerate(world.goals):
            if own_goals and self.epsilon_r < 1 and len(rows := np.flatnonzero(opponents == human)):
                numbers, others, places = with_others(self.policy, here[rows], actions[rows], human)
                outcome = self.policy.outcome(states[numbers], human, others)
                harm[rows] -= outcome[places, actions[rows, human + 1], :, goals[rows, human]]
        allowed = world.allowed(states, 0)
        harm = np.where(allowed.take(here, axis=0), harm, -np.inf)
        is_worst = harm == harm.max(axis=1, keepdims=True)
        return _with_random_actions(uniform_over(is_worst), uniform_over(allowed).take(here, axis=0), self.epsilon_r)
