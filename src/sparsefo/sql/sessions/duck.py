"""DuckDB, in this process: a new database in memory that spills to disk, or the caller's own."""

import os
import re
import secrets
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sparsefo.errors import MemoryLimitError
from sparsefo.sql import text
from sparsefo.sql.dialects import DUCKDB
from sparsefo.sql.sessions.embedded import Embedded
from sparsefo.sql.sessions.session import (
    BATCH_ROWS,
    Batch,
    FileScan,
    Overflow,
    Session,
    TableEntry,
    first_line,
    required,
)

_CSV_BUFFER = 1 << 22
"""Each thread reads buffers of its own, so smaller ones share the work sooner."""
_OVERFLOW = re.compile(r"Overflow|out of range|Could not cast value|Could not convert.* to INT")
_FULL = "the disk that it spills to is full; TMPDIR names the folder"
_LISTING = """
SELECT database_name, schema_name, table_name, 'rowid' FROM duckdb_tables() UNION ALL
SELECT database_name, schema_name, view_name, NULL FROM duckdb_views() WHERE NOT internal
"""
_ATTACHED = "SELECT database_name FROM duckdb_databases() WHERE path = ?"


class DuckSession(Session):
    dialect = DUCKDB
    title = "DuckDB"
    numbers_cheaply = True

    def __init__(self, connection: Any = None) -> None:
        self._module = required("duckdb", "duckdb")
        self.borrowed = connection is not None
        self.keeps_order = not self.borrowed
        self._embedded = None if self.borrowed else Embedded(self._module)
        self._has_failed = False
        self._kinds: dict[str, str] = {}
        self._connection = self._embedded.connection if self._embedded else connection
        if self.borrowed:
            try:
                first, second = (self.rows("SELECT txid_current()") for _ in range(2))
            except self._module.Error as error:
                raise self.failure(first_line(error)) from None
            self.starts_wide = first == second

    def listed(self, schema: str | None = None) -> dict[str, TableEntry]:
        """Temporary tables hide those of the current schema."""
        ((database, current),) = self.rows("SELECT current_database(), current_schema()")
        places: list[tuple[str, ...]] = [(database, current), ("temp", "main")]
        if schema is not None:
            places = [(schema, "main"), tuple(schema.split(".", 1)), (database, schema)]
        entries = self._entries()
        return {e.path[2]: e for place in places for e in entries if e.path[:2] == place}

    def stored_in(self, path: str) -> dict[str, TableEntry]:
        """The tables and views of a database file, which is attached read-only."""
        path = os.path.abspath(path)
        known = self._connection.execute(_ATTACHED, [path]).fetchall()
        database = known[0][0] if known else f"sparsefo_{secrets.token_hex(4)}"
        if not known:
            quoted = path.replace("'", "''")
            self._connection.execute(f"ATTACH '{quoted}' AS {database} (TYPE duckdb, READ_ONLY)")
            self._kinds[database] = "DATABASE"
        entries = [entry for entry in self._entries() if entry.path[0] == database]
        return {".".join(e.path[2 if e.path[1] == "main" else 1 :]): e for e in entries}

    def _entries(self) -> list[TableEntry]:
        return [TableEntry(row[:3], row[3]) for row in self.rows(_LISTING)]

    def described(self, table: str) -> list[tuple[str, str]]:
        return [(row[0], row[1]) for row in self.rows(f"DESCRIBE SELECT * FROM {table}")]

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return list(self._executed(query).fetchall())

    def _executed(self, statement: str) -> Any:
        """What runs out of memory is tried again on one thread, which needs the least."""
        if not self.borrowed:
            with suppress(self._module.OutOfMemoryException):
                return self._connection.execute(statement)
            self._connection.execute("SET threads = 1")
        return self._connection.execute(statement)

    def batches(self, query: str) -> Iterator[Batch]:
        for batch in self._connection.sql(query).to_arrow_reader(BATCH_ROWS):
            yield batch.columns

    def create(self, name: str, query: str) -> None:
        self._kinds[name] = "TABLE"
        self._executed(f"CREATE TEMPORARY TABLE {name} AS {query}")

    def drop(self, name: str) -> None:
        if (kind := self._kinds.pop(name)) == "DATABASE":
            self._connection.execute(f"DETACH {name}")
        else:
            self._connection.execute(f"DROP {kind} IF EXISTS temp.main.{name}")

    def upload(self, name: str, table: Any) -> None:
        self._connection.register(f"{name}_arrow", table)
        try:
            self.create(name, f"FROM {name}_arrow")
        finally:
            self._connection.unregister(f"{name}_arrow")

    def register(self, name: str, table: Any) -> None:
        """Give an Arrow table a name, as if it were the engine's own."""
        self._connection.register(name, table)

    def attach(self, name: str, files: FileScan, numbered: bool) -> None:
        columns = text.numbered(files.width, "a")
        # A path is a pattern to DuckDB, so its wildcards go into brackets.
        paths = [text.string(re.sub(r"[*?\[]", r"[\g<0>]", path)) for path in files.paths]
        scan = f"[{', '.join(paths)}], hive_partitioning = false"
        if files.separator is None:
            scan = f"read_parquet({scan}, file_row_number = {numbered})"
            columns += ["r"] * numbered
            part = "0" if len(paths) == 1 else "CAST(file_index AS BIGINT)"
            query = (
                f"SELECT *{f', {part} AS part' * numbered} FROM {scan} AS t({', '.join(columns)})"
            )
        else:
            types = ", ".join(f"{column}: 'VARCHAR'" for column in columns)
            scan += f", auto_detect = false, columns = {{{types}}}, header = {files.header}"
            scan += f", buffer_size = {_CSV_BUFFER}"
            quote = text.string('"' * bool(files.separator))
            scan += f", delim = {text.string(files.separator or chr(1))}"
            scan += f", quote = {quote}, escape = {quote}"
            query = f"SELECT *{', row_number() OVER () - 1 AS r' * numbered} FROM read_csv({scan})"
        self._kinds[name] = "VIEW"
        query = self.dialect.render(query, str, wide=False, pretty=False)
        self._connection.execute(f"CREATE TEMPORARY VIEW {name} AS {query}")

    def cancel(self) -> None:
        self._has_failed = True
        self._connection.interrupt()

    def close(self) -> None:
        if self._embedded is None:
            for name in reversed(list(self._kinds)):
                with suppress(self._module.Error):
                    self.drop(name)
        else:
            self._embedded.close(not self._has_failed and "DATABASE" not in self._kinds.values())

    def understood(self, error: Exception) -> Exception | None:
        self._has_failed = True
        if isinstance(error, self._module.OutOfMemoryException):
            is_full = "max_temp_directory_size" in str(error)
            return self.failure(_FULL) if is_full else MemoryLimitError()
        if not isinstance(error, self._module.Error):
            return None
        message = first_line(error)
        return Overflow() if _OVERFLOW.search(message) else self.failure(message)
