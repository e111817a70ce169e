"""Phase 1: the humans' prior, eq. 1-3."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...envs.arrays import Bools, Floats
from ...envs.errors import quote
from ...envs.reachable import batches
from .. import equations
from ..errors import NotConvergedError
from ..humans import HumanModel
from ..params import Params
from .blocks import Block
from .crew import Crew
from .game import Game, GameArrays
from .kernels import native
from .kernels.structs import F64, BlockTable, HumanChoices, Prior, PriorTask, vectors
from .settings import SolverSettings

ROUNDING = 2e-15
"""The smallest relative change that sweeps can be asked for."""
_SYNCHRONOUS_OUTCOMES = 30_000
_SYNCHRONOUS_SWEEPS = 3_000
_NOTHING = vectors(0)


@dataclass(frozen=True)
class Traits:
    """A human's model in all states. The last axis is G or 1."""

    beta_h: Floats
    nu_h: Floats
    """Both have a row for each state, or one for all."""
    habit: Floats | None
    """For each choice."""
    beliefs: Floats | None
    """For each profile."""
    most_choices: int


def solve_prior(game: GameArrays, prior: Prior, crew: Crew, settings: SolverSettings, name: str, done: F64) -> None:
    """Takes the block's targets from their start to a solution. `name` is the human's."""
    gamma_h = prior.gamma_h
    sharpest = max(1.0, float(prior.beta_h.max()))
    contracts = sweeps_to_contract(prior.beta_h, gamma_h) > 0
    iteration = crew.iteration(
        floor=max(1 / sharpest, 1e-300),
        goal=max(ROUNDING, 1e-3 * settings.tolerance * (1 - gamma_h)),
        onset=1e-2 if settings.shortcuts else 0.0,
        # Unless there is only one solution, steps must be too short to change pi_h much.
        reach=1.0 if contracts else 0.2 / sharpest,
        ceiling=1.0,
        plain_sweeps=sweeps_to_contract(prior.beta_h, gamma_h),
        done=done,
    )
    # Where it costs next to nothing, the sweeps that define the default solution pick it.
    is_small = len(game.graph.successor) <= _SYNCHRONOUS_OUTCOMES
    synchronous = 0
    if not (game.is_acyclic or contracts):
        synchronous = _SYNCHRONOUS_SWEEPS * is_small if settings.shortcuts else iteration.most_sweeps
    next_x = crew.scratch("x", game.graph.states if synchronous else 0)
    if native.run("solve_prior", PriorTask(prior, iteration, synchronous, next_x)) < 0:
        raise NotConvergedError(
            f"V^m of {quote(name)} did not settle in {iteration.most_sweeps:,} sweeps. "
            "Try a smaller gamma_h or beta_h, or a finite `horizon`, which always has one solution."
        )


def sweeps_to_contract(beta_h: Floats, gamma_h: float) -> int:
    """After so many, any error is below the least double. 0 unless eq. 1-3 are sure to be a contraction."""
    return int(800 / (1 - gamma_h)) if gamma_h < 1 and not beta_h.any(where=np.isfinite(beta_h)) else 0


def prior_of(
    game: GameArrays,
    choices: HumanChoices,
    traits: Traits,
    block: Block,
    targets: BlockTable,
    crew: Crew,
    params: Params,
) -> Prior:
    slipping_pairs = int(game.graph.first_pair[1]) if game.graph.slip_chance else 0
    return Prior(
        graph=game.graph,
        components=game.components,
        choices=choices,
        own_bit=game.veering_bit(block.human + 1) if slipping_pairs else 0,
        targets=targets,
        gamma_h=params.gamma_h,
        expects_worst=params.expected_robot == "worst",
        tie=equations.TIE,
        has_soft=bool(np.isfinite(traits.beta_h).any()),
        has_greedy=bool(np.isinf(traits.beta_h).any()),
        has_habitual=bool(traits.nu_h.any()),
        varies=len(traits.beta_h) > 1,
        beta_h=block.lanes(traits.beta_h),
        nu_h=block.lanes(traits.nu_h),
        has_habit=traits.habit is not None,
        habit=_NOTHING if traits.habit is None else block.lanes(traits.habit),
        has_beliefs=traits.beliefs is not None,
        beliefs=_NOTHING if traits.beliefs is None else block.lanes(traits.beliefs),
        scratch=crew.scratch("actions", 2 * traits.most_choices + slipping_pairs),
    )


def as_targets(table: BlockTable, gamma_h: float) -> None:
    """Of the values that it holds."""
    table.values[:] *= gamma_h
    rows = np.flatnonzero(table.satisfied)
    for some in batches(rows, 8):
        holds = np.unpackbits(table.satisfied[some, None], axis=1, bitorder="little")
        table.values[some] = np.where(holds, 1.0, table.values[some])


def read_traits(game: Game, params: Params, human: int) -> Traits:
    world, states = game.world, game.states
    sample = world.behaviour(states[:1], human)
    by_goal = [each for each in (sample.habit, *sample.beliefs.values()) if each is not None and each.shape[2] > 1]
    pieces = list(batches(states, max(map(len, world.actions[1:])) * (len(world.goals[human]) if by_goal else 1)))
    behaviours = (world.behaviour(piece, human) for piece in pieces)
    has_habit, has_beliefs = np.any([(each.habit is not None, bool(each.beliefs)) for each in behaviours], axis=0)
    betas, nus, habits = [], [], []
    expectations: dict[int, list[Floats]] = {}
    for piece in pieces:
        model = HumanModel(world, params, piece, human)
        betas.append(model.beta_h[:, 0])
        nus.append(model.nu_h[:, 0])
        if has_habit:
            habits.append(for_choices(model.habit, model.allowed))
        for other, belief in model.beliefs().items() if has_beliefs else ():
            expectations.setdefault(other, []).append(for_choices(belief, world.allowed(piece, other + 1)))
    if all(len(each) == 1 and np.array_equal(each, given[0]) for given in (betas, nus) for each in given):
        beta_h, nu_h = betas[0], nus[0]
    else:
        beta_h, nu_h = (
            _stacked(
                [np.broadcast_to(each, (len(piece), each.shape[1])) for each, piece in zip(given, pieces, strict=True)]
            )
            for given in (betas, nus)
        )
    parts = [_stacked(given)[game.choice_in_profiles(other)] for other, given in expectations.items()]
    habit = _stacked(habits) if has_habit else None
    beliefs = np.asarray(math.prod(parts)) if parts else None
    return Traits(beta_h, nu_h, habit, beliefs, int(np.diff(game.choices[human].first).max()))


def for_choices(values: Floats, allowed: Bools) -> Floats:
    return np.broadcast_to(values, (*allowed.shape, values.shape[2]))[allowed]


def _stacked(pieces: Sequence[Floats]) -> Floats:
    goals = max(piece.shape[1] for piece in pieces)
    return np.concatenate([np.broadcast_to(piece, (len(piece), goals)) for piece in pieces])
