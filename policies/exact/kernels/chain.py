"""The values of fixed policies: the linear equations 6 and 9."""

import math

from .graph import option_count, outcome_of, probability_of, unless_satisfied
from .iteration import settle
from .lanes import (
    Lanes,
    absolute,
    add_to_row,
    if_above,
    if_set,
    inlined,
    kernel,
    larger,
    largest,
    multiply_add,
    prefetch,
    row,
    set_row,
    spread,
)
from .prior import find_policy
from .structs import F64, GRID_MOVES, LANES, SMALLEST_DIVISOR, AttainmentTask, Chain, ChainTask, FlowTask


@kernel
def find_flow(task: FlowTask) -> float:
    graph, flow = task.graph, task.flow
    for state in range(graph.states):
        pair = graph.first_pair[state]
        for profile in range(graph.first_profile[state], graph.first_profile[state + 1]):
            moving = 0.0
            if graph.is_grid_like and flow.by_option:
                for move in range(GRID_MOVES):
                    moving += task.pi_r[state * GRID_MOVES + move] * (graph.successor[pair + move] != state)
                flow.moving[profile], pair = moving, pair + GRID_MOVES
                continue
            for option in range(graph.first_option[state], graph.first_option[state + 1]):
                for outcome in range(outcome_of(graph, pair), outcome_of(graph, pair + 1)):
                    successor, weight = graph.successor[outcome], task.pi_r[option] * probability_of(graph, outcome)
                    moving += weight if successor != state else 0.0
                    if task.is_scaled and weight > 0:
                        weight = math.exp(
                            min(math.log(weight) + task.log_scale[successor] - task.log_scale[state], 700.0)
                        )
                    if task.lacks_weights:
                        flow.weight[outcome] = weight
                pair += 1
            flow.moving[profile] = moving
    return 0.0


@inlined
def _share(chain: Chain, state: int, profile: int) -> Lanes:
    if chain.is_alone:
        return row(chain.pi_h, profile - chain.first_choice[0])
    choice = chain.choices.first[state] + chain.choices.in_profile[profile]
    return row(chain.pi_h, choice - chain.first_choice[0]) * chain.others[profile]


@inlined
def _after_moves(chain: Chain, x: F64, state: int, pair: int) -> Lanes:
    """E x(s') for one profile in a grid-like world."""
    weight, successor = chain.flow.weight, chain.graph.successor
    value = weight[state * GRID_MOVES] * row(x, successor[pair])
    for option in range(1, GRID_MOVES):
        value = multiply_add(weight[state * GRID_MOVES + option], row(x, successor[pair + option]), value)
    return value


@inlined
def _expect(chain: Chain, x: F64, state: int) -> tuple[Lanes, Lanes]:
    """E x(s'), and the chance that the state changes."""
    graph, flow = chain.graph, chain.flow
    expected, moving, pair = spread(0.0), spread(0.0), graph.first_pair[state]
    if graph.is_grid_like and flow.by_option:
        # The processor foresees a forward sweep's reads, but not a backward one's.
        for choice in range(GRID_MOVES):
            prefetch(chain.pi_h, ((state - 8) * GRID_MOVES + choice - chain.first_choice[0]) * LANES)
        prefetch(graph.successor, pair - 256)
        prefetch(graph.successor, pair - 240)
        first = graph.first_profile[state]
        # A lone human's loop has a known length.
        if chain.is_alone:
            for choice in range(GRID_MOVES):
                share = row(chain.pi_h, first + choice - chain.first_choice[0])
                expected = multiply_add(share, _after_moves(chain, x, state, pair + choice * GRID_MOVES), expected)
                moving = multiply_add(share, flow.moving[first + choice], moving)
            return expected, moving
        for profile in range(first, graph.first_profile[state + 1]):
            share = _share(chain, state, profile)
            expected = multiply_add(
                share, _after_moves(chain, x, state, pair + (profile - first) * GRID_MOVES), expected
            )
            moving = multiply_add(share, flow.moving[profile], moving)
        return expected, moving
    options = option_count(graph, state)
    for profile in range(graph.first_profile[state], graph.first_profile[state + 1]):
        shift = graph.first_option[state] - pair if flow.by_option else 0
        value = spread(0.0)
        for outcome in range(outcome_of(graph, pair), outcome_of(graph, pair + options)):
            value = multiply_add(flow.weight[outcome + shift], row(x, graph.successor[outcome]), value)
        pair += options
        share = _share(chain, state, profile)
        expected, moving = multiply_add(share, value, expected), multiply_add(share, flow.moving[profile], moving)
    return expected, moving


