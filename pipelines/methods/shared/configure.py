"""This method's modules, runner and learner."""

from typing import cast

from ....envs.grid.generated import MOST_HUMANS, generate_maps, plan_of
from ....envs.grid.world import GridWorld
from ....envs.world import World
from ....policies.learned.architecture import Architecture
from ....policies.learned.shared.modules import shared_modules
from ....policies.learned.shared.policy import make_view
from ...rllib.algorithm import HumanPowerConfig
from ...settings import Settings
from .defaults import features_for
from .learner import SharedLearner
from .runner import SharedEnvRunner


def training_maps(world: GridWorld, settings: Settings) -> list[str]:
    """None of them has the plan of the world itself, so that its grade is that of an unseen map."""
    humans = min(len(world.humans), MOST_HUMANS)
    return generate_maps(settings.generated_maps, humans, settings.seed, unlike=[plan_of(world.tiles)])


def configure(world: World, settings: Settings) -> HumanPowerConfig:
    view = shown = make_view(features_for(world, settings), world, settings)
    if settings.generated_maps:
        from ....policies.learned.shared.relations.view import RelationsView

        view = RelationsView([GridWorld(each) for each in training_maps(cast(GridWorld, world), settings)], settings)
    return HumanPowerConfig().parts(
        settings,
        modules=shared_modules(view, shown, Architecture(settings.hidden_size, settings.hidden_layers)),
        runner=SharedEnvRunner,
        learner=SharedLearner,
    )
