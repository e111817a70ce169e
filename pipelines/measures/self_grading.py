"""Estimating a learned policy's grades where there is no exact solution.

docs/reference/methods.md describes the method.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...policies.learned.base import LearnedPolicy
from ...policies.learned.self_check import check_closed, check_some, checks_needed, episodes, estimated_errors
from ...policies.patches.growth import whole_patch
from ...policies.patches.idle import seem_idle
from ...policies.patches.state_pool import StatePool
from ...policies.patches.survey import Survey, survey

_GRADES = {"score": "score", "pi_r": "pi_error", "w": "w_error", "q_m": "q_m_error"}
_EPISODES = 64


def self_grade(policy: LearnedPolicy, verdict: Mapping[str, Any], found: Survey | None, seed: int) -> dict[str, Any]:
    """Entries for the summary. `found` is the survey that the method has made, if any."""
    rng, has_checked = np.random.default_rng(seed), found is not None
    found = found or survey(policy.world, policy.params)
    world, size = found.reduced(policy.world), found.patch_size
    if size is None:
        return {"estimated_grade": None}
    if found.is_whole:
        errors = estimated_errors([check_closed(policy, whole_patch(world, size), 2, own_prior=False)])
    elif has_checked and _GRADES.keys() <= verdict["gaps"].keys():
        errors = verdict["gaps"]
    else:
        (pool := StatePool(world)).explore(world, rng)
        errors = estimated_errors([check_some(policy, world, pool, size, 2, rng) for _ in range(checks_needed(found))])
    grade = {name: 1 + errors[gap] if gap == "score" else errors[gap] for gap, name in _GRADES.items()}
    entries: dict[str, Any] = {
        "estimated_grade": grade,
        "estimated_from": "all states" if found.is_whole else "patches",
    }
    if found.idle_columns:
        states = episodes(policy, policy.world, _EPISODES, rng)
        states = states.reshape(-1, states.shape[2])
        if not seem_idle(policy.world, policy.params, states, found.idle_columns, rng):
            entries["matter_after_all"] = list(found.idle_columns)
    return entries
