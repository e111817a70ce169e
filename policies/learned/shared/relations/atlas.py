"""Tables about one plain map or many, and their states in one layout."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from .....envs.arrays import Ints
from .....envs.grid.world import GridWorld
from ....params import Params
from .walks import walk_tables

MAP, HOLDS_KEY, OPENED, ROBOT, HUMANS = range(5)
"""The columns of a packed state. OPENED has a bit for each door, and the humans' cells come last."""
FAR = 10_000


class Atlas(NamedTuple):
    """The first axis is the map. A zone is a door, or a room: what is connected while all doors are locked."""

    cells: NDArray[np.int32]
    zones: NDArray[np.int32]
    neighbours: NDArray[np.int32]
    """The cell that each move aims at: [maps, cells, moves]."""
    door: NDArray[np.int32]
    """The number of the door on each cell, or -1."""
    door_cell: NDArray[np.int32]
    is_key: NDArray[np.bool_]
    zone: NDArray[np.int32]
    """Each cell's zone. Zone 0 holds all that no door and no agent is connected with."""
    distance: NDArray[np.int16]
    """With all doors open and nobody in the way, or FAR: [maps, cells, cells]."""
    nearest: NDArray[np.int16]
    """All cells in order of that distance."""
    nearness: NDArray[np.float32]
    """By distance, roughly what a goal adds to X_h."""
    mass: NDArray[np.float32]
    """The nearness of each zone's cells, summed: [maps, cells, zones]."""
    hits: NDArray[np.float32]
    figures: NDArray[np.float32]
    """Both from `walk_tables`, with all doors locked and then with all open: [maps, 2, cells, ...]."""


def make_atlas(grids: Sequence[GridWorld], params: Params) -> Atlas:
    decay = 0.9 * params.gamma_h**params.zeta
    nearness = (decay ** np.arange(FAR + 1.0) * (np.arange(FAR + 1) < FAR)).astype(np.float32)
    nearness[nearness < 1e-12] = 0
    tables = [_tables(grid, nearness, params) for grid in grids]
    padding = {"door": -1, "door_cell": -1}
    stacked = {name: _stack([each[name] for each in tables], padding.get(name, 0)) for name in tables[0]}
    return Atlas(nearness=nearness, **stacked)


def _tables(grid: GridWorld, nearness: NDArray[np.float32], params: Params) -> dict[str, NDArray[Any]]:
    cells = np.arange(len(grid.positions))
    door = np.full(len(cells), -1, dtype=np.int32)
    door[grid.doors] = np.arange(len(grid.doors))
    origins, aims = cells.repeat(grid.neighbours.shape[1]), grid.neighbours.ravel()

    def graph(kept: NDArray[np.bool_]) -> Any:
        return sparse.csr_matrix((np.ones(kept.sum()), (origins[kept], aims[kept])), shape=(len(cells),) * 2)

    distance = np.minimum(csgraph.shortest_path(graph(origins != aims), unweighted=True), FAR).astype(np.int16)
    rooms = csgraph.connected_components(graph((door[origins] < 0) & (door[aims] < 0)))[1]
    matters = (distance[np.append(grid.doors, grid.start[grid.agent_columns])] < FAR).any(axis=0)
    zone = np.unique(np.append(np.where(matters, rooms, -1), -1), return_inverse=True)[1][:-1]
    locked = np.where((door[:, None] >= 0) | (door[grid.neighbours] >= 0), cells[:, None], grid.neighbours)
    hits, figures = zip(*(walk_tables(each, 0.7**distance, params) for each in (locked, grid.neighbours)), strict=True)
    return {
        "hits": np.stack(hits),
        "figures": np.stack(figures),
        "cells": np.array(len(cells), dtype=np.int32),
        "zones": np.array(zone.max() + 1, dtype=np.int32),
        "neighbours": grid.neighbours.astype(np.int32),
        "door": door,
        "door_cell": grid.doors.astype(np.int32),
        "is_key": np.isin(cells, grid.keys),
        "zone": zone.astype(np.int32),
        "distance": distance,
        "nearest": distance.argsort(axis=1, kind="stable").astype(np.int16),
        "mass": nearness[distance] @ np.eye(zone.max() + 1, dtype=np.float32)[zone],
    }


def _stack(arrays: Sequence[NDArray[Any]], padding: int) -> NDArray[Any]:
    shape = [max(sizes) for sizes in zip(*(each.shape for each in arrays), strict=True)]
    stacked = np.full((len(arrays), *shape), padding, dtype=arrays[0].dtype)
    for number, array in enumerate(arrays):
        stacked[number, ...][tuple(map(slice, array.shape))] = array
    return stacked


def pack(grid: GridWorld, states: Ints, map_number: int = 0) -> NDArray[np.int32]:
    packed = np.empty((len(states), ROBOT + len(grid.agents)), dtype=np.int32)
    packed[:, MAP], packed[:, HOLDS_KEY] = map_number, states[:, grid.key_columns].any(axis=1)
    packed[:, OPENED] = states[:, grid.door_columns] @ (1 << np.arange(len(grid.doors)))
    packed[:, ROBOT:] = states[:, grid.agent_columns]
    return packed
