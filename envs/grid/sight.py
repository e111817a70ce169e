"""What an agent with a `view` sees: the square around it, also through walls."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Ints, one_hot
from .board import Board


def is_in_sight(board: Board, states: Ints, agent: int, far: int) -> Bools:
    """For each column: [S, D]. The robot knows which keys it holds."""
    cells = states.astype(np.intp)
    for objects, columns in board.flags.values():
        cells[:, columns] = objects
    cells[:, board.status_columns] = states[:, :1]
    is_seen: Bools = np.abs(board.positions[cells] - board.positions[states[:, agent, None]]).max(axis=2) <= far
    is_seen[:, board.key_columns] |= agent == 0
    return is_seen


def seen_within(board: Board, states: Ints, agent: int, far: int) -> NDArray[np.float32]:
    """Each column one-hot, with one more value for "out of sight"."""
    seen = np.where(is_in_sight(board, states, agent, far), states, board.state_sizes)
    # Else the column of a block in sight would tell on which side the others are.
    for columns in (board.block_columns, board.rock_columns):
        seen[:, columns].sort(axis=1)
    return one_hot(seen, [size + 1 for size in board.state_sizes])
