"""The data in an engine, as one call sees it. It stands in for a store in memory."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np

from sparsefo.data.store import EMPTY, Ids, Store
from sparsefo.errors import MemoryLimitError
from sparsefo.sql import text
from sparsefo.sql.elements import RemoteElements
from sparsefo.sql.graphs.settings import Tuning
from sparsefo.sql.tables.table import Ends, RemoteTable
from sparsefo.sql.universe import RemoteUniverse
from sparsefo.sql.visits import Visits

_T = TypeVar("_T")

_MOST_FETCHED = 200_000
"""The reason for a closure may look at all the rows of a relation only if they are so few."""
_ROWS_OF_AN_ELEMENT, _MOST_AMONG = 12, 2000
"""For a drawing."""


@dataclass(frozen=True)
class Contents:
    tables: Mapping[str, RemoteTable]
    isolated: Callable[[bool], list[str]] = lambda as_integers: []
    """Queries for the elements that no row holds."""
    are_isolated_integral: Callable[[], bool] = lambda: True
    here: Store | None = None
    """The same data in memory, if all of it was read here."""


class RemoteStore:
    is_remote, is_narrowed = True, False

    def __init__(self, visits: Visits, contents: Callable[[], Contents], tuning: Tuning) -> None:
        self.visits, self._find_contents, self.tuning = visits, contents, tuning
        self.relations_read: dict[str, None] = {}
        self.universe = self.arrived = RemoteUniverse(self.elements, self.relations_read)
        self._cache: dict[Hashable, Any] = {}

    @property
    def typed(self) -> Store:
        """It has all that lowering and the reasons use of a store."""
        return cast(Store, self)

    @cached_property
    def _contents(self) -> Contents:
        with self.visits.visit():
            return self._find_contents()

    @property
    def tables(self) -> Mapping[str, RemoteTable]:
        return self._contents.tables

    @property
    def in_memory(self) -> Store | None:
        return self._contents.here

    @cached_property
    def relations(self) -> Mapping[str, "RemoteRelation"]:
        return {name: RemoteRelation(self, table) for name, table in self.tables.items()}

    def __len__(self) -> int:
        return len(self.universe)

    def __bool__(self) -> bool:
        return any(self.tables[name].rows for name in self.relations_read) or len(self) > 0

    @property
    def slowness(self) -> int:
        with self.visits.visit() as workspace:
            return workspace.session.slowness

    @property
    def lists_at_once(self) -> bool:
        with self.visits.visit() as workspace:
            return workspace.session.lists_at_once

    def held(self) -> AbstractContextManager[object]:
        with self.visits.visit():
            return self.visits.held()

    def columns_near(self, name: str, elements: list[int]) -> tuple[Ids, ...]:
        relation = RemoteRelation(self, self.tables[name])
        with self.visits.visit():
            parts = [relation.around([element], _ROWS_OF_AN_ELEMENT) for element in elements]
            near = {*elements, *np.concatenate([c for part in parts for c in part]).tolist()}
            parts.append(relation.around(sorted(near - {EMPTY}), _MOST_AMONG, among=True))
        return tuple(map(np.concatenate, zip(*parts, strict=True)))

    def cached(self, key: Hashable, build: Callable[[], _T]) -> _T:
        if key not in self._cache:
            self._cache[key] = build()
        return cast(_T, self._cache[key])

    @contextmanager
    def elements(self) -> Iterator[RemoteElements]:
        with self.visits.visit() as workspace:
            yield workspace.cached(
                RemoteElements,
                lambda: RemoteElements(
                    workspace, self.tables, self._contents.isolated, self._is_integral
                ),
            )

    def _is_integral(self) -> bool:
        return self.cached(
            "integral",
            lambda: (
                all(table.is_integral for table in self.tables.values())
                and self._contents.are_isolated_integral()
            ),
        )

    def rough_size(self) -> int:
        """For costs alone: the rows of the relations that atoms read."""
        return sum(self.tables[name].rows for name in self.relations_read) or len(self)


class RemoteRelation:
    def __init__(self, store: RemoteStore, table: RemoteTable) -> None:
        self._store, self._table = store, table

    @property
    def arity(self) -> int | None:
        return self._table.arity

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return self._table.column_names

    @property
    def rows(self) -> int:
        """With repeats, unless it has no columns."""
        return self._table.rows if self.arity else min(self._table.rows, 1)

    @property
    def _ends(self) -> Ends:
        if self.arity != 2:
            return Ends(False, False)
        with self._store.elements() as data:
            return data.ends(self._table.name)

    @property
    def symmetric(self) -> bool:
        return self._ends.symmetric

    @property
    def has_loops(self) -> bool:
        return self._ends.has_loops

    @property
    def has_empty_cells(self) -> bool:
        """Whether it may have any. A binary relation's step has none in any case."""
        return self.arity != 2

    @cached_property
    def columns(self) -> tuple[Ids, ...]:
        columns = self.around(None, _MOST_FETCHED + 1)
        if columns and len(columns[0]) > _MOST_FETCHED:
            raise MemoryLimitError
        return columns

    def around(self, elements: list[int] | None, most: int, among: bool = False) -> tuple[Ids, ...]:
        """Some rows that hold any of these elements; if ``among``, in two columns or in all."""
        names = text.numbered(self.arity or 0)
        with self._store.elements() as data:
            tests = []
            if elements is not None:
                spellings = self._store.arrived.spellings(np.array(elements))
                listed = ", ".join(data.literal(each) or data.nothing for each in spellings)
                hits = " + ".join(text.one_if(f"{name} IN ({listed})") for name in names)
                tests = [f"{hits} >= {min(2, len(names)) if among else 1}"]
            origin = f"{data.cells(self._table.name, range(len(names)))} AS t"
            query = text.select(names, origin, tests, distinct=True)
            rows = data.workspace.rows(f"{query} LIMIT {most}") if names else []
        return tuple(self._numbered([row[i] for row in rows]) for i in range(len(names)))

    def _numbered(self, cells: list[Any]) -> Ids:
        numbers = np.full(len(cells), EMPTY, np.int32)
        present = [i for i, cell in enumerate(cells) if cell is not None]
        numbers[present] = self._store.arrived.numbered([cells[i] for i in present])
        return numbers
