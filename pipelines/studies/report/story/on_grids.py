"""What can happen on a grid."""

from collections.abc import Iterator, Sequence

import numpy as np

from .....envs.arrays import Bools, Ints
from .....envs.grid.layout import Tile
from .....envs.grid.world import GridWorld
from .events import ROBOT, Event, ending, first_time, first_turn
from .sampling import Sample

_MOST_NAMED = 3
_FLAGS = {
    "held": ("takes", "key", "keys"),
    "open": ("opens", "door", "doors"),
    "disabled": ("disables", "switch", "switches"),
}


def grid_events(sample: Sample, grid: GridWorld, humans: Sequence[int]) -> Iterator[Event]:
    paths = sample.states[:, : len(grid.state_sizes)][sample.paths]
    people = {grid.humans[human]: paths[:, :, human + 1] for human in humans}
    yield from _flag_events(grid, paths, sample.rows["run"])
    yield from _load_events(sample, grid, paths, people)
    mud = grid.cells_with(Tile.MUD)
    patches = {f"at {grid.cell_names[cell]}": cell for cell in mud} if 1 < len(mud) <= _MOST_NAMED else {"": mud}
    for place, cells in patches.items():
        yield Event("deed", ROBOT, "gets stuck in the mud", place, first_turn(np.isin(paths[:, :, 0], cells)))
    is_hazard = grid.has(Tile.HAZARD)
    yield Event("deed", ROBOT, "steps", "on a hazard", first_turn(is_hazard[paths[:, :, 0]]))
    for name, cells in people.items():
        yield Event("incident", name, "steps", "on a hazard", first_turn(is_hazard[cells]))
        # Nobody steps onto a gate unless the robot holds it.
        yield Event("deed", ROBOT, "holds", f"a gate for {name}", first_turn(grid.is_gate[cells]))


def _flag_events(grid: GridWorld, paths: Ints, rows: Ints) -> Iterator[Event]:
    """A few keys, doors or switches are named, and more are counted."""
    for word, (cells, columns) in grid.flags.items():
        (verb, one, many), flags = _FLAGS[word], paths[:, :, columns] == 1
        if len(cells) <= _MOST_NAMED:
            for number, cell in enumerate(cells):
                name = f"{Tile(grid.on_cell[cell]).name.lower().replace('_', ' ')} at {grid.cell_names[cell]}"
                yield Event(
                    "deed", ROBOT, verb, f"the {name if len(cells) > 1 else one}", first_turn(flags[..., number])
                )
            continue
        counts = flags.sum(axis=2)
        for least in sorted({1, max(1, int(np.quantile(counts[rows, -1], 0.25))), len(cells)}):
            amount = f"{'all' if least == len(cells) else f'at least {least} of the'} {len(cells)} {many}"
            yield Event("deed", ROBOT, verb, amount if least > 1 else f"a {one}", first_turn(counts >= least), word)


def _load_events(sample: Sample, grid: GridWorld, paths: Ints, people: dict[str, Ints]) -> Iterator[Event]:
    for kind, columns in (("block", grid.block_columns), ("rock", grid.rock_columns)):
        loads = paths[:, :, columns]
        name = f"{'the' if loads.shape[2] == 1 else 'a'} {kind}"
        yield Event("deed", ROBOT, "pushes", name, first_time(_pushes(paths[:, :, 0], loads), offset=1))
        for human, cells in people.items():
            yield Event("incident", human, "pushes", name, first_time(_pushes(cells, loads), offset=1))
        for cell in np.setdiff1d(loads[:, -1], loads[:, 0]):
            family = kind if loads.shape[2] == 1 else None
            yield ending(sample, name, f"at {grid.cell_names[cell]}", (loads == cell).any(axis=2), family)


def _pushes(cells: Ints, loads: Ints) -> Bools:
    """Whether an agent [E, T + 1] steps to where one of the loads [E, T + 1, L] was: [E, T]."""
    return np.asarray((cells[:, 1:, None] == loads[:, :-1]).any(axis=2))
