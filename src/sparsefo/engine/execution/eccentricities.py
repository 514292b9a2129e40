"""Which vertices of an undirected graph have all targets within a radius, from a few searches.

Let e(x) be the distance from x to the farthest target. A search from v gives every x the bounds
e(v) − d(v, x) <= e(x) <= e(v) + d(v, x), and d(v, x) <= e(x) if v is a target. Central vertices
give good upper bounds and outlying ones good lower bounds, so searches start from each in turn.
"""

import numpy as np

from sparsefo import limits
from sparsefo._native import paths as kernels
from sparsefo.data.store import Ids
from sparsefo.engine.optimizer.settings import SETTLED_BY_A_SEARCH, TRIAL_SEARCHES


def bounded(
    graph: kernels.Digraph, asked: Ids, targets: Ids, radius: int, refuting: bool
) -> tuple[Ids, Ids]:
    """Those of ``asked`` that are sure to reach all targets, and those that are undecided.

    It stops when searches settle too few. A vertex that is sure to miss a target counts as
    progress only if ``refuting``. There must be a target.
    """
    control, pivot = limits.current(), int(targets[0])
    distances = kernels.distances(control, graph, pivot)
    if (distances[targets] < 0).any():
        return asked[:0], asked[:0]
    undecided = asked[distances[asked] >= 0]
    is_target = np.zeros(len(distances), bool)
    is_target[targets] = True
    unused = distances >= 0
    lower = np.zeros(len(distances), np.int32)
    central, settled = [], []
    while True:
        control.add_steps(len(distances))
        unused[pivot] = False
        farthest = int(targets[distances[targets].argmax()])
        eccentricity = int(distances[farthest])
        np.maximum(lower, eccentricity - distances, out=lower)
        if is_target[pivot]:
            np.maximum(lower, distances, out=lower)
        sure = distances[undecided] <= radius - eccentricity
        refuted = lower[undecided] > radius
        central.append(undecided[sure])
        undecided = undecided[~sure & ~refuted]
        settled.append(len(central[-1]) + refuting * int(refuted.sum()))
        lately = settled[-TRIAL_SEARCHES:]
        stalled = len(lately) == TRIAL_SEARCHES and np.mean(lately) < SETTLED_BY_A_SEARCH
        if stalled or len(undecided) < SETTLED_BY_A_SEARCH:
            return np.concatenate(central), undecided
        if len(settled) % 2 and unused[farthest]:
            pivot = farthest
        elif len(settled) % 2:
            pivot = int(undecided[distances[undecided].argmax()])
        else:
            pivot = int(np.where(unused, lower, len(lower)).argmin())
        distances = kernels.distances(control, graph, pivot)
