"""Columns that are held in Arrow: Parquet, Arrow and DuckDB files, and tables from Python."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo.data.arrow_keys import codes_of, keys_of_arrow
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
        from sparsefo.values.column import from_scalars
        from sparsefo.values.scalars import read

        limits.current().reserve(4 * self.rows)
        column = _joined([part for parts in in_threads(_narrowed, self.pieces) for part in parts])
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


_Part: TypeAlias = "tuple[Column, npt.NDArray[np.signedinteger[Any]] | None]"
"""Values; or the entries of a dictionary, with a code for each row, which is -1 for null."""


def _narrowed(piece: Callable[[], Any]) -> list[_Part]:
    from pyarrow import types

    from sparsefo.values.reading import from_arrow, value_type

    array = piece()
    is_coded = types.is_dictionary(array.type) and value_type(array.type) is ValueType.TEXT
    if not (is_coded and len(array)):
        return [(from_arrow(array), None)]
    return [(from_arrow(chunk.dictionary), codes_of(chunk)) for chunk in array.chunks]


def _joined(parts: list[_Part]) -> "Column":
    """Dictionaries are merged first, so that the codes of all rows are written just once."""
    from sparsefo.values.column import concatenated
    from sparsefo.values.keys import distinct, joint_ranks

    coded = [(entries, codes) for entries, codes in parts if codes is not None]
    if len(coded) < len(parts):
        return concatenated([some if c is None else some.take(c) for some, c in parts])
    entries = concatenated([some for some, _ in coded])
    merged = distinct(entries)
    ranks, places = joint_ranks(entries, merged)
    recoding = np.where(ranks < 0, -1, places.searchsorted(ranks)).astype(np.int32)
    joined = np.empty(sum(len(codes) for _, codes in coded), np.int32)
    row = first = 0
    for some, codes in coded:
        own = np.append(recoding[first : first + len(some)], np.int32(-1))
        own.take(codes, out=joined[row : row + len(codes)], mode="wrap")
        row, first = row + len(codes), first + len(some)
    return merged.take(joined)


def held_column(draft: Draft, array: Any, null: Collection[str] = ()) -> ArrowColumn:
    """The column of a chunked array."""
    from sparsefo.values.reading import value_type

    return ArrowColumn(draft, value_type(array.type), len(array), [lambda: array], null)
