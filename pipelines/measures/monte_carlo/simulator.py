"""Many episodes at once, among the run's humans, with the run's robot or a plain one."""

import math
from typing import Any, Literal

import numpy as np

from ....envs.absorbing import is_absorbing
from ....envs.arrays import Bools, Floats, Ints, draw, row_keys, unique_rows
from ....envs.foreign.observed import has_model
from ....envs.reachable import batches, joint_action_count
from ....envs.starts import starts_of
from ....policies.goal_conditioned import GoalConditioned
from ....policies.humans import HumanModel
from ....policies.policy import Policy

Robot = Literal["run", "uniform", "idle"]
ROBOTS: tuple[Robot, ...] = ("run", "uniform", "idle")

LONGEST_ATTEMPT = 3000
FEW_JOINT_ACTIONS = 1000

# An attempt's discount is a weight until it is this small. From then on it is a chance of stopping.
SMALLEST_WEIGHT = 0.5
_NUMBERS_AT_ONCE, _NUMBERS_REMEMBERED = 2_000_000, 50_000_000
_FEW_STATES = 100_000


class _Memo:
    """Everyone's policy in the states met so far, since episodes keep coming back to them."""

    def __init__(self, policy: Policy) -> None:
        self._policy, self._world = policy, policy.world
        sizes = [
            len(actions) * (len(goals) + 1)
            for actions, goals in zip(self._world.actions[1:], self._world.goals, strict=True)
        ]
        self.numbers_per_state = len(self._world.actions[0]) + sum(sizes)
        self._forget()

    def _forget(self) -> None:
        self._keys: Any = row_keys(self._world.start[None], self._world.state_sizes)
        self._rows: Ints = np.zeros(1, dtype=np.intp)
        self._tables = self._ask(self._world.start[None])

    def _ask(self, states: Ints) -> list[Any]:
        """Whether it is absorbing, pi_r, and each pi_h [S, G + 1, A], where the last goal is one drawn afresh."""
        policy, world = self._policy, self._world
        is_listable = has_model(world) and joint_action_count(world) <= FEW_JOINT_ACTIONS
        tables = [is_absorbing(world, states) if is_listable else np.zeros(len(states), bool), policy.pi_r(states)]
        for human in range(len(world.humans)):
            pi_h = policy.pi_h(states, human)
            mean = HumanModel(world, policy.params, states, human).mean_policy(pi_h)
            tables.append(np.concatenate([pi_h, mean[:, :, None]], axis=2).transpose(0, 2, 1).astype(np.float32))
        return tables

    def look_up(self, states: Ints) -> tuple[Ints, list[Any]]:
        """The states' rows, in the tables that `_ask` describes."""
        if len(self._keys) * self.numbers_per_state > _NUMBERS_REMEMBERED:
            self._forget()
        keys = row_keys(states, self._world.state_sizes)
        slots = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        if (is_new := self._keys[slots] != keys).any():
            self._add(unique_rows(states[is_new], self._world.state_sizes)[0])
            slots = self._keys.searchsorted(keys)
        return self._rows[slots], self._tables

    def _add(self, states: Ints) -> None:
        first, keys = len(self._keys), row_keys(states, self._world.state_sizes)
        places = self._keys.searchsorted(keys)
        self._keys = np.insert(self._keys, places, keys)
        self._rows = np.insert(self._rows, places, np.arange(first, len(self._keys)))
        if len(self._keys) > len(self._tables[0]):
            self._tables = [np.resize(table, (2 * len(self._keys), *table.shape[1:])) for table in self._tables]
        for piece in batches(states, self.numbers_per_state // 4):
            for table, answers in zip(self._tables, self._ask(piece), strict=True):
                table[first : first + len(piece)] = answers
            first += len(piece)


class Simulator:
    """As in eq. 4 and 6, a human draws a goal afresh at every step, unless the episode is their attempt at one."""

    def __init__(self, policy: Policy, rng: np.random.Generator) -> None:
        self.policy, self.world, self.rng = policy, policy.world, rng
        is_vast = math.prod(self.world.state_sizes) > _FEW_STATES
        self._direct = policy if is_vast and isinstance(policy, GoalConditioned) else None
        self._memo = _Memo(policy) if self._direct is None else None
        self._goal_counts = np.array([len(goals) for goals in self.world.goals])
        numbers = 100 * len(self.world.agents) if self._memo is None else self._memo.numbers_per_state // 25
        self._at_once = max(1, (10 if self._memo is None else 1) * _NUMBERS_AT_ONCE // max(20, numbers))
        self.cut_short = False
        """Whether an attempt was ended at LONGEST_ATTEMPT steps while it still had a good part of its weight."""

    def act(
        self, robot: Robot, states: Ints, attempts: Ints | None = None, goals: Ints | None = None
    ) -> tuple[Ints, Bools]:
        """Joint actions, and whether each state is known to be absorbing.

        attempts [S, 2] are a human and a goal. goals [S, H] instead give every human one, or -1 if they have none.
        """
        actions = np.empty((len(self.world.agents), len(states)), dtype=np.intp).T
        if self._memo is not None:
            rows, (absorbing, pi_r, *pi_h) = self._memo.look_up(states)
            for human, table in enumerate(pi_h):
                own = -1 if attempts is None else np.where(attempts[:, 0] == human, attempts[:, 1], -1)
                actions[:, human + 1] = draw(table[rows, own if goals is None else goals[:, human]], self.rng)
            actions[:, 0] = draw(pi_r[rows], self.rng) if robot == "run" else self._plain(robot, states)
            return actions, absorbing[rows]
        assert self._direct is not None
        drawn = self.rng.integers(np.maximum(self._goal_counts, 1), size=(len(states), len(self._goal_counts)))
        if attempts is not None:
            drawn[np.arange(len(states)), attempts[:, 0]] = attempts[:, 1]
        pursued = drawn if goals is None else np.maximum(goals, 0)
        actions[:, 1:] = draw(self._direct.pi_h_for_goals(states, pursued), self.rng)
        actions[:, 0] = draw(self.policy.pi_r(states), self.rng) if robot == "run" else self._plain(robot, states)
        return actions, np.zeros(len(states), dtype=bool)

    def _plain(self, robot: Robot, states: Ints) -> Ints:
        allowed = self.world.allowed(states, 0)
        return draw(allowed.astype(np.float32), self.rng) if robot == "uniform" else allowed.argmax(axis=1)

    def states_at(self, robot: Robot, times: Ints) -> Ints:
        """For each time, the state of an episode of its own from the start."""
        states = starts_of(self.world).draw(len(times), self.rng)
        going, step = np.flatnonzero(times > 0), 0
        while len(going):
            actions, absorbing = self.act(robot, states[going])
            states[going], step = self.world.step(states[going], actions).sample(self.rng), step + 1
            going = going[(times[going] > step) & ~absorbing]
        return states

    def attempt(self, robot: Robot, states: Ints, attempts: Ints) -> Floats:
        """Unbiased samples of V^e, for states [N, D] and a human with a goal [N, 2] that does not hold there."""
        pieces = [slice(first, first + self._at_once) for first in range(0, len(states), self._at_once)]
        return np.concatenate([np.zeros(0), *(self._attempt(robot, states[each], attempts[each]) for each in pieces)])

    def _attempt(self, robot: Robot, states: Ints, attempts: Ints) -> Floats:
        gamma_h, weight = self.policy.params.gamma_h, 1.0
        returns, going = np.zeros(len(states)), np.argsort(attempts[:, 0], kind="stable")
        states, attempts = states[going], attempts[going]
        for _ in range(LONGEST_ATTEMPT):
            actions, absorbing = self.act(robot, states, attempts)
            states = self.world.step(states, actions).sample(self.rng)
            arrived = self._holds(states, attempts)
            returns[going[arrived]] = weight
            goes_on = ~(arrived | absorbing)
            if weight * gamma_h >= SMALLEST_WEIGHT:
                weight *= gamma_h
            else:
                goes_on &= self.rng.random(len(going)) < gamma_h
            if not goes_on.any():
                return returns
            states, attempts, going = states[goes_on], attempts[goes_on], going[goes_on]
        self.cut_short |= gamma_h**LONGEST_ATTEMPT > 0.01
        return returns

    def _holds(self, states: Ints, attempts: Ints) -> Bools:
        """The attempts are sorted by human."""
        holds, ends = np.empty(len(states), dtype=bool), np.flatnonzero(np.diff(attempts[:, 0], append=-1)) + 1
        for first, end in zip([0, *ends[:-1]], ends, strict=True):
            satisfied = self.world.satisfied(states[first:end], int(attempts[first, 0]))
            holds[first:end] = satisfied[np.arange(end - first), attempts[first:end, 1]]
        return holds
