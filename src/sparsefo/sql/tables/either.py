"""A file that the engine reads as far as it can do so exactly, and is handed over otherwise."""

from collections.abc import Callable, Sequence
from functools import cached_property

from sparsefo.data.store import Ids
from sparsefo.sql.tables.table import Ends, RemoteTable
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.visits import Visits
from sparsefo.values.column import Column
from sparsefo.values.types import ValueType


class EitherTable(RemoteTable):
    """Fields switch sides only in `prefetch` and `type_of`, and so never within a query."""

    def __init__(
        self,
        name: str,
        visits: Visits,
        far: Callable[[], RemoteTable | None],
        handed: Callable[[], RemoteTable],
    ) -> None:
        """Neither is made before it is needed."""
        super().__init__(name, visits)
        self._open, self._handed = far, handed
        self._is_handed = False

    @cached_property
    def _far(self) -> RemoteTable:
        with self.visits.visit():
            return self._open() or self._handed()

    def _reader(self, indexes: Sequence[int]) -> RemoteTable:
        return self._handed() if self._is_handed or not self._far.can_read(indexes) else self._far

    def _speller(self, indexes: Sequence[int]) -> RemoteTable:
        return self._reader(indexes) if self._far.can_spell(indexes) else self._handed()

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
        return self._speller((0, 1)).ends if self.arity == 2 else None

    def elements(self, indexes: Sequence[int], as_integers: bool) -> str:
        return self._speller(indexes).elements(indexes, as_integers)

    def loose(self, as_integers: bool) -> list[str]:
        return self._reader(range(self.arity or 0)).loose(as_integers)

    def prefetch(self, indexes: Sequence[int]) -> None:
        self._is_handed = self._reader(indexes) is not self._far or not self._far.has_fields
        self._reader(()).prefetch(indexes)

    def type_of(self, index: int) -> ValueType:
        self.prefetch([index])
        return self._reader(()).type_of(index)

    @property
    def has_numbers(self) -> bool:
        return self._reader(()).has_numbers

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        return self._reader(()).scan(indexes, numbered)

    def field(self, index: int, alias: str) -> SqlValue:
        return self._reader(()).field(index, alias)

    def doubt(self, index: int) -> str | None:
        return self._reader([index]).doubt(index)

    def caution(self, index: int, use: str) -> str | None:
        return self._reader([index]).caution(index, use)

    def place(self, row: int) -> str:
        return self._reader(()).place(row)

    def take(self, rows: Ids, indexes: Sequence[int]) -> list[Column]:
        return self._reader(indexes).take(rows, indexes)
