"""What the page needs to draw the states of a grid or of a published room."""

from typing import Any

from ....envs.grid.layout import Tile
from ....envs.grid.unwrapping import grid_of
from ....envs.grid.world import GridWorld
from ....envs.published.room import Room
from ....envs.published.world import RoomWorld
from ....envs.world import World
from ....envs.wrapper import Wrapper

_FIXTURES = ("key", "door", "switch")


def board_data(world: World) -> dict[str, Any] | None:
    """The cells as row, column and tile, and where in a state's first `width` numbers each kind of object is."""
    if grid := grid_of(world):
        return _grid(grid)
    while isinstance(world, Wrapper):
        world = world.inner
    return _room(world.room) if isinstance(world, RoomWorld) else None


def _grid(grid: GridWorld) -> dict[str, Any]:
    columns: dict[str, slice] = {kind: getattr(grid, f"{kind}_columns") for kind in (*_FIXTURES, "block", "rock")}
    columns |= {"robot": slice(0, 1), "human": slice(1, grid.agent_columns.stop)}
    tiles = [Tile(symbol).name.lower() for symbol in grid.on_cell]
    return {
        "cells": [[*place, tile] for place, tile in zip(grid.positions.tolist(), tiles, strict=True)],
        "width": len(grid.state_sizes),
        "columns": {kind: [own.start, own.stop] for kind, own in columns.items()},
        "fixtures": {"key": grid.keys.tolist(), "door": grid.doors.tolist(), "switch": grid.switches.tolist()},
    }


def _room(room: Room) -> dict[str, Any]:
    columns = {"robot": room.robot_columns, "human": room.human_columns, "block": room.box_columns}
    tiles = dict.fromkeys(room.targets, "target") | {room.key: "checkpoint"}
    return {
        "cells": [[*place, tiles.get(cell, "floor")] for cell, place in enumerate(room.floor.positions.tolist())],
        "width": len(room.state_sizes),
        "columns": {kind: [own.start, own.stop] for kind, own in columns.items()},
        "fixtures": {kind: [] for kind in _FIXTURES},
    }
