"""Parquet files. Only the footer is read at first, and then one column of one row group at a time.

Row groups are spread over our own threads. Arrow's would know no limit and no Ctrl-C.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from functools import partial
from itertools import accumulate
from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo.data.arrow_columns import ArrowColumn
from sparsefo.data.arrow_keys import ticks_of
from sparsefo.data.cells import Cells, RawColumn, RowNumbers, around
from sparsefo.data.files import check_growth
from sparsefo.data.readers.columnar import ColumnarCells, readable
from sparsefo.data.readers.magic import PARQUET_MAGIC
from sparsefo.data.readers.source import DataFile
from sparsefo.data.threads import in_threads

_NANOSECOND_DAYS = 106_750
"""Nanoseconds in 64 bits reach this many days from 1970."""


def open_parquet(source: DataFile) -> Cells:
    with readable(source, "Parquet"):
        cells = _ParquetCells(source)
    source.note("Parquet")
    return cells


class _ParquetCells(ColumnarCells):
    checks_codes = True

    def __init__(self, source: DataFile) -> None:
        self._file = ParquetFile(source)
        super().__init__(source, self._file.schema)
        self._groups = list(range(len(self._file.sizes)))
        self._starts = [0, *accumulate(self._file.sizes)]
        self.fit_ranges(self.count())

    def count(self) -> int:
        return sum(self._file.sizes[group] for group in self._groups) if self.kept else 0

    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        draft, null, rows = self.source.draft, self.source.options.markers, self.count()
        groups: Sequence[int | None] = self._groups or [None]
        return [
            ArrowColumn(
                draft, self.stated_type(i), rows, [partial(self._piece, i, g) for g in groups], null
            )
            for i in indexes
        ]

    def around(self, rows: RowNumbers) -> tuple[Cells, RowNumbers] | None:
        if (found := around(self._file.sizes, rows)) is None:
            return None
        some = copy(self)
        some._groups = found[0]
        return some, found[1]

    def settle(self) -> None:
        self._file.hold()
        pieces = [(index, group) for index in range(len(self.kept)) for group in self._groups]
        in_threads(lambda piece: len(self._piece(*piece)), pieces)

    def _piece(self, index: int, group: int | None) -> Any:
        with readable(self.source, "Parquet"):
            if index < len(self.kept):
                return self.checked(index, self._file.read(self.kept[index], group))
            ends = (0, 0) if group is None else self._starts[group : group + 2]
            return self.range_at(index, *ends)


class ParquetFile:
    def __init__(self, source: DataFile) -> None:
        self._source = source
        self._is_on_disk = source.is_on_disk and source.head.startswith(PARQUET_MAGIC)
        self._stamp = self._stamped()
        self._idle: list[Any] = []
        self._metadata, self._dictionaries = None, list[int]()
        with self._open() as reader:
            self._metadata, self.schema = reader.metadata, reader.schema_arrow
            paths = reader.column_paths
        self._idle.clear()
        groups = [*map(reader.metadata.row_group, range(reader.metadata.num_row_groups))]
        check_growth(source.name, self._stamp[0], sum(group.total_byte_size for group in groups))
        self.sizes: list[int] = [group.num_rows for group in groups]
        if min(self.sizes, default=0) < 0:
            raise ValueError("a row group has a negative number of rows")
        self._leaves = [0, *accumulate(_count_leaves(field.type) for field in self.schema)]
        stored = map(reader.metadata.schema.column, range(len(paths)))
        types = [column.physical_type for column in stored]
        self._int96 = {i for i, type in enumerate(types) if type == "INT96" and len(paths[i]) == 1}
        for leaf, type in enumerate(types if groups else ()):
            # Plain text takes four bytes a value for its length alone.
            chunk = groups[0].column(leaf) if type == "BYTE_ARRAY" else None
            is_coded = chunk and len(paths[leaf]) == 1 and chunk.has_dictionary_page
            if chunk and is_coded and chunk.total_uncompressed_size < 4 * chunk.num_values:
                self._dictionaries.append(leaf)

    def read(self, field: int, group: int | None) -> Any:
        leaves = list(range(*self._leaves[field : field + 2]))
        array = self._read(leaves, group, None)
        if group is not None and len(array) != self.sizes[group]:
            raise ValueError("a column has another number of rows than its row group")
        if leaves[0] in self._int96 and len(array):
            # Nanoseconds wrap round outside the years 1677 to 2262, in silence.
            coarse = self._read(leaves, group, "us")
            for chunk in coarse.chunks:
                ticks, per_day = ticks_of(chunk.drop_null())
                if np.abs(ticks // per_day).max(initial=0) > _NANOSECOND_DAYS:
                    return coarse
        return array

    def hold(self) -> None:
        """Go on from a copy in memory."""
        size = len(self._source.data)
        if self._is_on_disk and (self._stamped() != self._stamp or size != self._stamp[0]):
            raise self._source.error("the file changed while it was being read")
        self._is_on_disk = False
        self._idle.clear()

    def _read(self, leaves: list[int], group: int | None, unit: str | None) -> Any:
        limits.current().reserve(0 if group is None else min(8 * self.sizes[group], 2**62))
        with self._open(unit) as reader:
            if group is None:
                return reader.read_all(leaves, use_threads=False).column(0)
            return reader.read_row_group(group, leaves, use_threads=False).column(0)

    def _stamped(self) -> tuple[int, int]:
        if not self._is_on_disk:
            return len(self._source.data), 0
        status = os.stat(self._source.path)
        return status.st_size, status.st_mtime_ns

    @contextmanager
    def _open(self, unit: str | None = None) -> Iterator[Any]:
        """A reader that no other thread has. Those of parts are not kept, as each holds a file."""
        import pyarrow as pa

        if self._is_on_disk and self._stamped() != self._stamp:
            raise self._source.error("the file changed while it was being read")
        idle = [] if unit or (self._is_on_disk and self._source.is_part) else self._idle
        try:
            reader = idle.pop()
        except IndexError:
            source = self._source
            reader = _reader_class()()
            reader.open(
                pa.OSFile(os.fsencode(source.path))
                if self._is_on_disk
                else pa.BufferReader(source.data),
                metadata=self._metadata,
                read_dictionary=self._dictionaries,
                pre_buffer=False,
                coerce_int96_timestamp_unit=unit,
                page_checksum_verification=True,
                **({"arrow_extensions_enabled": True} if pa.cpp_version_info.major >= 21 else {}),
            )
        yield reader
        idle.append(reader)


def _reader_class() -> Any:
    """`pyarrow.parquet` exports this class too, but first loads the clients of cloud stores."""
    try:
        from pyarrow._parquet import ParquetReader
    except ImportError:
        from pyarrow.parquet import ParquetReader
    return ParquetReader


def _count_leaves(type: Any) -> int:
    """Parquet stores a nested column as one for each of its leaves."""
    type = getattr(type, "storage_type", type)
    return sum(_count_leaves(type.field(i).type) for i in range(type.num_fields)) or 1
