"""These methods' modules, runner and learner."""

from typing import Any, cast

from ....envs.world import World
from ....policies.learned.model_free.functions import Design
from ....policies.learned.model_free.modules import model_free_modules
from ...rllib.algorithm import HumanPowerConfig
from ...settings import Settings
from .learners import NetworkLearner, TableLearner
from .runner import StepEnvRunner


def configure(world: World, settings: Settings) -> HumanPowerConfig:
    design = Design(cast("Any", settings.method), settings.sampled_x_h, settings.hidden_size, settings.hidden_layers)
    return HumanPowerConfig().parts(
        settings,
        modules=model_free_modules(world, settings, design),
        runner=StepEnvRunner,
        learner=TableLearner if settings.method == "tabular" else NetworkLearner,
    )
