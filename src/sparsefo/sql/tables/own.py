"""Tables whose columns have types in the engine: its own tables and views, and Parquet files."""

import re
from abc import abstractmethod
from collections.abc import Collection, Sequence
from functools import cached_property, partial

from sparsefo.data.declared import declared_for
from sparsefo.data.readers.source import DataFile
from sparsefo.errors import DataError
from sparsefo.sql import text
from sparsefo.sql.sessions.duck import DuckSession
from sparsefo.sql.sessions.session import TableEntry
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.tables.typed import EngineType, typed_value
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.values.spellings import places_of, spelled
from sparsefo.sql.visits import Visits
from sparsefo.values.scalars import read
from sparsefo.values.types import ValueType

_ROWS_IN_A_PARTITION = 1 << 33
"""Spark's increasing ids count within a partition up to this."""


class TypedTable(RemoteTable):
    """Its scans have the columns a0, a1 and so on."""

    def __init__(self, name: str, visits: Visits, markers: Collection[str]) -> None:
        super().__init__(name, visits)
        self._markers = markers

    @property
    @abstractmethod
    def _types(self) -> list[EngineType]: ...

    @property
    def is_integral(self) -> bool:
        return all(each.kind == "integer" for each in self._types)

    def type_of(self, index: int) -> ValueType:
        return self._types[index].type

    def field(self, index: int, alias: str) -> SqlValue:
        given, cell = self._types[index], f"{alias}.a{index}"
        if given.kind is None:
            return SqlValue(self._refusal(index, cell), ValueType.TEXT, presence=cell)
        value = typed_value(cell, given, partial(self._places, index))
        if not (markers := self._markers_of(value.type)):
            return value
        marked = f"{spelled(value)} IN ({', '.join(map(text.string, markers))})"
        return value.at(*(f"CASE WHEN NOT {marked} THEN {part} END" for part in value.all_parts))

    def _refusal(self, index: int, cell: str) -> str:
        kind = re.sub(r"\W.*", "", self._types[index].name.replace("[]", "_LIST"), flags=re.DOTALL)
        what = f"read a column of the type {kind}"
        return text.refusing(f"{cell} IS NOT NULL", what, "CAST(NULL AS TEXT)")

    def shown(self, index: int, alias: str) -> SqlValue:
        if self._types[index].kind is None:
            return SqlValue(f"CAST({alias}.a{index} AS TEXT)", ValueType.TEXT)
        return self.field(index, alias)

    def may_be_misread(self, index: int) -> bool:
        return index < len(self._types) and self._types[index].kind == "text"

    def _markers_of(self, type: ValueType) -> list[str]:
        return [marker for marker in self._markers if read(marker, type) is not None]

    def _places(self, index: int) -> int:
        workspace = self.visits.workspace
        most = f"MAX({places_of(f'CAST(_number(t.a{index}) AS TEXT)')})"
        query = f"SELECT {most} FROM {self.scan([index])} AS t"
        return workspace.cached(query, lambda: workspace.number(query))


