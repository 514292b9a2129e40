"""Columns that are held as the keys of their spellings: text files, and Python's own values.

A field is made from the distinct spellings, so its cost hardly depends on how long they are.
"""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from types import NoneType
from typing import TYPE_CHECKING, Any

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.cells import RawColumn, RowNumbers
from sparsefo.data.draft import EMPTY_KEY, FIRST_TEXT, Draft, Keys, blanked
from sparsefo.data.values import keys_of_values
from sparsefo.values.types import INSTANTS, ValueType

if TYPE_CHECKING:
    from sparsefo.values.column import Column

_EXACT_INTEGERS = 2**53  # A float holds every integer up to here.


class NumberText(str):
    """A number as its source spells it."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Spelled(RawColumn):
    vocabulary: native.Vocabulary
    cells: Keys
    type: ValueType | None = None
    """What the source says of the values. Without it, their spellings decide."""
    may_be_instants: bool = False
    """Whether text stands for dates or times if it all spells them: the source has no such type."""
    empty_texts: RowNumbers | None = None
    """The rows whose empty cell is the text ``""``, and not null."""

    @staticmethod
    def stacked(parts: Sequence["Spelled"]) -> "Spelled":
        starts = accumulate(map(len, parts), initial=0)
        empty_texts = [
            part.empty_texts + np.int32(start)
            for part, start in zip(parts, starts, strict=False)
            if part.empty_texts is not None
        ]
        types = {part.type for part in parts if np.any(part.cells != EMPTY_KEY)}
        return Spelled(
            parts[0].vocabulary,
            np.concatenate([part.cells for part in parts]),
            types.pop() if len(types) == 1 else None,
            any(part.may_be_instants for part in parts),
            np.concatenate(empty_texts) if empty_texts else None,
        )

    def __len__(self) -> int:
        return len(self.cells)

    def keys(self) -> Keys:
        return self.cells

    def field(self) -> "Column":
        from sparsefo.values.column import from_integers, from_scalars
        from sparsefo.values.reading import from_texts, read_as

        keys, type = self.cells, self.type
        if self.empty_texts is not None:
            type = ValueType.TEXT
        elif type is ValueType.TEXT and self.may_be_instants and self._starts_with_an_instant():
            type = None
        if type is ValueType.BOOLEAN:  # The cells are 0 and 1.
            truths = np.where(keys == EMPTY_KEY, -1, keys).astype(np.int32)
            return from_scalars([False, True], type).take(truths)
        if type is None and EMPTY_KEY < (most := keys.max(initial=EMPTY_KEY)) < FIRST_TEXT:
            if keys.min() != EMPTY_KEY:
                return from_integers(keys)
            empty = keys == EMPTY_KEY
            return with_nulls(from_integers(np.where(empty, most, keys)), empty)
        texts = self.texts()
        if type is None:
            return from_texts(texts)
        return texts if type is ValueType.TEXT else read_as(texts, type)

    def texts(self) -> "Column":
        from sparsefo.values.column import from_spans

        distinct, codes = native.encode(limits.current(), self.cells)
        if self.empty_texts is not None:
            codes[self.empty_texts] = len(distinct)
            distinct = np.append(distinct, EMPTY_KEY)
        ends, text = self.vocabulary.pack(distinct)
        return from_spans(text, ends[:-1], ends[1:]).take(codes)

    def _starts_with_an_instant(self) -> bool:
        from sparsefo.values.scalars import guess

        first = self.cells[[np.argmax(self.cells != EMPTY_KEY)]]
        return guess(self.vocabulary.spell(first)[0]) in (*INSTANTS, ValueType.TIME)


def with_nulls(column: "Column", marked: npt.NDArray[np.bool_]) -> "Column":
    if not marked.any():
        return column
    return column.take(np.where(marked, np.int32(-1), np.arange(len(column), dtype=np.int32)))


class Gatherer:
    """Makes a column of Python values that come in batches, and types it by their classes.

    All text is text, and floats among integers make floats. Any other mixture has the type that
    its spellings would have in a text file.
    """

    def __init__(self, draft: Draft, null: Collection[str] = ()) -> None:
        self._draft, self._null = draft, frozenset(null)
        self._batches: list[Keys] = []
        self._empty_texts: list[int] = []
        self._rows = 0
        self.classes: set[type] = set()

    def add(self, values: Sequence[Any]) -> "Gatherer":
        keys = blanked(self._draft.vocabulary, keys_of_values(self._draft, values), self._null)
        empty = np.flatnonzero(keys == EMPTY_KEY)
        classes = set(map(type, values)) - {NoneType}
        if len(empty) and classes:
            if "" not in self._null and any(issubclass(each, str) for each in classes):
                self._empty_texts += [
                    self._rows + row
                    for row in empty.tolist()
                    if isinstance(values[row], str) and not values[row]
                ]
            present = np.flatnonzero(keys != EMPTY_KEY).tolist()
            classes = set(map(type, map(values.__getitem__, present)))
        self.classes |= classes
        self._batches.append(keys)
        self._rows += len(keys)
        return self

    def skip_to(self, rows: int) -> None:
        """Add nulls until there are so many rows."""
        if rows > self._rows:
            limits.current().reserve(8 * (rows - self._rows))
            self._batches.append(np.full(rows - self._rows, EMPTY_KEY))
            self._rows = rows

    def column(self) -> Spelled:
        keys = np.concatenate([np.empty(0, np.int64), *self._batches])
        empty_texts = np.array(self._empty_texts, np.int32) if self._empty_texts else None
        column = Spelled(self._draft.vocabulary, keys, empty_texts=empty_texts)
        return replace(column, type=self._type(column))

    def _type(self, column: Spelled) -> ValueType | None:
        def are(*kinds: Any) -> bool:
            return bool(self.classes) and all(
                issubclass(each, kinds) and each not in (bool, NumberText) for each in self.classes
            )

        if are(str, bytes, bytearray):
            return ValueType.TEXT
        if are(datetime.timedelta):
            return ValueType.DURATION
        if are(float, np.floating):
            return ValueType.FLOAT
        if are(float, np.floating, int, np.integer) and not are(int, np.integer):
            return ValueType.FLOAT if _fits_floats(column) else None
        return None


def _fits_floats(column: Spelled) -> bool:
    """Whether floats would round none of the integers."""
    keys = column.cells[column.cells != EMPTY_KEY]
    if np.any(np.abs(keys[keys < FIRST_TEXT]) > _EXACT_INTEGERS):
        return False
    texts = column.vocabulary.spell(native.encode(limits.current(), keys[keys >= FIRST_TEXT])[0])
    return not any(text.lstrip("-").isdigit() for text in texts)
