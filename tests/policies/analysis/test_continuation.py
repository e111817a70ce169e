"""The path follower, on curves in the plane whose folds are known."""

import numpy as np
import pytest
from scipy import sparse

from humanpower.policies.analysis.continuation import PathLostError, follow


class Graph:
    """The parameter as a function of the one unknown."""

    low, high, leading = -3.0, 3.0, 0

    def __init__(self, function):
        self._function = function

    def residual(self, point):
        return np.array([self._function(point[0]) - point[1]])

    def jacobian(self, point, leading_only):
        return sparse.csr_array([[(self._function(point[0] + 1e-9) - self._function(point[0])) / 1e-9, -1.0]])

    def weights(self, point):
        return np.ones(2)

    def shift(self, before, after):
        return 0.0


def trace(function, first, mark=0.0):
    waypoints = list(follow(Graph(function), np.array([first, function(first)]), 1, mark))
    assert waypoints[-1].point[-1] == 3
    return {kind: np.array([each.point for each in waypoints if each.kind == kind]) for kind in ("fold", "mark")}


@pytest.mark.parametrize("depth", [1.0, 0.1, 0.003])
def test_both_folds_of_a_cubic_are_found_however_close(depth):
    found = trace(lambda x: x**3 - depth * x, -1.3)

    assert found["fold"][:, 1] == pytest.approx(np.array([2, -2]) * (depth / 3) ** 1.5)
    assert found["mark"][:, 0] == pytest.approx(np.array([-1, 0, 1]) * depth**0.5, abs=1e-7)


def test_two_solutions_just_short_of_a_fold_are_both_found():
    found = trace(lambda x: x**3 - 3 * x, -2.05, mark=2 - 3e-8)

    assert found["mark"][:, 0] == pytest.approx([-1 - 1e-4, -1 + 1e-4, 2], abs=1e-6)


@pytest.mark.parametrize("steepness", [0.5, 5])
def test_a_fold_may_be_a_corner(steepness):
    found = trace(lambda x: steepness * (x - abs(x + 0.3) + abs(x - 0.3)), -0.6 - 2 / steepness)

    assert found["fold"][:, 1] == pytest.approx([0.3 * steepness, -0.3 * steepness], abs=1e-4)
    assert found["mark"][:, 0] == pytest.approx([-0.6, 0, 0.6], abs=1e-7)


def test_a_curve_that_breaks_off_is_reported_as_lost():
    with pytest.raises(PathLostError):
        trace(lambda x: x if x < 1 else np.nan, -1)
