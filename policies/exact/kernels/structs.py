"""What Python hands to the compiled kernels: structs of flat arrays and numbers.

Goals are solved LANES at a time, as one vector; such a group is a *block*. An array marked [n, LANES]
has one vector a row. A kernel sees each array as a bare pointer, so it checks no bounds.
"""

import struct
import typing
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

LANES = 8
GRID_MOVES = 5
SMALLEST_DIVISOR = 0.01
"""With a gamma_h below this, values come from one more backup, and not from dividing their targets by it."""
WINDOW = 40
"""About how many levels are swept together."""
HISTORY = 5
"""How many past sweeps an extrapolation draws on."""

F64 = NDArray[np.float64]
F32 = NDArray[np.float32]
I64 = NDArray[np.int64]
I32 = NDArray[np.int32]
U8 = NDArray[np.uint8]

_ELEMENTS = {NDArray[each]: np.dtype(each) for each in (np.float64, np.float32, np.int64, np.int32, np.uint8)}  # type: ignore[valid-type]


@dataclass(frozen=True, eq=False)
class Struct:
    @classmethod
    @cache
    def layout(cls) -> dict[str, Any]:
        """For each field: int, float, a kind of struct, or an array's element type."""
        hints = typing.get_type_hints(cls)
        return {field.name: _ELEMENTS.get(hints[field.name], hints[field.name]) for field in fields(cls)}

    @cached_property
    def packed(self) -> bytes:
        """The struct as a C struct, with eight bytes for each number or pointer."""
        parts = []
        for name, kind in self.layout().items():
            value = getattr(self, name)
            if kind is int or kind is float:
                parts.append(struct.pack("q" if kind is int else "d", value))
            elif not isinstance(kind, np.dtype):
                parts.append(value.packed)
            elif value.dtype == kind and value.flags.c_contiguous:
                parts.append(struct.pack("Q", value.ctypes.data))
            else:
                raise TypeError(f"{name} must be a contiguous array of {kind}")
        return b"".join(parts)

    def adopt(self, equal: Self) -> None:
        """Takes the arrays of an equal struct, so that its own can be freed."""
        vars(self).pop("packed", None)
        vars(self).update(equal.__getstate__())

    def __getstate__(self) -> dict[str, Any]:
        """Without the pointers, which mean nothing in another process."""
        return {name: getattr(self, name) for name in self.layout()}


def vectors(rows: int) -> F64:
    """Zeros [rows, LANES], each row on a cache line of its own."""
    flat = np.zeros((rows + 1) * LANES)
    skip = -flat.ctypes.data // flat.itemsize % LANES
    return flat[skip : skip + rows * LANES].reshape(rows, LANES)


@dataclass(frozen=True, eq=False)
class Graph(Struct):
    """A world's transitions. Only allowed actions appear.

    In a state, an *option* is an action of the robot, a *profile* is a joint action of the humans, and a
    *pair* is one of each, with the option varying fastest. Each `first_x` says where the x's of a state begin.
    The last states may be an *edge*: they have no options, belong to no component, and their values are given.
    """

    states: int
    first_option: I64
    first_profile: I64
    first_pair: I64
    is_grid_like: int
    """Whether the world is certain and every agent always has GRID_MOVES actions. Loops of known length are faster."""
    is_certain: int
    """If so, outcome i is pair i, and the next two arrays are empty."""
    first_outcome: I64
    """For each pair."""
    probability: F64
    successor: I32
    slip_chance: float
    may_veer: U8
    """If a move can slip: for each state, a bit for each agent on slippery floor, by how fast its action varies.

    Pairs are then moves as they turn out. So a slippery grid is grid-like, and has no more outcomes than a plain one.
    """


@dataclass(frozen=True, eq=False)
class Components(Struct):
    """The strongly connected components. Each is a range of states, and comes after all that it leads to."""

    count: int
    first_member: I64
    band: I32
    """For each component, the most by which a step within it changes the state; -1 if there is no such step."""
    is_absorbing: U8
    """For each state."""
    has_levels: int
    level: I32
    """If so, each state's distance from the goals, by which a component's states are ordered."""


@dataclass(frozen=True, eq=False)
class HumanChoices(Struct):
    """One human's allowed actions, called *choices*."""

    first: I64
    """For each state."""
    in_profile: I32
    """For each profile, which of the state's choices it holds."""


@dataclass(frozen=True, eq=False)
class Iteration(Struct):
    """One thread's memory for iterating on a block, and the rules for it."""

    before: F64
    """[members of the largest iterated component, LANES]."""
    history: F32
    """[those members * (2 depth + 1), LANES]. Steps are relative to the value, so they need no double precision."""
    depth: int
    """Up to HISTORY."""
    small: F64
    """[2 HISTORY * (HISTORY + 1), LANES], for the least-squares problem."""
    floor: float
    """A change is measured relative to the value plus this."""
    goal: float
    """The change at which to stop."""
    onset: float
    """The change below which to extrapolate."""
    reach: float
    """How far an extrapolation may move a value."""
    ceiling: float
    most_sweeps: int
    clever_sweeps: int
    """Those after these are neither extrapolated nor damped. Nothing can then keep a contraction from converging."""
    is_lenient: int
    """Whether to go on with what so many sweeps have found, rather than give up."""
    stop: U8
    """Set from another thread, to give up."""
    done: F64
    """Read from another thread: about how many states are settled."""


@dataclass(frozen=True, eq=False)
class BlockTable(Struct):
    """One block's values."""

    values: F64
    """[states, LANES]."""
    satisfied: U8
    """For each state, a bit for each lane."""


