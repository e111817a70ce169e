"""Eq. 1-3 for one block of goals. The iterate x is their target: 1 where the goal holds, else gamma_h V^m."""

from .graph import option_count, unless_satisfied, veer, veering
from .iteration import relative_change, settle
from .lanes import (
    Lanes,
    absolute,
    add_to_row,
    exp,
    if_above,
    inlined,
    kernel,
    larger,
    largest,
    multiply_add,
    row,
    set_row,
    smaller,
    spread,
)
from .structs import F64, GRID_MOVES, PolicyTask, Prior, PriorTask

_LARGEST_FINITE = 1.7e308
# Where a pair's expectation comes from: a sum over outcomes, its one successor, or `_slip`.
_ANY, _CERTAIN, _SLIPPED = 0, 1, 2


@inlined
def _action_values(prior: Prior, x: F64, state: int, choices: int, options: int, form: int) -> None:
    """Eq. 1, into the first rows of scratch."""
    graph = prior.graph
    first, end, pair = graph.first_profile[state], graph.first_profile[state + 1], graph.first_pair[state]
    if end - first == choices:
        for choice in range(choices):
            set_row(prior.scratch, choice, _over_options(prior, x, state, pair + choice * options, options, form))
        return
    for choice in range(choices):
        set_row(prior.scratch, choice, 0.0)
    for profile in range(first, end):
        belief = row(prior.beliefs, profile) if prior.has_beliefs else spread(choices / (end - first))
        expected = _over_options(prior, x, state, pair + (profile - first) * options, options, form)
        add_to_row(prior.scratch, prior.choices.in_profile[profile], belief * expected)


@inlined
def _over_options(prior: Prior, x: F64, state: int, pair: int, options: int, form: int) -> Lanes:
    """What the human expects of the robot, for one profile."""
    expected, is_worst = _expect(prior, x, state, pair, form), form == _CERTAIN or prior.expects_worst
    for option in range(1, options):
        value = _expect(prior, x, state, pair + option, form)
        expected = smaller(expected, value) if is_worst else expected + value
    return expected if is_worst else expected / options


@inlined
def _expect(prior: Prior, x: F64, state: int, pair: int, form: int) -> Lanes:
    graph = prior.graph
    if form == _SLIPPED:
        return row(prior.scratch, 2 * GRID_MOVES + pair - graph.first_pair[state])
    if form == _CERTAIN or graph.is_certain:
        return row(x, graph.successor[pair])
    value = spread(0.0)
    for outcome in range(graph.first_outcome[pair], graph.first_outcome[pair + 1]):
        value = multiply_add(graph.probability[outcome], row(x, graph.successor[outcome]), value)
    return value


@inlined
def _slip(prior: Prior, x: F64, state: int) -> None:
    """Each pair's expectation, into scratch after the rows for choices. Agents veer independently, so in turn."""
    graph, at = prior.graph, 2 * GRID_MOVES
    first, pairs = graph.first_pair[state], graph.first_pair[state + 1] - graph.first_pair[state]
    for profile in range(graph.first_profile[state + 1] - graph.first_profile[state]):
        for option in range(GRID_MOVES):
            pair = profile * GRID_MOVES + option
            set_row(prior.scratch, at + pair, row(x, graph.successor[first + pair]))
        if veering(graph, state) & 1:
            veer(graph, prior.scratch, at + profile * GRID_MOVES, 1)
    humans, stride = veering(graph, state) >> 1, GRID_MOVES
    while humans:
        outer = 0 if humans & 1 else pairs
        while outer < pairs:
            for inner in range(stride):
                veer(graph, prior.scratch, at + outer + inner, stride)
            outer += stride * GRID_MOVES
        humans, stride = humans >> 1, stride * GRID_MOVES


@inlined
def _weigh(prior: Prior, state: int, choices: int, pi_h: F64, at: int) -> Lanes:
    """Eq. 2 and 3, from the action values in scratch. pi_h goes to the rows from `at` on, unless that is -1."""
    scratch, best = prior.scratch, row(prior.scratch, 0)
    for choice in range(1, choices):
        best = larger(best, row(scratch, choice))
    beta, weights, value = row(prior.beta_h, state * prior.varies), spread(0.0), best
    if prior.has_soft or at >= 0:
        weighted = spread(0.0)
        for choice in range(choices):
            gap = row(scratch, choice) - best
            weight = exp(beta * gap) if prior.has_soft else gap
            if prior.has_greedy:
                weight = if_above(beta, _LARGEST_FINITE, if_above(-prior.tie * best, gap, 0.0, 1.0), weight)
            if at >= 0:
                set_row(scratch, choices + choice, weight)
            weights, weighted = weights + weight, multiply_add(weight, row(scratch, choice), weighted)
        # The mean of near ties would jump as an action joins them, and then there may be no fixed point.
        value = if_above(beta, _LARGEST_FINITE, best, weighted / weights) if prior.has_greedy else weighted / weights
    if at >= 0 or prior.has_habitual:
        first, nu = prior.choices.first[state], row(prior.nu_h, state * prior.varies)
        value, deliberate = (1.0 - nu) * value, (1.0 - nu) / weights
        for choice in range(choices):
            habitual = nu * (row(prior.habit, first + choice) if prior.has_habit else spread(1 / choices))
            value = multiply_add(habitual, row(scratch, choice), value)
            if at >= 0:
                set_row(pi_h, at + choice, multiply_add(deliberate, row(scratch, choices + choice), habitual))
    return smaller(value, 1.0)


