"""The data as the reference evaluator sees it: Python's own sets and lists, each made once.

Only what speaks of elements touches the universe.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import cache, cached_property
from itertools import combinations
from typing import TypeAlias

import numpy as np

from sparsefo.data.store import EMPTY, Store
from sparsefo.logic import syntax as s
from sparsefo.values.scalars import read
from sparsefo.values.types import Scalar, ValueType

Member: TypeAlias = int | str
"""The number of an element, a row or a value; or the text of a constant that is not in the data."""

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,9})?")


class PlainData:
    def __init__(self, store: Store, step: Callable[[], None]) -> None:
        """``step`` is called for each row or element that is worked through."""
        self._store, self._step = store, step
        self.constant = cache(self._constant)
        self.rows = cache(self._rows)
        self.cells = cache(self._cells)
        self.spellings = cache(self._spellings)
        self.first_rows = cache(self._first_rows)
        self.element_value = cache(self._element_value)
        self.sort_key = cache(self._sort_key)
        self._distances_from = cache(self._search_from)

    def members(self, sort: s.Sort) -> range:
        if sort is None:
            return range(len(self._store))
        if isinstance(sort, s.Rows):
            return range(self._store.tables[sort.table].rows)
        return range(len(self.first_rows(sort.table, sort.index)))

    def distance(self, source: Member, target: Member) -> float:
        if isinstance(source, str) or isinstance(target, str):
            return math.inf
        return self._distances_from(source).get(target, math.inf)

    def _constant(self, text: str, numeric: bool) -> Member:
        found = self._store.universe.find(text, numeric)
        return text if found is None else int(found)

    def _cells(self, table: str, index: int) -> list[Scalar]:
        return self._store.tables[table].column(index).scalars()

    def _spellings(self, table: str, index: int) -> list[Scalar]:
        from sparsefo.values.operations import apply

        return apply("spelling", [self._store.tables[table].column(index)]).scalars()

    def _first_rows(self, table: str, index: int) -> list[int]:
        """For each distinct value of a column, in rising order, the first row that holds it."""
        cells = enumerate(self.cells(table, index))
        rows = {cell: row for row, cell in reversed(list(cells)) if cell is not None}
        return [rows[cell] for cell in sorted(rows)]

    def _spelling(self, element: Member) -> str:
        if isinstance(element, str):
            return element
        return self._store.universe.spellings(np.array([element], dtype=np.int32))[0]

    def _element_value(self, element: Member, type: ValueType) -> Scalar:
        return read(self._spelling(element), type)

    def _sort_key(self, element: Member) -> tuple[int, Decimal | str]:
        """Numbers by value, before text by code point."""
        text = self._spelling(element)
        return (0, Decimal(text)) if _NUMBER.fullmatch(text) else (1, text)

    def _table(self, name: str) -> Iterator[tuple[int, ...]]:
        relation = self._store.relations[name]
        for row in range(relation.rows):
            self._step()
            yield tuple(int(column[row]) for column in relation.columns)

    def _rows(self, name: str, positions: tuple[int, ...]) -> set[tuple[int, ...]]:
        return {tuple(row[position] for position in positions) for row in self._table(name)}

    @cached_property
    def _neighbours(self) -> dict[int, set[int]]:
        neighbours = defaultdict(set)
        for name in self._store.relations:
            for row in self._table(name):
                for u, v in combinations(set(row) - {EMPTY}, 2):
                    neighbours[u].add(v)
                    neighbours[v].add(u)
        return neighbours

    def _search_from(self, source: int) -> dict[int, int]:
        distances, queue = {source: 0}, [source]
        for u in queue:
            self._step()
            for v in self._neighbours[u]:
                if v not in distances:
                    distances[v] = distances[u] + 1
                    queue.append(v)
        return distances
