"""Making policies, as tables [S, R]."""

import numpy as np

from ....envs.arrays import Bools, Floats


def normalised(weights: Floats) -> Floats:
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def shaken(pi_r: Floats, allowed: Bools, rng: np.random.Generator) -> Floats:
    """Halfway to a random policy."""
    return (pi_r + normalised(rng.exponential(size=pi_r.shape) * allowed)) / 2
