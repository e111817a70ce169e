"""The parameters of the objective."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field

from ..envs.files.schema import NoneAllowed, NonNegative, Number, Positive, Probability, Rationality, Schema


class Params(Schema):
    """The paper's symbols, with the values of its experiment. docs/settings.md explains each."""

    zeta: Positive = 2.0
    xi: Positive = 1.0
    eta: Positive = 1.1
    beta_r: Rationality = 5.0
    gamma_r: Annotated[Number, Field(ge=0, lt=1)] = 0.99
    beta_h: Rationality = 10.0
    gamma_h: Probability = 0.99
    nu_h: Probability = 0.0
    eps_x: NonNegative = 0.0
    eps_q: NonNegative = 0.0
    lambda_beliefs: NonNegative = 0.0
    beta_r_act: Annotated[Rationality | None, NoneAllowed] = None
    robot_rule: Literal["power_law", "normalised_boltzmann"] = "power_law"
    expected_robot: Literal["worst", "mean"] = "worst"

    _objective: Any = None
    """For `objective_of` and `with_objective` alone."""

    def _carried(self) -> Any:
        return (self.__pydantic_private__ or {}).get("_objective")  # Params from a checkpoint may have no such slot.

    def _carrying(self, objective: Any) -> Self:
        copy = self.model_copy()
        object.__setattr__(copy, "__pydantic_private__", {"_objective": objective})
        return copy
