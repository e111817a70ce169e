"""The values of fixed policies: the linear equations 6 and 9."""

import math

from .graph import option_count, outcome_of, probability_of, read, unless_satisfied, write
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
from .structs import F64, GRID_MOVES, LANES, Chain, ChainTask, FlowTask


@kernel
def find_flow(task: FlowTask) -> float:
    graph, flow = task.graph, task.flow
    for state in range(graph.states):
        pair = graph.first_pair[state]
        for profile in range(graph.first_profile[state], graph.first_profile[state + 1]):
            moving = 0.0
            for option in range(graph.first_option[state], graph.first_option[state + 1]):
                for outcome in range(outcome_of(graph, pair), outcome_of(graph, pair + 1)):
                    successor, weight = graph.successor[outcome], task.pi_r[option] * probability_of(graph, outcome)
                    moving += weight if successor != state else 0.0
                    if task.is_scaled and weight > 0:
                        weight = math.exp(
                            min(math.log(weight) + task.log_scale[successor] - task.log_scale[state], 700.0)
                        )
                    if not flow.by_option:
                        flow.weight[outcome] = weight
                pair += 1
            flow.moving[profile] = moving
    return 0.0


@inlined
def _share(chain: Chain, state: int, profile: int) -> Lanes:
    return row(chain.pi_h, chain.choices.first[state] + chain.choices.in_profile[profile]) * chain.others[profile]


@inlined
def _expect(chain: Chain, x: F64, state: int) -> tuple[Lanes, Lanes]:
    """E x(s'), and the chance that the state changes."""
    graph, flow = chain.graph, chain.flow
    expected, moving, pair = spread(0.0), spread(0.0), graph.first_pair[state]
    if graph.is_grid_like and flow.by_option:
        # The processor foresees a forward sweep's reads, but not a backward one's.
        for choice in range(GRID_MOVES):
            prefetch(chain.pi_h, (chain.choices.first[state] - 8 * GRID_MOVES + choice) * LANES)
        prefetch(graph.successor, pair - 256)
        prefetch(graph.successor, pair - 240)
        for profile in range(graph.first_profile[state], graph.first_profile[state + 1]):
            value = flow.weight[state * GRID_MOVES] * row(x, graph.successor[pair])
            for option in range(1, GRID_MOVES):
                later = row(x, graph.successor[pair + option])
                value = multiply_add(flow.weight[state * GRID_MOVES + option], later, value)
            pair += GRID_MOVES
            share = _share(chain, state, profile)
            expected, moving = multiply_add(share, value, expected), multiply_add(share, flow.moving[profile], moving)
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
    chain, matrix, x, components = task.chain, task.matrix, task.iteration.x, task.chain.components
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
                leak, gain = leak + share * weight, gain + share * weight * row(task.iteration.x, successor)
        leak = leak + share * (flow.moving[profile] - listed)  # Exactly 0, unless the flow is scaled.
        pair += options
    set_row(matrix, at + band + 1, if_set(satisfied, 1.0, leak))
    set_row(matrix, at + band + 2, if_set(satisfied, 1.0, gain))


@kernel
def _read_iterate(task: ChainTask) -> None:
    table, factor = task.chain.table, task.chain.gamma if task.holds_values else 1.0
    for state in range(task.chain.graph.states):
        set_row(task.iteration.x, state, unless_satisfied(table, state, factor * read(table, state)))


@kernel
def _plain_value(task: ChainTask, state: int) -> Lanes:
    return unless_satisfied(task.chain.table, state, _expect(task.chain, task.iteration.x, state)[0])


@kernel
def solve_chain(task: ChainTask) -> float:
    """Takes the table from its start to the solution. Returns the backups of states, or -1 on giving up."""
    chain, components, x = task.chain, task.chain.components, task.iteration.x
    _read_iterate(task)
    backups = chain.graph.states
    for component in range(components.count):
        first, end = components.first_member[component], components.first_member[component + 1]
        if end - first == 1:
            set_row(x, first, _update(chain, x, int(first)))
        elif task.is_direct[component]:
            _eliminate(task, component)
        else:
            sweeps = settle(_update, chain, components, component, task.iteration)
            if sweeps < 0:
                return -1.0
            backups += sweeps * (2 * (end - first) - 1)
    for state in range(chain.graph.states):
        if not task.holds_values:
            write(chain.table, state, row(x, state))
        elif chain.gamma > 0.01:
            write(chain.table, state, unless_satisfied(chain.table, state, row(x, state) / chain.gamma))
        else:
            write(chain.table, state, _plain_value(task, state))
    return backups


@kernel
def attainment_residual(task: ChainTask) -> float:
    """The most by which eq. 6 would change the table."""
    _read_iterate(task)
    residual = spread(0.0)
    for state in range(task.chain.graph.states):
        residual = larger(residual, absolute(_plain_value(task, state) - read(task.chain.table, state)))
    return float(largest(residual))
