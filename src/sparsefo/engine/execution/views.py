"""The tables that are read off the data without a join, and the statistics on them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import combinations
from typing import Protocol, assert_never

import numpy as np
import numpy.typing as npt

from sparsefo.data.store import Ids, Store, undirected_graph
from sparsefo.engine.execution.results import Result, Results
from sparsefo.engine.execution.tables import Table, numbered, select, unite
from sparsefo.engine.ir import sources
from sparsefo.engine.ir.sources import Source, View, is_stored
from sparsefo.engine.optimizer.settings import BOUNDED_ROW, THIN_DEGENERACY
from sparsefo.engine.optimizer.statistics import Lengths
from sparsefo.sparsity.admissibility import peel

_FIRST_HUBS = 256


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

    def is_thin(self, tables: Sequence[Source]) -> bool:
        def has_core(pairs: list[tuple[Ids, Ids]], members: npt.NDArray[np.bool_]) -> bool:
            numbers = np.cumsum(members, dtype=np.int32) - 1
            inside = []
            for first, second in pairs:
                rows = np.flatnonzero(members[first] & members[second] & ((first | second) >= 0))
                inside.append((numbers[first[rows]], numbers[second[rows]]))
            graph = undirected_graph(int(members.sum()), inside)
            return peel(graph, 1, exact=False).paths > THIN_DEGENERACY

        def thin() -> list[float]:
            """A core usually shows among the hubs, and lies among the elements with enough rows."""
            pairs = [p for source in tables for p in combinations(self._table(source).columns, 2)]
            if not pairs or not self.elements:
                return [True]
            if has_core(pairs, np.arange(self.elements) < _FIRST_HUBS):
                return [False]
            degrees = np.zeros(self.elements, np.int64)
            for source in tables:
                columns = self._table(source).columns
                for column in columns[:1] if source.symmetric else columns:
                    degrees += (len(columns) - 1) * np.bincount(column + 1, None, len(degrees) + 1)[
                        1:
                    ]
            return [not has_core(pairs, degrees > THIN_DEGENERACY)]

        return bool(self._figures(frozenset(tables), thin)[0])

    def _figures(self, key: Hashable, measure: Callable[[], list[float]]) -> tuple[float, ...]:
        figures = self._kept.get(key)
        if figures is None:
            figures = self._kept[key] = tuple(measure())
        return figures