class OwnTable(TypedTable):
    """Rows are numbered as they are stored, or else as a view gives them."""

    takes_types = False

    def __init__(
        self,
        name: str,
        visits: Visits,
        markers: Collection[str],
        listed: TableEntry,
        by_place: bool = False,
    ) -> None:
        """``by_place``: its columns are to be found by their positions, and not by their names."""
        super().__init__(name, visits, markers)
        self._listed, self._by_place = listed, by_place

    @property
    def _path(self) -> str:
        return ".".join(map(text.name, self._listed.path))

    def describe(self) -> list[tuple[str, str]]:
        return self.visits.workspace.described(self._path)

    @cached_property
    def _columns(self) -> list[tuple[str, str]]:
        with self.visits.visit():
            return self.describe()

    @cached_property
    def _types(self) -> list[EngineType]:
        with self.visits.visit() as workspace:
            dialect = workspace.session.dialect.name
        return [EngineType.of(kind, dialect) for _, kind in self._columns]

    @property
    def column_names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self._columns)

    @property
    def arity(self) -> int:
        return len(self._columns)

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        position = self._listed.position
        cells = [f"s.{text.name(name)}" for name in self.column_names]
        origin = f"{self._path} AS s"
        if self._by_place:
            cells = text.numbered(self.arity, "s.p")
            origin += f"({', '.join(text.numbered(self.arity, 'p'))})"
        if numbered and (position is None or position in map(str.lower, self.column_names)):
            return self._numbered(cells, origin)
        columns = [f"{cells[i]} AS a{i}" for i in indexes]
        if numbered:
            ranks = f"ROW_NUMBER() OVER (ORDER BY {position}) - 1"
            columns.append(f"{'rowid' if self.has_numbers else ranks} AS r")
        return f"({text.select(columns, origin)})"

    @property
    def has_numbers(self) -> bool:
        """Deleted rows leave gaps."""
        if self._listed.position != "rowid" or "rowid" in map(str.lower, self.column_names):
            return False
        workspace = self.visits.workspace
        query = f"SELECT MAX(rowid) + 1 - COUNT(*) FROM {self._path}"
        return not workspace.cached(query, lambda: workspace.number(query))

    def _numbered(self, cells: list[str], origin: str) -> str:
        """A copy. Where a step may be computed again, that must number the rows in the same way."""
        step = partial(self.visits.workspace.step, "numbered", computes=False)
        columns, order = text.named(cells, "a"), ""
        if self.visits.workspace.session.repeats_steps and self._is_plain_scan():
            marked = step(text.select([*columns, "MONOTONICALLY_INCREASING_ID() AS i"], origin))
            within = f"i % {_ROWS_IN_A_PARTITION}"
            sizes = text.select([f"i - {within} AS p", "COUNT(*) AS n"], marked, group=["1"])
            starts = step(
                f"SELECT p, SUM(n) OVER (ORDER BY p) - n AS first_row FROM ({sizes}) AS z"
            )
            joined = f"{marked} AS m JOIN {starts} AS z ON z.p = i - {within}"
            return f"(SELECT m.*, first_row + {within} AS r FROM {joined})"
        if self.visits.workspace.session.repeats_steps:  # Equal rows can stand for each other.
            pairs = zip(cells, self._types, strict=True)
            order = "ORDER BY " + ", ".join(c if t.kind else f"CAST({c} AS TEXT)" for c, t in pairs)
        return step(text.select([*columns, f"ROW_NUMBER() OVER ({order}) - 1 AS r"], origin))

    def _is_plain_scan(self) -> bool:
        """Whether Spark reads the rows from files or from the driver, without a shuffle."""
        workspace = self.visits.workspace
        query = workspace.session.dialect.render(f"SELECT * FROM {self._path}", str, False, False)
        explain = partial(workspace.session.rows, f"EXPLAIN {query}")
        ((plan,),) = workspace.cached(query, lambda: workspace.watched(explain))
        return not re.search("Exchange|JDBC|Limit|truncated|more characters", plan)


def stored_in(visits: Visits, path: str) -> dict[str, TableEntry]:
    """The tables and views of a DuckDB file, which stays attached until the visit ends."""
    workspace = visits.workspace
    assert isinstance(workspace.session, DuckSession)
    attach = partial(workspace.session.stored_in, path)
    return workspace.cached(("database", path), lambda: workspace.watched(attach))


class AttachedTable(OwnTable):
    """A table or view in a DuckDB file."""

    takes_types = True

    def __init__(self, name: str, visits: Visits, source: DataFile) -> None:
        super().__init__(name, visits, source.options.markers, stored_in(visits, source.path)[name])
        self._file, self._declared = source.path, source.options.declared

    @property
    def _path(self) -> str:
        if (entry := stored_in(self.visits, self._file).get(self.name)) is None:
            raise DataError(f"{self._file}: the file changed while it was being read")
        return ".".join(map(text.name, entry.path))

    def can_read(self, indexes: Sequence[int]) -> bool:
        return not any(
            self._types[i].kind in (None, "interval", "long")
            or declared_for(self._declared, self.name, self.column_names[i])
            for i in indexes
        )
