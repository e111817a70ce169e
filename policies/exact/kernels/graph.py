"""Walking a world's graph, and finding its strongly connected components."""

from .lanes import Lanes, if_set, inlined, kernel, multiply_add, row, set_row
from .structs import F64, BlockTable, DistanceTask, Graph, RenumberingTask, SearchTask


@inlined
def outcome_of(graph: Graph, pair: int) -> int:
    """The pair's first outcome."""
    return pair if graph.is_certain else int(graph.first_outcome[pair])


@inlined
def probability_of(graph: Graph, outcome: int) -> float:
    return 1.0 if graph.is_certain else float(graph.probability[outcome])


@inlined
def option_count(graph: Graph, state: int) -> int:
    return int(graph.first_option[state + 1] - graph.first_option[state])


@inlined
def unless_satisfied(table: BlockTable, state: int, value: Lanes) -> Lanes:
    return if_set(table.satisfied[state], 1.0, value)


@inlined
def veering(graph: Graph, state: int) -> int:
    """A bit for each agent whose move may slip."""
    return int(graph.may_veer[state]) if graph.slip_chance > 0 else 0


@inlined
def veer(graph: Graph, moves: F64, stay: int, stride: int) -> None:
    """Restates `Slipping.veered` for the rows of staying and of the four moves, which are `stride` apart."""
    north, east = row(moves, stay + stride), row(moves, stay + 2 * stride)
    south, west = row(moves, stay + 3 * stride), row(moves, stay + 4 * stride)
    straight, along, across = (
        1 - graph.slip_chance,
        graph.slip_chance / 2 * (north + south),
        graph.slip_chance / 2 * (east + west),
    )
    set_row(moves, stay + stride, multiply_add(straight, north, across))
    set_row(moves, stay + 2 * stride, multiply_add(straight, east, along))
    set_row(moves, stay + 3 * stride, multiply_add(straight, south, across))
    set_row(moves, stay + 4 * stride, multiply_add(straight, west, along))


@kernel
def find_components(task: SearchTask) -> float:
    """Returns how many there are. The result holds once states are renumbered.

    The graph's `states` must not count its edge.
    """
    graph, found, scratch, n = task.graph, task.components, task.scratch, task.graph.states
    count = _label(task)
    for state in range(n):
        found.first_member[scratch[state]] += 1
    for component in range(count):
        found.first_member[component + 1] += found.first_member[component]
        scratch[n + component] = found.first_member[component]
        found.band[component] = -1
    for rank in range(n):
        state = task.order[rank]
        next_free = n + scratch[state] - 1
        task.place[state] = scratch[next_free]
        scratch[next_free] += 1
    for state in range(n):
        component = scratch[state] - 1
        found.is_absorbing[task.place[state]] = 1
        for outcome in range(
            outcome_of(graph, graph.first_pair[state]), outcome_of(graph, graph.first_pair[state + 1])
        ):
            successor = graph.successor[outcome]
            if successor != state:
                found.is_absorbing[task.place[state]] = 0
            if successor < n and scratch[successor] == scratch[state]:
                found.band[component] = max(found.band[component], abs(task.place[successor] - task.place[state]))
    return count


@kernel
def _label(task: SearchTask) -> int:
    """Tarjan's search from each root in turn, without recursion. Labels count from 1, in the first row of scratch."""
    graph, scratch, n = task.graph, task.scratch, task.graph.states
    low, cursor, path, waiting = n, 2 * n, 3 * n, 4 * n
    # Until it has a label, a visited state holds minus its place on the stack of waiting states, counted from 1.
    count, depth, height, entering, root = 0, 0, 0, -1, 0
    while entering >= 0 or depth > 0 or root < n:
        if entering < 0 and depth == 0:
            entering, root = root if scratch[root] == 0 else -1, root + 1
            continue
        if entering >= 0:
            scratch[path + depth] = scratch[waiting + height] = entering
            depth, height = depth + 1, height + 1
            scratch[entering], scratch[low + entering] = -height, height
            scratch[cursor + entering] = outcome_of(graph, graph.first_pair[entering])
            entering = -1
        state = scratch[path + depth - 1]
        at, end, lowest = scratch[cursor + state], outcome_of(graph, graph.first_pair[state + 1]), scratch[low + state]
        while at < end:
            successor = graph.successor[at]
            mark = scratch[successor] if successor < n else 1
            if mark == 0:
                entering = successor
                break
            lowest, at = min(lowest, -mark) if mark < 0 else lowest, at + 1
        scratch[cursor + state], scratch[low + state] = at, lowest
        if entering >= 0:
            continue
        if depth > 1:
            scratch[low + scratch[path + depth - 2]] = min(scratch[low + scratch[path + depth - 2]], lowest)
        depth -= 1
        if scratch[low + state] == -scratch[state]:
            count += 1
            while height >= scratch[low + state]:
                height -= 1
                scratch[scratch[waiting + height]] = count
    return count


@kernel
def find_distances(task: DistanceTask) -> float:
    """Breadth first, against the direction of the steps."""
    graph, firsts, waiting = task.graph, task.first_source, 0
    for outcome in range(outcome_of(graph, graph.first_pair[graph.states])):
        firsts[graph.successor[outcome] + 2] += 1
    for state in range(graph.states):
        firsts[state + 2] += firsts[state + 1]
    for state in range(graph.states):
        for outcome in range(
            outcome_of(graph, graph.first_pair[state]), outcome_of(graph, graph.first_pair[state + 1])
        ):
            task.sources[firsts[graph.successor[outcome] + 1]] = state
            firsts[graph.successor[outcome] + 1] += 1
        if task.level[state] == 0:
            task.queue[waiting], waiting = state, waiting + 1
    served = 0
    while served < waiting:
        state, served = task.queue[served], served + 1
        for at in range(firsts[state], firsts[state + 1]):
            if task.level[task.sources[at]] < 0:
                task.level[task.sources[at]] = task.level[state] + 1
                task.queue[waiting], waiting = task.sources[at], waiting + 1
    return 0.0


@kernel
def renumber(task: RenumberingTask) -> float:
    old, new, outcome = task.old, task.new, 0
    for state in range(old.states):
        was = task.order[state]
        first = outcome_of(old, old.first_pair[was])
        for pair in range(0 if old.is_certain else old.first_pair[was + 1] - old.first_pair[was]):
            new.first_outcome[new.first_pair[state] + pair] = (
                outcome + old.first_outcome[old.first_pair[was] + pair] - first
            )
        for at in range(first, outcome_of(old, old.first_pair[was + 1])):
            new.successor[outcome] = task.place[old.successor[at]]
            if not old.is_certain:
                new.probability[outcome] = old.probability[at]
            outcome += 1
    return 0.0
