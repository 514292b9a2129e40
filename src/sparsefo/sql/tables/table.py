"""A table as an engine sees it. Outwardly it is like a table of the native catalogue."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from sparsefo.data.catalogue import doubt_message
from sparsefo.data.store import Ids
from sparsefo.data.structure import EDGES
from sparsefo.logic.schema import field_names
from sparsefo.sql import text
from sparsefo.sql.tables.texts import TextSearch
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.values.fetching import columns_at, numbers_table, spanning
from sparsefo.sql.values.spellings import spelled
from sparsefo.sql.visits import Visits
from sparsefo.values.column import Column
from sparsefo.values.types import INSTANTS, ValueType


class Ends(NamedTuple):
    """What is known of a binary relation without empty cells."""

    symmetric: bool
    has_loops: bool


class RemoteTable(ABC):
    """The methods that give SQL must be called during a visit."""

    takes_types = True
    """Whether ``--type`` applies to it."""

    def __init__(self, name: str, visits: Visits) -> None:
        self.name = name
        self.visits = visits
        self._used: set[int] = set()

    @property
    @abstractmethod
    def column_names(self) -> tuple[str, ...] | None: ...

    @property
    @abstractmethod
    def arity(self) -> int | None: ...

    @abstractmethod
    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        """What to select these columns from. If numbered, it has each row's number as r."""

    @abstractmethod
    def field(self, index: int, alias: str) -> SqlValue:
        """A column of a scan."""

    def shown(self, index: int, alias: str) -> SqlValue:
        """A column as whole rows show it."""
        return self.field(index, alias)

    @property
    def is_relation(self) -> bool:
        """Whether it is a graph, and no table that a report would show rows of."""
        return self.name == EDGES

    @property
    def is_integral(self) -> bool:
        """Whether all its elements are known to be integers of 64 bits."""
        return False

    @property
    def ends(self) -> Ends | None:
        """If known in advance; the rows of `elements` are then distinct."""
        return None

    def loose(self, as_integers: bool) -> list[str]:
        """Queries for the elements that its source has beside those in its rows."""
        return []

    def elements(self, indexes: Sequence[int], as_integers: bool) -> str:
        """A query for some columns as elements c0, c1 and so on, with null for an empty cell."""
        fields = [self.field(index, "t") for index in indexes]
        cells = [f"CAST({f.sql} AS BIGINT)" if as_integers else _element(f) for f in fields]
        query = text.select(text.named(cells), f"{self.scan(indexes)} AS t")
        if all(field.type in (ValueType.INTEGER, ValueType.TEXT) for field in fields):
            return query
        return f"SELECT * FROM {self.visits.workspace.step('spellings', query)}"

    @property
    def rows(self) -> int:
        with self.visits.visit() as workspace:
            return workspace.cached(
                (self, "rows"),
                lambda: workspace.number(f"SELECT COUNT(*) FROM {self.scan(())} AS t"),
            )

    def can_read(self, indexes: Sequence[int]) -> bool:
        """Whether the engine reads these columns just as the native reader would."""
        return True

    @property
    def has_numbers(self) -> bool:
        """Whether DuckDB knows the numbers of its rows without sorting or copying them."""
        return False

    @property
    def has_fields(self) -> bool:
        """Whether the engine can read its columns as values, and not only as elements."""
        return True

    def can_spell(self, indexes: Sequence[int]) -> bool:
        """Whether it gives the same elements for columns that it can read."""
        return True

    def prefetch(self, indexes: Sequence[int]) -> None:
        """Says that these columns are about to be used as fields."""
        self._used.update(indexes)

    def type_of(self, index: int) -> ValueType:
        with self.visits.visit():
            return self.field(index, "t").type

    def may_be_misread(self, index: int) -> bool:
        return self.type_of(index) is ValueType.TEXT

    def glance(self, index: int) -> list[str] | None:
        """Some of a text column's first cells, if they are at hand."""
        return None

    def _search(self, index: int) -> TextSearch:
        cell = self.field(index, "t").sql
        return TextSearch(
            self.visits.workspace, partial(self.scan, [index]), cell, self.glance(index)
        )

    def doubt(self, index: int) -> str | None:
        with self.visits.visit():
            found = self.may_be_misread(index) and self._search(index).doubt()
        if not found:
            return None
        if not self.takes_types:
            found = replace(found, advice="make a view that casts it, or its misfits to null")
        return doubt_message(found, field_names(self)[index], self._where(found.row))

    def caution(self, index: int, use: str) -> str | None:
        name = field_names(self)[index]
        with self.visits.visit():
            is_asked = self.takes_types and self.may_be_misread(index)
            found = self._search(index).caution(name, use) if is_asked else None
        return found and found.message(name, self._where(found.row))

    def place(self, row: int) -> str:
        return ""

    def _where(self, row: int) -> str:
        return self.place(row) or f"`{self.name}`, row {row + 1:,}"

    def take(self, rows: Ids, indexes: Sequence[int]) -> list[Column]:
        """Reasons ask for one cell at a time, so all the fields in use of such a row are kept."""
        with self.visits.visit() as workspace:
            if len(rows) != 1:
                return self._fetched(rows, indexes)
            kept: dict[int, Column] = workspace.cached((self, "row", int(rows[0])), dict)
            if missing := {*indexes} - kept.keys():
                wanted = sorted(missing | (self._used if missing <= self._used else set()))
                kept |= zip(wanted, self._fetched(rows, wanted), strict=True)
            return [kept[index] for index in indexes]

    def _fetched(self, rows: Ids, indexes: Sequence[int]) -> list[Column]:
        workspace, fields = self.visits.workspace, [[self.shown(index, "t")] for index in indexes]
        with numbers_table(workspace, [np.asarray(rows)]) as wanted:
            scan = self.scan(sorted({*indexes}), True)
            origin = f"{wanted} AS w JOIN {scan} AS t ON t.r = w.c0"
            query = partial(text.select, origin=origin, where=[spanning("t.r", rows)])
            return columns_at(workspace, fields, "w.i", query, len(rows))


def _element(field: SqlValue) -> str:
    spelling = spelled(field)
    if field.type is ValueType.TEXT:
        spelling = f"NULLIF({spelling}, '')"
    elif field.type in INSTANTS:
        last = text.LAST_DAY if field.type is ValueType.DATE else text.LAST_TICK
        endless = f"WHEN {last} THEN 'infinity' WHEN -{last} THEN '-infinity'"
        spelling = f"CASE {field.sql} {endless} ELSE {spelling} END"
    return f"_binary({spelling})"
