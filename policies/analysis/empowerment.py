"""Empowerment: the capacity of the channel from a human's action to the next state, and the paper's E^zeta.

    E^zeta(s) = max over l of [I(a; s') - (zeta - 1) H(s' | a) + gamma E E^zeta(s')]

gamma = 0 gives the one-step form, and zeta = 1 then Klyubin's. The objective is the mutual
information plus a term that is linear in l, so it is concave, and Blahut-Arimoto brackets its maximum.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special
from scipy.sparse import linalg

from ...envs.arrays import Bools, Floats, Ints
from ...envs.choices import uniform_over
from ...envs.errors import TooLargeError
from ...envs.reachable import allowed_joint_actions, batches, joint_action_count
from ..errors import NotConvergedError
from ..exact.solution import Solution
from ..progress import Progress, quiet

TOLERANCE = 1e-10
"""The widest bracket, in bits, that one maximisation leaves."""
MAX_CHANNEL_ENTRIES = 50_000_000
_PLAIN_ITERATIONS, _MAX_NEWTON_STEPS, _MAX_ROUNDS = 60, 400, 200
_BITS = 1 / math.log(2)


@dataclass(frozen=True)
class Channel:
    """probs [S, A, K] is the chance that an action leads to the state numbered successors [S, K]."""

    probs: Floats
    successors: Ints
    allowed: Bools

    def noise(self) -> Floats:
        """H(s' | a) in bits: [S, A]."""
        return np.asarray(special.entr(self.probs).sum(axis=2) * _BITS)


def channel_of(solution: Solution, human: int) -> Channel:
    """The robot acts by pi_r, and the other humans by their policies for goals drawn afresh, as in eq. 6."""
    rows, own, successors, probs = map(np.concatenate, zip(*_moves(solution, human), strict=True))
    count, allowed = len(solution.space), solution.world.allowed(solution.space.states, human + 1)
    pairs, pair = np.unique(rows * count + successors, return_inverse=True)
    origins = pairs // count
    slots = np.arange(len(pairs)) - np.searchsorted(origins, origins)
    shape = (*allowed.shape, int(slots.max()) + 1)
    if (entries := max(math.prod(shape), count * shape[1] ** 2)) > MAX_CHANNEL_ENTRIES:
        cause = f"a human's channel takes {entries:,} numbers, and the limit is {MAX_CHANNEL_ENTRIES:,}"
        raise TooLargeError(cause, "Use a smaller world.")
    channel = Channel(np.zeros(shape), np.zeros((count, shape[2]), dtype=np.intp), allowed)
    np.add.at(channel.probs, (rows, own, slots[pair]), probs)
    channel.successors[origins, slots] = pairs % count
    return channel


def _moves(solution: Solution, human: int) -> Iterator[tuple[Ints, Ints, Ints, Floats]]:
    world, space = solution.world, solution.space
    for states in batches(space.states, joint_action_count(world)):
        rows, actions = allowed_joint_actions(world, states)
        chance = solution.pi_r(states)[rows, actions[:, 0]]
        for other in set(range(len(world.humans))) - {human}:
            chance = chance * solution.mean_pi_h(states, other)[rows, actions[:, other + 1]]
        outcomes = world.step(states[rows], actions)
        pair = np.repeat(np.arange(len(rows)), outcomes.counts)
        origins = space.numbers(states)[rows[pair]].astype(np.int64)
        yield origins, actions[pair, human + 1], space.numbers(outcomes.states), chance[pair] * outcomes.probs


def one_step(channel: Channel, zeta: float) -> Floats:
    """E^zeta in bits: [S]."""
    return capacity(channel.probs, channel.allowed, (1 - zeta) * channel.noise())[0]


def one_step_bound(channel: Channel, zeta: float) -> Floats:
    """The W of a fully rational human whose goals are the next states. It is proved to be at least E^zeta: [S]."""
    with np.errstate(divide="ignore"):
        return np.asarray(special.logsumexp(zeta * np.log(channel.probs.max(axis=1)), axis=1) * _BITS)


def recursive(channel: Channel, zeta: float, gamma: float, progress: Progress = quiet) -> Floats:
    """The appendix's recursive E^zeta for gamma < 1, by policy iteration: [S]."""
    count, penalty = len(channel.probs), (1 - zeta) * channel.noise()
    values, rows = np.zeros(count), np.repeat(np.arange(count), channel.successors.shape[1])
    for round_ in range(_MAX_ROUNDS):
        progress("recursive empowerment", round_ / (round_ + 3))
        onward = np.einsum("sak,sk->sa", channel.probs, values[channel.successors])
        better, inputs = capacity(channel.probs, channel.allowed, penalty + gamma * onward)
        if np.abs(better - values).max() < 2 * TOLERANCE + 1e-14 * np.abs(values).max():
            return better
        moves = np.einsum("sa,sak->sk", inputs, channel.probs)
        moves = sparse.csc_array((moves.ravel(), (rows, channel.successors.ravel())), shape=(count, count))
        moves.eliminate_zeros()
        values = values + linalg.spsolve(sparse.eye_array(count, format="csc") - gamma * moves, better - values)
    raise NotConvergedError("The recursive empowerment did not settle. Try a lower --gamma.")


def capacity(probs: Floats, allowed: Bools, bonus: Floats) -> tuple[Floats, Floats]:
    """The maximum [S] over l [S, A] of I(a; s') + E bonus(a), in bits, and that l. probs [S, A, K], bonus [S, A].

    For any l, the maximum lies between the mean and the largest of the gains, which is the stopping
    rule. Blahut-Arimoto crawls where actions are nearly alike, so Newton's method takes over from it.
    """
    top = bonus.max(axis=1, where=allowed, initial=-np.inf)
    offset = np.where(allowed, (bonus - top[:, None]) / _BITS - special.entr(probs).sum(axis=2), 0.0)
    inputs = uniform_over(allowed)
    values, open_ = np.zeros(len(probs)), np.arange(len(probs))
    barrier = np.full((len(probs), 1), np.inf)
    for iteration in range(_PLAIN_ITERATIONS + _MAX_NEWTON_STEPS):
        channel, mask, chosen = probs[open_], allowed[open_], inputs[open_]
        outputs = np.maximum(np.einsum("sa,sak->sk", chosen, channel), 1e-300)
        gains = offset[open_] - np.einsum("sak,sk->sa", channel, np.log(outputs))
        values[open_] = (chosen * gains).sum(axis=1)
        gains = np.where(mask, gains - values[open_, None], 0.0)
        gap = gains.max(axis=1)
        wide = gap * _BITS > TOLERANCE
        if not wide.any():
            return values * _BITS + top, inputs
        open_, chosen, gains, gap = open_[wide], chosen[wide], gains[wide], gap[wide, None]
        if iteration < _PLAIN_ITERATIONS:
            chosen = np.maximum(chosen * np.exp(gains - gap), 1e-12) * mask[wide]
        else:
            # The barrier only ever shrinks, or the steps could cycle.
            barrier[open_] = np.minimum(barrier[open_], gap / (4 * probs.shape[1]))
            chosen = _barrier_step(channel[wide], outputs[wide], chosen, gains, barrier[open_])
        inputs[open_] = chosen / chosen.sum(axis=1, keepdims=True)
    raise NotConvergedError("The empowerment did not settle.")


def _barrier_step(probs: Floats, outputs: Floats, inputs: Floats, gains: Floats, mu: Floats) -> Floats:
    """A damped Newton step on the objective plus mu times the sum of log l."""
    scaled = inputs[:, :, None] * probs / np.sqrt(outputs)[:, None, :]
    # As in a primal-dual method, an action's shortfall estimates the multiplier of its bound l >= 0.
    curvature = np.maximum(mu, -inputs * gains)
    hessian = scaled @ scaled.transpose(0, 2, 1) + curvature[:, :, None] * np.eye(inputs.shape[1])
    ascent, normal = np.linalg.solve(hessian, np.stack([inputs * gains + mu * (inputs > 0), inputs], axis=2)).transpose(
        2, 0, 1
    )
    change = ascent - normal * ((inputs * ascent).sum(axis=1) / (inputs * normal).sum(axis=1))[:, None]
    length = 0.9 / np.maximum(0.9, -change.min(axis=1, keepdims=True))
    return np.asarray(inputs * (1 + length * change))
