"""What a user must be told about a learned result."""

import math
from collections.abc import Mapping
from typing import Any

GOOD_GRADES = {"score": (0.95, 1.05), "pi_error": (0.0, 0.3), "w_error": (0.0, 0.1), "q_m_error": (0.0, 0.05)}


def warnings_about(summary: Mapping[str, Any], grade: Mapping[str, float | None]) -> list[str]:
    found = []
    for name, value in grade.items():
        low, high = GOOD_GRADES[name]
        if value is not None and not low <= value <= high:
            shown = f"{value:.3f}" if math.isfinite(value) else str(value)
            found.append(f"{name} is {shown}, and should be {low:g} to {high:g}. Do not rely on this policy.")
    if found and summary.get("converged"):
        found.append("Yet training has converged, so this may be another solution: `humanpower branches` lists them.")
    if summary.get("converged") is False:
        found.append(
            "Training ended before it had converged. Leave prior_updates and robot_updates out, "
            "or raise max_updates or hidden_size."
        )
    return found
