"""How to solve, as opposed to what."""

from typing import Annotated, Literal

from pydantic import Field

from ...envs.files.schema import NoneAllowed, Number, Positive, Schema, WholeNumber
from ...envs.reachable import MAX_STATES


class SolverSettings(Schema):
    """docs/explanation/solver.md explains each."""

    tolerance: Annotated[Number, Field(ge=1e-13, le=1e-2)] = 1e-8
    max_states: Annotated[WholeNumber, Field(ge=1)] = MAX_STATES
    max_memory_gb: Annotated[Positive | None, NoneAllowed] = None
    max_rounds: Annotated[WholeNumber, Field(ge=1)] = 3000
    threads: Annotated[Annotated[WholeNumber, Field(ge=1, le=1024)] | None, NoneAllowed] = None
    prior_start: Literal["zero", "one"] = "zero"
    robot_start: Literal["uniform", "greedy"] = "uniform"
    shortcuts: bool = True
