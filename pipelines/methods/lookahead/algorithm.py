"""The Algorithm with targets from the runners, and cycles until it has converged."""

import math
from typing import Any

import numpy as np
from ray.rllib.core.columns import Columns
from ray.rllib.policy.sample_batch import SampleBatch

from ....envs.arrays import Ints
from ....policies.learned.lookahead.gaps import estimates, gaps
from ....policies.learned.lookahead.targets import ADVANTAGE, LOG_COST, Targets
from ....policies.learned.rl_modules import policy_of
from ...rllib.algorithm import HumanPower, HumanPowerConfig
from ...rllib.columns import LOG_PENALTY
from ...rllib.schedule import Stage
from .cycles import Cycles
from .learner import RESCALING

# For this share of the first cycle, the robot's network follows the size of its targets.
_FINDING_SCALE = 0.2
# A small batch is repeated, since RLlib is slow to wrap around one.
_REPEATED_ROWS = 8192
_PROGRESS = "lookahead"


class LookaheadAlgorithm(HumanPower):
    def setup(self, config: HumanPowerConfig) -> None:
        super().setup(config)
        met = self._ask_runners(lambda runner: runner.survey())
        rows = config.minibatch_size * max(1, config.num_learners)
        minibatches = None if None in met else max(met) / rows
        settings = self.env_runner.settings
        self._cycles = Cycles.plan((settings.prior_updates, settings.robot_updates), settings.max_updates, minibatches)
        self.schedule = self._cycles.schedule
        self._earlier: dict[int, tuple[Ints, Targets]] = {}

    def verdict(self) -> dict[str, Any]:
        return {"converged": self._cycles.converged, "gaps": dict(self._cycles.gaps)}

    def training_step(self) -> None:
        super().training_step()
        if self.stage.done == 1:
            self._cycles.end_cycle(self._gaps(self.stage.phase))

    def _batch(self, stage: Stage) -> SampleBatch:
        learners = max(1, self.config.num_learners)
        self._samples = samples = self._gather(lambda runner: runner.sample_with_targets(stage))
        rows = max(len(samples), min(_REPEATED_ROWS, stage.updates * self.config.minibatch_size * learners))
        order = np.resize(np.random.default_rng([self.config.seed, self.iteration]).permutation(len(samples)), rows)
        return SampleBatch({key: column[order] for key, column in samples.items()})

    def _minibatch_size(self) -> int:
        size: int = min(self.config.minibatch_size, len(self._samples))
        return size

    def _notes(self, stage: Stage, batch: SampleBatch) -> dict[str, Any]:
        notes = super()._notes(stage, batch)
        if stage.phase == 2 and stage.earlier == 0 and stage.before <= _FINDING_SCALE * stage.total:
            policy, samples = policy_of(self.env_runner.module), self._samples
            # Shallow targets are close to the network's own values, so then U_r is the better guide.
            level = samples[LOG_PENALTY] - math.log1p(-policy.params.gamma_r)
            level = samples[LOG_COST] if self._cycles.has_exact_targets else level
            shift = float(np.mean(level - policy.robot(samples[Columns.OBS]).log_cost))
            notes[RESCALING] = (shift, float(np.abs(samples[ADVANTAGE]).mean()))
        return notes

    def _gaps(self, phase: int) -> dict[str, float]:
        """To the targets if they are exact. Noisy ones never close the gap, so then to the last cycle's answers."""
        policy, states = policy_of(self.env_runner.module), self._samples[Columns.OBS]
        if self._cycles.has_exact_targets:
            return gaps(policy, states, phase, self._samples)
        earlier = self._earlier.get(phase)
        self._earlier = {phase: (states, estimates(policy, states, phase))}
        if earlier is None:
            return {}
        # Most of the change is the shorter cycle's error. pi_h is left out, since noise keeps flipping its ties.
        changes = gaps(policy, earlier[0], phase, earlier[1])
        return {name: change / 2 for name, change in changes.items() if name != "pi_h"}

    def get_state(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        state: dict[str, Any] = super().get_state(*arguments, **options)
        return state | {_PROGRESS: (self._cycles, self._earlier)}

    def set_state(self, state: dict[str, Any]) -> None:
        super().set_state(state)
        if _PROGRESS in state:
            self._cycles, self._earlier = state[_PROGRESS]
            self.schedule = self._cycles.schedule