@inlined
def _update(chain: Chain, x: F64, state: int) -> Lanes:
    """Solves one state's equation, with its self-loop in closed form. A state that is never left is worth 0."""
    set_row(x, state, 0.0)
    expected, moving = _expect(chain, x, state)
    leaving = multiply_add(chain.gamma, moving, 1 - chain.gamma)
    value = if_above(leaving, 0.0, multiply_add(chain.gamma, expected, chain.source[state]) / leaving, 0.0)
    return unless_satisfied(chain.table, state, value)


@kernel
def _eliminate(task: ChainTask, component: int) -> None:
    """Gaussian elimination in a band, after Grassmann, Taksar and Heyman (1985).

    Each pivot is a sum of the chances of going elsewhere, never a difference. So even a tiny value or a tiny leak
    keeps its relative accuracy, whatever the discount.
    """
    chain, matrix, x, components = task.chain, task.matrix, task.chain.table.values, task.chain.components
    first, band = components.first_member[component], components.band[component]
    size = components.first_member[component + 1] - first
    # A row holds the band, then the chance of leaving the component, then what is gained on leaving.
    width, leak, gain = 2 * band + 3, band + 1, band + 2
    for member in range(size):
        _fill_row(task, first, size, band, member)
    for pivot in range(size):
        if task.iteration.stop[0]:
            return
        at, ahead = pivot * width + band, min(band, size - 1 - pivot)
        leaving = row(matrix, at + leak)
        for step in range(1, ahead + 1):
            leaving = leaving + row(matrix, at + step)
        for step in range(1, gain + 1):
            set_row(matrix, at + step, if_above(leaving, 0.0, row(matrix, at + step) / leaving, 1.0 * (step == leak)))
        for below in range(1, ahead + 1):
            other = at + below * width
            factor = row(matrix, other - below)
            if largest(factor) > 0:
                for step in range(1, ahead + 1):
                    entry = other - below + step
                    set_row(matrix, entry, multiply_add(factor, row(matrix, at + step), row(matrix, entry)))
                add_to_row(matrix, other + leak, factor * row(matrix, at + leak))
                add_to_row(matrix, other + gain, factor * row(matrix, at + gain))
    for pivot in range(size - 1, -1, -1):
        at = pivot * width + band
        value = row(matrix, at + gain)
        for step in range(1, min(band, size - 1 - pivot) + 1):
            value = multiply_add(row(matrix, at + step), row(x, first + pivot + step), value)
        state = first + pivot
        set_row(x, state, unless_satisfied(chain.table, state, value))


