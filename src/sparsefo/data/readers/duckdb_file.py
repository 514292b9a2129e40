"""DuckDB's database files, opened read-only and with no access to any other file or host."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from sparsefo import limits
from sparsefo.data.cells import Cells, RawColumn
from sparsefo.data.draft import on_demand
from sparsefo.data.given import columns_of_duckdb
from sparsefo.data.readers.magic import format_by_magic
from sparsefo.data.readers.source import DataFile, Tables, counted, shown

_CLOSED_OFF: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "temp_directory": "",
}


def read_duckdb(source: DataFile) -> Tables:
    if not (source.is_on_disk and format_by_magic(source.head) == "duckdb"):
        raise source.error("not a DuckDB database, which must be a plain file on disk")
    try:
        import duckdb
    except ImportError:
        raise source.error("to read DuckDB's files, run: pip install duckdb") from None
    with _readable(source):
        database = duckdb.connect(os.path.abspath(source.path), True, _CLOSED_OFF)
        mine = "WHERE database_name = current_database() AND NOT internal ORDER BY ALL"
        found = database.sql(f"SELECT schema_name, table_name FROM duckdb_tables() {mine}")
        stored = found.fetchall()
        views = database.sql(f"SELECT view_name FROM duckdb_views() {mine}").fetchall()
    tables = {
        name if schema == "main" else f"{schema}.{name}": on_demand(
            partial(_DuckdbCells, source, database, f"{_quoted(schema)}.{_quoted(name)}")
        )
        for schema, name in stored
    }
    if len(tables) < len(stored):
        raise source.error("two of its tables have one name, as SCHEMA.TABLE")
    source.note(f"DuckDB, opened read-only; {counted(len(tables), 'table')}")
    if views:
        source.note(f"views are not read: {', '.join(shown(name) for (name,) in views)}")
    return tables


class _DuckdbCells(Cells):
    def __init__(self, source: DataFile, database: Any, table: str) -> None:
        self._source, self._database = source, database
        self._columns: dict[int, RawColumn] = {}
        with _readable(source):
            catalogue = _quoted(database.sql("SELECT current_database()").fetchall()[0][0])
            self._table = f"{catalogue}.{table}"
            self._names = self.names = tuple(database.sql(f"FROM {self._table}").columns)
        self.arity = len(self._names)

    def count(self) -> int:
        return len(next(iter(self._columns.values()), None) or self.read([0])[0])

    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        source = self._source
        if unread := [index for index in indexes if index not in self._columns]:
            chosen = ", ".join(_quoted(self._names[index]) for index in unread)
            with _readable(source):
                self._database.execute(f"SET threads = {limits.current().threads}")
                relation = self._database.sql(f"SELECT {chosen} FROM {self._table}")
                read = columns_of_duckdb(source.draft, relation, source.options.markers)
            self._columns |= zip(unread, read, strict=True)
        return [self._columns[index] for index in indexes]

    def settle(self) -> None:
        self.read(range(len(self._names)))
        self._database = None


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


@contextmanager
def _readable(source: DataFile) -> Iterator[None]:
    import duckdb
    import pyarrow as pa

    try:
        yield
    except duckdb.OutOfMemoryException:
        raise MemoryError from None
    except (duckdb.Error, pa.ArrowInvalid, OSError, UnicodeDecodeError) as error:
        cause = str(error).partition("\n")[0]
        raise source.error(f"not a readable DuckDB database: {cause}") from None
