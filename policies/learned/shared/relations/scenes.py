"""What follows from the robot's cell, its key and the doors, wherever the humans are."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .....envs.arrays import Ints, unique_rows
from .atlas import FAR, HOLDS_KEY, HUMANS, MAP, OPENED, ROBOT, Atlas
from .compiled import compiled
from .moves import Packed, is_locked, spread


class Scenes(NamedTuple):
    """The first axis is the scene: the first columns of a packed state."""

    arrival: NDArray[np.int32]
    """How soon the robot could stand on each cell, fetching a key and opening doors if it must; or FAR."""
    side: NDArray[np.int32]
    """Cells have the same number if a human can walk from one to the other while the robot stands still."""
    side_size: NDArray[np.int32]
    link: NDArray[np.int16]
    """For two zones, 0 if they are connected, and else how soon the robot could be opening the last door between."""
    last_door: NDArray[np.int8]
    """For two zones whose link is neither 0 nor FAR, that door."""
    tour_time: NDArray[np.int32]
    """When each door would be opened if the robot always went on to the nearest that is locked."""
    door_time: NDArray[np.int32]
    """0 if the door is open, and else how soon the robot could open it; or FAR."""
    zone_size: NDArray[np.int32]
    """How many cells are connected with the zone."""
    has_shortcut: NDArray[np.bool_]
    """Whether a locked door may lie on the shortest way between cells that are connected."""


def find_scenes(atlas: Atlas, states: Packed) -> tuple[Scenes, Ints]:
    """The distinct scenes, and each state's place among them."""
    sizes = (len(atlas.cells), 2, 2 ** atlas.door_cell.shape[1], atlas.door.shape[1])
    distinct, places = unique_rows(states[:, :HUMANS], sizes)
    count, cells, zones = len(distinct), atlas.door.shape[1], atlas.mass.shape[2]
    scenes = Scenes(
        arrival=np.full((count, cells), FAR, dtype=np.int32),
        side=np.full((count, cells), -1, dtype=np.int32),
        side_size=np.zeros((count, cells), dtype=np.int32),
        link=np.full((count, zones, zones), FAR, dtype=np.int16),
        last_door=np.zeros((count, zones, zones), dtype=np.int8),
        tour_time=np.full((count, atlas.door_cell.shape[1]), FAR, dtype=np.int32),
        door_time=np.full((count, atlas.door_cell.shape[1]), FAR, dtype=np.int32),
        zone_size=np.zeros((count, zones), dtype=np.int32),
        has_shortcut=np.zeros(count, dtype=bool),
    )
    _fill(atlas, np.asarray(distinct, dtype=np.int32), scenes)
    return scenes, places


@compiled
def _fill(atlas: Atlas, distinct: Packed, scenes: Scenes) -> None:
    steps, queue = np.empty(atlas.door.shape[1], dtype=np.int32), np.empty(atlas.door.shape[1] + 1, dtype=np.int32)
    door, side, side_size = atlas.door, scenes.side, scenes.side_size
    for n in range(len(distinct)):
        at, opened, robot = distinct[n, MAP], distinct[n, OPENED], distinct[n, ROBOT]
        _race(atlas, distinct[n], scenes.arrival[n], steps, queue)
        steps[:] = -1
        for cell in range(atlas.cells[at]):
            if steps[cell] < 0 and cell != robot and not is_locked(door[at, cell], opened):
                found = spread(atlas, at, opened, cell, robot, steps, queue)
                for index in range(found):
                    side[n, queue[index]], side_size[n, queue[index]] = cell, found
        for number in range(atlas.door_cell.shape[1]):
            if atlas.door_cell[at, number] >= 0:
                arrival = scenes.arrival[n, atlas.door_cell[at, number]]
                scenes.door_time[n, number] = arrival - (arrival < FAR) if is_locked(number, opened) else 0
        door_time, zone_size = scenes.door_time[n], scenes.zone_size[n]
        scenes.has_shortcut[n] = _link(atlas, at, door_time, scenes.link[n], scenes.last_door[n], zone_size)
        _tour(atlas, at, door_time, scenes.tour_time[n])


