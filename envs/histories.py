"""A partially observed world, unrolled into its histories up to a horizon."""

import numpy as np
from numpy.typing import NDArray

from .arrays import Bools, Ints, unique_rows
from .errors import InputError
from .world import Transitions, World
from .wrapper import Wrapper

MAX_HORIZON = 64


class Histories(Wrapper):
    """A state is a whole history, of which each agent observes only its own memory.

    The columns are the present state, the number of steps taken, and then each earlier state with
    its joint action, latest first. A memory holds the agent's own actions and percepts. A percept is
    what the agent observes, what it is allowed to do and, for a human, which of their goals hold.
    At the horizon, a history is absorbing.
    """

    is_partially_observed = True

    def __init__(self, inner: World, horizon: int) -> None:
        if horizon > MAX_HORIZON:
            remedy = f"Choose a horizon of at most {MAX_HORIZON}."
            raise InputError(f"a memory of {horizon:,} steps is too long for a partially observed world", remedy)
        self._slot = (*inner.state_sizes, *map(len, inner.actions))
        super().__init__(inner, sizes=(horizon + 1, *self._slot * horizon), start=[0] * (1 + len(self._slot) * horizon))
        self.horizon = horizon

    def steps_taken(self, states: Ints) -> Ints:
        return states[:, self.width]

    def step(self, states: Ints, actions: Ints) -> Transitions:
        now = self.inner.step(self.unwrap(states), actions)
        before = np.repeat(states, now.counts, axis=0)
        parts = [now.states, self.steps_taken(before) + 1, self.unwrap(before), np.repeat(actions, now.counts, axis=0)]
        after = np.column_stack([*parts, before[:, self.width + 1 :]])[:, : states.shape[1]].astype(np.int32)
        is_running = self.steps_taken(before) < self.horizon
        return Transitions(now.counts, np.where(is_running[:, None], after, before), now.probs)

    def situations(self, states: Ints) -> Ints:
        """Equal numbers for histories that have come to the same state at the same time: [S]."""
        return unique_rows(states[:, : self.width + 1], self.state_sizes[: self.width + 1])[1]

    def memories(self, states: Ints, agent: int) -> Ints:
        """Equal numbers for histories that the agent cannot tell apart: [S]."""
        percepts, seen, actions, is_filled = self._recall(states, agent)
        kinds = np.unique(percepts, axis=0, return_inverse=True)[1].ravel()
        columns = np.column_stack([(kinds[seen] + 1) * is_filled, actions])
        return unique_rows(columns, columns.max(axis=0).astype(object) + 1)[1]

    def observe(self, states: Ints, agent: int) -> NDArray[np.float32]:
        percepts, seen, actions, is_filled = self._recall(states, agent)
        done = np.eye(len(self.actions[agent]), dtype=np.float32)[actions] * is_filled[:, 1:, None]
        parts = (percepts[seen] * is_filled[:, :, None], done, self.features(states)[:, -self.horizon - 1 :])
        return np.hstack([part.reshape(len(states), -1) for part in parts])

    def features(self, states: Ints) -> NDArray[np.float32]:
        """The present state and the time. The agents' networks see `observe` instead."""
        time = np.arange(self.horizon + 1) == self.steps_taken(states)[:, None]
        return np.hstack([self.inner.features(self.unwrap(states)), time], dtype=np.float32)

    def _past(self, states: Ints) -> Ints:
        return states[:, self.width + 1 :].reshape(len(states), self.horizon, len(self._slot))

    def paths(self, states: Ints) -> Ints:
        """The inner world's states, latest first, and its start for steps not yet taken: [S, 1 + horizon, D]."""
        path = np.concatenate([self.unwrap(states)[:, None], self._past(states)[:, :, : self.width]], axis=1)
        # An empty slot may spell a state that the inner world has never heard of.
        is_filled = np.arange(self.horizon + 1) <= self.steps_taken(states)[:, None]
        return np.where(is_filled[:, :, None], path, self.inner.start)

    def _recall(self, states: Ints, agent: int) -> tuple[NDArray[np.float32], Ints, Ints, Bools]:
        """Percepts [P, F]; which was had [S, 1 + T], latest first; the actions [S, T]; and what has happened yet."""
        past = self._past(states)
        is_filled = np.arange(self.horizon + 1) <= self.steps_taken(states)[:, None]
        distinct, seen = unique_rows(self.paths(states).reshape(-1, self.width), self.inner.state_sizes)
        parts = [self.inner.observe(distinct, agent), self.inner.allowed(distinct, agent)]
        parts += [self.inner.satisfied(distinct, agent - 1)] if agent else []
        return (
            np.hstack(parts, dtype=np.float32),
            seen.reshape(is_filled.shape),
            past[:, :, self.width + agent],
            is_filled,
        )

    def label(self, added: list[int]) -> str:
        return f"step {added[0]}"

    def state_names(self, states: Ints) -> list[str]:
        """The states so far, with each joint action between them in brackets."""
        names = self.inner.state_names(self.unwrap(states))
        for age, slots in enumerate(self._past(states).transpose(1, 0, 2)):
            rows = np.flatnonzero(self.steps_taken(states) > age)
            earlier = self.inner.state_names(slots[rows, : self.width])
            for row, name, joint in zip(rows.tolist(), earlier, slots[rows, self.width :].tolist(), strict=True):
                actions = ", ".join(own[action] for own, action in zip(self.actions, joint, strict=True))
                names[row] = f"{name} [{actions}] {names[row]}"
        return names
