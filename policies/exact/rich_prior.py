"""Humans with a prior over types, or with the appendix's richer choice model.

The compiled kernels know eq. 2 alone. So phase 1 runs here, as sweeps of the plain equations, and
phase 2 gets a world in which the resulting policies are the humans' habits.
"""

import numpy as np

from ...envs.arrays import Floats, Ints
from ...envs.errors import TooLargeError, quote
from ...envs.reachable import StateSpace, batches, joint_action_count
from ...envs.world import Behaviour, Transitions, World
from ...envs.wrapper import Wrapper
from .. import equations
from ..errors import NotConvergedError
from ..humans import HumanModel, satisfied_by_type, type_count
from ..params import Params
from ..policy import Policy
from ..progress import Progress
from ..successors import OneStep, Profiles
from .prior import sweeps_to_contract
from .settings import SolverSettings

MAX_BACKUPS_PER_SWEEP = 50_000_000
_MOST_SWEEPS = 50_000


def has_rich_humans(world: World, states: Ints) -> bool:
    behaviours = (world.behaviour(piece, human) for piece in batches(states, 100) for human in range(len(world.humans)))
    return any(each.types or each.is_richer for each in behaviours)


def solve_rich_prior(
    world: World, params: Params, space: StateSpace, human: int, settings: SolverSettings, progress: Progress
) -> tuple[Floats, float]:
    """V^m [S, C], and the change in its last sweep."""
    states, columns = space.states, len(world.goals[human]) * type_count(world, human)
    if (backups := len(space) * joint_action_count(world) * columns) > MAX_BACKUPS_PER_SWEEP:
        raise TooLargeError(
            f"a sweep over states, joint actions, goals and types takes {backups:,} backups, and with types or the "
            f"richer choice model the limit is {MAX_BACKUPS_PER_SWEEP:,}",
            "`humanpower train` learns a world without listing it.",
        )
    if columns == 0:
        return np.zeros((len(space), 0)), 0.0
    model, satisfied = HumanModel(world, params, states, human), satisfied_by_type(world, states, human, columns)
    step = OneStep(world, states, human, Profiles.of(model.beliefs(), len(states)))
    rows, robot_allowed = space.numbers(step.successors), world.allowed(states, 0)

    def settle(v_m: Floats) -> tuple[Floats, float]:
        # The power law compares values by their ratio, so changes are judged relative to the value.
        goal, change = max(1e-14, 1e-2 * settings.tolerance * (1 - params.gamma_h)), 1.0
        most_sweeps = _MOST_SWEEPS + (0 if model.is_richer else sweeps_to_contract(model.beta_h, params.gamma_h))
        for _ in range(most_sweeps):
            outcome = step.expect(equations.goal_target(v_m, satisfied, params.gamma_h)[rows])
            q_m = equations.human_action_values(outcome, step.others.weights, robot_allowed, params)
            # The mean of near ties would jump as an action joins them, and then there may be no fixed point.
            before, v_m = v_m, equations.human_value(model.policy(q_m, tie=0.0), q_m, satisfied)
            change = float((np.abs(v_m - before) / np.maximum(v_m, 1e-100)).max())
            if change <= goal:
                return v_m, change
            progress("human prior", max(0.0, np.log(change) / np.log(goal)))
        raise NotConvergedError(
            f"V^m of {quote(world.humans[human])} still changes by {change:.1e} after {most_sweeps:,} sweeps. "
            "Try a smaller gamma_h, or a finite `horizon`, which always has one solution."
        )

    found = settle(satisfied.astype(float))
    return settle((found[0] > 0).astype(float)) if settings.prior_start == "one" else found


class FixedHumans(Wrapper):
    """The world with humans who always act from habit, and whose habit is a policy's pi_h."""

    def __init__(self, inner: World, policy: Policy) -> None:
        super().__init__(inner, sizes=(), start=())
        self._policy = policy

    def label(self, added: list[int]) -> str:
        return ""

    def step(self, states: Ints, actions: Ints) -> Transitions:
        return self.inner.step(states, actions)

    def behaviour(self, states: Ints, human: int) -> Behaviour:
        has_goals = bool(self.goals[human])
        habit = self._policy.pi_h(states, human) if has_goals else self._policy.mean_pi_h(states, human)[:, :, None]
        return Behaviour(beta_h=np.zeros((1, 1)), nu_h=np.ones((1, 1)), habit=habit)
