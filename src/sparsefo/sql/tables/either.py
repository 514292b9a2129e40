"""A file that the engine reads as far as it can do so exactly, and is handed over otherwise."""

from collections.abc import Callable, Sequence

from sparsefo.data.store import Ids
from sparsefo.sql.tables.table import Ends, RemoteTable
from sparsefo.sql.values.expression import SqlValue
from sparsefo.values.column import Column
from sparsefo.values.types import ValueType


class EitherTable(RemoteTable):
    """Fields switch sides only in `prefetch` and `type_of`, and so never within a query."""

    def __init__(self, far: RemoteTable, handed: Callable[[], RemoteTable]) -> None:
        super().__init__(far.name, far.visits)
        self._far, self._handed = far, handed
        self._is_handed = False

    def _reader(self, indexes: Sequence[int]) -> RemoteTable:
        return self._handed() if self._is_handed or not self._far.can_read(indexes) else self._far

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return self._far.column_names

    @property
    def arity(self) -> int | None:
        return self._far.arity

    @property
    def rows(self) -> int:
        return self._reader(()).rows

    @property
    def is_integral(self) -> bool:
        return self.arity in (1, 2) and self._reader(range(self.arity or 0)).is_integral

    @property
    def ends(self) -> Ends | None:
        return self._reader((0, 1)).ends if self.arity == 2 else None

    def elements(self, indexes: Sequence[int], as_integers: bool) -> str:
        return self._reader(indexes).elements(indexes, as_integers)

    def loose(self, as_integers: bool) -> list[str]:
        return self._reader(range(self.arity or 0)).loose(as_integers)

    def prefetch(self, indexes: Sequence[int]) -> None:
        self._is_handed = self._reader(indexes) is not self._far or not self._far.has_fields
        self._reader(()).prefetch(indexes)

    def type_of(self, index: int) -> ValueType:
        if (stated := self._far.stated_type(index)) is not None:
            return stated
        self.prefetch([index])
        return self._reader(()).type_of(index)

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        return self._reader(()).scan(indexes, numbered)

    def field(self, index: int, alias: str) -> SqlValue:
        return self._reader(()).field(index, alias)

    def doubt(self, index: int) -> str | None:
        """The native reader has the last word, since it names the cell's line."""
        return self._reader(()).doubt(index) and self._handed().doubt(index)

    def caution(self, index: int, use: str) -> str | None:
        return self._reader(()).caution(index, use)

    def place(self, row: int) -> str:
        return self._reader(()).place(row)

    def take(self, rows: Ids, indexes: Sequence[int]) -> list[Column]:
        return self._reader(indexes).take(rows, indexes)
