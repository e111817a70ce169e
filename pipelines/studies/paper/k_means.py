"""The paper's heuristic for labelling k buttons: cluster the goals, with one robot policy for each cluster."""

import itertools
from collections.abc import Sequence

import numpy as np

from ....envs.arrays import Floats


def k_means(v_e: Floats, seeds: Sequence[int], zeta: float) -> tuple[int, ...]:
    """The policies on the buttons, from one goal for each as its seed. v_e [policies, G] is V^e at the start.

    The paper solves each cluster "as usual", but X_h is 0 wherever its goals are lost. So a cluster
    takes the policy with the highest X_h at the start, and an empty one keeps the policy it has.
    """
    worth = v_e**zeta
    labels, seen = tuple(int(worth[:, goal].argmax()) for goal in seeds), set()
    while labels not in seen:
        seen.add(labels)
        clusters = v_e[list(labels)].argmax(axis=0)
        labels = tuple(
            int(worth[:, clusters == button].sum(axis=1).argmax()) if button in clusters else label
            for button, label in enumerate(labels)
        )
    return tuple(sorted(labels))


def best_of_restarts(v_e: Floats, buttons: int, zeta: float) -> tuple[int, ...]:
    """`k_means` can stick at a local optimum, so this starts it from every set of seeds."""
    found = (k_means(v_e, seeds, zeta) for seeds in itertools.combinations(range(v_e.shape[1]), buttons))
    return max(found, key=lambda labels: float(np.sum(v_e[list(labels)].max(axis=0) ** zeta)))
