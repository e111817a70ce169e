"""Where the classes are now that stored checkpoints name by an older path.

RLlib reads its checkpoints with plain `pickle`, which imports by name. So this answers such imports.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_LOOKAHEAD, _MODEL_FREE = "pipelines.methods.lookahead", "pipelines.methods.model_free"

MOVED = {
    f"{_LOOKAHEAD}.algorithm.LookaheadConfig": "pipelines.rllib.algorithm.HumanPowerConfig",
    f"{_LOOKAHEAD}.learner.PowerLearner": f"{_LOOKAHEAD}.learner.LookaheadLearner",
    f"{_MODEL_FREE}.configure.ModelFreeConfig": "pipelines.rllib.algorithm.HumanPowerConfig",
    f"{_MODEL_FREE}.configure.ModelFreeHumanPower": "pipelines.rllib.algorithm.HumanPower",
    f"{_MODEL_FREE}.runner.StepPowerCallback": "pipelines.rllib.power_callback.PowerCallback",
    "policies.learned.modules.AttainmentModule": "policies.learned.lookahead.modules.LookaheadAttainmentModule",
    "policies.learned.modules.HumanPriorModule": "policies.learned.lookahead.modules.LookaheadPriorModule",
    "policies.learned.modules.RobotModule": "policies.learned.lookahead.modules.LookaheadRobotModule",
    "policies.learned.networks.Architecture": "policies.learned.architecture.Architecture",
    "policies.model_free.functions.Design": "policies.learned.model_free.functions.Design",
    "policies.model_free.modules.AttainmentPart": "policies.learned.model_free.modules.ModelFreeAttainmentModule",
    "policies.model_free.modules.PriorPart": "policies.learned.model_free.modules.ModelFreePriorModule",
    "policies.model_free.modules.RobotPart": "policies.learned.model_free.modules.ModelFreeRobotModule",
    "policies.shared.any_world.AnyWorldView": "policies.learned.shared.any_world.AnyWorldView",
    "policies.shared.modules.SharedAttainmentModule": "policies.learned.shared.modules.SharedAttainmentModule",
    "policies.shared.modules.SharedPriorModule": "policies.learned.shared.modules.SharedPriorModule",
    "policies.shared.modules.SharedRobotModule": "policies.learned.shared.modules.SharedRobotModule",
    "policies.shared.relations.atlas.Atlas": "policies.learned.shared.relations.atlas.Atlas",
    "policies.shared.relations.many_maps.ManyMaps": "policies.learned.shared.relations.many_maps.ManyMaps",
    "policies.shared.relations.view.RelationsView": "policies.learned.shared.relations.view.RelationsView",
}

_ROOT = "humanpower."


class _OldPaths(MetaPathFinder, Loader):
    """Gives a module the names that it has lost. One that is gone, or its package, is made up."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(_ROOT):
            return None
        below = [old for old in MOVED if old.startswith(f"{name.removeprefix(_ROOT)}.")]
        real = PathFinder.find_spec(name, path) if below else None
        if real and real.loader and any(_ROOT + old.rpartition(".")[0] == name for old in below):
            real.loader_state, real.loader = real.loader, self
            return real
        # The four top folders are found by whatever installed them.
        return ModuleSpec(name, self, is_package=True) if below and not real and name.count(".") > 1 else None

    def exec_module(self, module: ModuleType) -> None:
        def moved(name: str) -> Any:
            if new := MOVED.get(f"{module.__name__.removeprefix(_ROOT)}.{name}"):
                home, _, name = new.rpartition(".")
                return getattr(import_module(_ROOT + home), name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        if (spec := module.__spec__) and spec.loader_state:
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader_state.exec_module(module)
        vars(module)["__getattr__"] = moved


def answer_old_paths() -> None:
    sys.meta_path.insert(0, _OldPaths())
