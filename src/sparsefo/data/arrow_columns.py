"""Columns that are held in Arrow: Parquet, Arrow and DuckDB files, and tables from Python."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sparsefo import limits
from sparsefo.data.arrow_keys import keys_of_arrow
from sparsefo.data.cells import RawColumn
from sparsefo.data.draft import EMPTY_KEY, Draft, Keys, blanked
from sparsefo.data.spelled import Spelled, with_nulls
from sparsefo.data.threads import in_threads
from sparsefo.values.types import ValueType

if TYPE_CHECKING:
    from sparsefo.values.column import Column


@dataclass(frozen=True, eq=False)
class ArrowColumn(RawColumn):
    """It comes in pieces, such as row groups. Each is narrowed as soon as it is read, so the
    whole column never stands in Arrow's wide types."""

    draft: Draft
    type: ValueType
    rows: int
    pieces: Sequence[Callable[[], Any]]
    """Each reads a chunked array, on any thread. There is at least one."""
    null: Collection[str] = ()

    def __len__(self) -> int:
        return self.rows

    def keys(self) -> Keys:
        limits.current().reserve(8 * self.rows)
        parts = [keys_of_arrow(self.draft, piece()) for piece in self.pieces]
        keys = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return blanked(self.draft.vocabulary, keys, self.null)

    def field(self) -> "Column":
        from sparsefo.values.column import concatenated, from_scalars
        from sparsefo.values.reading import from_arrow
        from sparsefo.values.scalars import read

        limits.current().reserve(4 * self.rows)
        column = concatenated(in_threads(lambda piece: from_arrow(piece()), self.pieces))
        if all(read(marker, self.type) is None for marker in self.null):
            return column
        if self.type is not ValueType.TEXT:
            return with_nulls(column, self.keys() == EMPTY_KEY)
        from sparsefo.values.operations import one_of

        return with_nulls(column, one_of(column, from_scalars(list(self.null), self.type)))

    def texts(self) -> "Column":
        if self.type is ValueType.TEXT:
            return self.field()
        return Spelled(self.draft.vocabulary, self.keys()).texts()


def held_column(draft: Draft, array: Any, null: Collection[str] = ()) -> ArrowColumn:
    """The column of a chunked array."""
    from sparsefo.values.reading import value_type

    return ArrowColumn(draft, value_type(array.type), len(array), [lambda: array], null)
