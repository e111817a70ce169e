"""Any world as a PettingZoo parallel environment."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from gymnasium import spaces
from pettingzoo import ParallelEnv

from .arguments import Takes, checked
from .arrays import Bools, Floats, Ints
from .starts import starts_of
from .world import World

ByAgent = dict[str, Any]
_AWorld = Annotated[World, Takes("a World, such as load_world(NAME) or run.world", (World,))]


class EpisodicEnv(ParallelEnv, ABC):
    """Episodes of a fixed length through a stateless model. A subclass says what its agents see and do."""

    def __init__(self, agents: Sequence[str], start: Ints, max_steps: int, render_mode: str | None) -> None:
        if render_mode not in (None, *(modes := self.metadata["render_modes"])):
            raise ValueError(f"render_mode is {render_mode!r}; use {', '.join(map(repr, modes))} or None")
        if max_steps < 1:
            raise ValueError(f"max_steps is {max_steps}; it must be at least 1")
        self.max_steps, self.render_mode, self.possible_agents = max_steps, render_mode, list(agents)
        self.agents: list[str] = []
        self._start = self._states = start[None]
        self._steps, self._rng = 0, np.random.default_rng()
        self.action_spaces: ByAgent = {}
        self.observation_spaces: ByAgent = {}
        for name, seen, mask in zip(agents, self._seen(), self._masks(), strict=True):
            self.action_spaces[name] = spaces.Discrete(len(mask))
            self.observation_spaces[name] = spaces.Dict(
                observation=spaces.Box(-np.inf, np.inf, seen.shape, np.float32),
                action_mask=spaces.Box(0, 1, mask.shape, np.int8),
            )
        self.state_space = spaces.Box(-np.inf, np.inf, self.state().shape, np.float32)

    @abstractmethod
    def _seen(self) -> list[Floats]:
        """What each agent observes now."""

    @abstractmethod
    def _masks(self) -> list[Bools]:
        """Which actions each agent is allowed now."""

    @abstractmethod
    def _successor(self, actions: list[int]) -> Ints:
        """Draws the next state [1, D], for an allowed action of each agent."""

    @abstractmethod
    def _infos(self) -> ByAgent:
        """PettingZoo's `infos`, for the present state."""

    def _first_state(self) -> Ints:
        """[1, D]."""
        return self._start

    def observation_space(self, agent: str) -> Any:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Any:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: Mapping[str, Any] | None = None) -> tuple[ByAgent, ByAgent]:
        if seed is not None:
            self._rng = np.random.default_rng(seed)
        self.agents, self._states, self._steps = list(self.possible_agents), self._first_state(), 0
        self._show()
        return self._observations(), self._infos()

    def step(self, actions: Mapping[str, int]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        if not self.agents:
            raise RuntimeError("no episode is running; call reset()")
        names, taken = self.possible_agents, []
        for name, allowed in zip(names, self._masks(), strict=True):
            if isinstance(actions.get(name), str | None) or not 0 <= actions[name] < len(allowed):
                raise ValueError(f"{name} needs an action from 0 to {len(allowed) - 1}; got {actions.get(name)}")
            taken.append(int(actions[name] if allowed[actions[name]] else allowed.argmax()))
        self._states = self._successor(taken)
        self._steps += 1
        infos, truncated = self._infos(), self._steps >= self.max_steps
        for name, action in zip(names, taken, strict=True):
            infos[name]["action_replaced"] = bool(action != actions[name])
        if truncated:
            self.agents = []
        self._show()
        rewards, terminations = dict.fromkeys(names, 0.0), dict.fromkeys(names, False)
        return self._observations(), rewards, terminations, dict.fromkeys(names, truncated), infos

    def _show(self) -> None:
        if self.render_mode == "human":
            self.render()

    def _observations(self) -> ByAgent:
        return {
            name: {"observation": seen.astype(np.float32), "action_mask": mask.astype(np.int8)}
            for name, seen, mask in zip(self.possible_agents, self._seen(), self._masks(), strict=True)
        }


class WorldEnv(EpisodicEnv):
    """One copy of a world, as a PettingZoo `ParallelEnv`. Its agents are "robot" and the humans.

    An observation has the keys `observation` and `action_mask`. Every reward is 0: the robot has none of its own, and
    a human's depends on a goal. So `infos` gives the name of the `state`, and the goals that each human has
    `satisfied`. Nothing terminates. An action that is not allowed is replaced by the first that is, and `infos` then
    has `action_replaced` set.

    Args:
        max_steps: An episode is truncated after so many steps.
        render_mode: `ansi`, `human` or `rgb_array`.
        text_infos: With False, `infos` holds only `action_replaced`. This suits wrappers that make tensors of
            `infos`, such as TorchRL's.
    """

    _text_infos = True
    metadata: ClassVar[dict[str, Any]] = {
        "name": "humanpower_v0",
        "render_modes": ["ansi", "human", "rgb_array"],
        "render_fps": 4,
    }

    @checked
    def __init__(
        self, world: _AWorld, max_steps: int = 100, render_mode: str | None = None, *, text_infos: bool = True
    ) -> None:
        self.world, self._text_infos = world, text_infos
        super().__init__(world.agents, world.start, max_steps, render_mode)
        self._starts = starts_of(world)

    def _first_state(self) -> Ints:
        return self._starts.draw(1, self._rng)

    def _seen(self) -> list[Floats]:
        return [self.world.observe(self._states, agent)[0] for agent in range(len(self.possible_agents))]

    def _masks(self) -> list[Bools]:
        return [self.world.allowed(self._states, agent)[0] for agent in range(len(self.possible_agents))]

    def _successor(self, actions: list[int]) -> Ints:
        return self.world.step(self._states, np.array([actions])).sample(self._rng)

    def state(self) -> Any:
        return self.world.features(self._states)[0].astype(np.float32)

    def render(self) -> Any:
        if self.render_mode == "human":
            print(self.world.render_text(self._states[0]), end="\n\n")
        if self.render_mode == "ansi":
            return self.world.render_text(self._states[0])
        return self.world.render_image(self._states[0]) if self.render_mode == "rgb_array" else None

    def _infos(self) -> ByAgent:
        if not self._text_infos:
            return {name: {"action_replaced": False} for name in self.possible_agents}
        state = self.world.state_names(self._states)[0]
        infos: ByAgent = {name: {"state": state} for name in self.possible_agents}
        for human, name in enumerate(self.world.humans):
            satisfied = np.flatnonzero(self.world.satisfied(self._states, human)[0])
            infos[name]["satisfied"] = [self.world.goals[human][goal] for goal in satisfied]
        return infos
