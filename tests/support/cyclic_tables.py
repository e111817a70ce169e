"""Seeded cyclic tables of unlike kinds, each with settings, in which a maximising robot may have to mix."""

import itertools
import math

import numpy as np

from .random_tables import random_table


def cyclic_case(kind, seed, most_states=200):
    """The data of a table file, and its settings."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind)])
    states = round(math.exp(rng.uniform(math.log(2), math.log(most_states))))
    settings = {
        "beta_r": math.inf,
        "gamma_r": float(rng.choice([0.5, 0.9, 0.99, 0.99, 0.999])),
        "gamma_h": float(rng.choice([0.7, 0.9, 0.99, 0.99])),
        "beta_h": float(rng.choice([2, 10, 10, math.inf])),
        "eps_x": float(rng.choice([0, 1e-3, 0.1])),
    }
    return KINDS[kind](rng, states), settings


def _table(rng, states, lottery, absorbing=0.0):
    """`lottery` gives the chances of successors, by number, for a state and the numbers of everyone's actions."""
    humans = [f"h{number}" for number in range(rng.integers(1, 3))]
    counts = {"robot": rng.integers(2, 6)} | {human: rng.integers(2, 5 - len(humans)) for human in humans}
    ends = [state for state in range(1, states) if rng.random() < absorbing]
    table = {}
    for state in range(states):
        rules = [
            {
                "when": {agent: f"a{action}" for agent, action in zip(counts, joint, strict=True)},
                "to": {f"s{successor}": chance for successor, chance in lottery(state, joint).items()},
            }
            for joint in itertools.product(*map(range, counts.values()))
        ]
        table[f"s{state}"] = {} if state in ends else {"transitions": rules}
    goals = {}
    for human in humans:
        members = [set(rng.integers(states, size=rng.integers(1, 3))) for _ in range(rng.integers(1, 6))]
        members[0].update(ends)
        goals[human] = {f"g{number}": [f"s{state}" for state in sorted(each)] for number, each in enumerate(members)}
    actions = {agent: [f"a{action}" for action in range(count)] for agent, count in counts.items()}
    return {"humans": humans, "actions": actions, "start": "s0", "states": table, "goals": goals}


def _chances(rng, successors):
    distinct = np.unique(successors)
    return dict(zip(distinct, rng.dirichlet(np.ones(len(distinct))).tolist(), strict=True))


def _certain(rng, states):
    return _table(rng, states, lambda *_: {rng.integers(states): 1.0})


def _chancy(rng, states):
    return _table(rng, states, lambda *_: _chances(rng, rng.integers(states, size=3)))


def _ending(rng, states):
    return _table(rng, states, lambda *_: _chances(rng, rng.integers(states, size=rng.integers(1, 3))), absorbing=0.1)


def _ring(rng, states):
    """Moves are short, so goals are far away and many actions do the same."""
    most = rng.integers(1, 3)
    return _table(rng, states, lambda state, _: _chances(rng, (state + rng.integers(-2, 3, size=most)) % states))


def _steered(rng, states):
    """In most states the robot alone decides, so it can take nearly all power away."""
    successors, heeds_human = rng.integers(states, size=(states, 5, 3)), rng.random(states) < 0.3
    return _table(rng, states, lambda state, joint: {successors[state, joint[0], joint[1] * heeds_human[state]]: 1.0})


def _rich(rng, states):
    """With masks, habits, beliefs, weights, base power, and states in which the robot is corrupt."""
    return random_table(rng.integers(2**31), cyclic=True, states=states, humans=rng.integers(1, 3))


KINDS = {"certain": _certain, "chancy": _chancy, "ending": _ending, "ring": _ring, "steered": _steered, "rich": _rich}
