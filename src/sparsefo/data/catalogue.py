"""The tables of a structure, as typed columns that are read when first asked for, and then kept.

Nothing here needs the universe, so a rule on rows never pays for numbering the elements.
"""

import re
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from shlex import quote
from typing import TYPE_CHECKING, Any

import numpy as np

from sparsefo.data.cells import Cells, Keys, RawColumn, RowNumbers
from sparsefo.data.declared import Declared, declared_for
from sparsefo.data.wording import shown
from sparsefo.errors import DataError
from sparsefo.values.types import INSTANTS, ValueType

if TYPE_CHECKING:
    from sparsefo.values.column import Column
    from sparsefo.values.doubts import Doubt

MOST_ROWS = 2**31 - 2


class DataTable:
    """Rows count from 0, in the order of the source, and repeated rows are distinct."""

    def __init__(
        self,
        name: str,
        open: Callable[[], Cells],
        declared: Mapping[str, Declared] | None = None,
        lock: AbstractContextManager[Any] | None = None,
    ) -> None:
        """The tables of one draft write to one vocabulary, so they must share a ``lock``."""
        self.name = name
        self._declared = declared or {}
        self._lock = lock or threading.RLock()
        self._source: Cells | Callable[[], Cells] = open
        self._columns: dict[int, Column] = {}
        self._has_warned = False
        self._keys: dict[frozenset[int], bool] = {}

    @property
    def arity(self) -> int | None:
        """None for an empty table that fits any arity."""
        return self._cells.arity

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return self._cells.names

    @property
    def is_relation(self) -> bool:
        """Whether the rows are those of a graph or another relation that came from no table."""
        return self._cells.is_relation

    @property
    def rows(self) -> int:
        with self._lock:
            rows = self.size()
            self._warn_once()
        return rows

    def size(self) -> int:
        """The number of rows, for an estimate. Unlike ``rows``, it warns of no guess."""
        with self._lock:
            rows = self._cells.count()
        if rows > MOST_ROWS:
            raise DataError(f"`{self.name}` has {rows:,} rows, but the limit is {MOST_ROWS:,}")
        return rows

    def column(self, index: int) -> "Column":
        if index not in self._columns:
            self.prefetch([index])
        return self._columns[index]

    def prefetch(self, indexes: Sequence[int]) -> None:
        """Read some columns in one pass."""
        with self._lock:
            if unread := self._unread(indexes):
                raws = list(self._cells.read(unread))
                for index in unread:
                    self._columns[index] = self._field(index, raws.pop(0))
                self._warn_once()

    def type_of(self, index: int) -> ValueType:
        if index not in self._columns and not self._declaration(index):
            with self._lock:
                if stated := self._cells.stated_type(index):
                    return stated
        return self.column(index).type

    def doubt(self, index: int) -> str | None:
        """Why a text column that mostly looks like numbers or dates is text, and what to do."""
        from sparsefo.values.reading import doubt

        if self._declaration(index) or self.type_of(index) is not ValueType.TEXT:
            return None
        if (found := doubt(self.column(index))) is None:
            return None
        return doubt_message(found, self._name_of(index), self._where(found.row))

    def caution(self, index: int, use: str) -> str | None:
        """Which cell of a text column may stand for a null, a boolean or a number."""
        from sparsefo.data.cautions import caution

        if self._declaration(index) or self.type_of(index) is not ValueType.TEXT:
            return None
        name = self._name_of(index)
        if (found := caution(self.column(index), name, use)) is None:
            return None
        return found.message(name, self._where(found.row))

    def is_key(self, indexes: Sequence[int]) -> bool:
        """Whether no two rows without nulls agree in these columns."""
        from sparsefo.values.keys import is_key

        chosen = frozenset(indexes)
        if chosen not in self._keys:
            self.prefetch(indexes)
            known = any(holds and key <= chosen for key, holds in list(self._keys.items()))
            self._keys[chosen] = known or is_key([self.column(i) for i in sorted(chosen)])
        return self._keys[chosen]

    def place(self, row: int) -> str:
        """Where a row is written, such as ``orders.csv:18``, or "" if that cannot be said."""
        with self._lock:
            return self._cells.place(int(row))

    def take(self, rows: RowNumbers, indexes: Sequence[int]) -> list["Column"]:
        """Some columns at some rows, without reading all rows if the source can avoid that."""
        rows = np.ascontiguousarray(rows, np.int32)
        taken: dict[int, Column] = {}
        with self._lock:
            unread = [index for index in self._unread(indexes) if not self._declaration(index)]
            if unread and (found := self._cells.around(rows)):
                raws = zip(unread, found[0].read(unread), strict=True)
                taken = {index: raw.field().take(found[1]) for index, raw in raws}
            self.prefetch([index for index in indexes if index not in taken])
        return [taken[i] if i in taken else self._columns[i].take(rows) for i in indexes]

    def keys(self, indexes: Sequence[int]) -> list[Keys]:
        """Some columns as elements."""
        with self._lock:
            raws = list(self._cells.read(indexes)) if indexes else []
            return [raws.pop(0).keys() for _ in indexes]

    def settle(self) -> None:
        """Find every fault of the source now, and never read from it again."""
        with self._lock:
            self._cells.settle()
            self.prefetch([i for i in range(self.arity or 0) if self._declaration(i)])

    @property
    def _cells(self) -> Cells:
        if not isinstance(self._source, Cells):
            with self._lock:
                if not isinstance(self._source, Cells):
                    self._source = self._source()
        return self._source

    def _warn_once(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            self._cells.warn_of_rows()

    def _unread(self, indexes: Sequence[int]) -> list[int]:
        return sorted(set(indexes).difference(self._columns))

    def _declaration(self, index: int) -> Declared | None:
        if not self._declared:
            return None
        return declared_for(self._declared, self.name, self._name_of(index))

    def _name_of(self, index: int) -> str:
        return self.column_names[index] if self.column_names else f"column{index + 1}"

    def _field(self, index: int, raw: RawColumn) -> "Column":
        declared = self._declaration(index)
        if declared is None:
            return raw.field()
        if declared.type is ValueType.TEXT:
            return raw.texts()
        from sparsefo.values.reading import Misfit, from_texts

        try:
            return from_texts(raw.texts(), declared.type, pattern=declared.pattern)
        except ValueError as error:
            raise DataError(f"{declared.written}: {error}") from None
        except Misfit as misfit:
            advice = f"if it marks a missing value, give --null {quote(misfit.cell)}"
            if declared.type in INSTANTS and re.search(r"\d+\D+\d", misfit.cell):
                example = quote(f"{self._name_of(index)}=date:%d/%m/%Y")
                advice = f"give its pattern, as in --type {example}; or {advice}"
            raise DataError(
                f"{self._where(misfit.row)}: {shown(misfit.cell)} does not fit {declared.written}; "
                + advice
            ) from None

    def _where(self, row: int) -> str:
        return self.place(row) or f"`{self.name}`, row {row + 1:,}"


def doubt_message(found: "Doubt", name: str, place: str) -> str:
    def option(value: re.Match[str]) -> str:
        return quote(f"{name}={value[1] or value[2]}")

    advice = re.sub(r"'COLUMN=([^']*)'|COLUMN=([^\s,]+)", option, found.advice)
    return (
        f"the column {shown(name)} mostly holds {found.looks_like}, but {shown(found.cell)} "
        f"at {place} makes it text; {advice}"
    )


def check_declarations(declared: Mapping[str, Declared], tables: Mapping[str, Any]) -> None:
    """A name that fits no column would leave its column with the wrong type, in silence."""
    for name, declaration in declared.items():
        named = [table for table in tables.values() if name.startswith(f"{table.name}.")]
        known = []
        for table in [*named, *tables.values()]:
            columns = table.column_names or [f"column{i + 1}" for i in range(table.arity or 0)]
            known += [*columns, *(f"{table.name}.{column}" for column in columns)]
            if name in columns or name.removeprefix(f"{table.name}.") in columns:
                break
        else:
            from difflib import get_close_matches

            meant = [each for each in known if each.lower() == name.lower()]
            meant = meant or get_close_matches(name, known, 1)
            hint = f"; did you mean {shown(meant[0])}?" if meant else ""
            raise DataError(f"{declaration.written}: no table has the column {shown(name)}{hint}")
