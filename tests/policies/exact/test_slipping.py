"""A slippery grid is solved on its firm twin. Its export lists every outcome, and knows nothing of that."""

import math

import numpy as np
import pytest

from humanpower.envs import GridWorld, TableWorld, Transitions
from humanpower.envs.reachable import reachable_states
from humanpower.envs.table.export import table_data
from humanpower.policies import Params
from humanpower.policies.alternatives.goal_free import GoalFree
from humanpower.policies.exact.solver import evaluate, solve_exactly
from humanpower.policies.objective import with_objective

ONE = "R~~.\n.o~H"
TWO = "R~H\n~~H"
HABITS = {"behaviour": {"h1": {"nu_h": 0.2, "habit": {"east": 1}, "beliefs": {"h2": {"north": 0.7, "west": 0.3}}}}}


@pytest.mark.parametrize(
    ("drawn", "options", "params"),
    [
        (ONE, {}, Params(eps_x=0.01)),
        (ONE, {"slip_chance": 1}, Params(expected_robot="mean", beta_h=math.inf, eps_x=0.01, rho=2)),
        (ONE, {}, Params(xi=100, eta=4, beta_r=0.2)),
        (ONE, {}, with_objective(Params(gamma_h=0.2), GoalFree())),
        (ONE, {}, Params(gamma_h=0.005)),
        (TWO, HABITS, Params(gamma_h=0.8)),
        ("H~H\nRH#", {"slip_chance": 0.1}, Params(gamma_h=0.7, beta_h=3)),
    ],
)
def test_a_slippery_grid_and_its_export_have_the_same_solution(drawn, options, params, either_method):
    grid = GridWorld(drawn, options)
    space = reachable_states(grid)
    table = TableWorld(table_data(grid, space))
    ours, theirs = solve_exactly(grid, params), solve_exactly(table, params)
    number = {name: row for row, name in enumerate(table.state_names(theirs.space.states))}
    twins = theirs.space.states[[number[name] for name in grid.state_names(space.states)]]

    assert np.array_equal(ours.space.states, space.states)
    assert ours.w(space.states) == pytest.approx(theirs.w(twins), abs=1e-8)
    assert ours.robot_table.log_outlook == pytest.approx(theirs.robot(twins).log_outlook, abs=1e-8)
    assert ours.pi_r(space.states) == pytest.approx(theirs.pi_r(twins), abs=1e-8)
    assert ours.v_m(space.states, 0) == pytest.approx(theirs.v_m(twins, 0), abs=1e-9)


def test_another_robot_is_evaluated_with_its_slips():
    grid = GridWorld(ONE)
    table = TableWorld(table_data(grid, reachable_states(grid)))
    found = []
    for world in (grid, table):
        solution = solve_exactly(world, Params(eps_x=0.01))
        eager = np.tile([0.1, 0.1, 0.6, 0.1, 0.1], (len(solution.space), 1))
        found.append(evaluate(solution, eager).v_r(world.start[None]))
    assert found[0] == pytest.approx(found[1], abs=1e-8)


def test_a_subclass_with_rules_of_its_own_is_asked_for_every_outcome():
    class Careful(GridWorld):
        """Whoever might slip stays put."""

        def step(self, states, actions):
            outcomes = super().step(states, actions)
            return Transitions.certain(
                np.where((outcomes.counts > 1)[:, None], states, outcomes.states[outcomes.firsts])
            )

    world = Careful("R~.\n..H")
    table = TableWorld(table_data(world, reachable_states(world)))
    found = [solve_exactly(each, Params()).v_r(each.start[None]) for each in (world, table)]
    assert found[0] == pytest.approx(found[1], abs=1e-8)
