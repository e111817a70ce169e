"""The run's V^e beside what its humans really attain."""

import itertools
import math
from typing import Any

import numpy as np

from .power import PowerSamples, pooled
from .values import Visit, half_width

_EDGES = (0.0, 0.05, 0.2, 0.4, 0.6, 0.8, math.inf)
_FEWEST_IN_A_BIN = 20


def calibration(samples: PowerSamples) -> dict[str, Any]:
    """Goals are binned by their claimed V^e. `error` is the mean gap, and `least_error` what noise cannot explain."""
    bins, error, least = [], 0.0, 0.0
    for lowest, above in itertools.pairwise(_EDGES):
        chosen = (samples.claimed_v_e >= lowest) & (samples.claimed_v_e < above)
        if (count := int(chosen.sum())) < _FEWEST_IN_A_BIN:
            continue
        claimed, returns = samples.claimed_v_e[chosen], samples.returns[chosen]
        margin = half_width(float(np.var(returns - claimed, ddof=1)) / count, count)
        claim, real = float(claimed.mean()), float(returns.mean())
        attained = {"value": real, "low": max(real - margin, 0.0), "high": min(real + margin, 1.0)}
        bins.append({"goals": count, "claimed": claim, "attained": attained})
        error += abs(real - claim) * chosen.mean()
        least += max(abs(real - claim) - margin, 0.0) * chosen.mean()
    return {"bins": bins, "error": float(error), "least_error": float(least)}


def power_error(visit: Visit) -> float:
    """The run's root-mean-square error in X_h over the states visited, in bits, less what noise could explain."""
    samples, weights = visit.samples, np.bincount(visit.groups) / len(visit.groups)
    mean, variance = pooled(samples.x, visit.groups)
    claimed = np.maximum(np.bincount(visit.groups, samples.claimed_x) / np.bincount(visit.groups), 1e-100)
    squares = ((mean - claimed) ** 2 - variance) / claimed**2
    # Where the run is right, a square less its noise has this variance.
    noise = weights**2 @ (2 * (variance / claimed**2) ** 2)
    return math.log2(1 + math.sqrt(max(weights @ squares - 2 * math.sqrt(noise), 0.0)))
