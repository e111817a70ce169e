"""A stored run's world, humans and power reward, for RLlib's own algorithms and runners (docs/explanation/rllib.md)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from ray.rllib.callbacks.callbacks import RLlibCallback
from ray.rllib.core.columns import Columns
from ray.rllib.core.distribution.torch.torch_distribution import TorchCategorical
from ray.rllib.core.rl_module.rl_module import RLModule, RLModuleSpec
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from scipy.special import softmax

from ...envs.arrays import Bools, Floats, unique_rows
from ...envs.errors import InputError, Names, quote
from ...envs.parallel_env import ByAgent, WorldEnv
from ...envs.world import ROBOT, World
from ...policies import equations
from ...policies.policy import Policy
from ..runs.run import Run
from .observed_power import ObservedPower

__all__ = ["frozen_human", "power_reward", "robot_chances", "world_env"]


def world_env(run: Run, max_steps: int = 100) -> ParallelPettingZooEnv:
    """The PettingZoo view as a MultiAgentEnv. The robot observes `world.features`, and each human the state."""
    return ParallelPettingZooEnv(_FlatEnv(_policy_of(run).world, max_steps))


def frozen_human(run: Run, name: str) -> RLModuleSpec:
    """A module that acts by this human's prior, for a goal drawn afresh at each step. It has nothing to train."""
    prior = _policy_of(run)
    human = Names("human", prior.world.humans).number(name)
    return RLModuleSpec(module_class=_FrozenHuman, model_config={"prior": prior, "human": human})


def power_reward(run: Run, scale: float = 1.0) -> type[RLlibCallback]:
    """A callback that pays the robot `scale` times U_r of each state that it arrives in.

    V^e is learned alongside, for the robot that is being trained. The run's own robot and V^e are not used.
    """
    prior = _policy_of(run)
    if not 0 < scale < np.inf:
        raise InputError(f"scale is {scale}", "Give a number above 0, such as 1 - gamma_r.")

    class PowerReward(RLlibCallback):
        power: ObservedPower | None = None

        def on_sample_end(self, *, env_runner: Any, metrics_logger: Any, samples: Any, **kwargs: Any) -> None:
            self.power = self.power or ObservedPower(prior, env_runner.config.seed)
            if episodes := [episode for episode in samples if len(episode)]:
                u_r = _pay(prior.world, self.power, episodes, scale)
                metrics_logger.log_value("U_r", float(u_r.mean()), window=1)

    return PowerReward


def robot_chances(logits: Floats, allowed: Bools) -> Floats:
    """What a robot with these logits [S, R] really does, since a forbidden action becomes the first allowed one."""
    wanted = softmax(np.asarray(logits, dtype=float), axis=1)
    chances = wanted * allowed
    chances[np.arange(len(chances)), allowed.argmax(axis=1)] += (wanted * ~allowed).sum(axis=1)
    return np.asarray(chances)


def _policy_of(run: Run) -> Policy:
    if not isinstance(run, Run):
        raise InputError(f"expected one robot's run, found {type(run).__name__}", "Use `load_run`, `solve` or `train`.")
    if run.world.is_partially_observed:
        raise InputError("the power reward needs a fully observed world", "Use `train` for this one.", source=run.name)
    if run.settings.corrupt_rate or run.settings.random_rate:
        raise _no_control(run.name, "with corrupt_rate or random_rate")
    return run.policy


def _no_control(source: str, where: str) -> InputError:
    cause = f"the robot is corrupt or random {where}, and a stock algorithm would go on steering it"
    return InputError(cause, "Use `train` for this world.", source=source)


def _pay(world: World, power: ObservedPower, episodes: Sequence[Any], scale: float) -> Floats:
    """Returns U_r for each step."""
    robots = [episode.agent_episodes[ROBOT] for episode in episodes]
    paths = [np.asarray(episode.agent_episodes[world.humans[0]].get_observations()) for episode in episodes]
    before, after = (np.concatenate([path[steps] for path in paths]) for steps in (slice(-1), slice(1, None)))
    states, places = unique_rows(before, world.state_sizes)
    if len(failed := states[world.robot_intent(states) != 1]):
        raise _no_control("", f"in the state {quote(world.state_names(failed[:1])[0])}")
    if not all(Columns.ACTION_DIST_INPUTS in robot.extra_model_outputs for robot in robots):
        cause = "the robot's steps carry no `action_dist_inputs`, so its V^e cannot be learned"
        raise InputError(cause, "Use an algorithm that draws its actions from logits, such as PPO.")
    logits = np.empty((len(states), len(world.actions[0])))
    logits[places] = np.concatenate([robot.get_extra_model_outputs(Columns.ACTION_DIST_INPUTS) for robot in robots])
    power.learn(states, robot_chances(logits, world.allowed(states, 0)))
    u_r = power.u_r(after)
    for robot, rewards in zip(robots, np.split(scale * u_r, np.cumsum([len(each) for each in robots])), strict=False):
        robot.set_rewards(new_data=rewards.astype(np.float32) if robot.is_numpy else rewards.tolist())
    return u_r


class _FlatEnv(WorldEnv):
    """RLlib's default modules take no dictionary as an observation."""

    def __init__(self, world: World, max_steps: int) -> None:
        super().__init__(world, max_steps)
        state = spaces.Box(0, np.array(world.state_sizes) - 1, dtype=np.int32)
        self.observation_spaces = {ROBOT: self.state_space, **dict.fromkeys(world.humans, state)}

    def _observations(self) -> ByAgent:
        return {ROBOT: self.state(), **dict.fromkeys(self.world.humans, self._states[0].astype(np.int32))}


class _FrozenHuman(RLModule):
    """Not a TorchRLModule, for which a learner would want weights to optimise."""

    framework = "torch"

    def get_inference_action_dist_cls(self) -> Any:
        return TorchCategorical

    get_exploration_action_dist_cls = get_train_action_dist_cls = get_inference_action_dist_cls

    def _forward(self, batch: dict[str, Any], **kwargs: Any) -> dict[str, Any]:
        observed = batch[Columns.OBS]
        chances = self.model_config["prior"].mean_pi_h(observed.cpu().numpy(), self.model_config["human"])
        logits = torch.as_tensor(equations.log(chances), dtype=torch.float32, device=observed.device)
        return {Columns.ACTION_DIST_INPUTS: logits}
