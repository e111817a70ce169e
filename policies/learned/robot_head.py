"""What every method's network for the robot shares. It works in logs of costs, as `equations` does."""

import math

from torch import Tensor

_WORST_CASE_MARGIN = 1.0


def stretched(outputs: Tensor, scale: Tensor | float, limit: float = 12.0) -> Tensor:
    """Actions mostly differ in Q_r by a few per cent, yet may by orders of magnitude. A sinh covers both."""
    return scale * outputs.clamp(-limit, limit).sinh()


def log_cost_ceiling(largest_log_penalty: float, gamma_r: float) -> float:
    """Noise inflates an expectation of costs by more than the discount takes off. The worst case stops a runaway."""
    return largest_log_penalty + _WORST_CASE_MARGIN - math.log1p(-gamma_r)
