"""Running the operators that search a graph.

A closure is searched on the condensation, where each vertex is left once. A bounded radius is
searched level by level. Either way 256 searches share their steps.
"""

from collections.abc import Callable
from typing import assert_never

import numpy as np

from sparsefo import limits
from sparsefo._native import data as building
from sparsefo._native import paths as kernels
from sparsefo.data.store import Ids, Offsets
from sparsefo.engine.execution.eccentricities import bounded
from sparsefo.engine.execution.hubs import counts_by_hubs
from sparsefo.engine.execution.tables import Table
from sparsefo.engine.ir import paths
from sparsefo.engine.ir.paths import ANY_LENGTH, Within
from sparsefo.engine.ir.sources import Source
from sparsefo.errors import MemoryLimitError


def searched(
    operator: paths.PathOperator, table: Callable[[Source], Table], elements: int
) -> Table:
    control = limits.current()
    match operator:
        case paths.Layered(routes):
            return _layered([[table(link) for link in route] for route in routes], elements)
        case paths.Components(step):
            return Table.vector(kernels.strong_components(control, _graph(table(step)))[:elements])
        case paths.Accompanied(components):
            labels = table(components).values
            control.add_steps(elements)
            return Table.vector((np.bincount(labels)[labels] > 1).astype(np.int64))
        case paths.ReachesAnother(within, backwards, targets):
            arriving = _graph(_turned(table(within.source), not backwards))
            found = kernels.reached_by_another(
                control, arriving, table(targets).support, within.radius
            )
            return Table.vector(found[:elements])
        case paths.TargetsReached(within, backwards, targets):
            searcher = _searcher(within, _turned(table(within.source), backwards))
            return Table.vector(searcher.counts(table(targets).support)[:elements])
        case paths.MissesOne(within, backwards, targets):
            searcher = _searcher(within, _turned(table(within.source), backwards))
            return Table.vector(searcher.misses(table(targets).support)[:elements])
        case paths.Linked(within, pairs):
            rows = table(pairs)
            kept = _searcher(within, table(within.source)).joins(*rows.columns) > 0
            return Table(rows.sizes, tuple(column[kept] for column in rows.columns))
        case paths.Within():
            raise TypeError("loops make the table of all paths")
        case _:
            assert_never(operator)


def _graph(step: Table) -> kernels.Digraph:
    return kernels.Digraph(step.offsets, step.columns[1])


def _turned(step: Table, backwards: bool) -> Table:
    return step.reordered((1, 0) if backwards else (0, 1))


def _of_arcs(size: int, arcs: list[tuple[Ids, Ids]], loops: bool = False) -> Table:
    offsets, ends = building.adjacency(limits.current(), size, arcs, loops)
    starts = np.repeat(np.arange(size, dtype=np.int32), np.diff(offsets))
    return Table((size, size), (starts, ends))


def _layered(routes: list[list[Table]], elements: int) -> Table:
    """An inner vertex exists only if an element leads to it."""
    arcs, size = [], elements
    for route in routes:
        numbers = np.arange(elements, dtype=np.int32)
        for place, link in enumerate(route, 1):
            limits.current().add_steps(elements + len(link.columns[0]))
            starts, ends = numbers[link.columns[0]], link.columns[1]
            starts, ends = starts[starts >= 0], ends[starts >= 0]
            if place < len(route):
                entered = Table.indicator(ends, elements).support
                if size + len(entered) >= ANY_LENGTH:
                    raise MemoryLimitError
                numbers = np.full(elements, -1, np.int32)
                numbers[entered] = np.arange(size, size + len(entered))
                ends, size = numbers[ends], size + len(entered)
            arcs.append((starts, ends))
    return _of_arcs(size, arcs)


def _searcher(within: Within, step: Table) -> "_Condensation | _Levels":
    return _Condensation(step) if within.radius == ANY_LENGTH else _Levels(step, within.radius)


