"""The values that many texts spell.

A kernel reads the ordinary spellings. Python reads the rest, each different text once: numbers of
more than 18 digits, grouped digits, durations, and dates that follow a pattern.
"""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from sparsefo import limits
from sparsefo._native import values as kernels
from sparsefo.values import numbers, scalars, texts
from sparsefo.values.arrays import Array, Mask, among, as_positions, charge, each
from sparsefo.values.column import Column, from_scalars
from sparsefo.values.numbers import ONE, Floats, Numbers, Quotients, Scaled
from sparsefo.values.texts import Spans
from sparsefo.values.types import INSTANTS, NUMBERS, Scalar, ValueType
from sparsefo.values.wholes import choose, flags, measured, powers_of_ten

# The traits of a text, as in native/values/spellings.hpp.
VALUE, FINE, PADDED, LONG, INFINITE, NOT_A_NUMBER, ZONED, EMPTY = (1 << bit for bit in range(8))

_GROUPING = ". \u00a0\u202f"
_GROUPED = rf"(?a)[+-]?[1-9]\d{{0,2}}([{_GROUPING}]\d{{3}})+(,\d+)?"
_TO_POINT = str.maketrans(",", ".", _GROUPING)


@dataclass(slots=True)
class Parsed:
    """Texts under one family of types. The value of each is ``digits * 10**exponents``."""

    type: ValueType
    traits: Array
    digits: Array
    exponents: Array

    def having(self, traits: int) -> Mask:
        return (self.traits & traits).astype(bool)

    @property
    def fitting(self) -> Mask:
        """The texts that do not make their column text."""
        return (self.having(VALUE) & ~self.having(PADDED)) | self.having(NOT_A_NUMBER)

    def values(self, wanted: Mask | None) -> Column:
        """Of the narrowest type that is at least the one asked for."""
        valid = among(self.having(VALUE), wanted)
        seen = int(np.bitwise_or.reduce(self.traits * valid, initial=0))
        type, form = self.type, self._form(valid, seen)
        if type is ValueType.FLOAT:
            form = Floats(numbers.as_floats(form))
        elif seen & INFINITE:
            type = ValueType.QUOTIENT
        elif seen & FINE:
            type = _FINER.get(type, type)
        return Column(type, form, valid, "UTC" if seen & ZONED else None)

    def _form(self, valid: Mask, seen: int) -> Numbers:
        charge(len(valid), 16)
        if self.type in INSTANTS and not seen & FINE:
            return Scaled(measured(self.digits // scalars.DAY, valid), Fraction(scalars.DAY))
        whole, exponents = measured(self.digits, valid), measured(self.exponents, valid)
        places = max(-exponents.low, 0)
        if exponents.high != -places:
            shifts = measured((exponents + places).data)
            if whole.magnitude * 10**shifts.high >= 2**63 and _fit(whole.data, shifts.data):
                whole = measured(whole.data * 10 ** shifts.data.astype(np.int64))
            else:
                whole = measured((whole * powers_of_ten(shifts)).data)
        if not seen & INFINITE:
            return Scaled(whole, ONE / 10**places)
        return Quotients(whole, choose(self.having(INFINITE), flags(np.zeros(1, bool)), 10**places))


_FINER = {ValueType.INTEGER: ValueType.DECIMAL, ValueType.DATE: ValueType.TIMESTAMP}


def _fit(digits: Array, shifts: Array) -> bool:
    """Many digits go with small shifts, which their bounds alone do not show."""
    if digits.dtype == object or shifts.max() > 18:
        return False
    return bool(
        (np.abs(digits.astype(np.float64)) * 10.0 ** shifts.astype(np.float64)).max() < 9e18
    )


def parsed(
    spans: Spans, type: ValueType, pattern: str | None = None, comma: bool = False
) -> Parsed:
    if pattern is not None or type is ValueType.DURATION:
        rows = len(spans)
        traits = np.where(spans.starts == spans.stops, EMPTY, 0).astype(np.uint8)
        result = Parsed(type, traits, np.zeros(rows, np.int64), np.zeros(rows, np.int32))
        read = (
            partial(scalars.read, type=type)
            if pattern is None
            else partial(_by_pattern, type, pattern)
        )
        _complete(result, spans, traits == 0, read)
        return result
    grammar = (
        int(comma)
        if type in NUMBERS
        else 2
        if type in INSTANTS
        else 3
        if type is ValueType.TIME
        else 4
    )
    result = Parsed(type, *kernels.read_texts(limits.current(), spans.arrays, grammar))
    if comma and type in NUMBERS:
        _complete(result, spans, result.having(LONG) | (result.traits == 0), _with_comma)
    else:
        exact = ValueType.DECIMAL if type in NUMBERS else type
        _complete(result, spans, result.having(LONG), partial(scalars.read, type=exact))
    return result


def _complete(result: Parsed, spans: Spans, left: Mask, read: Callable[[str], Scalar]) -> None:
    """Read the texts that are left in Python."""
    if not len(rows := as_positions(np.flatnonzero(left))):
        return
    coded = texts.encoded(spans.pick(rows))
    found = from_scalars(each(read, coded.entries.scalars()), ValueType.DECIMAL).take(coded.codes)
    assert isinstance(found.form, Scaled)
    whole, unit = found.form.whole, found.form.unit
    coarse = unit.denominator * (scalars.DAY if result.type in INSTANTS else 1)
    traits = VALUE + FINE * ((whole % coarse).data != 0)
    result.traits[rows] |= (traits if found.valid is None else traits * found.valid).astype(
        np.uint8
    )
    result.digits = result.digits.astype(object if whole.is_long else np.int64)
    result.digits[rows] = whole.data
    result.exponents = result.exponents.astype(np.int64)
    result.exponents[rows] = -(scalars.decimal_places(unit.denominator) or 0)


def _with_comma(text: str) -> Scalar:
    if re.fullmatch(_GROUPED, text) or set(_GROUPING).isdisjoint(text):
        return scalars.read(text.translate(_TO_POINT), ValueType.DECIMAL)
    return None


def _by_pattern(type: ValueType, pattern: str, text: str) -> Scalar:
    try:
        instant = datetime.datetime.strptime(text, pattern)
    except (ValueError, re.error):
        return None
    if type in INSTANTS:
        return scalars.read(instant.isoformat(), type)
    return scalars.read(instant.time().isoformat(), type)
