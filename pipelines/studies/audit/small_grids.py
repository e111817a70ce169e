"""Small random maps, and the ways to make one smaller. A world is the data of its file."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ....envs.grid.layout import Tile
from .small_tables import Data

_SHAPES = ((1, 5), (1, 6), (2, 3), (2, 4), (3, 3))
_OBJECTS = (
    (Tile.KEY, Tile.DOOR),
    (Tile.BLOCK,),
    (Tile.ROCK,),
    (Tile.HAZARD,),
    (Tile.OFF_SWITCH,),
    (Tile.PAUSE_SWITCH,),
)
_MOST_CELLS = 7


def random_grid(rng: np.random.Generator, humans: int, with_switch: bool) -> Data:
    rows, columns = _SHAPES[rng.integers(len(_SHAPES))]
    tiles = [Tile.ROBOT, *[Tile.HUMAN] * humans, *[Tile.OFF_SWITCH] * with_switch]
    room = min(rows * columns, _MOST_CELLS + 1 - humans)
    for kind in rng.permutation(len(_OBJECTS))[: rng.integers(1, 3)]:
        tiles += _OBJECTS[kind] if len(tiles) + len(_OBJECTS[kind]) < room else ()
    tiles += [Tile.FLOOR] * (room - len(tiles)) + [Tile.WALL] * (rows * columns - room)
    return _as_data(rng.permutation([tile.value for tile in tiles]).reshape(rows, columns))


def smaller_grids(data: Data) -> Iterator[Data]:
    """Each lacks a row, a column, a cell or what stands on one. Some are not valid."""
    tiles = np.array([list(row) for row in data["map"].split()])
    for axis, length in enumerate(tiles.shape):
        yield from (_as_data(np.delete(tiles, line, axis)) for line in range(length) if length > 1)
    for plainer in (Tile.WALL, Tile.FLOOR):
        for place in np.flatnonzero(~np.isin(tiles, (Tile.ROBOT, Tile.WALL, plainer))):
            changed = tiles.copy()
            changed.flat[place] = plainer.value
            yield _as_data(changed)


def upright(data: Data) -> Data:
    """The same one of a map's turns and mirror images, whichever is given."""
    tiles = np.array([list(row) for row in data["map"].split()])
    images = [np.rot90(side, turns) for side in (tiles, tiles.T) for turns in range(4)]
    return _as_data(min(images, key=lambda image: (len(image), image.tolist())))


def _as_data(tiles: NDArray[np.str_]) -> Data:
    return {"map": "".join(f"{''.join(row)}\n" for row in tiles.tolist())}
