"""What the robot is for: eq. 5, 7 and 8 as one object, which everything asks.

An objective travels inside the Params, so no part that is given those can be left with another:

    params = with_objective(Params(), WorstOff())
    objective_of(world, params).log_penalty(log_x, states)
"""

import copy
from collections.abc import Callable
from typing import Literal, Self, TypeVar, final

import numpy as np

from ..envs.arrays import Bools, Floats, Ints
from ..envs.errors import InputError, quote
from ..envs.world import World
from .equations import log
from .errors import PowerlessHumanError
from .papers_form import SumOverGoals, SumOverHumans, power_law_policy
from .params import Params

Equation = Literal[5, 7, 8]
_ParamsT = TypeVar("_ParamsT", bound=Params)
_METHODS = {5: "robot_policy", 7: "power", 8: "reward"}
_SUM_TOLERANCE = 1e-9
# A V^e whose log is below this is close to the least that a double holds.
_LOG_NEAR_UNDERFLOW = -680


class Objective:
    """The paper's. Another one overrides any of `power`, `reward` and `robot_policy`, in the paper's units.

    Everything else calls the methods after those three. They work in logs, which keep the paper's form in range.
    """

    world: World
    params: Params

    def power(self, v_e: Floats, weights: Floats) -> Floats:
        """Eq. 7: one human's X_h [S] before base power, from V^e [S, G] and the goals' weights [G]."""
        return np.exp(self._over_goals.log_power(v_e, weights))

    def reward(self, power: Floats, states: Ints) -> Floats:
        """Eq. 8: U_r [S], below 0, from X [S, H] with base power and without eps_x."""
        return -np.exp(self._over_humans.log_penalty(log(power)))

    def robot_policy(self, q_r: Floats, allowed: Bools) -> Floats:
        """Eq. 5: pi_r of a working robot, from Q_r; all [S, R]. At gamma_r = 0, q_r is E V_r(s')."""
        return power_law_policy(log(-q_r / (self.params.gamma_r or 1)), allowed, np.ones(len(q_r)), self.params)

    @final
    def log_x(self, v_e: Floats, states: Ints, human: int) -> Floats:
        """log X_h [S], with base power, from the human's V^e [S, G] in the states."""
        weights = self.world.goal_weights(human)
        if self.keeps(7):
            log_power = self._over_goals.log_power(v_e, weights)
        else:
            power = self._answer(7, (len(states),), v_e.copy(), weights.copy())
            self._refuse_unless(np.isfinite(power) & (power >= 0), 7, states, "a finite X_h of at least 0")
            log_power = log(power)
        return np.asarray(np.logaddexp(log_power, log(self.world.base_power(states, human))))

    @final
    def log_penalty(self, log_x: Floats, states: Ints, log_mean: Callable[[Floats], Floats] | None = None) -> Floats:
        """log(-U_r) [S], from log_x [S, H] in the states. `SumOverHumans` explains `log_mean`."""
        if log_mean or self.keeps(8):
            return self.sum_over_humans("partial observation").log_penalty(log_x, log_mean)
        u_r = self._answer(8, (len(states),), np.exp(log_x), states.copy())
        self._refuse_unless(u_r < 0, 8, states, "a U_r below 0")
        return log(-u_r)

    @final
    def pi_r(self, log_outlook: Floats, states: Ints, intent: Floats | None = None) -> Floats:
        """[S, R], from log_outlook [S, R] in the states. Being corrupt or random is no part of an objective."""
        allowed = self.world.allowed(states, 0)
        intent = self.world.robot_intent(states) if intent is None else intent
        papers = power_law_policy(log_outlook, allowed, intent, self.params)
        if self.keeps(5):
            return papers
        # An action that is not allowed looks like the worst that is, so that no formula trips over it.
        worst = log_outlook.max(axis=1, keepdims=True, where=allowed, initial=-np.inf)
        q_r = -(self.params.gamma_r or 1) * np.exp(np.where(allowed, log_outlook, worst))
        pi_r = self._answer(5, allowed.shape, q_r, allowed.copy())
        is_valid = np.where(allowed, pi_r >= 0, pi_r == 0).all(axis=1) & (abs(pi_r.sum(axis=1) - 1) < _SUM_TOLERANCE)
        self._refuse_unless(is_valid, 5, states, "a distribution over the allowed actions")
        return np.where(intent[:, None] == 1, pi_r, papers)

    @final
    def refuse_powerless_humans(self, log_x: Floats, states: Ints) -> None:
        """Names the first of the states in which U_r is infinite, given log_x [S, H]."""
        if self.keeps(8) and not np.isinf(log_x).any():
            return
        if (is_infinite := np.isposinf(self.log_penalty(log_x, states))).any():
            row = int(is_infinite.argmax())
            own = log_x[:, human := int(log_x[row].argmin())]
            may_be_tiny = own.min(where=np.isfinite(own), initial=0) / self.params.zeta < _LOG_NEAR_UNDERFLOW
            raise PowerlessHumanError(self.world.humans[human], self.world.state_names(states[[row]])[0], may_be_tiny)

    @final
    def keeps(self, *equations: Equation) -> bool:
        """Whether they all have the paper's form, for which the kernels and some estimators are written."""
        return all(getattr(getattr(self, _METHODS[each]), "__func__", None) is _PAPERS[each] for each in equations)

    @final
    def require_papers(self, user: str, *equations: Equation) -> None:
        """`user` names what cannot follow another form."""
        for each in equations:
            if not self.keeps(each):
                cause = f"{user} needs the paper's eq. {each}, and {self._overriding(each)} replaces it"
                raise InputError(cause, f"Keep the paper's `{_METHODS[each]}`, or do without {user}.")

    @final
    def sum_over_goals(self, user: str) -> SumOverGoals:
        self.require_papers(user, 7)
        return self._over_goals

    @final
    def sum_over_humans(self, user: str) -> SumOverHumans:
        self.require_papers(user, 8)
        return self._over_humans

    @final
    def at(self, **changes: object) -> Self:
        """The same objective, at other values of some parameters."""
        return self.bound(self.world, self.params.model_copy(update=changes))

    @final
    def bound(self, world: World, params: Params) -> Self:
        bound = copy.copy(self)
        bound.world, bound.params = world, params
        return bound

    @property
    def _over_goals(self) -> SumOverGoals:
        return SumOverGoals(self.params.zeta)

    @property
    def _over_humans(self) -> SumOverHumans:
        return SumOverHumans(self.params.xi, self.params.eta, self.params.eps_x)

    def _overriding(self, equation: Equation) -> str:
        return f"{type(self).__name__}.{_METHODS[equation]}"

    def _answer(self, equation: Equation, shape: tuple[int, ...], *arguments: object) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):  # X_h may be 0 on the way to a solution.
            answer = np.asarray(getattr(self, _METHODS[equation])(*arguments), dtype=float)
        if answer.shape != shape:
            raise InputError(f"{self._overriding(equation)} returned the shape {answer.shape}", f"Return {shape}.")
        return answer

    def _refuse_unless(self, is_valid: Bools, equation: Equation, states: Ints, wanted: str) -> None:
        if not is_valid.all():
            state = quote(self.world.state_names(states[[is_valid.argmin()]])[0])
            raise InputError(f"{self._overriding(equation)} went wrong in the state {state}", f"Return {wanted}.")


_PAPERS = {equation: getattr(Objective, name) for equation, name in _METHODS.items()}


def objective_of(world: World, params: Params) -> Objective:
    """The objective that the params carry, with `world` and `params` at hand."""
    objective: Objective = params._carried() or Objective()
    return objective.bound(world, params)


def with_objective(params: _ParamsT, objective: Objective | None) -> _ParamsT:
    """A copy that carries the objective, as all copies of it will. None is the paper's."""
    return params._carrying(objective)


def objective_entry(params: Params) -> dict[str, str]:
    """What names the objective in a stored run and in MLflow: nothing for the paper's."""
    if (objective := params._carried()) is None:
        return {}
    fields = ", ".join(
        f"{name}={value!r}" for name, value in vars(objective).items() if name not in ("world", "params")
    )
    return {"objective": type(objective).__name__ + (f"({fields})" if fields else "")}
