"""A store of tables, whose elements are numbered only when a formula needs them.

Numbering spells and sorts every cell. A formula on rows needs none of that, and one whose variables
are all bound by atoms needs it only for the columns that it reads.
"""

import threading
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial

from sparsefo import limits
from sparsefo.data.build import build_store
from sparsefo.data.catalogue import DataTable, check_declarations
from sparsefo.data.cells import Cells
from sparsefo.data.declared import Declared
from sparsefo.data.draft import Draft, DraftTable
from sparsefo.data.store import Relation, RelationCells, Store, Universe


def open_store(draft: Draft, declared: Mapping[str, Declared] | None = None) -> Store:
    """The store of a draft. That of graphs alone is built at once, which frees their keys."""
    declared = declared or {}
    if any(table.cells for table in draft.tables.values()):
        store: Store = LazyStore(draft, declared)
    else:
        store = build_store(draft)
        store.declared = declared
    if declared:
        check_declarations(declared, store.tables)
    return store


class LazyStore(Store):
    def __init__(self, draft: Draft, declared: Mapping[str, Declared]) -> None:
        """Takes the draft's tables, so that each can let go of its source once that is read."""
        tables, draft.tables = draft.tables, {}
        self._draft, self._lock = draft, threading.RLock()
        self._graphs = {name: table for name, table in tables.items() if table.cells is None}
        self._built: Store | None = None
        self._cache = {}
        self.tables = {
            name: DataTable(name, table.cells or self._opener(name), declared, self._lock)
            for name, table in tables.items()
        }

    @property
    def universe(self) -> Universe:
        return self._whole.universe

    @property
    def relations(self) -> Mapping[str, Relation]:
        return self._whole.relations

    @property
    def _whole(self) -> Store:
        if self._built is None:
            with self._lock, limits.limited(limits.current()):
                if self._built is None:
                    tables = {name: self._keyed(name) for name in self.tables}
                    self._built = build_store(replace(self._draft, tables=tables))
                    self._cache |= self._built._cache
        return self._built

    def _keyed(self, name: str, indexes: Collection[int] | None = None) -> DraftTable:
        """A relation's keys, or only those of some columns of a table."""
        if name in self._graphs:
            return replace(self._graphs[name])
        table = self.tables[name]
        columns = table.keys(range(table.arity or 0) if indexes is None else sorted(indexes))
        return DraftTable(columns, table.column_names, holds=not columns and table.rows > 0)

    def _opener(self, name: str) -> Callable[[], Cells]:
        graph = self._graphs[name]
        alone = partial(_store_of_one, replace(self._draft, declared=[]), name, graph)
        return partial(RelationCells, alone, name, len(graph.columns) or None, graph.names)


def _store_of_one(draft: Draft, name: str, graph: DraftTable) -> Store:
    return build_store(replace(draft, tables={name: replace(graph)}))
