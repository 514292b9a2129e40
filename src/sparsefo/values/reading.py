"""Columns from their sources: typed Arrow arrays, and texts whose type is inferred or declared."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from sparsefo.values import scalars, texts
from sparsefo.values.arrays import Mask, among, both, gather
from sparsefo.values.arrow import from_arrow as from_arrow
from sparsefo.values.arrow import value_type as value_type
from sparsefo.values.column import Column, from_scalars
from sparsefo.values.column import nulls as only_nulls
from sparsefo.values.doubts import Doubt as Doubt
from sparsefo.values.doubts import doubt as doubt
from sparsefo.values.numbers import Scaled
from sparsefo.values.operations import one_of
from sparsefo.values.parsing import INFINITE, NOT_A_NUMBER, VALUE, Parsed, parsed
from sparsefo.values.texts import Coded, Spans, Text
from sparsefo.values.types import INSTANTS, ValueType
from sparsefo.values.wholes import measured

_INFERRED = (ValueType.INTEGER, ValueType.DATE, ValueType.TIME, ValueType.BOOLEAN)
_GLANCE = 16


class Misfit(Exception):
    """A cell is not of its column's declared type."""

    def __init__(self, row: int, cell: str) -> None:
        super().__init__(row, cell)
        self.row, self.cell = row, cell


def from_texts(
    source: Any,
    type: ValueType | None = None,
    *,
    pattern: str | None = None,
    decimal_comma: bool = False,
    nulls: Sequence[str] = (),
) -> Column:
    """The cells of a text file, given as a text column or in Arrow.

    An empty cell is null, and so is each of ``nulls``. Without a declared ``type``, the column has
    the one that all its other cells spell, or else is text. ``pattern`` is one of `strptime`.
    """
    cells = source if isinstance(source, Column) else from_arrow(source)
    text = cells.text
    entries = Column(ValueType.TEXT, texts.entries_of(text))
    present = ~one_of(entries, from_scalars(["", *nulls], ValueType.TEXT))
    wanted = among(present, texts.used_entries(text, cells.valid))
    spans = texts.entries_of(text)
    if not wanted.any():
        return only_nulls(type or ValueType.NULL, len(cells))
    if type is None:
        found = _inferred(spans, wanted, decimal_comma)
    elif type is ValueType.TEXT:
        found = None
    else:
        found = _declared(cells, parsed(spans, type, pattern, decimal_comma), wanted)
    if found is None:
        valid = both(_by_row(text, present), cells.valid)
        return Column(ValueType.TEXT, texts.condensed(text), valid)
    return _as_rows(found, cells)


def read_as(cells: Column, type: ValueType) -> Column:
    """Texts as a type, with null where one spells no such value.

    Any type of number reads any number, and the column is of a wider type if it has to be. The same
    goes for dates and timestamps.
    """
    if type is ValueType.TEXT:
        return cells
    if type is ValueType.NULL:
        return only_nulls(type, len(cells))
    wanted = texts.used_entries(cells.text, cells.valid)
    return _as_rows(parsed(texts.entries_of(cells.text), type).values(wanted), cells)


def _by_row(text: Text, of_entries: Mask) -> Mask:
    return gather(of_entries, text.codes) if isinstance(text, Coded) else of_entries


def _as_rows(entries: Column, cells: Column) -> Column:
    text = cells.text
    column = entries.take(text.codes) if isinstance(text, Coded) else entries
    return replace(column, valid=both(column.valid, cells.valid), written=text)


def _inferred(spans: Spans, wanted: Mask, comma: bool) -> Column | None:
    start = int(wanted.argmax())
    first = np.arange(start, min(start + _GLANCE, len(spans)), dtype=np.int32)
    for type in _INFERRED:
        if parsed(spans.pick(first), type, comma=comma).fitting[wanted[first]].all():
            found = parsed(spans, type, comma=comma)
            if (found.fitting | ~wanted).all() and (found.having(VALUE) & wanted).any():
                return found.values(wanted)
    return None


def _declared(cells: Column, found: Parsed, wanted: Mask) -> Column:
    column = found.values(wanted)
    wrong = wanted & ~found.having(VALUE | NOT_A_NUMBER)
    if found.type in (ValueType.INTEGER, ValueType.DATE) and column.type is not found.type:
        form = column.form
        if isinstance(form, Scaled):
            unit = Fraction(scalars.DAY if found.type in INSTANTS else 1)
            step = int(unit / form.unit)
            wrong |= among((form.whole % step).data != 0, column.valid)
            column = Column(
                found.type, Scaled(measured((form.whole // step).data), unit), column.valid
            )
        else:
            wrong |= wanted & found.having(INFINITE)
    if wrong.any():
        row = int(among(_by_row(cells.text, wrong), cells.valid).argmax())
        raise Misfit(row, str(cells.take(np.array([row], np.int32)).scalars()[0]))
    return column
