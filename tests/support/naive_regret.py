"""Checks a maximiser with `Naive`'s dense linear algebra. Of the solution it reads only V^m and pi_r."""

import numpy as np

from .naive import Naive

_SIGNS = {"ok": 1, "corrupt": -1, "random": 0}


def naive_values(solution, data, naive=Naive, **params):
    """The true values of the solution's pi_r, once its V^m has proved to meet eq. 1-3."""
    world, names = solution.world, solution.world.state_names(solution.space.states)
    v_m = {
        (h, g): dict(zip(names, table[:, goal], strict=True))
        for h, goals, table in zip(world.humans, world.goals, solution.v_m_tables, strict=True)
        for goal, g in enumerate(goals)
    }
    found = naive(data, v_m, **params)
    assert all(abs(found.v_m[key][s] - v_m[key][s]) < 1e-8 for key in v_m for s in names)
    pi_r = {
        s: {a: row[world.actions[0].index(a)] for a in found.allowed(s, "robot")}
        for s, row in zip(names, solution.robot_table.pi_r, strict=True)
    }
    assert all(min(row.values()) >= 0 and abs(sum(row.values()) - 1) < 1e-12 for row in pi_r.values())
    return found.evaluate(pi_r)


def largest_regret(found, outlook=None):
    """By how much the Q_r of a played action falls short of the best, relative to that."""
    regrets = []
    for s, q in (outlook or found.outlook).items():
        sign = _SIGNS[found.data["states"][s].get("robot_mode", "ok")]
        best = max(q.values(), key=lambda value, sign=sign: sign * value)
        regrets += [sign * (best - q[a]) / -best for a in q if found.pi_r[s][a] > 0]
    return float(np.max(regrets))
