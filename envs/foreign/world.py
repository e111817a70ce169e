"""Any PettingZoo env with discrete actions, as a world that `train` takes."""

import copy
from collections.abc import Callable
from contextlib import closing
from typing import Any, Self

import numpy as np

from ..arrays import Ints
from .layout import AgentLayout, Layout
from .observed import Numbers, ObservedWorld
from .opening import random_states, read_agents, refuse_uncallable, robot_first
from .playing import GoalFunction, Playthrough


class PettingZooWorld(ObservedWorld):
    """An env that can only be reset and stepped. It is learned without a model, and its rewards are ignored.

    Making this plays 200 random steps, to find faults early. docs/how-to/simulators.md has an example.

    Args:
        make_env: Returns a new parallel or AEC env, or a Gymnasium env with a Tuple of actions.
        robot: One of its agents, or a position in that Tuple. All other agents are humans.
        goals: `goals(env, human, observation, info)` says which of a human's goals hold, as `{name: bool}` or as a
            list of booleans. The goals must be the same in every state.
    """

    def __init__(self, make_env: Callable[[], Any], *, robot: Any, goals: GoalFunction) -> None:
        refuse_uncallable(make_env, goals)
        self._make_env, self._goals = make_env, goals
        env = make_env()
        self._ids = robot_first(env, robot)
        with closing(env):
            self._try_out(env, agents := read_agents(env, self._ids, goals, with_observations=True))
            self._try_out(env, [agent.fitted(self._seen_in_trial(number)) for number, agent in enumerate(agents)])
        self.gaps = [agent.gaps(self._seen_in_trial(number)) for number, agent in enumerate(self.layout.agents)]
        """For each agent, which of its numbers the networks also see one-hot."""

    def _seen_in_trial(self, agent: int) -> Numbers:
        return self.observe(self.trial, agent)[:, : self.layout.agents[agent].observed_numbers]

    def _try_out(self, env: Any, agents: list[AgentLayout]) -> None:
        self.trial: Ints = np.array(list(random_states(Playthrough(env, self._ids, agents, self._goals), agents)))
        """The states of that random play."""
        super().__init__(Layout(agents=agents, start=self.trial[0].view(np.float32).tolist()))

    def laid_out(self, agents: list[AgentLayout]) -> Self:
        """With the scales that a stored run has learned on."""
        world = copy.copy(self)
        with closing(self._make_env()) as env:
            world._try_out(env, agents)
        return world

    def without_gaps(self) -> Self:
        """For a run that was begun before networks saw any number one-hot."""
        world = copy.copy(self)
        world.gaps = []
        return world

    def new_playthrough(self) -> Playthrough:
        return Playthrough(self._make_env(), self._ids, self.layout.agents, self._goals)
