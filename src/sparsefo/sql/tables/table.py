"""A table as an engine sees it. Outwardly it is like a table of the native catalogue."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from sparsefo.data.store import Ids
from sparsefo.data.structure import EDGES
from sparsefo.sql import text
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.values.fetching import columns_at, numbers_table
from sparsefo.sql.values.spellings import spelled
from sparsefo.sql.visits import Visits
from sparsefo.values.column import Column, from_scalars
from sparsefo.values.doubts import doubt
from sparsefo.values.types import ValueType

_SAMPLE = 1000


class Ends(NamedTuple):
    """What is known of a binary relation without empty cells."""

    symmetric: bool
    has_loops: bool


class RemoteTable(ABC):
    """The methods that give SQL must be called during a visit."""

    def __init__(self, name: str, visits: Visits) -> None:
        self.name = name
        self.visits = visits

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
        self.prefetch(indexes)
        fields = [self.field(index, "t") for index in indexes]
        cells = [
            f"CAST({field.sql} AS BIGINT)" if as_integers else f"NULLIF({spelled(field)}, '')"
            for field in fields
        ]
        cells = cells if as_integers else [f"_binary({cell})" for cell in cells]
        return text.select(text.named(cells), f"{self.scan(indexes)} AS t")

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
    def has_fields(self) -> bool:
        """Whether the engine can read its columns as values, and not only as elements."""
        return True

    def stated_type(self, index: int) -> ValueType | None:
        """A column's type, if that is known without reading it."""
        return None

    def prefetch(self, indexes: Sequence[int]) -> None:
        """Says that these columns are about to be used."""
        return

    def type_of(self, index: int) -> ValueType:
        with self.visits.visit():
            return self.field(index, "t").type

    def doubt(self, index: int) -> str | None:
        """It is judged by a sample."""
        if self.type_of(index) is not ValueType.TEXT:
            return None
        with self.visits.visit() as workspace:
            cell = self.field(index, "t").sql
            cells = text.select([cell], f"{self.scan([index])} AS t", [f"{cell} IS NOT NULL"])
            sample = [each for (each,) in workspace.rows(f"{cells} LIMIT {_SAMPLE}")]
        if (found := doubt(from_scalars(sample, ValueType.TEXT))) is None:
            return None
        name = (self.column_names or ())[index] if self.column_names else index + 1
        return (
            f"the column `{name}` of `{self.name}` is text, but mostly holds {found.looks_like}, "
            f"such as {found.cell!r}; make a view that casts it"
        )

    def caution(self, index: int, use: str) -> str | None:
        """Only a table that is read here is searched for such a cell."""
        return None

    def place(self, row: int) -> str:
        return ""

    def take(self, rows: Ids, indexes: Sequence[int]) -> list[Column]:
        with self.visits.visit() as workspace:
            self.prefetch(indexes)
            fields = [self.shown(index, "t") for index in indexes]
            wanted = numbers_table(workspace, [np.asarray(rows)])
            origin = f"{wanted} AS w JOIN {self.scan(indexes, True)} AS t ON t.r = w.c0"
            where = f"t.r BETWEEN {rows.min(initial=1 << 30)} AND {rows.max(initial=0)}"
            query = partial(text.select, origin=origin, where=[where])
            return columns_at(workspace, fields, "w.i", query, len(rows))
