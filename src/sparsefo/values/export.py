"""Columns as Arrow arrays, built from buffers. What no Arrow type can hold is written as text."""

from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from sparsefo.values import numbers, scalars, texts, zones
from sparsefo.values.arrays import Array, Mask, charge, each
from sparsefo.values.numbers import Numbers, Quotients, Scaled
from sparsefo.values.texts import Coded, Spans, Text
from sparsefo.values.types import INSTANTS, ValueType
from sparsefo.values.wholes import Whole, measured

_ROUNDED_PLACES = 6  # For a time whose digits never end, such as an average.


def to_arrow(type: ValueType, form: Numbers | Text, valid: Mask | None, zone: str | None) -> Any:
    import pyarrow as pa

    charge(len(form), 16)
    if type is ValueType.NULL:
        return pa.nulls(len(form))
    if isinstance(form, Spans | Coded):
        return text_array(texts.plain(form), valid)
    if type in (ValueType.FLOAT, ValueType.QUOTIENT):
        return _array(pa.float64(), len(form), valid, numbers.as_floats(form))
    assert isinstance(form, Scaled | Quotients)
    exact = numbers.as_scaled(form)
    if type is ValueType.BOOLEAN:
        return _array(pa.bool_(), len(form), valid, _bits(exact.whole.data != 0))
    if type in (ValueType.INTEGER, ValueType.DECIMAL):
        array = _number_array(type, exact, valid)
    else:
        array = _time_array(type, exact, valid, zone)
    if array is None:
        spell = partial(zones.spell, zone=zone) if zone else partial(scalars.spell, type=type)
        spellings = each(spell, form.scalars())
        return text_array(texts.of_strings(spellings), valid)
    return array


def text_array(spans: Spans, valid: Mask | None = None) -> Any:
    import pyarrow as pa

    data, offsets = spans.packed()
    if len(data) >= 2**31:
        return _array(pa.large_string(), len(spans), valid, offsets, data)
    return _array(pa.string(), len(spans), valid, offsets.astype(np.int32), data)


def _bits(mask: Mask) -> Array:
    return np.packbits(mask, bitorder="little")


def _array(type: Any, rows: int, valid: Mask | None, *buffers: Array) -> Any:
    import pyarrow as pa

    present = None if valid is None else pa.py_buffer(_bits(valid))
    data = [pa.py_buffer(np.ascontiguousarray(buffer)) for buffer in buffers]
    return pa.Array.from_buffers(type, rows, [present, *data])


def _multiples(form: Scaled, unit: Fraction, valid: Mask | None) -> tuple[Whole, bool]:
    """The nearest multiples of a unit, and whether they are exact."""
    ratio = numbers.as_ratio(Scaled(measured(form.whole.data, valid), form.unit / unit))
    if ratio.bottom.is_just(1):
        return ratio.top, True
    nearest = (ratio.top * 2 + ratio.bottom) // (ratio.bottom * 2)
    return measured(nearest.data), not (ratio.top % ratio.bottom).data.any()


def _number_array(type: ValueType, form: Scaled, valid: Mask | None) -> Any:
    import pyarrow as pa

    if (places := scalars.decimal_places(form.unit.denominator)) is None:
        return None
    whole, _ = _multiples(form, Fraction(1, 10**places), valid)
    if type is ValueType.INTEGER and not places and -(2**63) <= whole.low <= whole.high < 2**63:
        return _array(pa.int64(), len(form), valid, whole.data.astype(np.int64))
    for decimal, digits, words in ((pa.decimal128, 38, 2), (pa.decimal256, 76, 4)):
        if places <= digits and whole.magnitude < 10**digits:
            rest, cells = whole.data, np.empty((len(form), words), np.uint64)
            for word in range(words):
                cells[:, word] = rest & (2**64 - 1) if whole.is_long else rest.astype(np.int64)
                rest = rest >> 64
            return _array(decimal(digits, places), len(form), valid, cells)
    return None


def _time_array(type: ValueType, form: Scaled, valid: Mask | None, zone: str | None) -> Any:
    import pyarrow as pa

    if type is ValueType.DATE:
        days, exact = _multiples(form, Fraction(scalars.DAY), valid)
        if exact and days.magnitude < 2**31:
            return _array(pa.date32(), len(form), valid, days.data.astype(np.int32))
    unit, per_second = "us", 10**_ROUNDED_PLACES
    whole, exact = _multiples(form, Fraction(1, per_second), valid)
    if not exact and scalars.decimal_places(form.unit.denominator) is not None:
        unit, per_second = "ns", 10**9
        whole, exact = _multiples(form, Fraction(1, per_second), valid)
        if not exact:
            return None
    if whole.is_long:
        return None
    if type in INSTANTS:
        arrow_type = pa.timestamp(unit, zone)
    elif type is ValueType.TIME and whole.low >= 0 and whole.high < scalars.DAY * per_second:
        arrow_type = pa.time64(unit)
    else:
        arrow_type = pa.duration(unit)
    return _array(arrow_type, len(form), valid, whole.data.astype(np.int64))
