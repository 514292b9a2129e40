"""The tables that are read off the data without a join, and the statistics on them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations
from typing import Protocol, assert_never

import numpy as np

from sparsefo.data.store import Ids, Store, undirected_graph
from sparsefo.engine.execution.results import Result, Results
from sparsefo.engine.execution.tables import Table, numbered, select, unite
from sparsefo.engine.ir import sources
from sparsefo.engine.ir.sources import Source, View, is_stored
from sparsefo.engine.optimizer.settings import BOUNDED_ROW
from sparsefo.engine.optimizer.statistics import Lengths
from sparsefo.sparsity.admissibility import peel


class Views:
    """The universe has ``size`` members, of which the store's elements are the first."""

    def __init__(
        self,
        store: Store,
        size: int,
        successor: Ids | None,
        results: Results,
        provide: Callable[[sources.Provided], Table] | None = None,
    ) -> None:
        self.size = size
        self._provide = provide
        self._store = store
        self._successor = successor
        self._results = results

    def table(self, source: Source) -> Table:
        if not (result := self._results.find(source)):
            if not (isinstance(source, View) and is_stored(source)):
                raise TypeError("statistics are of stored tables: planning never runs a plan")
            for inner in source.inputs:
                assert isinstance(inner, Source)
                self.table(inner)
            result = self._results.compute(source, partial(self.build, source, self.table))
        return result[0]

    def build(self, view: View, table_of: Callable[[Source], Table]) -> Result:
        table = self._built(view, table_of)
        return (replace(table, symmetric=True) if view.symmetric else table,)

    def _built(self, view: View, table_of: Callable[[Source], Table]) -> Table:
        size = self.size
        match view:
            case sources.Stored(name, width):
                columns = self._store.relations[name].columns
                return (
                    Table((size,) * width, columns)
                    if width > 1
                    else Table.indicator(columns[0], size)
                )
            case sources.Single(element):
                return Table.indicator(np.array([element], np.int32), size)
            case sources.Identity():
                return Table.identity(size)
            case sources.Ranks():
                return Table.vector(
                    np.pad(self._store.universe.ranks(), (0, size - len(self._store)))
                )
            case sources.Provided():
                assert self._provide
                return self._provide(view)
            case sources.Adjacency():
                graph = self._store.gaifman()
                firsts = np.repeat(np.arange(len(graph), dtype=np.int32), np.diff(graph.offsets))
                return Table((size, size), (firsts, graph.targets))
            case sources.Succession():
                assert self._successor is not None
                following = np.full(size, -1, np.int32)
                following[self._successor[:-1]] = self._successor[1:]
                firsts = np.flatnonzero(following >= 0).astype(np.int32)
                return Table((size, size), (firsts, following[firsts]))
            case sources.Select(inner, pattern):
                return select(table_of(inner), pattern)
            case sources.Support(inner):
                return Table(table_of(inner).sizes, table_of(inner).columns)
            case sources.Numbered(inner):
                return numbered(table_of(inner))
            case sources.Union(parts):
                placed = [table_of(part).reordered(np.argsort(to).tolist()) for part, to in parts]
                return reduce(unite, placed)
            case _:
                assert_never(view)


class KeptFigures(Protocol):
    def get(self, key: Hashable) -> tuple[float, ...] | None: ...

    def __setitem__(self, key: Hashable, value: tuple[float, ...]) -> None: ...


class ViewStatistics:
    """The optimizer's Statistics, for data in memory."""

    def __init__(self, views: Views, kept: KeptFigures) -> None:
        self.elements = views.size
        self._table = views.table
        self._kept = kept

    def lengths(self, source: Source, column: int) -> Lengths:
        column = 0 if source.symmetric else column
        return Lengths(
            *self._figures((source, column), lambda: self._table(source).length_moments(column))
        )

    def crowding(self, source: Source, column: int) -> float:
        def rows() -> list[float]:
            lengths = np.bincount(self._table(source).columns[column] + 1)[1:]
            hubs = lengths[lengths > BOUNDED_ROW]
            return [float(hubs.sum() - hubs.max(initial=0))]

        return self._figures((source, column, "hubs"), rows)[0] / max(self.elements, 1)

    def is_key(self, source: Source, columns: tuple[int, ...]) -> bool:
        def rows() -> list[float]:
            table = self._table(source)
            return [len(table.columns[0]), len(table.reordered(columns).columns[0])]

        whole, projected = self._figures((source, columns), rows)
        return whole == projected

    def has_ties(self) -> bool:
        def ranks() -> list[float]:
            return [int(self._table(sources.Ranks()).values.max(initial=-1)) + 1]

        return self._figures("ranks", ranks)[0] < self.elements

    def degeneracy(self, tables: Sequence[Source]) -> int:
        def peeled() -> list[float]:
            pairs = [p for source in tables for p in combinations(self._table(source).columns, 2)]
            return [peel(undirected_graph(self.elements, pairs), 1, exact=False).paths]

        return int(self._figures(frozenset(tables), peeled)[0])

    def _figures(self, key: Hashable, measure: Callable[[], list[float]]) -> tuple[float, ...]:
        figures = self._kept.get(key)
        if figures is None:
            figures = self._kept[key] = tuple(measure())
        return figures
