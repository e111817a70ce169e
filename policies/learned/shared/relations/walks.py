"""How a random walker gets about a map. A human who cannot be sure of a goal is nearly one, and so is a soft robot."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse import csgraph

from .....envs.arrays import Floats, Ints
from ....params import Params

CONFINEMENT, LASTING_CONFINEMENT, CENTRALITY, LASTING_CENTRALITY, LASTING_NARROWNESS = range(5)
_A_WHILE, _LARGEST_DISCOUNT = 0.93, 0.999


def walk_tables(aims: Ints, closeness: Floats, params: Params) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The discounted chance of walking from one cell to another [C, C], and the five figures above for each [C, 5].

    aims [C, moves] is where each move leads, and closeness [C, C] falls with distance.
    """
    moves = np.zeros(closeness.shape)
    np.add.at(moves, (np.arange(len(aims))[:, None], aims), 1 / aims.shape[1])
    rates, modes = linalg.eigh(moves)

    def ahead(values: Floats, discount: float) -> Floats:
        """The discounted mean of the values along a walk."""
        return np.asarray(modes * ((1 - discount) / (1 - discount * rates)) @ (modes.T @ values))

    parts = csgraph.connected_components(sparse.csr_matrix(moves))[1]
    together = parts[:, None] == parts
    visits = ahead(np.eye(len(aims)), min(params.gamma_h, _LARGEST_DISCOUNT))
    hits = np.clip(visits / visits.diagonal(), 0, 1) * together
    confinement = 1 / (hits**params.zeta).sum(axis=1)
    central = (closeness * together).sum(axis=1)
    centrality = central / (together @ central) * together.sum(axis=1) - 1
    # The electrical resistance of an edge is 1 where it is the only way, and about a half in the open.
    spread = modes * np.where(rates < 1 - 1e-9, 1 / np.maximum(1 - rates, 1e-9), 0) @ modes.T / aims.shape[1]
    own = np.arange(len(aims))[:, None]
    resistance = spread[own, own] + spread[aims, aims] - 2 * spread[own, aims]
    narrowness = np.maximum((resistance**2).sum(axis=1) - 1, 0) * (1 + centrality)
    lasting = ahead(np.column_stack([centrality, narrowness]), _A_WHILE).T
    figures = np.column_stack([confinement, ahead(confinement, params.gamma_r), centrality, *lasting])
    return hits.astype(np.float32), figures.astype(np.float32)
