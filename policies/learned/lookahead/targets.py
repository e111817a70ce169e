"""What the networks are trained towards: backups of eq. 1-9 through the world's model.

The backups begin at the networks' values and pass among the states of one batch, so a batch that
holds most of its own successors gets targets from many steps ahead. That matters, as one backup
removes only 1 - gamma of an error. The fixed point is the same at any depth.

The expectation is exact over chance, one human's actions and the robot's. Other humans' joint
actions are listed where that is affordable, and drawn otherwise.
"""

import math
from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array

from ....envs.arrays import Bools, Floats, Ints
from ....envs.reachable import joint_action_count
from ....envs.world import World
from ... import equations
from ...humans import HumanModel, satisfied_by_type
from ...successors import Profiles
from ..robot_head import log_cost_ceiling
from ..ties import levelled_pi_h
from .menus import Menus
from .policy import LookaheadPolicy

Targets = dict[str, Floats]
"""By column. V_M, Q_M and V_E are followed by the human's number."""

V_M, Q_M, V_E = "v_m_", "q_m_", "v_e_"
LOG_COST, OUTLOOK, ADVANTAGE = "log_cost", "outlook", "advantage"
"""log(-V_r) [S]; by how much log(-Q_r / gamma_r) exceeds it on average [S]; and each action's excess [S, R]."""

DRAWN_PROFILES = 6
_MOST_LISTED_STEPS = 12_000_000
# V_r has no axis of goals, so its backups are cheap. It gets this many times more, by its discount.
_ROBOT_DEPTHS = (8, 160)


def lists_profiles(world: World, states: int) -> bool:
    """Whether the targets of so many states are exact over the other humans' actions."""
    sizes = [len(each) for each in world.actions[1:]]
    return math.prod(sizes) // min(sizes) <= DRAWN_PROFILES or states * joint_action_count(world) <= _MOST_LISTED_STEPS


