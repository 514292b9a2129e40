"""What elimination knows of the graph beforehand: its levels, and where to look for witnesses.

Constants are forgotten from the highest level down. Elements of small degree all share the last
level and are forgotten together, which spares every term that would hold only some of them. Moving
them there multiplies the weak colouring numbers by at most a constant. The others keep their places
in an ordering that makes those numbers low. No result depends on any of this, only the cost.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from sparsefo._native import general as native
from sparsefo.data.store import Ids, undirected_graph
from sparsefo.engine.execution.tables import Table
from sparsefo.sparsity.greedy import weak_order

LIGHT_DEGREE = 12
_RADIUS = 2
_SAMPLE = 64


class Layout(NamedTuple):
    levels: Ids
    """Each element's level, from 1."""
    samples: list[Ids]
    """Light elements in random order. Those of the first sample have no heavy neighbour, and make
    the best witnesses, since no one element is near many of them."""


def lay_out(tables: Sequence[Table], size: int, variables: int) -> Layout:
    """The layout for a term with that many variables over the tables."""
    levels = np.full(size, native.LIGHT, np.int32)
    if variables <= 2:  # No term will hold two constants, so their order cannot matter.
        return Layout(levels, [_sample(np.ones(size, bool))])
    graph = undirected_graph(size, [pair for t in tables for pair in combinations(t.columns, 2)])
    degrees = np.diff(graph.offsets)
    heavy = degrees > LIGHT_DEGREE
    if heavy.any():
        order = weak_order(graph, _RADIUS)
        levels[order[heavy[order]]] = np.arange(1, np.count_nonzero(heavy) + 1)
    near_heavy = np.zeros(size, bool)
    near_heavy[graph.targets[np.repeat(heavy, degrees)]] = True
    return Layout(levels, [_sample(~heavy & ~near_heavy), _sample(~heavy & near_heavy)])


def _sample(among: npt.NDArray[np.bool]) -> Ids:
    elements = np.flatnonzero(among).astype(np.int32)
    return np.random.default_rng(0).choice(elements, min(_SAMPLE, len(elements)), replace=False)
