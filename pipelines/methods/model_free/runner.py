"""An env runner whose samples are whole steps."""

from typing import Any

import numpy as np
from ray.rllib.core.columns import Columns

from ....envs.arrays import Bools, Ints
from ....envs.foreign.world import PettingZooWorld
from ....policies.learned.model_free.exploration import Bonus, Explorer
from ....policies.learned.rl_modules import policy_of
from ...rllib.runner import STATES_MET, ArrayEnvRunner
from ...settings import Settings
from . import annealing
from .columns import HUMANS_WEIGHT, ROBOT_CHANCE
from .copies import Copies, EnvCopies, WorldCopies
from .replay import Replay


class StepEnvRunner(ArrayEnvRunner):
    """Steps copies of a world or of a PettingZoo env, and keeps the steps for replay."""

    def __init__(self, *, config: Any, **kwargs: Any) -> None:
        super().__init__(config=config, **kwargs)
        self._copies: Copies | None = None  # Beside remote runners, the driver's never needs any.
        self._goals: Ints = np.zeros((0, len(self._world.humans)), dtype=np.intp)
        self._begin(phase=1)

    def _begin(self, phase: int) -> None:
        world, settings = self._world, self.settings
        self._phase, self._replay = phase, Replay()
        self._bonuses = [Bonus(world, 0, settings.bonus_r, settings.bonus_r_decay)] + [
            Bonus(world, agent, settings.bonus_h, settings.bonus_h_decay) for agent in range(1, len(world.agents))
        ]

    def _columns(self, rows: int) -> dict[str, Any]:
        """Fresh or replayed."""
        if self.stage.phase != self._phase:
            self._begin(self.stage.phase)
        ratio = self.settings.replay_ratio or 1
        fresh = super()._columns(-(-rows // ratio))
        if ratio == 1:
            return fresh
        self._replay.add(fresh)
        return self._replay.draw(rows, self.rng)

    def _present_params(self) -> Settings:
        return annealing.present_params(self.settings, self.stage.midpoint)

    def _collect(self, rows: int) -> dict[str, Any]:
        epsilons = annealing.epsilons(self.settings, self._phase, self.stage.midpoint)
        explorer = Explorer(self, policy_of(self.module), self._bonuses, *epsilons, self.rng)
        copies, steps, count = self._started_copies(), [], 0
        while count < rows:
            states, is_new = copies.ready(rows)
            choice = explorer.choose(self._phase, states, self._present_goals(is_new))
            successors, ended = copies.step(choice.actions)
            steps.append((states, choice.actions, successors, ended, choice.humans_weight, choice.robot_chance))
            count += len(states)
        if isinstance(copies, WorldCopies):
            self.metrics.log_value(STATES_MET, len(self._pool.states), reduce="max", window=1)
        names = (Columns.OBS, Columns.ACTIONS, Columns.NEXT_OBS, Columns.TERMINATEDS, HUMANS_WEIGHT, ROBOT_CHANCE)
        return {name: np.concatenate(parts) for name, parts in zip(names, zip(*steps, strict=True), strict=True)}

    def _started_copies(self) -> Copies:
        if self._copies is None:
            if isinstance(self._world, PettingZooWorld):
                self._copies = EnvCopies(self._world, self.settings.eps_x > 0, self.rng)
            else:
                self._copies = WorldCopies(self._world, self._pool, self.rng)
        return self._copies

    def _present_goals(self, is_new: Bools) -> Ints:
        """What each human pursues while exploring: [copies, H]."""
        shape = (len(is_new), len(self._world.humans))
        changes = is_new[:, None] | (self.rng.random(shape) < self.settings.goal_change_rate)
        drawn = (self.rng.random(shape) * [len(each) for each in self._world.goals]).astype(np.intp)
        self._goals = np.where(changes, drawn, self._goals) if self._goals.shape == shape else drawn
        return self._goals

    def stop(self) -> None:
        if self._copies:
            self._copies.close()
            self._copies = None
