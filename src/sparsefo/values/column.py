"""A column of typed values: a type, a form that holds the cells, and a mask of those not null."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from sparsefo.values import numbers, scalars, texts, zones
from sparsefo.values.arrays import Array, among, as_positions, charge, each, gather, objects, spread
from sparsefo.values.arrays import Mask as Mask
from sparsefo.values.arrays import Positions as Positions
from sparsefo.values.numbers import ONE, Floats, Numbers, Quotients, Scaled
from sparsefo.values.signatures import common_type
from sparsefo.values.texts import Coded, Spans, Text
from sparsefo.values.types import NUMBERS, Scalar, ValueType
from sparsefo.values.wholes import constant, measured

_LONGEST_DENOMINATOR = 10**40  # Beyond this, numbers from Python keep their own denominators.


@dataclass(frozen=True, slots=True, eq=False, repr=False)
class Column:
    type: ValueType
    form: Numbers | Text
    valid: Mask | None = None
    """None if no cell is null."""
    zone: str | None = None
    """The zone in which timestamps are shown, if they came with one."""
    places: int | None = None
    """The digits that a typed source's decimals are spelled with."""
    written: Text | None = None
    """The cells that the values were read from."""

    def __post_init__(self) -> None:
        if self.valid is not None:
            valid = None if self.valid.all() else spread(self.valid, len(self))
            object.__setattr__(self, "valid", valid if len(self) else None)

    def __len__(self) -> int:
        return len(self.form)

    def __repr__(self) -> str:
        first = self.take(np.arange(min(len(self), 8), dtype=np.int32)).spellings()
        return f"<{len(self)} of {self.type.value}: {first}>"

    @property
    def bytes(self) -> int:
        written = 0 if self.written is None else self.written.bytes
        return self.form.bytes + written + (0 if self.valid is None else len(self))

    @property
    def numbers(self) -> Numbers:
        assert not isinstance(self.form, Spans | Coded)
        return self.form

    @property
    def text(self) -> Text:
        if self.type is ValueType.NULL:
            return Coded(np.full(len(self), -1, np.int32), texts.of_strings([]))
        assert isinstance(self.form, Spans | Coded)
        return self.form

    def take(self, positions: Positions) -> "Column":
        """The cells at the positions, and null at -1."""
        positions = as_positions(positions)
        valid: Mask | None
        if self.valid is not None:
            valid = gather(self.valid, positions)
        else:
            valid = positions >= 0 if positions.min(initial=0) < 0 else None
        written = None if self.written is None else self.written.take(positions)
        return Column(self.type, self.form.take(positions), valid, self.zone, self.places, written)

    def spread(self, rows: int) -> "Column":
        """So many rows of a column that has them already, or that has a single cell."""
        return self if len(self) == rows else self.take(np.zeros(rows, np.int32))

    def _with_nulls(self, cells: list[Any]) -> list[Any]:
        if self.valid is None:
            return cells
        return list(np.where(self.valid, objects(cells), objects([None])).tolist())

    def scalars(self) -> list[Scalar]:
        charge(len(self), 40)
        cells = self.form.scalars()
        return self._with_nulls(list(map(bool, cells)) if self.type is ValueType.BOOLEAN else cells)

    def to_python(self) -> list[Any]:
        if self.type in (ValueType.QUOTIENT, ValueType.FLOAT):
            return self._with_nulls(numbers.as_floats(self.numbers).tolist())
        if self.type in (ValueType.INTEGER, ValueType.BOOLEAN, ValueType.TEXT):
            return self.scalars()
        if self.type is ValueType.DECIMAL and isinstance(self.form, Scaled):
            places = scalars.decimal_places(self.form.unit.denominator)
            if places is not None:
                cells = each(lambda cell: scalars.to_decimal(cell, places), self.form.scalars())
                return self._with_nulls(cells)
        return each(self._in_python, self.scalars())

    def _in_python(self, cell: Scalar) -> Any:
        value = scalars.to_python(cell, self.type)
        if self.zone is not None and isinstance(value, datetime.datetime):
            return zones.shown(value, self.zone)
        return value

    def to_arrow(self) -> Any:
        from sparsefo.values.export import to_arrow

        return to_arrow(self.type, self.form, self.valid, self.zone)

    def spellings(self) -> list[str | None]:
        if self.written is not None or self.type is ValueType.TEXT:
            return self._with_nulls((self.form if self.written is None else self.written).scalars())
        return each(self._spelled, self.scalars())

    def _spelled(self, cell: Scalar) -> str | None:
        if isinstance(cell, int | Fraction):
            if self.zone is not None:
                return zones.spell(cell, self.zone)
            if self.places is not None:
                return format(scalars.to_decimal(cell, self.places), "f")
        return None if cell is None else scalars.spell(cell, self.type)


