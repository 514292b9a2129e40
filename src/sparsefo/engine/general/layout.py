"""What elimination knows of the graph beforehand: its order, and where to look for witnesses.

Constants are forgotten from the last to the first. Elements of small degree are *light*: they come
last and are forgotten together, which spares every term that would hold only some of them. Moving
them there multiplies the weak colouring numbers by at most a constant. The heavy ones are placed in
rounds that keep those numbers bounded at the term's own radius, and within a round by a greedy rule
that keeps them low in practice. No result depends on any of this, only the cost.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo._native import sparsity as native
from sparsefo.data.store import Graph, Ids, undirected_graph
from sparsefo.engine.execution.tables import Table
from sparsefo.errors import OverBudget
from sparsefo.sparsity.greedy import degree_order, weak_order

LIGHT_DEGREE = 12
GIANT_SHARE = 1 / 16
"""A heavy element next to this share of all is a giant. Sparse data has boundedly many."""
_GREEDY_RADIUS = 2
GREEDY_STEPS = 100
"""The greedy rule has no bound of its own, so beyond this for each entry, degrees replace it."""
FEW_PATHS = 128
"""Where no fan has more paths than this, there is one round, and the greedy order stands."""
_SAMPLE = 256


class Layout(NamedTuple):
    order: Ids
    giants: int
    """How many elements at the start of the order are giants, which are never forgotten."""
    heavy: int
    """How many at the start are heavy, giants included."""
    front: int
    """How many at the start are giants, or heavy and weakly reached from the samples."""
    roaming: int
    """The elements from this place on weakly reach no other heavy element either."""
    samples: list[Ids]
    """Light elements in random order. Those of the first sample have no heavy neighbour, and make
    the best witnesses, since no one element is near many of them."""


def lay_out(tables: Sequence[Table], size: int, depth: int) -> Layout:
    """The layout for a term over the tables whose sums and free variable nest that deep."""
    if depth <= 2:  # No term will hold two constants, so their order cannot matter.
        return Layout(np.arange(size, dtype=np.int32), 0, 0, 0, 0, [_sample(np.ones(size, bool))])
    graph = undirected_graph(size, [pair for t in tables for pair in combinations(t.columns, 2)])
    degrees = np.diff(graph.offsets)
    is_heavy = degrees > LIGHT_DEGREE
    near_heavy = np.zeros(size, bool)
    near_heavy[graph.targets[np.repeat(is_heavy, degrees)]] = True
    samples = [_sample(~is_heavy & ~near_heavy), _sample(~is_heavy & near_heavy)]

    # Each sum at most doubles the distance that forgetting covers, on either side of an element.
    radius = min(2 ** (depth + 1), max(size, 1))
    control = limits.current()
    heavy = heavy_order(graph, is_heavy, radius)
    giants = np.flatnonzero(degrees[heavy] >= GIANT_SHARE * size)
    heavy = _moved_forward(heavy, giants)
    reached = native.weakly_reached(control, graph, heavy, np.concatenate(samples), radius)
    front = np.union1d(np.arange(len(giants)), reached)
    heavy = _moved_forward(heavy, front)
    offsets, light = native.light_order(control, graph, heavy, len(front))
    order, roaming = np.concatenate([heavy, light]), len(heavy) + int(offsets[1])
    return Layout(order, len(giants), len(heavy), len(front), roaming, samples)


def heavy_order(graph: Graph, is_heavy: npt.NDArray[np.bool], radius: int) -> Ids:
    """An order of the heavy vertices whose admissibility is bounded if that of any order is."""
    if not is_heavy.any():
        return np.empty(0, np.int32)
    try:
        with limits.budgeted(GREEDY_STEPS * (len(graph.offsets) + len(graph.targets))):
            greedy = weak_order(graph, _GREEDY_RADIUS)
    except OverBudget:
        limits.current().poll()  # Raises if it was the caller's budget that ran out.
        greedy = degree_order(graph)
    heavy: Ids = greedy[is_heavy[greedy]]
    rounds = native.halving_rounds(limits.current(), graph, heavy, radius, FEW_PATHS)
    return heavy[np.argsort(-rounds, kind="stable")]


def _moved_forward(order: Ids, places: npt.NDArray[np.integer]) -> Ids:
    return np.concatenate([order[places], np.delete(order, places)])


def _sample(among: npt.NDArray[np.bool]) -> Ids:
    elements = np.flatnonzero(among).astype(np.int32)
    return np.random.default_rng(0).choice(elements, min(_SAMPLE, len(elements)), replace=False)
