"""The solutions of eq. 1-9 at the current settings, and the paths on which they lie.

A path is followed from the low end of each axis. Other starts may find solutions that are not on
it; a path is then followed through each of those too, in both directions.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...envs.arrays import Floats
from ...envs.errors import InputError
from ..errors import NotConvergedError, PowerlessHumanError
from ..exact.maximiser.mixed import count_uneven_ties
from ..exact.solver import SolverSettings, solve_exactly
from ..params import Params
from ..progress import Progress, quiet
from . import starts
from .axes import Axis, jumps
from .chain_rule import Tables
from .continuation import PathLostError, follow, settle
from .fixed_points import FixedPoints
from .plain_pass import PlainPass

MAX_SOLUTIONS = 27


@dataclass(frozen=True)
class Stop:
    """A point on a path: the solution at one value of the parameter."""

    value: float
    unknowns: Tables
    is_fold: bool = False
    solution: int | None = None
    """Its number among the solutions at the current settings, if it is one."""


@dataclass
class Branch:
    axis: Axis
    stops: list[Stop] = field(default_factory=list)
    is_loop: bool = False
    failure: str = ""
    """Why it could not be followed to its end."""


class BranchSurvey:
    """`solutions` holds those found at the current settings, and `solved` the number of the solver's, if it has one."""

    def __init__(
        self,
        plain: PlainPass,
        params: Params,
        axes: Sequence[Axis],
        settings: SolverSettings,
        progress: Progress = quiet,
    ) -> None:
        self.plain, self.axes = plain, axes
        self.params = params.model_copy(update={"beta_r_act": None})
        self._settings, self._progress = settings, progress
        self.solutions: list[Tables] = []
        self.branches: list[Branch] = []
        self.is_cut_short = False
        """Whether the search stopped at MAX_SOLUTIONS."""
        self.is_searched = not jumps(plain, params, moves_prior=False)
        """Whether other solutions than the solver's could be looked for."""
        solved = self._solve(self.params)
        for axis in axes:
            self._follow_from_low_end(axis)
        if solved is not None and self.is_searched:
            solved = starts.polish(plain, self.params, solved) or solved
        self.solved = None if solved is None else self._number(solved)
        if self.is_searched:
            self._search()

    def params_at(self, axis: Axis, value: float) -> Params:
        return self.params.model_copy(update={axis.name: value})

    def _solve(self, params: Params) -> Tables | None:
        try:
            solution = solve_exactly(self.plain.world, params, self._settings)
        except NotConvergedError:
            return None
        if count_uneven_ties(solution):
            cause = "at beta_r = inf this robot splits ties unevenly, and `branches` needs a pi_r that follows from Q_r"
            raise InputError(cause, "Make it finite, for instance with --set beta_r=20, or use `solve`.")
        return self.plain.unknowns_of(solution)

    def _find(self, unknowns: Tables) -> int | None:
        priors = [human.name("v_m") for human in self.plain.seekers]
        for number, known in enumerate(self.solutions):
            is_near = np.abs(known["cost"] - unknowns["cost"]).max() <= starts.SAME
            if is_near and not any(starts.differ(known[name], unknowns[name]) for name in priors):
                return number
        return None

    def _number(self, unknowns: Tables) -> int:
        if (number := self._find(unknowns)) is not None:
            return number
        self.solutions.append(unknowns)
        return len(self.solutions) - 1

    def _search(self) -> None:
        has_one_prior = bool(jumps(self.plain, self.params, moves_prior=True))
        swept = [] if has_one_prior and self.solutions else list(starts.swept_priors(self.plain, self.params))
        tried: list[Tables] = []
        while not self.is_cut_short:
            self._follow_through_solutions()
            mixed = starts.mixed_priors(self.plain, [*self.solutions, *swept])
            untried = (each for each in mixed if all(_differ(each, other) for other in tried))
            if (prior := next(untried, None)) is None:
                return
            tried.append(prior)
            for guess in starts.relaxed_robots(self.plain, self.params, prior):
                self._progress("other starts", len(tried) / (len(tried) + 1))
                if self._find(guess) is None and (found := starts.polish(self.plain, self.params, guess)):
                    self._number(found)
            self.is_cut_short |= max(len(self.solutions), len(tried)) > MAX_SOLUTIONS

    def _follow_from_low_end(self, axis: Axis) -> None:
        try:
            first = self._solve(self.params_at(axis, axis.low))
        except PowerlessHumanError:
            first = None
        if first is not None:
            self._follow(axis, first, axis.low, directions=(1,))

    def _follow_through_solutions(self) -> None:
        for number in itertools.count():  # The list grows on the way.
            self.is_cut_short = len(self.solutions) > MAX_SOLUTIONS
            if number == len(self.solutions) or self.is_cut_short:
                return
            for axis in self.axes:
                passed = {stop.solution for branch in self.branches if branch.axis == axis for stop in branch.stops}
                if number not in passed and math.isfinite(value := getattr(self.params, axis.name)):
                    self._follow(axis, self.solutions[number], value, directions=(-1, 1))

    def _follow(self, axis: Axis, unknowns: Tables, value: float, directions: tuple[int, ...]) -> None:
        curve, branch = FixedPoints(self.plain, self.params, axis, unknowns), Branch(axis)
        self.branches.append(branch)
        is_current = value == getattr(self.params, axis.name)
        branch.stops.append(Stop(value, unknowns, solution=self._number(unknowns) if is_current else None))
        start = settle(curve, curve.point(unknowns, value))
        if start is None:
            branch.failure = f"the path could not begin at {axis.name} = {value:.6g}: the equations are singular"
            return
        for direction in directions:
            if not branch.is_loop:
                branch.stops.reverse()
                self._extend(branch, curve, start, direction)

    def _extend(self, branch: Branch, curve: FixedPoints, start: Floats, direction: int) -> None:
        axis, current = branch.axis, getattr(self.params, branch.axis.name)
        try:
            for waypoint in follow(curve, start, direction, axis.position(current)):
                position, unknowns = float(waypoint.point[-1]), curve.unknowns(waypoint.point)
                self._progress(f"following {axis.name}", (position - curve.low) / (curve.high - curve.low))
                if waypoint.kind != "mark":
                    branch.stops.append(Stop(axis.value(position), unknowns, waypoint.kind == "fold"))
                    continue
                number = self._number(unknowns)
                branch.is_loop = any(stop.solution == number for stop in branch.stops[:-2])
                branch.stops.append(Stop(current, unknowns, solution=number))
                if branch.is_loop or len(self.solutions) > MAX_SOLUTIONS:
                    return
        except PathLostError as error:
            branch.failure = f"the path was lost at {axis.name} = {branch.stops[-1].value:.6g}: {error}"


def _differ(first: Tables, second: Tables) -> bool:
    return any(starts.differ(first[name], second[name]) for name in first)
