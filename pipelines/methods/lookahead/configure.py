"""This method's modules, runner and learner."""

from ....envs.world import World
from ....policies.learned.architecture import Architecture
from ....policies.learned.lookahead.modules import lookahead_modules
from ...rllib.algorithm import HumanPowerConfig
from ...settings import Settings
from .algorithm import LookaheadAlgorithm
from .learner import LookaheadLearner
from .runner import HistoryTargetRunner, TargetRunner


def configure(world: World, settings: Settings) -> HumanPowerConfig:
    return HumanPowerConfig(LookaheadAlgorithm).parts(
        settings,
        modules=lookahead_modules(world, settings, Architecture(settings.hidden_size, settings.hidden_layers)),
        runner=HistoryTargetRunner if world.is_partially_observed else TargetRunner,
        learner=LookaheadLearner,
    )
