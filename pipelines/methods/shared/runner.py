"""Sampling states, humans and goals, and labelling them with their shares of U_r."""

from typing import Any

import numpy as np
from ray.rllib.core.columns import Columns

from ....envs.arrays import Floats, Ints, draw
from ....envs.choices import uniform_over
from ....policies.learned.rl_modules import ATTAINMENT, GOALS, HUMAN_PRIOR, ROBOT
from ....policies.learned.shared.modules import SAMPLED_GOALS, SAMPLED_HUMANS
from ....policies.learned.shared.shares import sampled_log_shares
from ....policies.learned.shared.view import View
from ...rllib.power_callback import PowerCallback
from ...rllib.runner import ArrayEnvRunner

HUMAN_ACTIONS, PI_R = "human_actions", "pi_r"

_STEPS_PER_SAMPLE = 4
# Most copies soon restart, to cover the world. Some play on, so that states in which the robot lingers count.
_RESTART_RATES = (0.25, 0.25, 0.04)
_AT_THE_START = 0.15
_RANDOM_ACTION_RATE = 0.2


class SampledPowerCallback(PowerCallback):
    def log_penalty(self, runner: Any, samples: Any, everywhere: Ints) -> Floats:
        """Each sampled human's share of it: [B, M]."""
        attainment = runner.module[ATTAINMENT].network
        return sampled_log_shares(runner.view, attainment, everywhere, samples[SAMPLED_HUMANS], runner.rng)


class SharedEnvRunner(ArrayEnvRunner):
    """Every human draws a goal at every step. A row keeps what the policies drew, whatever exploration then did."""

    power_callback = SampledPowerCallback
    _progress_fields = ("_copies",)

    def __init__(self, *, config: Any, **kwargs: Any) -> None:
        super().__init__(config=config, **kwargs)
        self.view: View = self.module[ROBOT].view
        self._copies = self.view.starts(0, self.rng)

    def _collect(self, rows: int) -> dict[str, Any]:
        view, rng = self.view, self.rng
        copies = -(-rows // _STEPS_PER_SAMPLE)
        states, steps = self._restarts(copies), []
        kept = np.flatnonzero(rng.random(copies) > np.resize(_RESTART_RATES, copies))
        kept = kept[kept < len(self._copies)]
        states[kept] = self._copies[kept]
        for _ in range(_STEPS_PER_SAMPLE):
            goals = view.fresh_goals(states, view.everyone(states), 1, rng)[:, :, 0]
            actions = self._draw_actions(HUMAN_PRIOR, {Columns.OBS: states, GOALS: goals})
            allowed = view.world.allowed(states, 0)
            pi_r = uniform_over(allowed)
            if self.stage.phase == 2:
                pi_r = self._logits(ROBOT, {Columns.OBS: states}).float().exp().numpy()
            steps.append({Columns.OBS: states.astype(np.int32), HUMAN_ACTIONS: actions, PI_R: pi_r})
            states = self._explore_from(states, np.column_stack([draw(pi_r, rng), actions]))
        self._copies = states
        columns = {name: np.concatenate([step[name] for step in steps]) for name in steps[0]}
        states = columns[Columns.OBS]
        humans = rng.permuted(view.everyone(states), axis=1)[:, : self.settings.sampled_humans]
        goals = view.sample_goals(states, humans[:, :1], self.settings.sampled_goals, rng)[0][:, 0]
        return columns | {SAMPLED_HUMANS: humans, SAMPLED_GOALS: goals}

    def _restarts(self, count: int) -> Ints:
        varied = self.view.scattered(count, self.rng)
        self._needs_pool = varied is None
        varied = self._pool.draw(count, self.rng) if varied is None else varied
        return np.where(self.rng.random((count, 1)) < _AT_THE_START, self.view.starts(count, self.rng), varied)

    def _explore_from(self, states: Ints, chosen: Ints) -> Ints:
        view, rng = self.view, self.rng
        masks = (view.world.allowed(states, 0), view.allowed(states, view.everyone(states)))
        random = np.column_stack([draw(mask.astype(np.float32), rng) for mask in masks])
        step = view.world.step(states, np.where(rng.random(chosen.shape) < _RANDOM_ACTION_RATE, random, chosen))
        if self._needs_pool:
            self._pool.add(step.states, rng)
        return step.sample(rng)
