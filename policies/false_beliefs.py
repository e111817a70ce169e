"""The paper's regulariser against leaving humans with false beliefs about each other."""

import math
from collections.abc import Sequence

import numpy as np

from ..envs.arrays import Floats, Ints
from ..envs.errors import InputError
from ..envs.world import World
from . import equations
from .humans import HumanModel
from .params import Params
from .successors import Profiles

MAX_PROFILES = 1000


def refuse_too_many_profiles(world: World, params: Params) -> None:
    sizes = [len(each) for each in world.actions[1:]]
    if params.lambda_beliefs > 0 and math.prod(sizes) // min(sizes) > MAX_PROFILES:
        cause = f"lambda_beliefs lists the other humans' joint actions, and here are over {MAX_PROFILES:,}"
        raise InputError(cause, "Leave it at 0, or use fewer humans.")


def log_belief_penalty(world: World, params: Params, states: Ints, means: Sequence[Floats]) -> Floats:
    """The log of what is taken off U_r [S], given each human's goal-averaged policy [S, A].

    That is lambda_beliefs times the sum, over humans, of the divergence between how they expect the
    others to act, on average over their own goals and types, and how the others do act.
    """
    refuse_too_many_profiles(world, params)
    total = np.zeros(len(states))
    for human in range(len(world.humans) if len(world.humans) > 1 else 0):
        model = HumanModel(world, params, states, human)
        beliefs = model.beliefs()
        expected = model.over_types(Profiles.of(beliefs, len(states)).weights).mean(axis=2)
        real = Profiles.of({other: means[other][:, :, None] for other in beliefs}, len(states)).weights[:, :, 0]
        total += equations.jensen_shannon(expected, real)
    return equations.log(params.lambda_beliefs * total)
