"""Eq. 4, 5 and 7-9 in logs, and backward induction."""

import math

from .graph import option_count, outcome_of, probability_of
from .lanes import Lanes, if_above, if_set, inlined, kernel, largest, load, multiply_add, row, spread, store, total
from .structs import F64, LANES, InductionTask, OutlookTask, PowerTask, Robot


@kernel
def _log_add(a: float, b: float) -> float:
    high, low = max(a, b), min(a, b)
    return high if low == -math.inf or high == math.inf else high + math.log1p(math.exp(low - high))


@inlined
def _log_power(v_e: F64, at: int, weights: F64, first_weight: int, zeta: float) -> float:
    """One block's part of eq. 7."""
    values = if_above(load(weights, first_weight), 0.0, load(v_e, at), 0.0)
    top = largest(values)
    if top == 0:
        return -math.inf
    if zeta == 2:
        power = total(load(weights, first_weight) * (values / top) * (values / top))
    else:
        power = 0.0
        for lane in range(LANES):
            if weights[first_weight + lane] > 0:
                power += weights[first_weight + lane] * (v_e[at + lane] / top) ** zeta
    return math.log(power) if top == 1 else zeta * math.log(top) + math.log(power)


@kernel
def block_power(task: PowerTask) -> float:
    for state in range(task.states):
        task.log_x[state] = _log_power(task.v_e, state * LANES, task.weights, 0, task.zeta)
    return 0.0


@kernel
def _look_out(robot: Robot, state: int) -> None:
    """Eq. 4, without its factor gamma_r."""
    graph, options = robot.graph, option_count(robot.graph, state)
    first, end = graph.first_profile[state], graph.first_profile[state + 1]
    for option in range(options):
        top, expected = -math.inf, 0.0
        for profile in range(first, end):
            if robot.everyone[profile] == 0:
                continue
            pair = graph.first_pair[state] + (profile - first) * options + option
            for outcome in range(outcome_of(graph, pair), outcome_of(graph, pair + 1)):
                log_cost = robot.log_cost[graph.successor[outcome]]
                weight = robot.everyone[profile] * probability_of(graph, outcome)
                if log_cost > top:
                    top, expected = log_cost, expected * math.exp(top - log_cost) + weight
                else:
                    expected += weight * math.exp(log_cost - top)
        robot.log_outlook[graph.first_option[state] + option] = top + math.log(expected)


@kernel
def _choose(robot: Robot, state: int) -> None:
    """Eq. 5 and its variants."""
    first, end = robot.graph.first_option[state], robot.graph.first_option[state + 1]
    lowest, highest, best, weights = math.inf, -math.inf, -math.inf, 0.0
    for option in range(first, end):
        lowest, highest = min(lowest, robot.log_outlook[option]), max(highest, robot.log_outlook[option])
    for option in range(first, end):
        cost = robot.log_outlook[option]
        if robot.is_normalised:
            span = 1 - math.exp(lowest - highest)
            cost = math.exp(cost - highest) / span if span > robot.tie else 0.0
        elif robot.eps_q > 0:
            cost = _log_add(math.log(robot.eps_q), math.log(robot.gamma_r) + cost)
        robot.pi_r[option] = -robot.intent[state] * cost
        best = max(best, robot.pi_r[option])
    for option in range(first, end):
        gap = robot.pi_r[option] - best
        robot.pi_r[option] = 1.0 * (gap >= -robot.tie) if robot.beta_r == math.inf else math.exp(robot.beta_r * gap)
        weights += robot.pi_r[option]
    for option in range(first, end):
        robot.pi_r[option] /= weights


@kernel
def _log_cost(robot: Robot, state: int) -> float:
    """Eq. 9."""
    log_cost = robot.log_penalty[state]
    for option in range(robot.graph.first_option[state], robot.graph.first_option[state + 1]):
        log_cost = _log_add(log_cost, math.log(robot.gamma_r * robot.pi_r[option]) + robot.log_outlook[option])
    return float(log_cost)


@kernel
def look_out(robot: Robot) -> float:
    for state in range(robot.graph.states):
        _look_out(robot, state)
    return 0.0