@compiled
def _tour(atlas: Atlas, at: int, door_time: Ints, tour_time: Ints) -> None:
    """Without it, every human would count on being served first, and the robot could dither between their doors."""
    door_cell, distance, last, time = atlas.door_cell, atlas.distance, -1, 0
    for _ in range(len(door_time)):
        nearest, least = -1, FAR
        for number in range(len(door_time)):
            if 0 < door_time[number] < FAR and tour_time[number] == FAR:
                way = door_time[number] if last < 0 else distance[at, door_cell[at, last], door_cell[at, number]]
                if way < least:
                    nearest, least = number, way
        if nearest < 0:
            return
        last, time = nearest, min(time + least, FAR - 1)
        tour_time[nearest] = time


@compiled
def _race(atlas: Atlas, scene: Packed, arrival: Ints, steps: Ints, queue: Ints) -> None:
    at, opened, neighbours, door = scene[MAP], scene[OPENED], atlas.neighbours, atlas.door
    steps[:] = -1
    found, last = spread(atlas, at, opened, scene[ROBOT], -1, steps, queue), 0
    with_key, is_waiting = np.full(len(arrival), FAR), np.zeros(len(arrival), dtype=np.bool_)
    for index in range(found):
        cell = queue[index]
        arrival[cell] = steps[cell]
        if index == 0 if scene[HOLDS_KEY] else atlas.is_key[at, cell]:
            with_key[cell], queue[last], is_waiting[cell] = steps[cell], cell, True
            last += 1
    first = 0
    while first != last:
        cell, first = queue[first], (first + 1 if first + 1 < len(queue) else 0)
        is_waiting[cell], arrival[cell] = False, min(arrival[cell], with_key[cell])
        for move in range(1, 5):
            aim = neighbours[at, cell, move]
            time = with_key[cell] + 1 + is_locked(door[at, aim], opened)
            if time < with_key[aim]:
                with_key[aim] = time
                if not is_waiting[aim]:
                    queue[last], is_waiting[aim], last = aim, True, (last + 1 if last + 1 < len(queue) else 0)


@compiled
def _link(atlas: Atlas, at: int, door_time: Ints, link: Ints, last_door: Ints, zone_size: Ints) -> bool:
    """Kruskal's algorithm: the doors join their zones in the order in which the robot could open them."""
    zones, zone, has_shortcut = atlas.zones[at], atlas.zone, False
    group, members, is_done = np.arange(zones), np.ones(zones, dtype=np.int32), np.zeros(len(door_time), dtype=np.bool_)
    for each in range(zones):
        link[each, each] = 0
    for _ in range(len(door_time)):
        number = -1
        for other in range(len(door_time)):
            if not is_done[other] and (number < 0 or door_time[other] < door_time[number]):
                number = other
        is_done[number], cell = True, atlas.door_cell[at, number]
        for move in range(1, 5 if cell >= 0 else 1):
            aim = atlas.neighbours[at, cell, move]
            if aim == cell or (atlas.door[at, aim] >= 0 and not is_done[atlas.door[at, aim]]):
                continue
            small, large = group[zone[at, cell]], group[zone[at, aim]]
            if small == large:
                has_shortcut = has_shortcut or door_time[number] > 0
                continue
            if members[small] > members[large]:
                small, large = large, small
            for a in range(zones):
                for b in range(zones if group[a] == small else 0):
                    if group[b] == large:
                        link[a, b] = link[b, a] = door_time[number]
                        last_door[a, b] = last_door[b, a] = number
            for a in range(zones):
                group[a] = large if group[a] == small else group[a]
            members[large] += members[small]
    own = np.zeros(zones, dtype=np.int32)
    for cell in range(atlas.cells[at]):
        own[zone[at, cell]] += 1
    for a in range(zones):
        for b in range(zones):
            zone_size[a] += own[b] * (link[a, b] == 0)
    return has_shortcut
