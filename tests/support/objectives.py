"""Three objectives, each with one equation changed, and the same changes to the naive solver."""

import numpy as np

from humanpower.policies.objective import Objective
from support.naive import Naive, softmax


class SquaredSum(Objective):
    def power(self, v_e, weights):
        return (v_e @ weights) ** 2


class NaiveSquaredSum(Naive):
    def power(self, weighted_values):
        return sum(weight * v for weight, v in weighted_values) ** 2


class WorstOff(Objective):
    def reward(self, power, states):
        return -3 / (0.5 + power.min(axis=1)) ** 3


class NaiveWorstOff(Naive):
    def reward(self, powers):
        return -3 / (0.5 + min(powers)) ** 3


class HalfRandom(Objective):
    def robot_policy(self, q_r, allowed):
        weights = np.exp(20 * (q_r / -q_r.max(axis=1, keepdims=True) + 1)) * allowed
        return (weights / weights.sum(axis=1, keepdims=True) + allowed / allowed.sum(axis=1, keepdims=True)) / 2


class NaiveHalfRandom(Naive):
    def robot_policy(self, s, beta):
        if self.data["states"][s].get("robot_mode", "ok") != "ok":
            return super().robot_policy(s, beta)
        outlook = self.outlook[s]
        soft = softmax({a: q / -max(outlook.values()) for a, q in outlook.items()}, 20, 0)
        return {a: (chance + 1 / len(soft)) / 2 for a, chance in soft.items()}


CHANGED = {5: (HalfRandom, NaiveHalfRandom), 7: (SquaredSum, NaiveSquaredSum), 8: (WorstOff, NaiveWorstOff)}
