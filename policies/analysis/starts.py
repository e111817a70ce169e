"""Solutions at fixed settings, reached from other starts than the solver's."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ...envs.arrays import Floats
from ...envs.choices import over_allowed, uniform_over
from ..errors import NotConvergedError, PowerlessHumanError
from ..exact.solver import evaluate
from ..params import Params
from .axes import Axis, jumps
from .chain_rule import Tables, run_links
from .continuation import settle
from .fixed_points import FixedPoints
from .plain_pass import PlainPass

SAME = 1e-4
"""Solutions whose logs of V^m and V_r differ by less count as one."""
_MAX_SWEEPS, _MAX_ROUNDS, _UNDAMPED_ROUNDS, _SETTLED = 3000, 40, 8, 1e-6
_FAVOURITES, _RANDOM_STARTS, _MOST_BACKUPS_FOR_RANDOM_STARTS, _HESITATION = 8, 8, 20_000, 1e-4


def differ(first: Floats, second: Floats) -> bool:
    """Whether two tables of logs do, leaving aside values that are next to 0."""
    return bool(np.abs(np.logaddexp(first, -18) - np.logaddexp(second, -18)).max() > SAME)


def polish(plain: PlainPass, params: Params, guess: Tables) -> Tables | None:
    """The solution near the guess, by Newton's method."""
    name = "gamma_r" if jumps(plain, params, moves_prior=True) else "gamma_h"
    value = getattr(params, name)
    curve = FixedPoints(plain, params, Axis(name, value, value), guess)
    point = settle(curve, curve.point(guess, value))
    return None if point is None else curve.unknowns(point)


def swept_priors(plain: PlainPass, params: Params) -> Iterator[Tables]:
    """Where sweeps of eq. 1-3 lead, from V^m = 0 and from V^m = 1 wherever the goal is within reach."""
    ones = FixedPoints(plain, params, Axis("gamma_h", 0, 1), plain.ones()).within_reach()
    names = [human.name("v_m") for human in plain.seekers]
    for offset in (-np.inf, 0.0):
        prior: Tables = {name: ones[name] + offset for name in names}
        for _ in range(_MAX_SWEEPS):
            tables, before = run_links(plain.prior_links, params, prior), prior
            prior = {name: tables[f"{name}'"] for name in names}
            if all(np.allclose(prior[name], before[name], rtol=0, atol=_SETTLED / 100) for name in names):
                yield prior
                break


def mixed_priors(plain: PlainPass, priors: Sequence[Tables]) -> Iterator[Tables]:
    """Eq. 1-3 tie no goal to another, so each goal may take its V^m from any of the priors."""
    places = [(human.name("v_m"), goal) for human in plain.seekers for goal in range(human.satisfied.shape[1])]
    choices = []
    for name, goal in places:
        columns: list[Floats] = []
        for prior in priors:
            if all(differ(prior[name][:, :, goal], column) for column in columns):
                columns.append(prior[name][:, :, goal])
        choices.append(columns)
    for picked in itertools.product(*choices):
        by_name = itertools.groupby(zip(places, picked, strict=True), key=lambda entry: entry[0][0])
        yield {name: np.stack([column for _, column in entries], axis=2) for name, entries in by_name}


def relaxed_robots(plain: PlainPass, params: Params, prior: Tables) -> Iterator[Tables]:
    """Where exact evaluation and eq. 5 in turn lead, from several robots. These are guesses, not yet solutions."""
    solution = plain.solution(params, plain.ones() | prior)  # Only its prior is read.
    for pi_r in _first_robots(plain):
        try:
            for round_ in range(_MAX_ROUNDS):
                evaluated = evaluate(solution, pi_r)
                better = solution.objective.pi_r(evaluated.robot_table.log_outlook, plain.space.states)
                if np.abs(better - pi_r).max() < _SETTLED:
                    break
                pi_r = better if round_ < _UNDAMPED_ROUNDS else (pi_r + better) / 2
        except (NotConvergedError, PowerlessHumanError):  # A decided robot can leave a goal out of reach.
            continue
        yield plain.unknowns_of(evaluated)


def _first_robots(plain: PlainPass) -> Iterator[Floats]:
    """A uniform robot; one for each action, which always takes it; in a small world, some that are set at random."""
    allowed = plain.robot_allowed
    states, actions = allowed.shape
    uniform = uniform_over(allowed)
    yield uniform
    if not plain.robot_chooses:
        return
    rng = np.random.default_rng(0)
    picks = [np.full(states, action) for action in range(min(actions, _FAVOURITES))]
    if plain.backups <= _MOST_BACKUPS_FOR_RANDOM_STARTS:
        picks += [(rng.random(allowed.shape) * allowed).argmax(axis=1) for _ in range(_RANDOM_STARTS)]
    decided = [over_allowed(np.eye(actions)[pick, :, None], allowed)[:, :, 0] for pick in picks]
    for pi_r in np.unique(decided, axis=0):
        yield (1 - _HESITATION) * pi_r + _HESITATION * uniform
