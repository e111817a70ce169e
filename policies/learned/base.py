"""What every learned policy has, so that one pair of functions stores them all."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from torch import nn

from ...envs.world import World
from ..params import Params
from ..policy import Policy


class LearnedPolicy(Policy):
    kind: ClassVar[str]
    """Its name in a stored run."""

    @abstractmethod
    def networks(self) -> nn.ModuleDict:
        """Everything that was learned."""

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """What `from_description` needs, as JSON data."""

    @classmethod
    @abstractmethod
    def from_description(cls, description: Mapping[str, Any], world: World, params: Params) -> Self:
        """An untrained policy of that shape."""
