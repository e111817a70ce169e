"""The shared networks in the three RLModules. An observation is a state of the world that is trained on."""

from typing import Any

import numpy as np
from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec
from torch import nn

from ....envs.arrays import Floats, Ints
from ....envs.world import World
from ...params import Params
from ..architecture import Architecture
from ..rl_modules import Batch, PriorModule, RobotModule, WorldModule, column, module_spec, states_of
from .losses import Rows
from .networks import CostNetwork, SharedAttainmentNetwork, SharedPriorNetwork
from .policy import SharedPolicy, shared_pi_h, shared_robot
from .view import View

SAMPLED_HUMANS, SAMPLED_GOALS = "sampled_humans", "sampled_goals"


def rows_of(batch: Batch) -> Rows:
    return Rows(states_of(batch), column(batch, SAMPLED_HUMANS), column(batch, SAMPLED_GOALS)[:, None])


class _SharedModule(WorldModule):
    kind: type[SharedPriorNetwork | SharedAttainmentNetwork | CostNetwork]

    @property
    def view(self) -> View:
        view: View = self.model_config["view"]
        return view

    @property
    def world(self) -> World:
        return self.view.world

    @property
    def params(self) -> Params:
        return self.view.params

    def make_network(self) -> nn.Module:
        network = self.kind(self.view, self.model_config["architecture"])
        self.view.prepare(network.body, with_goals=self.kind is not CostNetwork)
        return network

    def outputs(self, batch: Batch) -> Any:
        return self.network(self.view, *rows_of(batch).focus)


class SharedPriorModule(_SharedModule, PriorModule):
    """Q^m of any human and goal. It never goes through all goals, so a runner draws a fresh one itself."""

    kind = SharedPriorNetwork

    def pi_h_for_goals(self, everywhere: Ints, goals: Ints, phase: int) -> Floats:
        pi_h = shared_pi_h(self.view, self.network, everywhere, self.view.everyone(everywhere), goals[..., None])
        return pi_h[:, :, 0][:, np.arange(pi_h.shape[3]) < self.action_space.nvec[:, None]]


class SharedAttainmentModule(_SharedModule):
    kind = SharedAttainmentNetwork


class SharedRobotModule(_SharedModule, RobotModule):
    """Any human's share of Q_r. It acts on the sum of all shares."""

    kind = CostNetwork

    def outputs(self, batch: Batch) -> Any:
        rows = rows_of(batch)
        return self.network(self.view, rows.states, rows.humans)

    def pi_r(self, states: Ints, params: Params) -> Floats:
        return shared_robot(self.view, params, self.network, states).pi_r

    def policy_with(self, prior: Any, attainment: Any) -> SharedPolicy:
        view, architecture = self.model_config["shown"], self.model_config["architecture"]
        return SharedPolicy(view, architecture, prior, attainment, self.network)


def shared_modules(view: View, shown: View, architecture: Architecture) -> MultiRLModuleSpec:
    """The modules learn in `view`, and their policy answers for `shown`."""
    kinds = (SharedPriorModule, SharedAttainmentModule, SharedRobotModule)
    return module_spec(view.world, kinds, {"view": view, "shown": shown, "architecture": architecture})