@inlined
def _back_up(prior: Prior, x: F64, state: int, pi_h: F64, at: int) -> Lanes:
    """Eq. 1-3, without regard to whether the goal holds in this state."""
    if veering(prior.graph, state):
        _slip(prior, x, state)
        _action_values(prior, x, state, GRID_MOVES, GRID_MOVES, _SLIPPED)
    elif prior.graph.is_grid_like and prior.expects_worst:
        _action_values(prior, x, state, GRID_MOVES, GRID_MOVES, _CERTAIN)
    else:
        choices = prior.choices.first[state + 1] - prior.choices.first[state]
        _action_values(prior, x, state, choices, option_count(prior.graph, state), _ANY)
        return _weigh(prior, state, choices, pi_h, at)
    return _weigh(prior, state, GRID_MOVES, pi_h, at)


@inlined
def _update(prior: Prior, x: F64, state: int) -> Lanes:
    return unless_satisfied(prior.targets, state, prior.gamma_h * _back_up(prior, x, state, x, -1))


@kernel
def _value(prior: Prior, state: int, pi_h: F64, at: int) -> Lanes:
    return unless_satisfied(prior.targets, state, _back_up(prior, prior.targets.values, state, pi_h, at))


@inlined
def _target(prior: Prior, state: int, pi_h: F64, at: int) -> Lanes:
    return unless_satisfied(prior.targets, state, prior.gamma_h * _value(prior, state, pi_h, at))


@kernel
def solve_prior(task: PriorTask) -> float:
    """Takes the targets from their start to a solution. Returns the backups of states, or -1 on giving up."""
    prior, it, components, states = task.prior, task.iteration, task.prior.components, task.prior.graph.states
    x, backups, nowhere = prior.targets.values, 0, (-1)
    for _ in range(task.synchronous_sweeps):
        change = spread(0.0)
        for state in range(states):
            target = _target(prior, state, x, nowhere)
            change = larger(change, absolute(relative_change(row(x, state), target, it.floor)))
            set_row(task.next_x, state, target)
        for state in range(states):
            set_row(x, state, row(task.next_x, state))
        backups += states
        if largest(change) < 1e-7 or it.stop[0]:
            break
    for component in range(components.count):
        first, end = components.first_member[component], components.first_member[component + 1]
        if components.band[component] >= 0:
            sweeps = settle(_update, prior, x, components, component, it)
            if sweeps < 0:
                return -1.0
            backups += sweeps * (2 * (end - first) - 1)
        for state in range(first, end):
            set_row(x, state, _target(prior, state, x, nowhere))
        it.done[0] = end
    return backups + states


@kernel
def find_policy(prior: Prior, first: int, end: int, pi_h: F64) -> float:
    """The chances of the human's actions as they turn out. Returns the most by which eq. 1-3 would change a target."""
    residual, graph = spread(0.0), prior.graph
    for state in range(first, end):
        at = prior.choices.first[state] - prior.choices.first[first]
        residual = larger(residual, absolute(_target(prior, state, pi_h, at) - row(prior.targets.values, state)))
        if veering(graph, state) & prior.own_bit:
            veer(graph, pi_h, at, 1)
    return float(largest(residual))


@kernel
def human_policy(task: PolicyTask) -> float:
    return find_policy(task.prior, task.first, task.end, task.result)


@kernel
def human_values(task: PolicyTask) -> float:
    """V^m."""
    for state in range(task.first, task.end):
        set_row(task.result, state - task.first, _value(task.prior, state, task.result, (-1)))
    return 0.0


@kernel
def human_action_values(task: PolicyTask) -> float:
    """Q^m, in a graph in which no move slips."""
    prior, choices = task.prior, task.prior.choices
    for state in range(task.first, task.end):
        first, end = choices.first[state], choices.first[state + 1]
        _action_values(prior, prior.targets.values, state, end - first, option_count(prior.graph, state), _ANY)
        for choice in range(first, end):
            set_row(task.result, choice - choices.first[task.first], row(prior.scratch, choice - first))
    return 0.0
