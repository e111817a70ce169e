"""The columns of a sampled step, beside RLlib's own for states, actions and termination."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from ray.rllib.core.columns import Columns

from ....envs.arrays import unique_rows
from ....envs.world import World
from ....policies.learned.model_free.targets import SampledSteps
from ...rllib.columns import LOG_PENALTY, NEXT_LOG_PENALTY

HUMANS_WEIGHT, ROBOT_CHANCE = "humans_weight", "robot_chance"


def steps_of(world: World, batch: Mapping[str, Any]) -> SampledSteps:
    """From a learner's minibatch. In phase 1, U_r is NaN."""
    columns = {name: batch[name].cpu().numpy() for name in batch}
    ends: list[Any] = []
    log_penalties = []
    for states, label in ((Columns.OBS, LOG_PENALTY), (Columns.NEXT_OBS, NEXT_LOG_PENALTY)):
        distinct, places = unique_rows(columns[states], world.state_sizes)
        ends += [distinct, places]
        log_penalties.append(np.full(len(distinct), np.nan))
        log_penalties[-1][places] = columns[label]
    rest = (Columns.ACTIONS, Columns.TERMINATEDS, HUMANS_WEIGHT, ROBOT_CHANCE)
    return SampledSteps(*ends, *(columns[name] for name in rest), *log_penalties)
