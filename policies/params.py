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
    """The paper's symbols, with the values of its experiment. docs/reference/settings.md lists them."""

    zeta: Positive = 2.0
    """How much a reliable goal counts for more than an uncertain one (eq. 7)."""
    xi: Positive = 1.0
    """The robot's aversion to inequality of power between humans (eq. 8)."""
    eta: Positive = 1.1
    """Its aversion to inequality over time (eq. 8)."""
    beta_r: Rationality = 5.0
    """How sharply the robot optimises (eq. 5). At 0 it acts at random, and at `inf` it takes only its best actions."""
    gamma_r: Annotated[Number, Field(ge=0, lt=1)] = 0.99
    """The robot's discount factor."""
    beta_h: Rationality = 10.0
    """How rationally humans pursue their goals (eq. 2), from 0 for random to `inf` for perfect."""
    gamma_h: Probability = 0.99
    """The humans' discount factor."""
    nu_h: Probability = 0.0
    """The chance that a human acts from habit, and not for their goal (eq. 2)."""
    eps_x: NonNegative = 0.0
    """Added to X_h in eq. 8. Set it for a world in which a human can end up with no goal in reach."""
    eps_q: NonNegative = 0.0
    """Added to −Q_r in eq. 5."""
    lambda_beliefs: NonNegative = 0.0
    """The weight of the penalty on giving humans false beliefs."""
    beta_r_act: Annotated[Rationality | None, NoneAllowed] = None
    """If set, the robot plans with `beta_r` and acts with this. `train` refuses it."""
    robot_rule: Literal["power_law", "normalised_boltzmann"] = "power_law"
    """How the robot chooses from Q_r. `power_law` is eq. 5."""
    expected_robot: Literal["worst", "mean"] = "worst"
    """Whether humans plan for the robot's worst action, or for the mean over its actions (eq. 1)."""
    rho: Annotated[WholeNumber, Field(ge=1, le=16)] = 1
    """The robot's aversion to risk over whole futures. At 1 it has none."""
    # An `Objective`, or None for the paper's. Checking settings runs no code, so a name is only text until then.
    objective: _ObjectiveSetting = None
    """A bundled objective's name, or `file.py:Class`. None is the paper's. Its own parameters become settings too."""

    def __setstate__(self, state: dict[Any, Any]) -> None:
        """A checkpoint lacks the settings that were added after it."""
        super().__setstate__(state)
        for name, field in type(self).model_fields.items():
            vars(self).setdefault(name, field.default)
