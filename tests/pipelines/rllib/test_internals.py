"""Ray's private names. If a test here fails after an upgrade of Ray, `rllib/internals.py` is the file to mend."""

import ast
import inspect
import re
from pkgutil import resolve_name

import pytest
import ray
from ray.rllib.algorithms.algorithm import Algorithm
from ray.rllib.algorithms.algorithm_config import AlgorithmConfig
from ray.rllib.callbacks.callbacks import RLlibCallback
from ray.rllib.core.learner.learner_group import LearnerGroup
from ray.rllib.core.learner.torch.torch_learner import TorchLearner
from ray.rllib.core.rl_module.torch import TorchRLModule
from ray.rllib.env.env_runner import EnvRunner
from ray.rllib.env.env_runner_group import EnvRunnerGroup
from ray.rllib.utils.checkpoints import Checkpointable

from humanpower.pipelines.rllib import internals
from support.paths import ROOT

RLLIB = "ray.rllib"
# For each name: a piece of Ray, and what its source must go on saying.
RELIED_ON = {
    "_private": ("ray._private.services", "ray_constants.ENABLE_RAY_CLUSTER"),
    "_raylet": ("ray._private.authentication.authentication_token_setup", "from ray._raylet import"),
    "_system_config": ("ray._private.worker:init", '"_system_config"'),
    "_internal_kv_put": ("ray.experimental.internal_kv", "def _internal_kv_put("),
    "_internal_kv_get": ("ray.experimental.internal_kv", "def _internal_kv_get("),
    "_internal_kv_exists": ("ray.experimental.internal_kv", "def _internal_kv_exists("),
    "__ray_ready__": ("ray.actor", "def __ray_ready__(self)"),
    "_get_backend_config": (f"{RLLIB}.core.learner.learner_group:LearnerGroup", "= _get_backend_config(learner_class)"),
    "_workers": (f"{RLLIB}.core.learner.learner_group:LearnerGroup", "self._workers = [w.actor for w in"),
    "_backend_executor": (f"{RLLIB}.core.learner.learner_group:LearnerGroup", "self._backend_executor.shutdown("),
    "_worker_manager": (f"{RLLIB}.env.env_runner_group:EnvRunnerGroup", "self._worker_manager.clear()"),
    "_dont_auto_sync_env_runner_states": (
        f"{RLLIB}.algorithms.algorithm:Algorithm",
        "self.config._dont_auto_sync_env_runner_states",
    ),
    "_setup_logdir": ("ray.tune.trainable.trainable:Trainable", "self._setup_logdir()"),
    "_logdir": ("ray.tune.trainable.trainable:Trainable", "self._logdir"),
    "_learner_index": (f"{RLLIB}.core.learner.learner:Learner", "self._learner_index"),
    "_update": (f"{RLLIB}.core.learner.learner:Learner.update", "self._update("),
    "_check_component": (
        f"{RLLIB}.utils.checkpoints:Checkpointable",
        "def _check_component(",
    ),
    "_get_subcomponents": (
        f"{RLLIB}.utils.checkpoints:Checkpointable",
        "def _get_subcomponents(self, name, components)",
    ),
}
# RLlib's manual tells every RLModule to override these.
DOCUMENTED_HOOKS = {"_forward", "_forward_train"}
NAMES_RAY = re.compile(r"(import |from |')ray\.")
EXTENDED = (Algorithm, AlgorithmConfig, RLlibCallback, TorchLearner, TorchRLModule, EnvRunner, Checkpointable)


def is_private(name):
    return name.startswith("_") and name != "_" and (not name.endswith("__") or name.startswith("__ray"))


def private_names(tree):
    """Pairs of a name, and whether it is an attribute of `self` or a method, and so may be the file's own."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            yield node.attr, ast.unparse(node.value) in ("self", "super()")
        elif isinstance(node, ast.ClassDef):
            yield from ((each.name, True) for each in node.body if isinstance(each, ast.FunctionDef))
        elif isinstance(node, ast.keyword) and node.arg:
            yield node.arg, False
        elif isinstance(node, ast.Import | ast.ImportFrom | ast.Constant) and NAMES_RAY.match(ast.unparse(node)):
            yield from ((name, False) for name in re.findall(r"\w+", ast.unparse(node)))


@pytest.mark.parametrize("name", RELIED_ON)
def test_ray_still_has_it(name):
    where, wanted = RELIED_ON[name]
    try:
        source = inspect.getsource(resolve_name(where))
    except (ImportError, AttributeError):
        source = ""

    assert wanted in source, f"Ray {ray.__version__} has changed {name} in {where}. Mend rllib/internals.py."


def test_every_private_name_in_that_file_is_watched():
    used = {name for name, _ in private_names(ast.parse(inspect.getsource(internals))) if is_private(name)}

    assert used == RELIED_ON.keys()


def test_no_other_file_touches_a_private_name_of_ray():
    def names_in(classes):
        bases = {base for each in classes for base in each.__mro__ if base.__module__.startswith("ray.")}
        return {name for base in bases for name in re.findall(r"(?:self\.|def )(_\w+)", inspect.getsource(base))}

    inherited, files = names_in(EXTENDED), [*ROOT.glob("pipelines/**/*.py"), *ROOT.glob("policies/**/*.py")]
    trees = {file: ast.parse(file.read_text()) for file in files if file.name != "internals.py"}
    ours = {name for tree in trees.values() for name, is_own in private_names(tree) if is_own}
    ours -= names_in([*EXTENDED, LearnerGroup, EnvRunnerGroup])
    found = {
        (str(file.relative_to(ROOT)), name)
        for file, tree in trees.items()
        if re.search(r"\bray\b|rllib|rl_modules", file.read_text())
        for name, is_own in private_names(tree)
        if is_private(name) and (name in inherited and _extends_ray(tree) if is_own else name not in ours)
    }

    assert {each for each in found if each[1] not in DOCUMENTED_HOOKS} == set()


def _extends_ray(tree):
    bases = [ast.unparse(base) for node in ast.walk(tree) if isinstance(node, ast.ClassDef) for base in node.bases]
    return any(re.search("Algorithm|HumanPower|Learner|Runner|Module|Callback", base) for base in bases)