def _pairs_joined(along: kernels.Paths, size: int, starts: Ids, ends: Ids) -> Ids:
    """For pairs in any order, which may repeat."""
    pairs = _of_arcs(size, [(starts, ends)], loops=True)
    verdicts = kernels.reach_pairs(limits.current(), along, _graph(pairs))
    distinct, asked = (a.astype(np.int64) * size + b for a, b in (pairs.columns, (starts, ends)))
    return verdicts[np.searchsorted(distinct, asked)]


class _Condensation:
    """Searches run from the targets against the arcs, and so towards higher labels."""

    def __init__(self, step: Table) -> None:
        self._labels = kernels.strong_components(limits.current(), _graph(step))
        self._size = int(self._labels.max(initial=-1)) + 1
        starts, ends = (self._labels[column] for column in step.columns)
        self._upstream = _of_arcs(self._size, [(ends, starts)])
        self._paths = kernels.Paths(_graph(self._upstream))

    def counts(self, targets: Ids) -> Offsets:
        return self._weighed(np.bincount(self._labels[targets], minlength=self._size))

    def misses(self, targets: Ids) -> Offsets:
        """It is enough to reach the targets that no other target reaches."""
        wanted = Table.indicator(self._labels[targets], self._size)
        downstream = _graph(_turned(self._upstream, True))
        implied = kernels.reached_by_another(
            limits.current(), downstream, wanted.support, ANY_LENGTH
        )
        needed = wanted.values * (1 - implied)
        return (self._weighed(needed) < int(needed.sum())).astype(np.int64)

    def joins(self, starts: Ids, ends: Ids) -> Ids:
        return _pairs_joined(self._paths, self._size, self._labels[ends], self._labels[starts])

    def _weighed(self, weights: Offsets) -> Offsets:
        sources = np.flatnonzero(weights).astype(np.int32)
        chosen = weights[sources].astype(np.int32)
        return kernels.weigh_sources(limits.current(), self._paths, sources, chosen)[self._labels]


class _Levels:
    """On a symmetric step, bounds on eccentricities first spare as many searches as they can."""

    def __init__(self, step: Table, radius: int) -> None:
        self._size, self._radius, self._symmetric = step.sizes[0], radius, step.symmetric
        self._step, self._graph = step, _graph(step)
        reverse = self._graph if step.symmetric else _graph(_turned(step, True))
        self._along = kernels.Paths(self._graph, reverse, radius)
        self._against = kernels.Paths(reverse, self._graph, radius)

    def counts(self, targets: Ids) -> Offsets:
        """A target that reaches its whole component counts for all of that, without a search."""
        spared = np.zeros(self._size, np.int64)
        if self._symmetric and len(targets):
            inside = kernels.distances(limits.current(), self._graph, int(targets[0])) >= 0
            component = np.flatnonzero(inside).astype(np.int32)
            central, _ = bounded(self._graph, targets, component, self._radius, refuting=False)
            spared[component] = len(central)
            targets = targets[~np.isin(targets, central, kind="table")]
            if (counts := counts_by_hubs(self._step, targets, self._radius)) is not None:
                return spared + counts
        ones = np.ones(len(targets), np.int32)
        return spared + kernels.weigh_sources(limits.current(), self._against, targets, ones)

    def misses(self, targets: Ids) -> Offsets:
        missing = np.full(self._size, len(targets) > 0, np.int64)
        undecided = np.arange(self._size, dtype=np.int32)
        if self._symmetric and len(targets):
            central, undecided = bounded(self._graph, undecided, targets, self._radius, True)
            missing[central] = 0
        if len(targets) < len(undecided):
            return (self.counts(targets) < len(targets)).astype(np.int64)
        missing[undecided] = 1 - kernels.reach_all(
            limits.current(), self._along, undecided, targets
        )
        return missing

    def joins(self, starts: Ids, ends: Ids) -> Ids:
        return _pairs_joined(self._along, self._size, starts, ends)
