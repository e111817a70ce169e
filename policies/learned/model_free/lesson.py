"""What one update asks of one table or network."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....envs.arrays import Floats, Ints

Inputs = NDArray[np.float32]
"""What a table or a network is given: [U, F]."""


@dataclass(frozen=True)
class Lesson:
    """N targets of K numbers each. The output for one input is cut into parts of K, and a choice names one part."""

    inputs: Inputs
    rows: Ints
    """The input of each target: [N]."""
    choices: Ints
    """[N]."""
    targets: Floats
    """[N, K]."""
    weights: Floats
    """[N, K or 1]."""
