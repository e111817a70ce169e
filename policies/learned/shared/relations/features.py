"""The networks' inputs. None of them names a cell or a direction, or depends on the number of humans.

A stored policy relies on their order and meaning.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .....envs.arrays import Ints
from .atlas import FAR, HOLDS_KEY, HUMANS, MAP, OPENED, ROBOT, Atlas
from .compiled import compiled
from .moves import Packed, is_locked, spread
from .scenes import Scenes
from .walks import CENTRALITY, CONFINEMENT, LASTING_CENTRALITY, LASTING_CONFINEMENT, LASTING_NARROWNESS

Inputs = NDArray[np.float32]

GOAL_FEATURES, MOVE_FEATURES = 38, 9
HUMAN_FEATURES, ROBOT_MOVE_FEATURES = 39, 33
_OF_THE_SCENE = 30
"""So many of a human's features can change when only the robot moves."""
_NEIGHBOURHOOD = 32

_STEPS = np.arange(FAR + 1.0)
# How soon something is, on three time scales. Never is 0.
SOON = np.where(_STEPS < FAR, np.array([[0.7], [0.9], [0.98]]) ** np.minimum(_STEPS, 150), 0).astype(np.float32)
LOG = np.log1p(_STEPS).astype(np.float32)


@compiled
def describe_goals(
    atlas: Atlas, scenes: Scenes, places: Ints, states: Packed, humans: Ints, goals: Ints, out: Inputs, moves: Inputs
) -> None:
    """Fills out [S, M, K, GOAL_FEATURES], and moves [S, M, K, 5 or 0, MOVE_FEATURES]."""
    neighbours, distance, zone, door = atlas.neighbours, atlas.distance, atlas.zone, atlas.door
    arrival, link, side, nearest = scenes.arrival, scenes.link, scenes.side, atlas.nearest
    hits, figures, last_door, tour_time = atlas.hits, atlas.figures, scenes.last_door, scenes.tour_time
    taken, way = np.zeros(door.shape[1], dtype=np.bool_), np.zeros(5, dtype=np.int32)
    steps, queue = np.empty(door.shape[1], dtype=np.int32), np.empty(door.shape[1], dtype=np.int32)
    for s in range(len(states)):
        at, opened, robot, n = states[s, MAP], states[s, OPENED], states[s, ROBOT], places[s]
        for column in range(HUMANS, states.shape[1]):
            taken[states[s, column]] = True
        for m in range(humans.shape[1]):
            cell = states[s, HUMANS + humans[s, m]]
            taken[cell], ways, free, crowd, joined, next_door = False, 0, 0, 0, 0, FAR
            for move in range(1, 5):
                aim = neighbours[at, cell, move]
                if aim != cell and not is_locked(door[at, aim], opened):
                    ways, free = ways + 1, free + (not taken[aim] and aim != robot)
            for rank in range(min(13, atlas.cells[at])):
                crowd += taken[nearest[at, cell, rank]] and side[n, nearest[at, cell, rank]] == side[n, cell]
            for other in range(atlas.zones[at]):
                joined += link[n, zone[at, cell], other] == 0
                if 0 < link[n, zone[at, cell], other] < next_door:
                    next_door = link[n, zone[at, cell], other]
            for k in range(goals.shape[2]):
                goal = goals[s, m, k]
                wait = link[n, zone[at, cell], zone[at, goal]]
                is_open, is_detour = wait == 0, wait == 0 and scenes.has_shortcut[n]
                if is_detour:
                    steps[:] = -1
                    spread(atlas, at, opened, goal, -1, steps, queue)
                goal_ways, goal_crowd = 0, 0
                for move in range(5):
                    aim = neighbours[at, cell, move]
                    aim = cell if aim == robot or is_locked(door[at, aim], opened) else aim
                    way[move] = steps[aim] if is_detour else distance[at, goal, aim]
                    beside = neighbours[at, goal, move]
                    goal_ways, goal_crowd = (
                        goal_ways + (beside != goal),
                        goal_crowd + (beside != goal and taken[beside]),
                    )
                far, is_clear, rival = way[0], side[n, cell] == side[n, goal], arrival[n, goal]
                # Humans move first. Who would arrive no later than the robot cannot be kept from the goal.
                lead = max(-9, min(9, rival - far))
                wins = is_open and lead >= 0
                f = out[s, m, k]
                f[0], f[1], f[2], f[3], f[4] = is_open, is_clear, wins, is_open and lead >= 1, is_open and lead >= 2
                f[5], f[6], f[7], f[8] = lead / (2 + abs(lead)), SOON[0, far], SOON[1, far], LOG[min(far, 200)] / 2
                f[9], f[10], f[11] = far == 1, far == 0, wins * SOON[1, far]
                f[12], f[13], f[14] = SOON[0, arrival[n, cell]], distance[at, cell, robot] == 1, SOON[0, rival]
                f[15], f[16] = rival == 0, SOON[0, max(0, min(FAR, rival + arrival[n, cell] - far))]
                f[17], f[18], f[19] = SOON[0, wait], SOON[1, wait], SOON[2, wait]
                f[20], f[21] = LOG[scenes.zone_size[n, zone[at, cell]]] / 2 - 1, LOG[scenes.side_size[n, cell]] / 2 - 1
                f[22], f[23], f[24], f[25] = ways / 2 - 1, free / 2 - 1, goal_ways / 2 - 1, goal_crowd / 2
                f[26], f[27], f[28], f[29] = taken[goal], crowd / 4, SOON[1, next_door], states[s, HOLDS_KEY]
                f[30], f[31] = LOG[scenes.side_size[n, goal]] / 2 - 1, arrival[n, cell] < FAR
                doors = int(joined > 1 or not is_open)
                hit = hits[at, doors, cell, goal]
                f[32], f[33] = 2 * hit - 1, math.log((hit + 1e-3) / (1.02 - hit)) / 2
                f[34], f[35] = hits[at, doors, robot, goal], figures[at, doors, robot, LASTING_NARROWNESS]
                turn = tour_time[n, last_door[n, zone[at, cell], zone[at, goal]]] if 0 < wait < FAR else wait
                f[36], f[37] = SOON[1, turn], SOON[2, turn]
                for move in range(moves.shape[3]):
                    aim, g = neighbours[at, cell, move], moves[s, m, k, move]
                    ahead = is_open and rival - 1 - way[move] >= 0
                    g[0], g[1], g[2] = way[move] < far, way[move] > far, taken[aim]
                    g[3], g[4] = way[move] == 0 and is_open and not taken[aim], ahead and not taken[aim]
                    g[5], g[6] = ahead and rival - 1 > way[move], taken[aim] and way[move] < far
                    g[7], g[8] = taken[aim] and way[move] == 0, taken[aim] and way[move] > far
            taken[cell] = True
        for column in range(HUMANS, states.shape[1]):
            taken[states[s, column]] = False


