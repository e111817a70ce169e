"""The stated baseline: eq. 1-9 by policy iteration, with SciPy's sparse direct solver.

It is what a careful user would write first. Transitions are one sparse matrix, everything else is NumPy, and there is
one factorisation for each goal in each round. Each goal stops as soon as it has settled. It covers grids with the
default humans, and borrows the product's listing of states and its equations.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from humanpower.envs.reachable import allowed_joint_actions, reachable_states
from humanpower.policies.papers_form import SumOverHumans, power_law_policy

MOST_ROUNDS = 500


class Baseline:
    def __init__(self, world, params, tolerance=1e-8):
        self.world, self.params, self.tolerance = world, params, tolerance
        self.space = reachable_states(world)
        states = self.space.states
        rows, actions = allowed_joint_actions(world, states)
        step = world.step(states[rows], actions)
        pairs = np.repeat(np.arange(len(rows)), step.counts)
        self.moves = sparse.csr_array((step.probs, (pairs, self.space.numbers(step.states))), (len(rows), len(states)))
        self.shape = (len(states), *map(len, world.actions))
        self.humans = range(len(world.humans))
        self.satisfied = [world.satisfied(states, human) for human in self.humans]
        self.factorisations = 0

    def along(self, agent, policy):
        """A policy [S, A] on the axes of joint actions."""
        return np.expand_dims(policy, [axis + 1 for axis in range(len(self.shape) - 1) if axis != agent])

    def chain(self, weights):
        """P(s' | s), given the chance of each joint action."""
        flat = np.broadcast_to(weights, self.shape).ravel()
        starts = np.arange(self.shape[0] + 1) * (len(flat) // self.shape[0])
        return sparse.csr_array((flat, np.arange(len(flat)), starts)) @ self.moves

    def solve_linear(self, matrix, right):
        self.factorisations += 1
        return spsolve((sparse.eye_array(len(right)) - matrix).tocsc(), right)

    def reach(self, weights, met):
        """The discounted chance of a goal under fixed policies."""
        chain = sparse.diags_array(1.0 * ~met) @ self.chain(weights)
        return self.solve_linear(chain @ sparse.diags_array(np.where(met, 1.0, self.params.gamma_h)), 1.0 * met)

    def prior(self, human, met):
        """pi_h [S, A] for one goal."""
        params, own = self.params, human + 2
        others = tuple(axis for axis in range(1, len(self.shape)) if axis != own)
        belief = self.shape[own] * self.shape[1] / np.prod(self.shape[1:])
        v_m = 1.0 * met
        for _ in range(MOST_ROUNDS):
            outcome = (self.moves @ np.where(met, 1.0, params.gamma_h * v_m)).reshape(self.shape)
            q_m = belief * outcome.min(axis=1, keepdims=True).sum(axis=others)
            pi_h = np.exp(params.beta_h * (q_m - q_m.max(axis=1, keepdims=True)))
            pi_h /= pi_h.sum(axis=1, keepdims=True)
            worst = np.arange(self.shape[1]).reshape(-1, *[1] * len(self.humans)) == outcome.argmin(1, keepdims=True)
            before, v_m = v_m, self.reach(belief * worst * self.along(human + 1, pi_h), met)
            if np.abs(v_m - before).max() < self.tolerance / 10:
                return pi_h
        raise RuntimeError("the baseline's prior did not settle")

    def solve(self):
        """Returns V_r [S] and W [S, H]."""
        params, states = self.params, self.shape[0]
        priors = [[self.prior(human, met) for met in self.satisfied[human].T] for human in self.humans]
        means = [self.along(human + 1, np.mean(priors[human], axis=0)) for human in self.humans]
        rest = [_product(means[:human] + means[human + 1 :]) for human in self.humans]
        pi_r = np.full(self.shape[:2], 1 / self.shape[1])
        share, last_change = 1.0, np.inf
        for _ in range(MOST_ROUNDS):
            robot, x = self.along(0, pi_r), np.zeros((states, len(self.humans)))
            for human in self.humans:
                for pi_h, met in zip(priors[human], self.satisfied[human].T, strict=True):
                    x[:, human] += self.reach(robot * rest[human] * self.along(human + 1, pi_h), met) ** params.zeta
            penalty = np.exp(SumOverHumans(params.xi, params.eta, params.eps_x).log_penalty(np.log(x)))
            cost = self.solve_linear(params.gamma_r * self.chain(robot * _product(means)), penalty)
            outlook = ((self.moves @ cost).reshape(self.shape) * _product(means)).reshape(*self.shape[:2], -1).sum(2)
            better = power_law_policy(np.log(outlook), np.ones(pi_r.shape, bool), np.ones(states), params)
            change = np.abs(better - pi_r).max()
            if change < self.tolerance / 10:
                return -cost, np.log2(x)
            if change > 0.7 * last_change:
                share = 0.6  # Undamped rounds overshoot, and may cycle.
            pi_r, last_change = pi_r + share * (better - pi_r), change
        raise RuntimeError("the baseline's robot did not settle")


def _product(arrays):
    result = 1.0
    for array in arrays:
        result = result * array
    return result
