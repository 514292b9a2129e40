"""Text that stands for something else, so that a test of it would pass in silence."""

from shlex import quote
from typing import NamedTuple

import numpy as np

from sparsefo.data.wording import shown
from sparsefo.values.column import Column, from_scalars
from sparsefo.values.operations import one_of
from sparsefo.values.scalars import guess, read
from sparsefo.values.signatures import common_type
from sparsefo.values.types import ValueType

MARKS = {
    "null": r"NA N/A n/a #N/A <NA> NULL null \N None NaN nan NaT",
    "truth": "TRUE True FALSE False t f T F Y N y n yes no Yes No YES NO",
}
_SAMPLE = 256


class Caution(NamedTuple):
    row: int
    cell: str
    advice: str

    def message(self, name: str, place: str) -> str:
        return f"the column {shown(name)} has {shown(self.cell)} at {place}; {self.advice}"


def caution(column: Column, name: str, use: str) -> Caution | None:
    """A cell of a text column that is likely to defeat a use: "null", "truth" or "order"."""
    as_text = f"--type {quote(f'{name}=text')} if it is text"
    if use == "order":
        rows = np.arange(len(column)) if column.valid is None else np.flatnonzero(column.valid)
        rows = rows[:: len(rows) // _SAMPLE + 1]
        cells = _cells(column, rows)
        if not cells or (type := _ordered_otherwise(cells)) is None:
            return None
        as_type = f"--type {quote(f'{name}={type}')} if it is a {type}"
        return Caution(int(rows[0]), cells[0], f"give {as_type}, or {as_text}")
    rows = np.flatnonzero(one_of(column, from_scalars(MARKS[use].split(), ValueType.TEXT)))[:1]
    if not len(rows):
        return None
    (cell,) = _cells(column, rows)
    if use == "null":
        advice = f"give --null {quote(cell)} if it marks a missing value, or {as_text}"
    else:
        advice = "compare with that spelling, or give --null for the cells that are no boolean"
    return Caution(int(rows[0]), cell, advice)


def _ordered_otherwise(cells: list[str]) -> str | None:
    """The type that all the cells spell, unless its order is that of their text, as it is for
    plain dates and for digits of one length."""
    if all(read(cell, ValueType.DECIMAL) is not None for cell in cells):
        is_aligned = len(set(map(len, cells))) == 1 and all(map(str.isdigit, cells))
        return None if is_aligned else "number"
    if guess(cells[0]) is ValueType.TEXT:
        return None
    type = common_type([guess(cell) for cell in cells])
    return type.value if type in (ValueType.TIMESTAMP, ValueType.TIME) else None


def _cells(column: Column, rows: np.ndarray) -> list[str]:
    return list(map(str, column.take(rows.astype(np.int32)).scalars()))