@dataclass(frozen=True, eq=False)
class Prior(Struct):
    """Eq. 1-3 for one block."""

    graph: Graph
    components: Components
    choices: HumanChoices
    own_bit: int
    """The human's, in the graph's `may_veer`."""
    targets: BlockTable
    """1 where the goal holds, else gamma_h V^m."""
    gamma_h: float
    expects_worst: int
    tie: float
    has_soft: int
    has_greedy: int
    has_habitual: int
    """Whether any beta_h is finite, any is infinite, and any nu_h is above 0."""
    varies: int
    """Whether `beta_h` and `nu_h` have a row for each state, or one for all."""
    beta_h: F64
    nu_h: F64
    has_habit: int
    habit: F64
    """[choices, LANES]. Without it, habits are uniform."""
    has_beliefs: int
    beliefs: F64
    """[profiles, LANES]. Without it, beliefs are uniform."""
    scratch: F64
    """[2 * the most choices in a state, and its pairs if a move can slip, LANES]."""


@dataclass(frozen=True, eq=False)
class PriorTask(Struct):
    prior: Prior
    iteration: Iteration
    synchronous_sweeps: int
    next_x: F64


@dataclass(frozen=True, eq=False)
class PolicyTask(Struct):
    prior: Prior
    first: int
    end: int
    """The states to look at."""
    result: F64
    """[their choices, LANES], or a row for each of the states."""


@dataclass(frozen=True, eq=False)
class Flow(Struct):
    """Where each profile leads once the robot's policy is fixed."""

    by_option: int
    """Whether `weight` is simply pi_r, which will do in a certain world, or has an entry for each outcome."""
    weight: F64
    moving: F64
    """For each profile, the chance that the state changes."""


@dataclass(frozen=True, eq=False)
class FlowTask(Struct):
    graph: Graph
    pi_r: F64
    flow: Flow
    lacks_weights: int
    is_scaled: int
    log_scale: F64
    """If so, the flow is for values that are divided by exp(log_scale) in each state."""


@dataclass(frozen=True, eq=False)
class Chain(Struct):
    """x = 1 where satisfied, else source + gamma E x(s'), for one block. Eq. 6 and eq. 9 both have this form."""

    graph: Graph
    components: Components
    flow: Flow
    choices: HumanChoices
    pi_h: F64
    first_choice: I64
    """One number: the choice that the first row of `pi_h` is for."""
    is_alone: int
    others: F64
    """Unless the human is alone: for each profile, the chance that the others do their part of it."""
    gamma: float
    source: F64
    table: BlockTable
    """x."""


@dataclass(frozen=True, eq=False)
class ChainTask(Struct):
    chain: Chain
    iteration: Iteration
    is_direct: U8
    """For each component, whether to eliminate rather than iterate."""
    matrix: F64
    """[members * (2 band + 3), LANES], for any such component."""


@dataclass(frozen=True, eq=False)
class AttainmentTask(Struct):
    """Eq. 6, with pi_h for one component at a time. For all states, pi_h is larger than V^m and V^e together."""

    task: ChainTask
    prior: Prior
    knows_policy: int
    """Whether the chain has pi_h for all states already."""
    v_e: F64
    """[states, LANES]. It may be the chain's x too, unless gamma is too small to divide by."""


@dataclass(frozen=True, eq=False)
class PowerTask(Struct):
    states: int
    v_e: F64
    weights: F64
    zeta: float
    log_x: F64
    """The result: the block's part of X_h, for each state."""


@dataclass(frozen=True, eq=False)
class Robot(Struct):
    """Eq. 4, 5 and 9. `pi_r` and `log_outlook` have an entry for each option."""

    graph: Graph
    components: Components
    everyone: F64
    """For each profile, its chance when all humans act for goals drawn afresh."""
    intent: F64
    beta_r: float
    gamma_r: float
    eps_q: float
    is_normalised: int
    tie: float
    pi_r: F64
    log_outlook: F64
    log_cost: F64
    log_penalty: F64


@dataclass(frozen=True, eq=False)
class OutlookTask(Struct):
    graph: Graph
    everyone: F64
    cost: F64
    outlook: F64
    """Zeros, and then the result: for each option."""


@dataclass(frozen=True, eq=False)
class InductionTask(Struct):
    """Eq. 4-9 for all humans at once. Arrays for each human or block are stacked on their first axis."""

    robot: Robot
    first: int
    end: int
    """The states to go through. All before them are done."""
    humans: int
    first_block: I64
    first_choice: I64
    in_profile: I32
    others: F64
    """Unless there is only one human."""
    first_row: I64
    """For each block, the row of `pi_h` that its choice number 0 would have."""
    pi_h: F64
    v_e: F64
    satisfied: U8
    weights: F64
    log_base_power: F64
    log_x: F64
    gamma_h: float
    zeta: float
    xi: float
    eta: float
    log_eps_x: float


@dataclass(frozen=True, eq=False)
class SearchTask(Struct):
    graph: Graph
    components: Components
    """The result, with room for as many components as states."""
    order: I32
    """Of the states within each component."""
    place: I32
    """The result: each state's new number."""
    scratch: I64
    """Zeros [5, states]."""


@dataclass(frozen=True, eq=False)
class DistanceTask(Struct):
    graph: Graph
    level: I32
    """0 in some states and -1 in the rest. The result is the fewest steps to one of the first, or still -1."""
    first_source: I64
    """Zeros [states + 2]."""
    sources: I32
    """For each outcome."""
    queue: I32


@dataclass(frozen=True, eq=False)
class RenumberingTask(Struct):
    old: Graph
    new: Graph
    """Its outcomes are to be filled in."""
    order: I32
    """Each new state's old number."""
    place: I32
    """The reverse."""
