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
    # Modules and packages, with all that is in them.
    "policies.learned.modules": "policies.learned.lookahead.modules",
    "policies.learned.networks": "policies.learned.lookahead.networks",
    "policies.learned.policy": "policies.learned.lookahead.policy",
    "policies.model_free": "policies.learned.model_free",
    "policies.shared": "policies.learned.shared",
    # Classes, whose own entry comes first.
    f"{_LOOKAHEAD}.algorithm.LookaheadConfig": "pipelines.rllib.algorithm.HumanPowerConfig",
    f"{_LOOKAHEAD}.learner.PowerLearner": f"{_LOOKAHEAD}.learner.LookaheadLearner",
    f"{_MODEL_FREE}.configure.ModelFreeConfig": "pipelines.rllib.algorithm.HumanPowerConfig",
    f"{_MODEL_FREE}.configure.ModelFreeHumanPower": "pipelines.rllib.algorithm.HumanPower",
    f"{_MODEL_FREE}.runner.StepPowerCallback": "pipelines.rllib.power_callback.PowerCallback",
    "policies.learned.modules.AttainmentModule": "policies.learned.lookahead.modules.LookaheadAttainmentModule",
    "policies.learned.modules.HumanPriorModule": "policies.learned.lookahead.modules.LookaheadPriorModule",
    "policies.learned.modules.RobotModule": "policies.learned.lookahead.modules.LookaheadRobotModule",
    "policies.learned.policy.LearnedPolicy": "policies.learned.lookahead.policy.LookaheadPolicy",
    "policies.model_free.modules.AttainmentPart": "policies.learned.model_free.modules.ModelFreeAttainmentModule",
    "policies.model_free.modules.PriorPart": "policies.learned.model_free.modules.ModelFreePriorModule",
    "policies.model_free.modules.RobotPart": "policies.learned.model_free.modules.ModelFreeRobotModule",
    "policies.model_free.tables.Table": "policies.learned.model_free.tables.LookupTable",
    "policies.shared.networks.AttainmentNetwork": "policies.learned.shared.networks.SharedAttainmentNetwork",
    "policies.shared.networks.PriorNetwork": "policies.learned.shared.networks.SharedPriorNetwork",
}

_ROOT = "humanpower."
_HAVE_LOST_A_NAME = {_ROOT + old.rpartition(".")[0] for old in MOVED if old.rpartition(".")[2][0].isupper()}


def _new_path(path: str) -> str | None:
    """By the longest entry that fits."""
    fitting = [old for old in MOVED if f"{path}.".startswith(f"{_ROOT}{old}.")]
    return path.replace(old := max(fitting, key=len), MOVED[old], 1) if fitting else None


class _OldPaths(MetaPathFinder, Loader):
    """Makes up a module that has moved, and gives one that has stayed the names that it has lost."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.startswith(_ROOT) and _new_path(name):
            return ModuleSpec(name, self, is_package=True)
        if name in _HAVE_LOST_A_NAME and (real := PathFinder.find_spec(name, path)):
            real.loader_state, real.loader = real.loader, self
            return real
        return None

    def exec_module(self, module: ModuleType) -> None:
        def moved(name: str) -> Any:
            if not name.startswith("__") and (new := _new_path(f"{module.__name__}.{name}")):
                home, _, name = new.rpartition(".")
                return getattr(import_module(home), name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        if (spec := module.__spec__) and spec.loader_state:
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader_state.exec_module(module)
        vars(module)["__getattr__"] = moved


def answer_old_paths() -> None:
    sys.meta_path.insert(0, _OldPaths())
