"""The exact solution is a fixed point of the training targets."""

import numpy as np
import pytest

from humanpower.envs import GridWorld, TableWorld
from humanpower.pipelines import solve
from humanpower.policies.learned.architecture import Architecture
from humanpower.policies.learned.lookahead import targets as learned_targets
from humanpower.policies.learned.lookahead.policy import LookaheadPolicy
from humanpower.policies.learned.lookahead.targets import Backups
from support.worlds import ROAD


class Exact:
    """A solution, answering as the networks would."""

    def __init__(self, solution):
        self._solution = solution

    def __getattr__(self, name):
        return getattr(self._solution, name)

    def v_m(self, states, human):
        return self.v_m_tables[human][self.space.numbers(states)]


def targets(exact, states, depth):
    backups = Backups(exact, depth, np.random.default_rng(0))
    log_penalty = exact.objective.log_penalty(exact.log_x(states), states)
    return backups.prior_targets(states) | backups.robot_targets(states, log_penalty)


@pytest.mark.parametrize(("depth", "every"), [(1, 1), (5, 1), (5, 2)], ids=["one step", "five", "half the states"])
@pytest.mark.parametrize(
    "settings", [{}, {"gamma_r": 0, "gamma_h": 1}, {"expected_robot": "mean", "eps_q": 1, "nu_h": 0.2}]
)
@pytest.mark.parametrize("world", [TableWorld(ROAD), GridWorld("RkD\nH.H")], ids=["table", "grid"])
def test_listed_backups_leave_the_solution_as_it_is(world, settings, depth, every):
    exact = Exact(solve(world, **settings).policy)
    states = exact.space.states[::every]
    allowed, robot = world.allowed(states, 0), exact.robot(states)

    found = targets(exact, states, depth)

    assert found["v_m_1"] == pytest.approx(exact.v_m(states, 1), abs=1e-6)
    assert found["v_e_1"] == pytest.approx(exact.v_e(states, 1), abs=1e-6)
    if every == 1:  # Else the batch may lack the worst state, which bounds the cost.
        assert found["log_cost"] == pytest.approx(robot.log_cost, abs=1e-6)
        outlook = found["advantage"] + (found["log_cost"] + found["outlook"])[:, None]
        assert outlook[allowed] == pytest.approx(robot.log_outlook[allowed], abs=1e-6)


def test_many_backups_lead_from_untrained_networks_to_the_prior_with_exact_zeros():
    exact = solve(GridWorld("Rk.\n#D#\n.H."), gamma_h=0.9).policy
    states, untrained = exact.space.states, LookaheadPolicy.untrained(exact.world, exact.params, Architecture(4, 1))

    few, many = (Backups(untrained, depth, None).prior_targets(states)["v_m_0"] for depth in (2, 400))

    assert many == pytest.approx(exact.v_m_tables[0], abs=1e-6)
    assert np.abs(few - many).max() > 0.05
    assert (exact.v_m_tables[0] == 0).any()
    assert np.array_equal(few == 0, exact.v_m_tables[0] == 0)


def test_drawn_backups_leave_it_as_it_is_on_average(monkeypatch):
    monkeypatch.setattr(learned_targets, "_MOST_LISTED_STEPS", 0)
    options = {
        "behaviour": {"h1": {"beliefs": {"h2": {"east": 1}}, "goals": {"r1c1": {"beliefs": {"h2": {"south": 1}}}}}}
    }
    exact = Exact(solve(GridWorld("HH.\nR.H", options), gamma_h=0.8, gamma_r=0.8).policy)
    start = exact.space.states[:1]

    found = targets(exact, np.repeat(start, 1500, axis=0), 1)

    assert found["q_m_0"].std(axis=0).max() > 0.01
    assert found["q_m_0"].mean(axis=0) == pytest.approx(exact.q_m(start, 0)[0], abs=0.03)
    outlook = np.exp(found["advantage"] + (found["log_cost"] + found["outlook"])[:, None]).mean(axis=0)
    assert -0.8 * outlook == pytest.approx(exact.q_r(start)[0], rel=0.005)
