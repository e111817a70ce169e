"""The only source of reward in training."""

from typing import Any

import numpy as np
from ray.rllib.callbacks.callbacks import RLlibCallback
from ray.rllib.core.columns import Columns

from ...envs.arrays import Floats, Ints, unique_rows
from ...envs.histories import Histories
from ...policies.exact.histories.tree import Groups
from ...policies.learned.rl_modules import policy_of
from .columns import LOG_PENALTY, NEXT_LOG_PENALTY, REACH

_LABELS = {Columns.OBS: LOG_PENALTY, Columns.NEXT_OBS: NEXT_LOG_PENALTY}


class PowerCallback(RLlibCallback):
    """Labels a sample's states with the objective's U_r, from the V^e that the runner holds at that moment.

    Samples are trained on once and then dropped, and replayed steps come through here again. So no label outlives
    the V^e it came from. Phase 1 has no reward, and its labels are NaN.
    """

    def on_sample_end(self, *, env_runner: Any, samples: Any, **kwargs: Any) -> None:
        for states, label in _LABELS.items():
            if states in samples:
                samples[label] = np.full(len(samples), np.nan, dtype=np.float32)
                if env_runner.stage.phase == 2:
                    samples[label] = self.log_penalty(env_runner, samples, samples[states]).astype(np.float32)

    def log_penalty(self, runner: Any, samples: Any, everywhere: Ints) -> Floats:
        policy = policy_of(runner.module)
        states, rows = unique_rows(everywhere, policy.world.state_sizes)
        log_mean = None
        if isinstance(policy.world, Histories):
            # The sample stands in for the memories that a human may have in each state.
            reach = np.bincount(rows, samples[REACH][:, 0]) + np.finfo(np.float32).tiny
            log_mean = Groups(policy.world.situations(states), np.log(reach)[:, None]).log_mean
        return np.asarray(policy.log_penalty(states, log_mean)[rows])
