"""One robot's episode, ready to be drawn."""

from dataclasses import dataclass

from ...envs.arrays import Floats
from ...envs.world import World
from ...policies.policy import Policy
from ..measures.episodes import Episode

MOST_HUMANS_SHOWN = 4


@dataclass(frozen=True)
class Take:
    robot: str
    world: World
    episode: Episode
    w: Floats
    """W_h at each of the episode's states, as this robot's own policy has it: [T + 1, H]."""

    @classmethod
    def of(cls, robot: str, policy: Policy, episode: Episode) -> "Take":
        return cls(robot, policy.world, episode, policy.w(episode.states))

    @property
    def humans_shown(self) -> tuple[str, ...]:
        return self.world.humans[:MOST_HUMANS_SHOWN]
