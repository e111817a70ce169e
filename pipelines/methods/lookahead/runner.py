"""Runners that hand their samples over with targets, so that looking ahead scales with the runners."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from ray.rllib.core.columns import Columns
from ray.rllib.policy.sample_batch import SampleBatch

from ....envs.arrays import row_keys
from ....envs.world import World
from ....policies.humans import type_count
from ....policies.learned.lookahead.targets import DRAWN_PROFILES, Backups, lists_profiles
from ....policies.learned.rl_modules import policy_of
from ...rllib.columns import LOG_PENALTY, WEIGHT
from ...rllib.history_runner import HistoryEnvRunner
from ...rllib.runner import ArrayEnvRunner
from ...rllib.schedule import Stage

# What one batch may hold.
_MOST_STATES, _MOST_TARGETS, _MOST_STEPS = 60_000, 30_000_000, 8_000_000
_FEWEST_ROWS, _PARTIAL_ROWS = 256, 4096
# Episodes mostly repeat each other in a small world, and many of them pin down what a memory means.
_MOST_HISTORY_ROWS = 16_384


def _most_states(world: World) -> int:
    sizes, humans = [len(each) for each in world.actions], range(len(world.humans))
    targets = sum(sizes[human + 1] * len(world.goals[human]) * type_count(world, human) for human in humans)
    steps = sum(sizes[0] * own * min(DRAWN_PROFILES, math.prod(sizes[1:]) // own) for own in sizes[1:])
    return max(_FEWEST_ROWS, min(_MOST_STATES, _MOST_TARGETS // max(1, targets), _MOST_STEPS // steps))


class TargetRunner(ArrayEnvRunner):
    _repeats = 1.0
    """How often a state came in the last sample, on average."""
    _progress_fields = (*ArrayEnvRunner._progress_fields, "_repeats")

    @cached_property
    def _backups(self) -> Backups:
        return Backups(policy_of(self.module), self.settings.backups, self.rng)

    def survey(self) -> int | None:
        """Explores at random. Returns how many states were met, if one batch can hold them all, with exact targets."""
        self._explore(_most_states(self._world))
        met = len(self._pool.states)
        return met if self._holds(met) and lists_profiles(self._world, met) else None

    def _holds(self, states: int) -> bool:
        return states <= _most_states(self._world)

    def sample_with_targets(self, stage: Stage) -> SampleBatch:
        """Each state once. Its target is an expectation, so a second copy would teach nothing."""
        samples = self.sample(num_timesteps=self._rows(), stage=stage)
        keys = row_keys(samples[Columns.OBS], self._world.state_sizes)
        rows, places = np.unique(keys, return_index=True, return_inverse=True)[1:]
        states, log_penalty = samples[Columns.OBS][rows], samples[LOG_PENALTY][rows]
        self._repeats = len(places) / len(rows)
        if stage.phase == 1:
            columns: dict[str, Any] = self._backups.prior_targets(states)
        else:
            columns = self._backups.robot_targets(states, log_penalty.astype(float))
        for key in [key for key in samples if key.startswith(WEIGHT)]:
            columns[key] = np.zeros((len(rows), samples[key].shape[1]))
            np.add.at(columns[key], places, samples[key] * (len(rows) / len(places)))
        columns = {key: column.astype(np.float32) for key, column in columns.items()}
        return SampleBatch(columns | {Columns.OBS: states, LOG_PENALTY: log_penalty})

    def _rows(self) -> int:
        met = len(self._pool.states)
        return max(_FEWEST_ROWS, self._rows_to_restart_in(met)) if self._holds(met) else _PARTIAL_ROWS


class HistoryTargetRunner(TargetRunner, HistoryEnvRunner):
    def survey(self) -> int | None:
        return None

    def _rows(self) -> int:
        return min(_MOST_HISTORY_ROWS, max(_PARTIAL_ROWS, round(_PARTIAL_ROWS * self._repeats / 4)))
