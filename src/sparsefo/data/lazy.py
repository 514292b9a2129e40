"""A store of tables, whose elements are numbered only when a formula needs them.

Numbering spells and sorts every cell. A formula on rows needs none of that, and one whose variables
are all bound by atoms needs it only for the columns that it reads.
"""

import threading
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from sparsefo import limits
from sparsefo.data.build import build_store
from sparsefo.data.catalogue import DataTable, check_declarations
from sparsefo.data.cells import Cells
from sparsefo.data.declared import Declared
from sparsefo.data.draft import Draft, DraftTable
from sparsefo.data.store import EMPTY, Relation, RelationCells, Store, Universe

# A loaded structure may answer many formulas, which share their work only on one store.
_FEWEST_CELLS = 10**6
_LARGEST_SHARE = 1 / 4
_KEPT_NARROW_STORES = 8
# Small data is numbered while loading, unless wide tables suggest that formulas will be on rows.
_MOST_NARROW_COLUMNS = 3
_FEW_WIDE_CELLS = 10**5


def open_store(
    draft: Draft, declared: Mapping[str, Declared] | None = None, is_all: bool = True
) -> Store:
    """The store of a draft. That of graphs alone is built at once, which frees their keys."""
    declared = declared or {}
    if any(table.cells for table in draft.tables.values()):
        store: Store = LazyStore(draft, declared)
    else:
        store = build_store(draft)
        store.declared = declared
    if declared and is_all:
        check_declarations(declared, store.tables)
    return store


class LazyStore(Store):
    def __init__(self, draft: Draft, declared: Mapping[str, Declared]) -> None:
        """Takes the draft's tables, so that each can let go of its source once that is read."""
        tables, draft.tables = draft.tables, {}
        self._draft, self._lock = draft, threading.RLock()
        self.graphs = {name: table for name, table in tables.items() if table.cells is None}
        self._built: Store | None = None
        self._is_settled = False
        self._narrow_stores: dict[Hashable, Store] = {}
        self._cache = {}
        self.tables = {
            name: DataTable(name, table.cells or self._opener(name), declared, self._lock)
            for name, table in tables.items()
        }

    @property
    def universe(self) -> Universe:
        return self._build().universe

    @property
    def relations(self) -> Mapping[str, Relation]:
        return self._build().relations

    def settle(self) -> None:
        super().settle()
        self._is_settled = True
        shapes = [(table.size(), table.arity or 0) for table in self.tables.values()]
        wide = sum(rows * arity for rows, arity in shapes if arity > _MOST_NARROW_COLUMNS)
        if wide < _FEW_WIDE_CELLS and sum(rows * arity for rows, arity in shapes) < _FEWEST_CELLS:
            self._build()

    def narrowed(self, read: Mapping[str, frozenset[int]]) -> Store:
        if not read:
            return self.cached("no elements", lambda: self._narrow({}))
        key = frozenset(read.items())
        with self._lock:
            if key not in self._narrow_stores and not self._gains_from(read):
                return self
            store = self._narrow_stores.pop(key, None)
            self._narrow_stores[key] = store = self._narrow(read) if store is None else store
            if len(self._narrow_stores) > _KEPT_NARROW_STORES:
                del self._narrow_stores[next(iter(self._narrow_stores))]
        return store

    def _gains_from(self, read: Mapping[str, frozenset[int]]) -> bool:
        if self._draft.objects is not None:  # Which of a caller's equal values comes back, and
            return False  # in which Arrow type, depends on all the elements.
        tables = {name: t for name, t in self.tables.items() if name not in self.graphs}
        if not self._is_settled:
            return not read.keys() >= self.tables.keys() or any(
                len(read[name]) < (table.arity or 0) for name, table in tables.items()
            )
        whole = sum(table.size() * (table.arity or 0) for table in tables.values())
        part = sum(table.size() * len(read.get(name, ())) for name, table in tables.items())
        return whole >= _FEWEST_CELLS and part <= whole * _LARGEST_SHARE

    def _narrow(self, read: Mapping[str, frozenset[int]]) -> Store:
        arities = {name: self.tables[name].arity or 0 for name in sorted(read)}
        kept = {
            name: [i for i in range(arity) if i in read[name]] for name, arity in arities.items()
        }
        with self._lock:
            tables = {name: self._keyed(name, indexes) for name, indexes in kept.items()}
            built = build_store(replace(self._draft, tables=tables, declared=[]))
        relations = {
            name: relation
            if name in self.graphs
            else _widened(relation, kept[name], self.tables[name])
            for name, relation in built.relations.items()
        }
        store = Store(built.universe, relations)
        store.tables, store.is_narrowed = self.tables, True
        return store

    def _build(self) -> Store:
        if self._built is None:
            with self._lock, limits.limited(limits.current()):
                if self._built is None:
                    tables = {name: self._keyed(name) for name in self.tables}
                    self._built = build_store(replace(self._draft, tables=tables))
                    self._cache |= self._built._cache
        return self._built

    def _keyed(self, name: str, indexes: Collection[int] | None = None) -> DraftTable:
        """A relation's keys, or only those of some columns of a table."""
        if name in self.graphs:
            return replace(self.graphs[name])
        table = self.tables[name]
        columns = table.keys(range(table.arity or 0) if indexes is None else sorted(indexes))
        return DraftTable(columns, table.column_names, holds=not columns and table.rows > 0)

    def _opener(self, name: str) -> Callable[[], Cells]:
        graph = self.graphs[name]
        alone = partial(_store_of_one, replace(self._draft, declared=[]), name, graph)
        return partial(RelationCells, alone, name, len(graph.columns) or None, graph.names)


def _widened(relation: Relation, kept: list[int], table: DataTable) -> Relation:
    """The relation of some of a table's columns, with empty cells in place of the others."""
    if len(kept) == (table.arity or 0):
        return relation
    columns = [np.full(relation.rows, EMPTY, np.int32)] * (table.arity or 0)
    for index, column in zip(kept, relation.columns, strict=True):
        columns[index] = column
    return Relation(
        tuple(columns), relation.rows, table.arity, table.column_names, has_empty_cells=True
    )


def _store_of_one(draft: Draft, name: str, graph: DraftTable) -> Store:
    return build_store(replace(draft, tables={name: replace(graph)}))
