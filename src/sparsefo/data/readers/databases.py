"""Typed tables: SQLite databases and Parquet files."""

import os
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sparsefo import limits
from sparsefo.data.draft import DraftTable, Keys
from sparsefo.data.files import check_growth
from sparsefo.data.readers.source import DataFile, Tables, counted, shown
from sparsefo.data.values import keys_of_array, keys_of_arrow, keys_of_values

if TYPE_CHECKING:
    import sqlite3

SQLITE_MAGIC = b"SQLite format 3\0"
PARQUET_MAGIC = b"PAR1"

_BATCH = 1 << 15
_JOURNAL_MODE = slice(18, 20)  # In a database's header.
_WRITE_AHEAD, _ROLLBACK = b"\2\2", b"\1\1"


def read_sqlite(source: DataFile) -> Tables:
    import sqlite3

    try:
        with closing(_connect(source)) as database:
            database.execute("PRAGMA trusted_schema = OFF")
            database.execute("BEGIN")  # So that all tables are read in one state.
            schema = database.execute(
                "SELECT name, rootpage > 0 FROM sqlite_master WHERE type IN ('table', 'view') "
                r"AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY name"
            ).fetchall()
            tables = {
                name: _read_table(source, database, name) for name, stored in schema if stored
            }
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise source.error(f"not a readable SQLite database: {error}") from None
    source.note(f"SQLite, opened read-only; {counted(len(tables), 'table')}")
    if others := [shown(name) for name, stored in schema if not stored]:
        source.note(f"views and virtual tables are not read: {', '.join(others)}")
    return tables


def _connect(source: DataFile) -> "sqlite3.Connection":
    import sqlite3

    if source.is_on_disk and source.head.startswith(SQLITE_MAGIC):
        path = Path(source.path).resolve()
        # Even a reader would leave a write-ahead log beside the file. With none there, none is due.
        settled = source.head[_JOURNAL_MODE] == _WRITE_AHEAD and not os.path.exists(f"{path}-wal")
        return sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable={int(settled)}", uri=True)
    if not source.data.startswith(SQLITE_MAGIC):
        raise source.error("not a SQLite database")
    image = bytearray(source.data)
    image[_JOURNAL_MODE] = _ROLLBACK
    database = sqlite3.connect(":memory:")
    database.deserialize(image)
    return database


def _read_table(source: DataFile, database: "sqlite3.Connection", name: str) -> DraftTable:
    cursor = database.execute('SELECT * FROM "{}"'.format(name.replace('"', '""')))
    batches = (
        [keys_of_values(source.draft, column) for column in zip(*rows, strict=True)]
        for rows in iter(lambda: cursor.fetchmany(_BATCH), [])
    )
    return _joined([column[0] for column in cursor.description], batches)


def read_parquet(source: DataFile) -> Tables:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(source.data))
        metadata = file.metadata
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        check_growth(source.name, len(source.data), sum(group.total_byte_size for group in groups))
        # The unnamed index that pandas stores is no part of the table.
        names = file.schema_arrow.names
        kept = [i for i, name in enumerate(names) if not name.startswith("__index_level_")]
        limits.current().reserve(min(max(metadata.num_rows, 0) * len(kept) * 8, 2**62))
        batches = (
            [keys_of_arrow(source.draft, pa.chunked_array([batch.column(i)])) for i in kept]
            for batch in file.iter_batches(4 * _BATCH)
        )
        table = _joined([names[i] for i in kept], batches)
        table = _with_range_index(source, table, file.schema_arrow.pandas_metadata or {})
    except (pa.ArrowException, KeyError, OSError, OverflowError, TypeError, ValueError) as error:
        raise source.error(f"not a readable Parquet file: {error}") from None
    source.note("Parquet")
    return {source.stem: table}


def _with_range_index(source: DataFile, table: DraftTable, pandas: dict[str, Any]) -> DraftTable:
    """pandas stores evenly spaced ids as their bounds, and not as a column."""
    for index in pandas.get("index_columns", []):
        if isinstance(index, dict) and index.get("name") is not None and table.columns:
            ids = range(index["start"], index["stop"], index["step"])
            if len(ids) == len(table.columns[0]):
                column = keys_of_array(source.draft, np.arange(ids.start, ids.stop, ids.step))
                return DraftTable(
                    [*table.columns, column], (*(table.names or ()), str(index["name"]))
                )
    return table


def _joined(names: list[str], batches: Iterable[list[Keys]]) -> DraftTable:
    control = limits.current()
    parts = [[np.empty(0, dtype=np.int64)] for _ in names]
    for batch in batches:
        for part, keys in zip(parts, batch, strict=True):
            part.append(keys)
        control.poll()
    return DraftTable([np.concatenate(part) for part in parts], tuple(names))