@inlined
def _fill_row(task: ChainTask, first: int, size: int, band: int, member: int) -> None:
    chain, matrix, graph, flow = task.chain, task.matrix, task.chain.graph, task.chain.flow
    state, at = first + member, member * (2 * band + 3) + band
    for step in range(-band, band + 1):
        set_row(matrix, at + step, 0.0)
    options, pair, satisfied = option_count(graph, state), graph.first_pair[state], chain.table.satisfied[state]
    leak, gain = spread(1 - chain.gamma), spread(chain.source[state])
    for profile in range(graph.first_profile[state], graph.first_profile[state + 1]):
        shift = graph.first_option[state] - pair if flow.by_option else 0
        share, listed = if_set(satisfied, 0.0, chain.gamma * _share(chain, state, profile)), 0.0
        for outcome in range(outcome_of(graph, pair), outcome_of(graph, pair + options)):
            successor, weight = graph.successor[outcome], flow.weight[outcome + shift]
            if successor == state:
                continue
            listed += weight
            other = successor - first
            if 0 <= other < size:
                add_to_row(matrix, at + other - member, share * weight)
            else:
                leak, gain = leak + share * weight, gain + share * weight * row(chain.table.values, successor)
        leak = leak + share * (flow.moving[profile] - listed)  # Exactly 0, unless the flow is scaled.
        pair += options
    set_row(matrix, at + band + 1, if_set(satisfied, 1.0, leak))
    set_row(matrix, at + band + 2, if_set(satisfied, 1.0, gain))


@kernel
def _solve_component(task: ChainTask, component: int) -> int:
    """Returns the backups of states, or -1 on giving up."""
    chain, components, x = task.chain, task.chain.components, task.chain.table.values
    first, end, sweeps = components.first_member[component], components.first_member[component + 1], 0
    if end - first == 1:
        set_row(x, first, _update(chain, x, int(first)))
    elif task.is_direct[component]:
        _eliminate(task, component)
    else:
        sweeps = settle(_update, chain, x, components, component, task.iteration)
    task.iteration.done[0] = end
    return int(sweeps * (2 * (end - first) - 1) if sweeps >= 0 else -1)


@kernel
def solve_chain(task: ChainTask) -> float:
    """Takes x from its start to the solution. Returns the backups of states, or -1 on giving up."""
    backups = 0
    for component in range(task.chain.components.count):
        more = _solve_component(task, component)
        if more < 0:
            return -1.0
        backups += more
    return backups


@kernel
def _to_targets(attainment: AttainmentTask) -> None:
    chain = attainment.task.chain
    for state in range(chain.graph.states):
        target = chain.gamma * row(attainment.v_e, state)
        set_row(chain.table.values, state, unless_satisfied(chain.table, state, target))


@inlined
def _with_policy(attainment: AttainmentTask, first: int, end: int) -> None:
    if not attainment.knows_policy:
        chain = attainment.task.chain
        chain.first_choice[0] = chain.choices.first[first]
        find_policy(attainment.prior, first, end, chain.pi_h)


@kernel
def _plain_value(chain: Chain, state: int) -> Lanes:
    return unless_satisfied(chain.table, state, _expect(chain, chain.table.values, state)[0])


@kernel
def attain(attainment: AttainmentTask) -> float:
    """Takes V^e from its start to the solution. Returns the backups of states, or -1 on giving up."""
    chain, components, backups = attainment.task.chain, attainment.task.chain.components, 0
    _to_targets(attainment)
    for component in range(components.count):
        first, end = components.first_member[component], components.first_member[component + 1]
        _with_policy(attainment, first, end)
        more = _solve_component(attainment.task, component)
        if more < 0:
            return -1.0
        backups += more
        for state in range(first, end if chain.gamma < SMALLEST_DIVISOR else first):
            set_row(attainment.v_e, state, _plain_value(chain, state))
    for state in range(0 if chain.gamma < SMALLEST_DIVISOR else chain.graph.states):
        value = row(chain.table.values, state) / chain.gamma
        set_row(attainment.v_e, state, unless_satisfied(chain.table, state, value))
    return backups


@kernel
def attainment_residual(attainment: AttainmentTask) -> float:
    """The most by which eq. 6 would change V^e, which must not be the chain's x."""
    chain, residual = attainment.task.chain, spread(0.0)
    _to_targets(attainment)
    for state in range(chain.graph.states):
        _with_policy(attainment, state, state + 1)
        residual = larger(residual, absolute(_plain_value(chain, state) - row(attainment.v_e, state)))
    return float(largest(residual))
