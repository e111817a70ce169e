"""The three RLModules that every method has. A method says which networks they hold, and how to read those.

An observation is a state of the world [B, D], and each module holds the world, to look up features, goals and
allowed actions. Runners act by the prior's and the robot's action distributions, and by nothing else.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from ray.rllib.core.columns import Columns
from ray.rllib.core.distribution.torch.torch_distribution import TorchMultiCategorical
from ray.rllib.core.rl_module.multi_rl_module import MultiRLModuleSpec
from ray.rllib.core.rl_module.rl_module import RLModuleSpec
from ray.rllib.core.rl_module.torch import TorchRLModule
from torch import Tensor, nn

from ...envs.arrays import Floats, Ints, unique_rows
from ...envs.world import World
from .. import equations
from ..humans import HumanModel
from ..params import Params
from .base import LearnedPolicy

HUMAN_PRIOR, ATTAINMENT, ROBOT = "human_prior", "attainment", "robot"
TRAINED_IN_PHASE = {1: (HUMAN_PRIOR,), 2: (ATTAINMENT, ROBOT)}
GOALS, FRESH_GOAL = "goals", -1
"""The prior's other input: each human's goal [B, H], or FRESH_GOAL for the mean over all, as in eq. 4 and 6."""
OUTPUTS = "outputs"
"""What `forward_train` returns: the network's outputs, as the losses take them."""

Batch = dict[str, Any]


class WorldModule(TorchRLModule):
    """What all three have. That of V^e has no more, as it takes no actions."""

    network: Any

    @property
    def world(self) -> World:
        world: World = self.model_config["world"]
        return world

    @property
    def params(self) -> Params:
        params: Params = self.model_config["params"]
        return params

    def setup(self) -> None:
        self.network = self.make_network()

    def make_network(self) -> nn.Module:
        raise NotImplementedError

    def outputs(self, batch: Batch) -> Any:
        """With gradients, for a learner's minibatch."""
        raise NotImplementedError

    def _forward_train(self, batch: Batch, **options: Any) -> Batch:
        return {OUTPUTS: self.outputs(batch)}


class PriorModule(WorldModule):
    """Q^m, which phase 2 leaves frozen. Its action distribution is eq. 2, for all humans at once."""

    def pi_h(self, states: Ints, human: int, phase: int) -> Floats:
        """For distinct states and every goal: [S, A, G]."""
        raise NotImplementedError

    def pi_h_for_goals(self, everywhere: Ints, goals: Ints, phase: int) -> Floats:
        """All humans' side by side: [B, the sum of A]."""
        (states, rows), policies = unique_rows(everywhere, self.world.state_sizes), []
        for human in range(len(self.world.humans)):
            pi_h = self.pi_h(states, human, phase)
            if pi_h.shape[2] == 0 or (goals[:, human] == FRESH_GOAL).any():
                mean = HumanModel(self.world, self.params, states, human).mean_policy(pi_h)
                pi_h = np.concatenate([pi_h, mean[:, :, None]], axis=2)
            policies.append(pi_h[rows, :, goals[:, human]])
        return np.hstack(policies)

    def get_inference_action_dist_cls(self) -> Any:
        return TorchMultiCategorical.get_partial_dist_cls(input_lens=[len(each) for each in self.world.actions[1:]])

    def _forward(self, batch: Batch, phase: int = 2, **options: Any) -> Batch:
        return _as_logits(self.pi_h_for_goals(states_of(batch), column(batch, GOALS), phase))


class RobotModule(WorldModule):
    """Q_r. Its action distribution is the objective's eq. 5."""

    def pi_r(self, states: Ints, params: Params) -> Floats:
        raise NotImplementedError

    def policy_with(self, prior: Any, attainment: Any) -> LearnedPolicy:
        """Given the networks of the other two modules."""
        raise NotImplementedError

    def _forward(self, batch: Batch, params: Params | None = None, **options: Any) -> Batch:
        """`params` stand in for its own while a method anneals one."""
        return _as_logits(self.pi_r(states_of(batch), params or self.params))


def module_spec(
    world: World, kinds: tuple[type[PriorModule], type[WorldModule], type[RobotModule]], config: Mapping[str, Any]
) -> MultiRLModuleSpec:
    """`config` is each module's `model_config`."""
    states, (robot, *humans) = spaces.MultiDiscrete(list(world.state_sizes)), map(len, world.actions)
    actions: tuple[Any, ...] = (spaces.MultiDiscrete(humans), spaces.Discrete(robot), spaces.Discrete(robot))
    return MultiRLModuleSpec(
        rl_module_specs={
            name: RLModuleSpec(module_class=kind, observation_space=states, action_space=own, model_config=config)
            for name, kind, own in zip((HUMAN_PRIOR, ATTAINMENT, ROBOT), kinds, actions, strict=True)
        }
    )


def policy_of(modules: Any) -> Any:
    """A live view of a MultiRLModule's networks, as a LearnedPolicy: it changes as they learn."""
    prior, attainment, robot = (modules[name].unwrapped() for name in (HUMAN_PRIOR, ATTAINMENT, ROBOT))
    return robot.policy_with(prior.network, attainment.network)


def column(batch: Batch, name: str) -> Any:
    return np.asarray(batch[name].cpu() if isinstance(batch[name], Tensor) else batch[name])


def states_of(batch: Batch) -> Ints:
    return np.asarray(column(batch, Columns.OBS))


def _as_logits(chances: Floats) -> Batch:
    """As doubles, since runners weigh steps by ratios of these chances."""
    return {Columns.ACTION_DIST_INPUTS: torch.as_tensor(equations.log(chances), dtype=torch.float64)}