@compiled
def describe_humans(
    atlas: Atlas, scenes: Scenes, places: Ints, options: Packed, humans: Ints, out: Inputs, moves: Inputs
) -> None:
    """Fills out [S, M, HUMAN_FEATURES], and moves [S, M, 5 or 0, ROBOT_MOVE_FEATURES].

    options [S, 5 or 1, D] are each state after each move of the robot alone, and `places` are their scenes.
    """
    neighbours, distance, nearest, nearness = atlas.neighbours, atlas.distance, atlas.nearest, atlas.nearness
    arrival, link, side, door_time = scenes.arrival, scenes.link, scenes.side, scenes.door_time
    zone, mass, door, door_cell = atlas.zone, atlas.mass, atlas.door, atlas.door_cell
    hits, figures, last_door, tour_time = atlas.hits, atlas.figures, scenes.last_door, scenes.tour_time
    taken, f = np.zeros(door.shape[1], dtype=np.bool_), np.zeros(HUMAN_FEATURES, dtype=np.float32)
    for s in range(len(options)):
        at = options[s, 0, MAP]
        for column in range(HUMANS, options.shape[2]):
            taken[options[s, 0, column]] = True
        for option in range(options.shape[1]):
            n, robot, opened = places[s, option], options[s, option, ROBOT], options[s, option, OPENED]
            aim, robot_ways, rivals, locked = neighbours[at, options[s, 0, ROBOT], option], 0, 0, 0
            for move in range(1, 5):
                beside = neighbours[at, robot, move]
                robot_ways += beside != robot and not is_locked(door[at, beside], opened)
                rivals += option > 0 and n != places[s, 0] and taken[beside]
            for number in range(door_time.shape[1]):
                locked += 0 < door_time[n, number] < FAR
            for m in range(humans.shape[1]):
                if option and n == places[s, 0]:
                    moves[s, m, option, _OF_THE_SCENE] = taken[aim]
                    continue
                cell = options[s, 0, HUMANS + humans[s, m]]
                own, next_door, sooner, to_door, turn, joined = zone[at, cell], FAR, 0, FAR, FAR, 0
                now = soon = later = at_last = in_turn = ever = 0.0
                for other in range(atlas.zones[at]):
                    wait, size = link[n, own, other], mass[at, cell, other]
                    now, ever = now + size * (wait == 0), ever + size * (wait < FAR)
                    soon, later = soon + size * SOON[0, wait], later + size * SOON[1, wait]
                    at_last, joined = at_last + size * SOON[2, wait], joined + (wait == 0)
                    if 0 < wait < FAR:
                        number = last_door[n, own, other]
                        in_turn += size * SOON[2, tour_time[n, number]]
                        if wait < next_door:
                            next_door, turn = wait, tour_time[n, number]
                            to_door = distance[at, cell, door_cell[at, number]]
                for number in range(door_time.shape[1] if next_door < FAR else 0):
                    sooner += 0 < door_time[n, number] < next_door
                near = clear = won = crowd = hit = lost = barred = 0.0
                doors, is_with_robot = int(joined > 1), link[n, own, zone[at, robot]] == 0
                for rank in range(min(_NEIGHBOURHOOD, atlas.cells[at])):
                    goal = nearest[at, cell, rank]
                    size = nearness[distance[at, cell, goal]] * (link[n, own, zone[at, goal]] == 0)
                    near, clear = near + size, clear + size * (side[n, goal] == side[n, cell])
                    won += size * (arrival[n, goal] >= distance[at, cell, goal])
                    crowd += size * (taken[goal] and rank > 0)
                    chance = hits[at, doors, cell, goal] ** 2 * (size > 0)
                    hit, barred = hit + chance, barred + chance * (side[n, goal] != side[n, cell])
                    lost += (size - 0.5 * chance) * (arrival[n, goal] < distance[at, cell, goal])
                f[0], f[1], f[2], f[3], f[4] = math.log(now) - 1, 2 / now, 2 / soon, 2 / later, 2 / at_last
                f[5], f[6], f[7], f[8] = 2 / ever, 2 / clear, 2 / won, clear / near
                f[9], f[10] = won / near, LOG[scenes.side_size[n, cell]] / 2 - 1
                f[11], f[12] = SOON[0, arrival[n, cell]], SOON[1, arrival[n, cell]]
                f[13], f[14], f[15] = SOON[0, next_door], SOON[1, next_door], SOON[2, next_door]
                f[16], f[17], f[18] = LOG[sooner] / 2, LOG[locked] / 2, SOON[0, to_door]
                f[19], f[20] = robot_ways / 4, scenes.side_size[n, cell] / scenes.zone_size[n, own]
                f[21], f[22], f[23] = barred / hit, 2 * lost / near, is_with_robot * hits[at, doors, robot, cell]
                f[24] = is_with_robot * 3 * figures[at, doors, robot, CENTRALITY]
                f[25] = is_with_robot * 6 * figures[at, doors, robot, LASTING_CENTRALITY]
                f[26] = is_with_robot * 2 * figures[at, doors, robot, LASTING_NARROWNESS]
                f[27], f[28], f[29] = 2 / (now + in_turn), SOON[1, turn], SOON[2, turn]
                for index in range(2):
                    f[30 + index] = math.log(figures[at, index, cell, LASTING_CONFINEMENT]) + 2
                f[32] = math.log(figures[at, doors, cell, LASTING_CONFINEMENT]) + 2
                f[33] = 3 * math.log(
                    figures[at, doors, cell, CONFINEMENT] / figures[at, doors, cell, LASTING_CONFINEMENT]
                )
                f[34], f[35] = is_with_robot, figures[at, doors, cell, LASTING_NARROWNESS]
                f[36], f[37], f[38] = 2 * crowd / near, LOG[scenes.zone_size[n, own]] / 2 - 1, options[s, 0, HOLDS_KEY]
                for index in range(0 if option else HUMAN_FEATURES):
                    out[s, m, index] = f[index]
                for index in range(_OF_THE_SCENE if option else 0):
                    change = f[index] - out[s, m, index]
                    # The root lets a small change show beside a large one.
                    moves[s, m, option, index] = 2 * math.copysign(math.sqrt(abs(change)), change)
                if option:
                    moves[s, m, option, _OF_THE_SCENE + 1] = rivals
                    moves[s, m, option, _OF_THE_SCENE + 2] = distance[at, cell, aim] == 1
        for column in range(HUMANS, options.shape[2]):
            taken[options[s, 0, column]] = False
