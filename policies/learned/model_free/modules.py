"""These methods' tables or networks in the three RLModules."""

from typing import Any

import torch
from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec
from torch import nn

from ....envs.arrays import Floats, Ints
from ....envs.world import World
from ...humans import HumanModel
from ...params import Params
from ..rl_modules import Batch, PriorModule, RobotModule, WorldModule, module_spec
from .functions import Design, attainment_functions, prior_functions, robot_functions
from .policy import ModelFreePolicy, learned_prior, learned_robot

INPUTS = "inputs"
"""What `forward_train` takes: the inputs of each function, by its name."""
_PREFIX = "functions."
"""Of the weights' names in a checkpoint."""


class _ModelFreeModule(WorldModule):
    @property
    def design(self) -> Design:
        design: Design = self.model_config["design"]
        return design

    def outputs(self, batch: Batch) -> Any:
        return {name: function(batch[INPUTS][name]) for name, function in self.network.items()}

    def get_state(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        """RLlib's own would cut a table's keys and values to 32 bits."""
        return {name: each.cpu().numpy().copy() for name, each in self.network.state_dict(prefix=_PREFIX).items()}

    def set_state(self, state: dict[str, Any]) -> None:
        self.network.load_state_dict({name.removeprefix(_PREFIX): torch.tensor(each) for name, each in state.items()})


class ModelFreePriorModule(_ModelFreeModule, PriorModule):
    def make_network(self) -> nn.Module:
        return prior_functions(self.world, self.design)

    def pi_h(self, states: Ints, human: int, phase: int) -> Floats:
        model = HumanModel(self.world, self.params, states, human)
        return model.over_types(learned_prior(self.world, model, self.network, states, human, phase)[1])


class ModelFreeAttainmentModule(_ModelFreeModule):
    def make_network(self) -> nn.Module:
        return attainment_functions(self.world, self.design)


class ModelFreeRobotModule(_ModelFreeModule, RobotModule):
    def make_network(self) -> nn.Module:
        return robot_functions(self.world, self.design)

    def pi_r(self, states: Ints, params: Params) -> Floats:
        return learned_robot(self.world, params, self.design, self.network, states).pi_r

    def policy_with(self, prior: Any, attainment: Any) -> ModelFreePolicy:
        return ModelFreePolicy(self.world, self.params, self.design, prior, attainment, self.network)


def model_free_modules(world: World, params: Params, design: Design) -> MultiRLModuleSpec:
    kinds = (ModelFreePriorModule, ModelFreeAttainmentModule, ModelFreeRobotModule)
    return module_spec(world, kinds, {"world": world, "params": params, "design": design})
