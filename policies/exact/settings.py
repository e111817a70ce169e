"""How to solve, as opposed to what."""

from typing import Annotated, Literal

from pydantic import Field

from ...envs.files.schema import NoneAllowed, Number, Positive, Schema, WholeNumber
from ...envs.reachable import MAX_STATES


class SolverSettings(Schema):
    tolerance: Annotated[Number, Field(ge=1e-13, le=1e-2)] = 1e-8
    """The accuracy of the solution."""
    max_states: Annotated[WholeNumber, Field(ge=1)] = MAX_STATES
    """A world with more reachable states is not listed. Unless you set it, only memory limits the solver."""
    max_memory_gb: Annotated[Positive | None, NoneAllowed] = None
    """What each process may use. If it is none, the limit is 90% of what is free, also within a container."""
    max_rounds: Annotated[WholeNumber, Field(ge=1)] = 3000
    """How often the robot's policy is evaluated before the solver gives up."""
    threads: Annotated[Annotated[WholeNumber, Field(ge=1, le=1024)] | None, NoneAllowed] = None
    """How many threads a process uses. If it is none: all cores, up to `NUMBA_NUM_THREADS`, or one in a worker."""
    prior_start: Literal["zero", "one"] = "zero"
    """Where V^m starts. This matters only if there are several solutions."""
    robot_start: Literal["uniform", "greedy"] = "uniform"
    """Where π_r starts, likewise."""
    shortcuts: bool = True
    """If false, the solver keeps to the plain procedure that defines the default solution, which is slower."""
