"""The parameters of the objective."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema

from ..envs.files.schema import (
    NoneAllowed,
    NonNegative,
    Number,
    Positive,
    Probability,
    Rationality,
    Schema,
    WholeNumber,
)

PAPER = "paper"
PROVENANCE = "_humanpower_provenance"
"""Under this name, which no subclass will use, an objective keeps where it came from."""


def _name_of(objective: Any) -> str:
    if objective is None or isinstance(objective, str):
        return objective or PAPER
    return str(vars(objective)[PROVENANCE].name if PROVENANCE in vars(objective) else type(objective).__name__)


_ObjectiveSetting = Annotated[
    Any,
    BeforeValidator(lambda given: None if isinstance(given, str) and given == PAPER else given),
    PlainSerializer(_name_of),
    WithJsonSchema({"type": ["string", "null"]}),
]


class Params(Schema):
    """The paper's symbols, with the values of its experiment. docs/reference/settings.md explains each."""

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
    rho: Annotated[WholeNumber, Field(ge=1, le=16)] = 1
    objective: _ObjectiveSetting = None
    """An `Objective`, or None for the paper's. Checking settings runs no code, so a name is only text until then."""

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A checkpoint lacks the settings that were added after it."""
        super().__setstate__(state)
        for name, field in type(self).model_fields.items():
            vars(self).setdefault(name, field.default)
