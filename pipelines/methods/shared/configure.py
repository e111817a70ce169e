"""This method's modules, runner, callback and learner."""

from typing import cast

from ....envs.grid.generated import MOST_HUMANS, generate_maps, plan_of
from ....envs.grid.world import GridWorld
from ....envs.world import World
from ....policies.learned.architecture import Architecture
from ....policies.learned.shared.modules import shared_modules
from ....policies.learned.shared.policy import make_view
from ...rllib.algorithm import HumanPowerConfig
from ...settings import Settings
from .defaults import PRIOR_UPDATES, ROBOT_UPDATES, features_for
from .learner import SharedLearner
from .runner import SampledPowerCallback, SharedEnvRunner


def training_maps(world: GridWorld, settings: Settings) -> list[str]:
    """None of them has the plan of the world itself, so that its grade is that of an unseen map."""
    humans = min(len(world.humans), MOST_HUMANS)
    return generate_maps(settings.generated_maps, humans, settings.seed, unlike=[plan_of(world.tiles)])


def configure(world: World, settings: Settings) -> HumanPowerConfig:
    view = shown = make_view(features_for(world, settings), world, settings)
    if settings.generated_maps:
        from ....policies.learned.shared.relations.view import RelationsView

        view = RelationsView([GridWorld(each) for each in training_maps(cast(GridWorld, world), settings)], settings)
    # Null is a value that the user can give, so the defaults have not filled it.
    updates = {"prior_updates": PRIOR_UPDATES, "robot_updates": ROBOT_UPDATES}
    config = HumanPowerConfig().parts(
        settings.model_copy(update={key: getattr(settings, key) or usual for key, usual in updates.items()}),
        modules=shared_modules(view, shown, Architecture(settings.hidden_size, settings.hidden_layers)),
        runner=SharedEnvRunner,
        learner=SharedLearner,
    )
    config.callbacks(SampledPowerCallback)
    return config
