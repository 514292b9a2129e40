"""Counting what lies within a radius in an undirected graph with a few huge hubs.

A short path passes a hub, or avoids them all. Whether x and y have one of the first kind depends
only on their *classes*: their distances to the hubs. Only for the pairs of classes that have none
is a search needed, and it runs without the hubs, where balls are small.
"""

import numpy as np

from sparsefo import limits
from sparsefo._native import paths as kernels
from sparsefo.data.store import Ids, Offsets
from sparsefo.engine.execution.tables import Table
from sparsefo.engine.optimizer.settings import HUGE_SHARE, LANES, MOST_CLASSES, MOST_HUGE_HUBS


def counts_by_hubs(step: Table, targets: Ids, radius: int) -> Offsets | None:
    """How many targets each vertex reaches. None without such hubs, or with too many classes."""
    control, size = limits.current(), step.sizes[0]
    is_hub = np.diff(step.offsets) > max(HUGE_SHARE * size, LANES)
    if not 0 < is_hub.sum() <= MOST_HUGE_HUBS:
        return None
    graph = kernels.Digraph(step.offsets, step.columns[1])
    classes, known = np.zeros(size, np.int64), []
    for hub in np.flatnonzero(is_hub).tolist():
        found = kernels.distances(control, graph, hub).astype(np.int64)
        known.append(np.where(found < 0, radius + 1, np.minimum(found, radius + 1)))
        _, firsts, classes = np.unique(
            classes * (radius + 2) + known[-1], return_index=True, return_inverse=True
        )
        if len(firsts) > min(len(targets) / LANES, MOST_CLASSES):  # Each costs as much as a wave.
            return None
    through = np.any([far[firsts, None] + far[firsts] <= radius for far in known], axis=0)
    sizes = np.bincount(classes[targets], minlength=len(firsts))
    counts: Offsets = (through @ sizes)[classes]

    kept = ~is_hub[step.columns[0]] & ~is_hub[step.columns[1]]
    rest = Table(step.sizes, tuple(column[kept] for column in step.columns))
    graph = kernels.Digraph(rest.offsets, rest.columns[1])
    paths = kernels.Paths(graph, graph, radius)
    for chosen in np.flatnonzero((sizes > 0) & ~through.all(axis=0)):
        control.add_steps(size)
        sources = targets[classes[targets] == chosen]
        around = kernels.weigh_sources(control, paths, sources, np.ones_like(sources))
        counts += around * ~through[classes, chosen]
    return counts
