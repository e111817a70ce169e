"""The rules of a plain grid on packed states, restated so that many maps can step at once."""

import numpy as np
from numpy.typing import NDArray

from .....envs.arrays import Floats, Ints
from .atlas import HOLDS_KEY, HUMANS, MAP, OPENED, ROBOT, Atlas
from .compiled import compiled

Packed = NDArray[np.int32]


@compiled
def is_locked(door: int, opened: int) -> bool:
    return door >= 0 and not (opened >> door) & 1


@compiled
def step(atlas: Atlas, states: Packed, actions: Ints, humans_move: bool) -> Packed:
    """actions [S, agents]; or [S, 1], if only the robot moves."""
    after, neighbours, door, is_key = states.copy(), atlas.neighbours, atlas.door, atlas.is_key
    taken = np.zeros(door.shape[1], dtype=np.bool_)
    for s in range(len(after)):
        at = after[s, MAP]
        for column in range(ROBOT, after.shape[1]):
            taken[after[s, column]] = True
        for column in range(HUMANS, after.shape[1] if humans_move else HUMANS):
            aim = neighbours[at, after[s, column], actions[s, column - ROBOT]]
            if not (taken[aim] or is_locked(door[at, aim], after[s, OPENED])):
                taken[after[s, column]], taken[aim], after[s, column] = False, True, aim
        aim = neighbours[at, after[s, ROBOT], actions[s, 0]]
        taken[after[s, ROBOT]] = False
        if is_locked(door[at, aim], after[s, OPENED]):
            after[s, OPENED] |= after[s, HOLDS_KEY] << door[at, aim]
        elif not taken[aim]:
            after[s, ROBOT] = aim
            after[s, HOLDS_KEY] |= is_key[at, aim]
        for column in range(HUMANS, after.shape[1]):
            taken[after[s, column]] = False
    return after


@compiled
def spread(atlas: Atlas, at: int, opened: int, origin: int, wall: int, steps: Ints, queue: Ints) -> int:
    """Breadth first, over cells whose `steps` are negative, and never onto `wall`. `queue` lists those it found."""
    neighbours, door = atlas.neighbours, atlas.door
    steps[origin], queue[0], done, found = 0, origin, 0, 1
    while done < found:
        cell = queue[done]
        done += 1
        for move in range(1, 5):
            aim = neighbours[at, cell, move]
            if steps[aim] < 0 and aim != wall and not is_locked(door[at, aim], opened):
                steps[aim], queue[found] = steps[cell] + 1, aim
                found += 1
    return found


@compiled
def scatter(atlas: Atlas, starts: Packed, chances: Floats) -> Packed:
    """From starts, states later in the game: some doors open, and agents anywhere that they could have walked to.

    chances [S, 3 + doors + 2 agents] are uniform random numbers.
    """
    states, doors = starts.copy(), atlas.door_cell.shape[1]
    steps, queue = np.empty(atlas.door.shape[1], dtype=np.int32), np.empty(atlas.door.shape[1], dtype=np.int32)
    first, size = np.empty_like(queue), np.empty_like(queue)  # Where a cell's room is listed in `queue`.
    for s in range(len(states)):
        state, at, chance = states[s], states[s, MAP], chances[s]
        steps[:] = -1
        for index in range(spread(atlas, at, state[OPENED], state[ROBOT], -1, steps, queue)):
            state[HOLDS_KEY] |= atlas.is_key[at, queue[index]] and chance[0] < 0.7
        before = -1
        while state[HOLDS_KEY] and before != state[OPENED]:
            before, steps[:] = state[OPENED], -1
            for index in range(spread(atlas, at, before, state[ROBOT], -1, steps, queue)):
                for move in range(1, 5):
                    door = atlas.door[at, atlas.neighbours[at, queue[index], move]]
                    if door >= 0 and chance[3 + door] < chance[1]:
                        state[OPENED] |= 1 << door
        steps[:], listed = -1, 0
        for agent in range(len(state) - ROBOT):
            if agent == 0 or chance[3 + doors + 2 * agent] < 1.5 * chance[2]:
                cell = state[ROBOT + agent]
                if steps[cell] < 0:
                    found = spread(atlas, at, state[OPENED], cell, -1, steps, queue[listed:])
                    for index in range(listed, listed + found):
                        first[queue[index]], size[queue[index]] = listed, found
                    listed += found
                aim = queue[first[cell] + int(chance[4 + doors + 2 * agent] * size[cell])]
                is_free = agent > 0 or state[HOLDS_KEY] > 0 or not atlas.is_key[at, aim]
                for column in range(ROBOT, len(state)):
                    is_free = is_free and state[column] != aim
                if is_free:
                    state[ROBOT + agent] = aim
    return states