class Backups:
    """Makes targets for batches of distinct states, from at most `depth` steps ahead."""

    def __init__(self, policy: LookaheadPolicy, depth: int, rng: np.random.Generator) -> None:
        self._policy, self._world, self._params, self._rng = policy, policy.world, policy.params, rng
        self._most_depth = depth
        self._steps: dict[int, Menus] = {}

    def prior_targets(self, states: Ints) -> Targets:
        """Eq. 1-3."""
        targets = {}
        for human in range(len(self._world.humans)):
            targets[f"{V_M}{human}"], targets[f"{Q_M}{human}"] = self._prior(states, human)
        return targets

    def robot_targets(self, states: Ints, log_penalty: Floats) -> Targets:
        """Eq. 4, 6 and 9 for the robot's present policy, given log(-U_r) [S]."""
        policy, humans = self._policy, range(len(self._world.humans))
        pi_h, pi_r = [policy.pi_h(states, human) for human in humans], policy.pi_r(states)
        means = [HumanModel(self._world, self._params, states, human).mean_policy(pi_h[human]) for human in humans]
        targets = {}
        for human in humans:
            others = {other: means[other][:, :, None] for other in humans if other != human}
            steps, profiles = self._look_ahead(states, human, others)
            menus = steps.over_others(profiles.weights[:, :, 0])
            flow = steps.flow(menus, pi_r)
            stays = steps.stays(flow) * profiles.is_exact
            targets[f"{V_E}{human}"] = self._attainment(steps, profiles, flow, stays, human, pi_h[human])
        # Any human's steps would do here; these are the last one's.
        own = _weighted_rows(means[human])
        return targets | self._robot(steps, own @ menus, own @ flow, (means[human] * stays).sum(axis=1), log_penalty)

    def _look_ahead(self, states: Ints, human: int, others: Mapping[int, Floats]) -> tuple[Menus, Profiles]:
        most = math.inf if lists_profiles(self._world, len(states)) else DRAWN_PROFILES
        profiles, known = Profiles.of(others, len(states), most, self._rng), self._steps.get(human)
        if not profiles.is_exact:
            return Menus(self._world, states, human, profiles), profiles
        if known is None or not np.array_equal(known.states, states):
            self._steps[human] = Menus(self._world, states, human, profiles)
        return self._steps[human], profiles

    def _depth(self, steps: Menus) -> int:
        """Twice the steps after which a path has usually left the batch."""
        return min(self._most_depth, math.ceil(2 / max(1 - steps.coverage, 1e-9)))

    def _prior(self, states: Ints, human: int) -> tuple[Floats, Floats]:
        params, model = self._params, HumanModel(self._world, self._params, states, human)
        steps, beliefs = self._look_ahead(states, human, model.beliefs())
        v_m = self._policy.v_m(steps.successors, human)
        if v_m.shape[1] == 0:
            return v_m[steps.here], np.zeros((*model.allowed.shape, 0))
        satisfied = satisfied_by_type(self._world, steps.successors, human, v_m.shape[1])
        holds, depth = satisfied[steps.here], self._depth(steps)
        if self._world.is_partially_observed:
            # The robot's worst action is judged by what the human will remember, not by the whole history.
            depth, hopes = 1, steps.can_leave()[:, None] | holds
        else:
            hopes = _hopes(steps, beliefs, satisfied, robot_blocks=params.expected_robot == "worst")
            v_m[steps.here] *= hopes
        menus = steps.over_others(beliefs.weights[:, :, 0]) if beliefs.weights.shape[2] == 1 else None
        # A choice made on a noisy Q^m would profit from the noise.
        is_noisy = self._world.is_partially_observed or not beliefs.is_exact
        pi_h = levelled_pi_h(model, self._policy.q_m_by_type(states, human)) if is_noisy else None
        for _ in range(depth):
            outcome = steps.by_menu(equations.goal_target(v_m, satisfied, params.gamma_h))
            expected = equations.expected_of_robot(outcome, steps.robot_allowed, params)
            if menus is None:
                q_m = steps.over_others_by_goal(beliefs.weights, expected)
            else:
                q_m = (menus @ expected).reshape(*model.allowed.shape, -1)
            v_m[steps.here] = equations.human_value(model.policy(q_m) if pi_h is None else pi_h, q_m, holds) * hopes
        return v_m[steps.here], q_m

    def _attainment(
        self, steps: Menus, profiles: Profiles, flow: csr_array, stays: Floats, human: int, pi_h: Floats
    ) -> Floats:
        gamma_h, satisfied = self._params.gamma_h, self._world.satisfied(steps.successors, human)
        v_e, holds = self._policy.v_e(steps.successors, human), satisfied[steps.here]
        hopes = _hopes(steps, profiles, satisfied, robot_blocks=False)
        v_e[steps.here] *= hopes
        # A state's chance of leading back to itself is solved in closed form.
        loop = gamma_h * np.einsum("sag,sa->sg", pi_h, stays) * ~holds
        stretch = np.where(loop < 1 - 1e-6, hopes / np.maximum(1 - loop, 1e-6), 0.0)
        for _ in range(self._depth(steps)):
            by_action = (flow @ equations.goal_target(v_e, satisfied, gamma_h)).reshape(pi_h.shape)
            # With the others and the robot averaged out, eq. 6 has the form of eq. 3.
            v_e[steps.here] = (equations.human_value(pi_h, by_action, holds) - loop * v_e[steps.here]) * stretch
        return np.asarray(np.clip(v_e[steps.here], 0, 1))

    def _robot(self, steps: Menus, menus: csr_array, flow: csr_array, stays: Floats, log_penalty: Floats) -> Targets:
        """menus [S, U], flow [S, N] and stays [S] are averages over all humans' actions."""
        gamma_r, present = self._params.gamma_r, self._policy.robot(steps.successors)
        worst = log_cost_ceiling(log_penalty.max(), gamma_r)
        unit = max(worst, present.log_cost.max())
        cost, penalty = np.exp(present.log_cost - unit), np.exp(log_penalty - unit)
        deeper = _ROBOT_DEPTHS[0] if steps.coverage < 1 else np.clip(round(0.08 / (1 - gamma_r)), *_ROBOT_DEPTHS)
        for _ in range(1 if self._most_depth == 1 else deeper * self._depth(steps)):
            before = cost.copy()
            elsewhere = np.maximum(flow @ cost - stays * cost[steps.here], 0)
            cost[steps.here] = (penalty + gamma_r * elsewhere) / (1 - gamma_r * stays)

        def log(costs: Floats) -> Floats:
            return np.asarray(np.log(np.maximum(costs, np.finfo(float).tiny)) + unit)

        log_cost = np.minimum(log(cost[steps.here]), worst)
        log_outlook = log(menus @ steps.by_menu(before[:, None])[..., 0])
        return robot_columns(log_cost, log_outlook, self._world.allowed(steps.states, 0))


def _hopes(steps: Menus, profiles: Profiles, satisfied: Bools, robot_blocks: bool) -> Bools:
    """Where a value may be above 0. Elsewhere an error would fade slowly, and at gamma_h = 1 never."""
    return steps.hopes(satisfied, robot_blocks) if profiles.is_exact else np.ones((1, 1), dtype=bool)


def robot_columns(log_cost: Floats, log_outlook: Floats, allowed: Bools) -> Targets:
    base = log_outlook.mean(axis=1, where=allowed)
    return {LOG_COST: log_cost, OUTLOOK: base - log_cost, ADVANTAGE: (log_outlook - base[:, None]) * allowed}


def _weighted_rows(weights: Floats) -> csr_array:
    """Averages a matrix [S * A, ...] over A, with weights [S, A]."""
    states, actions = weights.shape
    return csr_array((weights.ravel(), np.arange(weights.size), np.arange(states + 1) * actions))