@kernel
def expect_costs(task: OutlookTask) -> float:
    """Eq. 4 for costs that need no logs."""
    graph = task.graph
    for state in range(graph.states):
        first, end, pair = graph.first_option[state], graph.first_option[state + 1], graph.first_pair[state]
        for profile in range(graph.first_profile[state], graph.first_profile[state + 1]):
            for option in range(first, end):
                expected = 0.0
                for outcome in range(outcome_of(graph, pair), outcome_of(graph, pair + 1)):
                    expected += probability_of(graph, outcome) * task.cost[graph.successor[outcome]]
                task.outlook[option] += task.everyone[profile] * expected
                pair += 1
    return 0.0


@kernel
def choose(robot: Robot) -> float:
    for state in range(robot.graph.states):
        _choose(robot, state)
    return 0.0


@kernel
def cost_residual(robot: Robot) -> float:
    """The most by which eq. 9 would change log_cost."""
    residual = 0.0
    for state in range(robot.graph.states):
        residual = max(residual, abs(_log_cost(robot, state) - robot.log_cost[state]))
    return residual


@kernel
def sweep_costs(robot: Robot) -> float:
    """Eq. 4 and 9 in place, forwards and backwards. Returns the largest change."""
    change, states = 0.0, robot.graph.states
    for step in range(1 - states, states):
        state = states - 1 - abs(step)
        _look_out(robot, state)
        log_cost = _log_cost(robot, state)
        change, robot.log_cost[state] = max(change, abs(log_cost - robot.log_cost[state])), log_cost
    return change


@kernel
def induce_backwards(task: InductionTask) -> float:
    """Eq. 4-9 in one pass. Returns the first state in which eq. 8 is infinite, or -1."""
    robot, states = task.robot, task.robot.graph.states
    for state in range(task.first, task.end):
        is_absorbing = robot.components.is_absorbing[state]
        if not is_absorbing:
            _look_out(robot, state)
            _choose(robot, state)
        log_sum = -math.inf
        for human in range(task.humans):
            log_x = task.log_base_power[human * states + state]
            for block in range(task.first_block[human], task.first_block[human + 1]):
                at = (block * states + state) * LANES
                value = spread(0.0) if is_absorbing else _attainment(task, human, block, state)
                store(task.v_e, at, if_set(task.satisfied[block * states + state], 1.0, value))
                log_x = _log_add(log_x, _log_power(task.v_e, at, task.weights, block * LANES, task.zeta))
            task.log_x[human * states + state] = log_x
            log_sum = _log_add(log_sum, -task.xi * _log_add(log_x, task.log_eps_x))
        if log_sum == math.inf:
            return state
        robot.log_penalty[state] = task.eta * log_sum
        if is_absorbing:
            robot.log_cost[state] = robot.log_penalty[state] - math.log1p(-robot.gamma_r)
            _look_out(robot, state)
            _choose(robot, state)
        else:
            robot.log_cost[state] = _log_cost(robot, state)
    return -1.0


@inlined
def _attainment(task: InductionTask, human: int, block: int, state: int) -> Lanes:
    """Eq. 6."""
    graph, states = task.robot.graph, task.robot.graph.states
    first_row = task.first_row[block] + task.first_choice[human * (states + 1) + state]
    value, pair = spread(0.0), graph.first_pair[state]
    for profile in range(graph.first_profile[state], graph.first_profile[state + 1]):
        own = human * graph.first_profile[states] + profile
        share = row(task.pi_h, first_row + task.in_profile[own]) * (task.others[own] if task.humans > 1 else 1.0)
        for option in range(graph.first_option[state], graph.first_option[state + 1]):
            for outcome in range(outcome_of(graph, pair), outcome_of(graph, pair + 1)):
                successor = graph.successor[outcome]
                later = task.gamma_h * row(task.v_e, block * states + successor)
                target = if_set(task.satisfied[block * states + successor], 1.0, later)
                value = multiply_add(share * (task.robot.pi_r[option] * probability_of(graph, outcome)), target, value)
            pair += 1
    return value