def nulls(type: ValueType, rows: int) -> Column:
    none = np.zeros(rows, bool)
    if type is ValueType.TEXT:
        return Column(type, Coded(np.full(rows, -1, np.int32), texts.of_strings([])), none)
    zeros = Floats(np.zeros(rows)) if type is ValueType.FLOAT else Scaled(constant(0).spread(rows))
    return Column(type, zeros, none)


def from_spans(data: Array, starts: Array, stops: Array) -> Column:
    """The texts ``data[starts[i]:stops[i]]``, in UTF-8. The bytes are not copied."""
    starts, stops = (np.ascontiguousarray(ends, np.int64) for ends in (starts, stops))
    return Column(ValueType.TEXT, Spans(data, starts, stops))


def from_scalars(cells: Sequence[Scalar], type: ValueType) -> Column:
    valid = np.array([cell is not None and cell == cell for cell in cells], bool)
    if not valid.any():
        return nulls(type, len(cells))
    some = cells[int(valid.argmax())]
    filled: list[Any] = [
        cell if kept else some for cell, kept in zip(cells, valid.tolist(), strict=True)
    ]
    if type is ValueType.TEXT:
        return Column(type, texts.of_strings(filled), valid)
    if type is ValueType.FLOAT:
        return Column(type, Floats(np.array(each(scalars.to_float, filled))), valid)
    tops, bottoms = zip(*each(_as_fraction, filled), strict=True)
    ratio = Quotients(measured(objects(list(tops))), measured(objects(list(bottoms))))
    if ratio.infinite is not None:
        return Column(ValueType.QUOTIENT, ratio, valid)
    common = 1
    for bottom in set(bottoms):
        if (
            common := math.lcm(common, bottom)
        ) > _LONGEST_DENOMINATOR and type is not ValueType.DECIMAL:
            return Column(type, ratio, valid)
    return Column(type, _in_natural_unit(numbers.as_scaled(ratio), type), valid)


def _as_fraction(number: int | Fraction | float) -> tuple[int, int]:
    return (1 if number > 0 else -1, 0) if abs(number) == math.inf else number.as_integer_ratio()


def _in_natural_unit(form: Scaled, type: ValueType) -> Scaled:
    """A power of ten for numbers. For times it is the largest, so that days stay days."""
    if type in NUMBERS or type is ValueType.BOOLEAN:
        places = scalars.decimal_places(form.unit.denominator)
        unit = form.unit if places is None else ONE / 10**places
        return Scaled(measured((form.whole * int(form.unit / unit)).data), unit)
    common = math.gcd(*form.whole.data.tolist()) or scalars.DAY
    return Scaled(measured((form.whole // common).data), form.unit * common)


def from_integers(array: Array) -> Column:
    return scaled(array, ONE, ValueType.INTEGER)


def scaled(array: Array, unit: Fraction, type: ValueType) -> Column:
    """The multiples of a unit."""
    return Column(type, Scaled(measured(array), Fraction(unit)))


def numerators(column: Column) -> tuple[Array, Fraction]:
    """Finite exact numbers as multiples of one unit, in int64 or as objects. A null gives 0."""
    form = column.numbers
    if isinstance(form, Floats) or has_infinity(column):
        raise ValueError("only finite exact numbers have numerators")
    common = numbers.as_scaled(form)
    charge(len(column), 8)
    data = common.whole.data if common.whole.is_long else common.whole.data.astype(np.int64)
    return data if column.valid is None else np.where(column.valid, data, 0), common.unit


def has_infinity(column: Column) -> bool:
    """Whether a cell is an infinity among exact numbers."""
    infinite = column.form.infinite if isinstance(column.form, Quotients) else None
    return infinite is not None and bool(among(infinite, column.valid).any())


def shared_type(columns: Sequence[Column]) -> ValueType:
    if (type := common_type([column.type for column in columns])) is None:
        raise TypeError(f"no type holds {[column.type.value for column in columns]}")
    return type


def shared_zone(columns: Sequence[Column]) -> str | None:
    named = {column.zone for column in columns} - {None}
    return "UTC" if len(named) > 1 else next(iter(named), None)


def concatenated(columns: Sequence[Column]) -> Column:
    if len(columns) <= 1:
        return columns[0] if columns else nulls(ValueType.NULL, 0)
    type, valid = shared_type(columns), None
    if any(column.valid is not None for column in columns):
        valid = np.concatenate(
            [np.ones(len(c), bool) if c.valid is None else c.valid for c in columns]
        )
    if type is ValueType.TEXT:
        return Column(type, texts.joined([column.text for column in columns]), valid)
    form = numbers.joined([column.numbers for column in columns])
    typed = [column for column in columns if column.type is not ValueType.NULL]
    places = {column.places for column in typed}
    whole = Column(
        type, form, valid, shared_zone(columns), places.pop() if len(places) == 1 else None
    )
    if typed and all(column.written is not None for column in typed):
        cells = [column.text if column.written is None else column.written for column in columns]
        return replace(whole, written=texts.joined(cells))
    return whole
