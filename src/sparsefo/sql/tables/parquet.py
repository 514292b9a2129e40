"""Parquet files that the engine reads itself. Their footers, and single rows, are read here.

The keys of partitions are typed by the native catalogue, and joined in by the number of the part.
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate
from typing import Any

import numpy as np

from sparsefo.data.cells import HeldCells
from sparsefo.data.declared import declared_for
from sparsefo.data.draft import Draft, held
from sparsefo.data.lazy import open_store
from sparsefo.data.readers.folders import TablePart
from sparsefo.data.readers.parquet import ParquetFile
from sparsefo.data.spelled import Spelled
from sparsefo.data.store import Ids
from sparsefo.errors import DataError
from sparsefo.sql import text
from sparsefo.sql.sessions.session import FileScan
from sparsefo.sql.tables.handed import HandedTable, LocalElements
from sparsefo.sql.tables.own import TypedTable
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.tables.typed import EngineType
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.values.fetching import uploaded
from sparsefo.sql.visits import Visits
from sparsefo.values.arrow import value_type
from sparsefo.values.column import Column
from sparsefo.values.types import ValueType

_FEW_ROWS = 16
_BY_SPARK, _OLD_CALENDAR = b"org.apache.spark.version", b"org.apache.spark.legacy"


class ParquetTable(TypedTable):
    def __init__(
        self,
        name: str,
        visits: Visits,
        parts: Sequence[TablePart],
        native: Callable[[], RemoteTable],
    ) -> None:
        self._options = parts[0].source.options
        super().__init__(name, visits, self._options.markers)
        self._parts, self._native = parts, native

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return self._native().column_names

    @property
    def arity(self) -> int | None:
        return self._native().arity

    @property
    def rows(self) -> int:
        return self._starts[-1]

    @cached_property
    def _files(self) -> list[ParquetFile]:
        assert self.arity  # The native reader has found no fault in their footers.
        return [ParquetFile(part.source) for part in self._parts]

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(sum(file.sizes) for file in self._files)]

    @cached_property
    def _stored(self) -> list[Any]:
        """The Arrow type of each column that is in the files. None at all if they differ."""
        schema, names = self._files[0].schema, self.column_names or ()
        kept = [field for field in schema if not field.name.startswith("__index_level_")]
        is_plain = [*names[: len(kept)]] == schema.names[: len(kept)]
        is_even = all(file.schema.equals(schema) for file in self._files)
        is_old = any(key.startswith(_OLD_CALENDAR) for key in schema.metadata or ())
        return [field.type for field in kept] if is_plain and is_even and not is_old else []

    @cached_property
    def _keys(self) -> RemoteTable:
        """A row for each part, with its partition's values."""
        draft, names = Draft(), tuple(self._parts[0].partition)
        parts = self._parts
        columns = [draft.vocabulary.add([part.partition[key] for part in parts]) for key in names]
        replace(parts[0].source, draft=draft).blank_nulls(columns)
        cells = HeldCells([Spelled(draft.vocabulary, column) for column in columns], names)
        draft.tables[self.name] = held(cells)
        return HandedTable(self.name, self.visits, LocalElements(open_store(draft)))

    def _key(self, index: int) -> int | None:
        """A column's place among the keys."""
        keys, name = [*self._parts[0].partition], (self.column_names or ())[index]
        return keys.index(name) if index >= len(self._stored) and name in keys else None

    def _view(self, numbered: bool) -> str:
        workspace = self.visits.workspace
        numbered = numbered or workspace.session.numbers_cheaply
        paths = tuple(os.path.abspath(part.source.path) for part in self._parts)
        files = FileScan(paths, len(self._files[0].schema))
        attach = partial(workspace.session.attach, files=files, numbered=numbered)
        about = f"{files.title}{', with numbers of rows' * numbered}"
        return workspace.step("file", about, given=attach)

    @property
    def has_numbers(self) -> bool:
        return True

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        keys = {index: key for index in indexes if (key := self._key(index)) is not None}
        if not keys and not (numbered and len(self._parts) > 1):
            return self._view(numbered)
        origin = f"{self._view(True)} AS f"
        columns = [f"f.a{index}" for index in indexes if index not in keys]
        if numbered:
            starts = {"part": np.arange(len(self._parts)), "first_row": np.array(self._starts[:-1])}
            step = uploaded(self.visits.workspace, "parts", f"those of {self.name!r}", starts)
            origin += f" JOIN {step} AS s ON s.part = f.part"
            columns.append("s.first_row + f.r AS r")
        if keys:
            origin += f" JOIN {self._keys.scan([*keys.values()], True)} AS k ON k.r = f.part"
            for index, key in keys.items():
                columns += text.named(self._keys.field(key, "k").all_parts, f"k{index}_")
        return f"({text.select(columns, origin)})"

    def field(self, index: int, alias: str) -> SqlValue:
        if (key := self._key(index)) is not None:
            value = self._keys.field(key, alias)
            return value.at(*text.numbered(len(value.all_parts), f"{alias}.k{index}_"))
        return super().field(index, alias)

    def shown(self, index: int, alias: str) -> SqlValue:
        return self.field(index, alias)

    def type_of(self, index: int) -> ValueType:
        key = self._key(index)
        return super().type_of(index) if key is None else self._keys.type_of(key)

    @property
    def is_integral(self) -> bool:
        return self.arity == len(self._types) and super().is_integral

    @cached_property
    def _types(self) -> list[EngineType]:
        """None at all if the engine cannot open the files."""
        if not self._stored:
            return []
        with self.visits.visit() as workspace:
            try:
                columns = workspace.described(self._view(False))
            except DataError:
                return []
        return [
            EngineType.of(kind, workspace.session.dialect.name)._replace(
                zone=getattr(stored, "tz", None)
            )
            for (_, kind), stored in zip(columns, self._stored, strict=False)
        ]

    def can_read(self, indexes: Sequence[int]) -> bool:
        return bool(self._types) and all(map(self._agrees, indexes))

    def _agrees(self, index: int) -> bool:
        if declared_for(self._options.declared, self.name, (self.column_names or ())[index]):
            return False
        if index >= len(self._types):
            return self._key(index) is not None
        given, stored = self._types[index], self._stored[index]
        stored = stored.value_type if hasattr(stored, "index_type") else stored
        if given.type is ValueType.TEXT:
            plain = str(stored).removeprefix("large_").removesuffix("_view").partition("[")[0]
            return (given.kind, plain.rpartition("_")[2]) in (
                ("text", "string"),
                ("bytes", "binary"),
            )
        if getattr(stored, "unit", "") == "ns" and given.kind != "nanoseconds":
            # Spark has only microseconds, but writes them in an old form that can hold more.
            return _BY_SPARK in (self._files[0].schema.metadata or ()) and given.kind in (
                "zoned",
                "timestamp",
            )
        return given.type is value_type(stored)

    def can_spell(self, indexes: Sequence[int]) -> bool:
        types = [self._types[index] for index in indexes if index < len(self._types)]
        return all(each.zone in (None, "UTC") and each.kind != "nanoseconds" for each in types)

    def place(self, row: int) -> str:
        return self._native().place(row)

    def take(self, rows: Ids, indexes: Sequence[int]) -> list[Column]:
        """A few are read here if the engine is slow to find them, and no key is in the way."""
        with self.visits.visit() as workspace:
            is_quick = workspace.session.numbers_cheaply
        if is_quick or len(rows) > _FEW_ROWS or self._parts[0].partition:
            return super().take(rows, indexes)
        return self._native().take(rows, indexes)
