"""A Parquet file that the engine reads itself. Its names, and single rows, are read here."""

import os
from collections.abc import Callable, Collection, Sequence
from functools import cached_property, partial

from sparsefo.data.store import Ids
from sparsefo.errors import DataError
from sparsefo.sql.sessions.session import FileScan
from sparsefo.sql.tables.own import TypedTable
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.tables.typed import EngineType
from sparsefo.sql.visits import Visits
from sparsefo.values.column import Column
from sparsefo.values.types import ValueType

_SAFE = ("integer", "decimal", "single", "double", "text", "boolean", "date", "timestamp", "zoned")


class ParquetTable(TypedTable):
    def __init__(
        self,
        name: str,
        visits: Visits,
        markers: Collection[str],
        path: str,
        native: Callable[[], RemoteTable],
    ) -> None:
        super().__init__(name, visits, markers)
        self._path, self._native = os.path.abspath(path), native

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return self._native().column_names

    @property
    def arity(self) -> int | None:
        return self._native().arity

    @property
    def rows(self) -> int:
        return int(self._file.metadata.num_rows)

    @cached_property
    def _file(self):  # type: ignore[no-untyped-def]
        from pyarrow.parquet import ParquetFile

        with ParquetFile(self._path) as file:
            return file

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        workspace = self.visits.workspace
        files = FileScan((self._path,), len(self._file.schema_arrow))
        attach = partial(workspace.session.attach, files=files, numbered=numbered)
        about = f"{self._path!r}{', with numbers of rows' * numbered}"
        return workspace.step("file", about, given=attach)

    @cached_property
    def _types(self) -> list[EngineType]:
        """None at all if the engine cannot open the file, or finds other columns in it."""
        if self.column_names != tuple(self._file.schema_arrow.names)[: self.arity]:
            return []
        with self.visits.visit() as workspace:
            try:
                columns = workspace.described(self.scan(()))
            except DataError:
                return []
        return [EngineType.of(kind, workspace.session.dialect.name) for _, kind in columns]

    def can_read(self, indexes: Sequence[int]) -> bool:
        def agrees(index: int) -> bool:
            given, stored = self._types[index], self._file.schema_arrow.field(index).type
            zone, is_nanos = getattr(stored, "tz", None), getattr(stored, "unit", "") == "ns"
            is_known = given.kind in _SAFE and given.type is self.stated_type(index)
            is_zoned = given.kind == "zoned"
            return is_known and not is_nanos and zone == ("UTC" if is_zoned else None)

        return bool(self._types) and all(map(agrees, indexes))

    def stated_type(self, index: int) -> ValueType:
        return self._native().type_of(index)

    def place(self, row: int) -> str:
        return self._native().place(row)

    def take(self, rows: Ids, indexes: Sequence[int]) -> list[Column]:
        if len(rows) > _FEW_ROWS:
            return super().take(rows, indexes)
        return self._native().take(rows, indexes)


_FEW_ROWS = 16
