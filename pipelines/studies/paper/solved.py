"""A bundled world under the general solver, asked by name."""

import math
from collections.abc import Callable
from typing import Any

from ....envs.arrays import Ints
from ....policies.exact.solver import solve_exactly
from ...experiments.experiment import load_experiment

# A threshold is where two values cross, so it needs more digits of them than it yields.
_TOLERANCE = 1e-12


class Solved:
    """Solved("menu_size", beta_h=3).x("menu_19"). The keywords are settings and parameters, as for --set."""

    def __init__(self, world: str, **overrides: Any) -> None:
        experiment = load_experiment(world, {"tolerance": _TOLERANCE} | overrides)
        self.world, self.settings, self.parameters = experiment.world, experiment.settings, experiment.parameters
        self._solution = solve_exactly(self.world, self.settings, self.settings)
        states = self._solution.space.states
        self._rows = {name: row for row, name in enumerate(self.world.state_names(states))}

    @property
    def states(self) -> list[str]:
        return list(self._rows)

    def _at(self, state: str) -> Ints:
        return self._solution.space.states[[self._rows[state]]]

    def x(self, state: str, human: int = 0) -> float:
        return math.exp(self._solution.log_x(self._at(state))[0, human])

    def u_r(self, state: str) -> float:
        return float(self._solution.u_r(self._at(state))[0])

    def v_r(self, state: str) -> float:
        return float(self._solution.v_r(self._at(state))[0])

    def v_e(self, state: str, goal: str, human: int = 0) -> float:
        return float(self._solution.v_e(self._at(state), human)[0, self.world.goals[human].index(goal)])

    def pi_h(self, state: str, action: str, human: int = 0) -> float:
        """For a goal drawn afresh."""
        return float(self._solution.mean_pi_h(self._at(state), human)[0, self.world.actions[human + 1].index(action)])

    def pi_r(self, state: str, action: str) -> float:
        return float(self._solution.pi_r(self._at(state))[0, self.world.actions[0].index(action)])

    def lead(self, state: str, action: str, *rivals: str) -> float:
        """By how much the action's E V_r(s') exceeds that of its best rival, as a log of their ratio."""
        costs = dict(zip(self.world.actions[0], self._solution.robot(self._at(state)).log_outlook[0], strict=True))
        return float(min(costs[rival] for rival in rivals) - costs[action])

    def best(self, state: str) -> str:
        """The robot's likeliest action, and so by eq. 5 its best. Tied ones are joined by "or"."""
        chances = dict(zip(self.world.actions[0], self._solution.pi_r(self._at(state))[0], strict=True))
        most = max(chances.values())
        return " or ".join(action for action, chance in chances.items() if math.isclose(chance, most))


def threshold(lead: Callable[[float], float], low: float, high: float) -> float:
    """Where the lead changes sign between low and high, or NaN if it does not."""
    from scipy.optimize import brentq

    if not lead(low) * lead(high) < 0:
        return math.nan
    return float(brentq(lead, low, high, xtol=1e-13 * high, rtol=1e-10))
