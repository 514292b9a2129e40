"""SQLite databases, opened read-only and read by column within one transaction.

SQLite types each cell, not each column, so the storage classes found decide a column's type. It has
no class for dates, decimals or booleans, which the text or the declared type must show.
"""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sparsefo import limits
from sparsefo.data.cells import Cells, RawColumn
from sparsefo.data.draft import EMPTY_KEY, on_demand
from sparsefo.data.readers.magic import SQLITE_MAGIC
from sparsefo.data.readers.source import DataFile, Tables, counted, shown
from sparsefo.data.spelled import Gatherer, Spelled
from sparsefo.errors import DataError
from sparsefo.values.types import ValueType

if TYPE_CHECKING:
    import sqlite3

_BATCH_CELLS = 1 << 17
_JOURNAL_MODE = slice(18, 20)  # In a database's header.
_WRITE_AHEAD, _ROLLBACK = b"\2\2", b"\1\1"
_SHADOWS = {
    "fts": ("config", "content", "data", "docsize", "idx", "segdir", "segments", "stat"),
    "rtree": ("node", "parent", "rowid"),
    "geopoly": ("node", "parent", "rowid"),
}
"""For each kind of virtual table, the endings of the tables in which it keeps its index."""


def read_sqlite(source: DataFile) -> Tables:
    with _readable(source):
        database = _connect(source)
        database.execute("BEGIN")  # So that all tables are read in one state.
        schema = database.execute(
            "SELECT name, rootpage > 0, sql FROM sqlite_master WHERE type IN ('table', 'view') "
            r"AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY name"
        ).fetchall()
    source.release()
    shadows = {
        f"{name}_{ending}"
        for name, stored, sql in schema
        for module, endings in _SHADOWS.items()
        if not stored and re.search(rf"(?is)^create\s+virtual\b.*\busing\s+\W?{module}", str(sql))
        for ending in endings
    }
    tables = {
        name: on_demand(partial(_SqliteCells, source, database, name))
        for name, stored, _ in schema
        if stored and name not in shadows and isinstance(name, str)
    }
    source.note(f"SQLite, opened read-only; {counted(len(tables), 'table')}")
    if others := [shown(str(name)) for name, *_ in schema if name not in tables]:
        source.note(f"views, virtual tables and their indexes are not read: {', '.join(others)}")
    return tables


class _SqliteCells(Cells):
    def __init__(self, source: DataFile, database: "sqlite3.Connection", table: str) -> None:
        self._source, self._table = source, table
        self._database: sqlite3.Connection | None = database
        self._columns: dict[int, Spelled] = {}
        described = self._ask("SELECT name, type FROM pragma_table_xinfo(?)", table)
        self._names = self.names = tuple(name for name, _ in described)
        self._declared = [str(type).upper() for _, type in described]
        self.arity = len(described)
        indexes = "pragma_index_list(?) AS l, pragma_index_xinfo(l.name) AS c"
        self._unique = self._ask(
            f'SELECT c.name, c.coll FROM {indexes} WHERE l."unique" AND c.key', table
        )
        # A scan may use any index that covers it, and rows must come in one order every time.
        own = self._ask(
            f"SELECT c.name, c.coll, c.desc, c.key FROM {indexes} WHERE origin = 'pk'", table
        )
        order = [
            f"{_quoted(name)} COLLATE {_quoted(collation)}{' DESC' * falls}"
            for name, collation, falls, is_key in own
            if is_key and all(name is not None for name, *_ in own)  # There is no rowid.
        ]
        self._order = f"ORDER BY {', '.join(order)}" if order else "NOT INDEXED"

    def count(self) -> int:
        return len(next(iter(self._columns.values()), None) or self.read([0])[0])

    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        if unread := [index for index in indexes if index not in self._columns]:
            source = self._source
            gatherers = [Gatherer(source.draft, source.options.markers) for _ in unread]
            for batch in self._batches(unread):
                for gatherer, values in zip(gatherers, zip(*batch, strict=True), strict=True):
                    gatherer.add(values)
            for index, gatherer in zip(unread, gatherers, strict=True):
                self._columns[index] = self._typed(index, gatherer)
                if str in gatherer.classes:
                    self._warn_of_collation(self._names[index])
        return [self._columns[index] for index in indexes]

    def settle(self) -> None:
        self.read(range(len(self._names)))
        self._database = None

    def _batches(self, indexes: Sequence[int]) -> Iterator[list[Any]]:
        assert self._database
        columns = ", ".join(_quoted(self._names[index]) for index in indexes)
        with _readable(self._source):
            cursor = self._database.execute(
                f"SELECT {columns} FROM {_quoted(self._table)} {self._order}"
            )
            while batch := cursor.fetchmany(_BATCH_CELLS // len(indexes)):
                limits.current().poll()
                yield batch

    def _typed(self, index: int, gatherer: Gatherer) -> Spelled:
        column, declared = gatherer.column(), self._declared[index]
        if column.type is ValueType.FLOAT and declared.startswith(("DEC", "NUM", "MONEY")):
            return replace(column, type=None)
        if declared.startswith("BOOL") and gatherer.classes == {int}:
            values = column.cells[column.cells != EMPTY_KEY]
            if values.min() >= 0 and values.max() <= 1:
                return replace(column, type=ValueType.BOOLEAN)
        return replace(column, may_be_instants=True)

    def _warn_of_collation(self, name: str) -> None:
        # The first term of a compound query lends its collation to the result.
        probe = f"SELECT {_quoted(name)} AS x FROM {_quoted(self._table)} WHERE 0"
        test = f"SELECT x = 'A' OR x = 'a ' FROM ({probe} UNION ALL SELECT 'a' LIMIT 1)"
        is_loose = any(
            column == name and collation.upper() != "BINARY" for column, collation in self._unique
        )
        try:
            is_loose = is_loose or bool(self._ask(test)[0][0])
        except DataError:  # The collation is the application's own.
            is_loose = True
        if is_loose:
            self._source.warn(
                f"SQLite compares {shown(f'{self._table}.{name}')} under a collation such as "
                "NOCASE, but here it is compared exactly; compare lower(...) of fields instead"
            )

    def _ask(self, query: str, *parameters: str) -> list[Any]:
        assert self._database
        with _readable(self._source):
            return self._database.execute(query, parameters).fetchall()


def _connect(source: DataFile) -> "sqlite3.Connection":
    import sqlite3

    if source.is_on_disk and source.head.startswith(SQLITE_MAGIC):
        path = Path(source.path).resolve()
        # Even a reader would leave a write-ahead log beside the file. With none there, none is due.
        settled = source.head[_JOURNAL_MODE] == _WRITE_AHEAD and not os.path.exists(f"{path}-wal")
        address = f"{path.as_uri()}?mode=ro&immutable={int(settled)}"
        return sqlite3.connect(address, uri=True, check_same_thread=False)
    if not source.data.startswith(SQLITE_MAGIC):
        raise source.error("not a SQLite database")
    image = bytearray(source.data)
    image[_JOURNAL_MODE] = _ROLLBACK
    database = sqlite3.connect(":memory:", check_same_thread=False)
    database.deserialize(image)
    return database


def _quoted(name: str) -> str:
    """In backticks, since SQLite takes an unknown name in double quotes for a text."""
    return "`{}`".format(name.replace("`", "``"))


@contextmanager
def _readable(source: DataFile) -> Iterator[None]:
    import sqlite3

    try:
        yield
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise source.error(f"not a readable SQLite database: {error}") from None
