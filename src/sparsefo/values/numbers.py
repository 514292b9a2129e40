"""The three forms of a column of numbers, and their arithmetic.

Instants, times, durations and booleans are numbers here too. A null's cell holds some number
within the bounds, so an operation need not look at nulls. It only says where it makes new ones.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from sparsefo.values import wholes
from sparsefo.values.arrays import (
    COMPARISONS,
    Array,
    Mask,
    Positions,
    both,
    charge,
    each,
    gather,
    objects,
    rows_of,
)
from sparsefo.values.scalars import simplest, to_float
from sparsefo.values.types import Scalar
from sparsefo.values.wholes import Whole, choose, constant

ONE = Fraction(1)
EXACT_IN_FLOATS = 2**53


class Scaled:
    """Multiples of a positive unit."""

    __slots__ = ("unit", "whole")

    def __init__(self, whole: Whole, unit: Fraction = ONE) -> None:
        self.whole, self.unit = whole, unit

    def __len__(self) -> int:
        return len(self.whole)

    @property
    def bytes(self) -> int:
        return self.whole.bytes

    def take(self, positions: Positions) -> "Scaled":
        return Scaled(self.whole.take(positions), self.unit)

    def scalars(self) -> list[Scalar]:
        tops, bottom = (self.whole * self.unit.numerator).data.tolist(), self.unit.denominator
        return tops if bottom == 1 else each(lambda top: _fraction(top, bottom), tops)


class Quotients:
    """Fractions. A bottom is positive, or 0 for the infinity with the sign of its top."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Whole, bottom: Whole) -> None:
        self.top, self.bottom = top, bottom

    def __len__(self) -> int:
        return len(self.top)

    @property
    def bytes(self) -> int:
        return self.top.bytes + self.bottom.bytes

    @property
    def infinite(self) -> Mask | None:
        if self.bottom.low > 0 or self.bottom.data.all():
            return None
        return np.asarray(self.bottom.data == 0)

    def take(self, positions: Positions) -> "Quotients":
        bottom = self.bottom if len(self.bottom) != len(self) else self.bottom.take(positions)
        return Quotients(self.top.take(positions), bottom)

    def scalars(self) -> list[Scalar]:
        return each(_fraction, self.top.data.tolist(), self.bottom.spread(len(self)).data.tolist())


class Floats:
    """Doubles, none of which is NaN."""

    __slots__ = ("data",)

    def __init__(self, data: Array) -> None:
        self.data = data

    def __len__(self) -> int:
        return len(self.data)

    @property
    def bytes(self) -> int:
        return self.data.nbytes

    def take(self, positions: Positions) -> "Floats":
        return Floats(gather(self.data, positions))

    def scalars(self) -> list[Scalar]:
        return list(self.data.tolist())


Exact: TypeAlias = Scaled | Quotients
Numbers: TypeAlias = Scaled | Quotients | Floats
Outcome: TypeAlias = tuple[Numbers, Mask | None]
"""Numbers, and the rows in which the operation that made them is defined."""


def _fraction(top: int, bottom: int) -> int | Fraction | float:
    if bottom == 0:
        return -math.inf if top < 0 else math.inf
    return simplest(Fraction(top, bottom))


def as_ratio(numbers: Exact) -> Quotients:
    if isinstance(numbers, Quotients):
        return numbers
    return Quotients(numbers.whole * numbers.unit.numerator, constant(numbers.unit.denominator))


def as_floats(numbers: Numbers) -> Array:
    """The nearest doubles."""
    if isinstance(numbers, Floats):
        return numbers.data
    ratio = as_ratio(numbers)
    top, bottom = ratio.top, ratio.bottom
    charge(len(top), 8)
    if bottom.is_just(1) and not top.is_long:
        return top.data.astype(np.float64)
    if max(top.magnitude, bottom.high) > EXACT_IN_FLOATS:
        return np.array(each(_divided, top.data.tolist(), bottom.spread(len(top)).data.tolist()))
    with np.errstate(all="ignore"):
        return floats_of(np.divide(top.data, bottom.data, dtype=np.float64))[0].data


def _divided(top: int, bottom: int) -> float:
    try:
        return top / bottom
    except ArithmeticError:
        return to_float(_fraction(top, bottom))


def as_scaled(numbers: Exact) -> Scaled:
    """Over one denominator. Infinities become 0."""
    if isinstance(numbers, Scaled):
        return numbers
    bottoms, places = np.unique(numbers.bottom.data, return_inverse=True)
    common = 1
    for bottom in bottoms.tolist():
        common = math.lcm(common, bottom or 1)
        charge(1, len(bottoms) * common.bit_length() // 7)
    factors = objects(each(lambda bottom: bottom and common // bottom, bottoms.tolist()))
    return Scaled(
        numbers.top * wholes.measured(factors).take(places.astype(np.int32)), ONE / common
    )


def floats_of(data: Array) -> tuple[Floats, Mask | None]:
    """NaN is null."""
    defined = data == data
    return (Floats(data), None) if defined.all() else (Floats(np.where(defined, data, 0)), defined)


def aligned(parts: Sequence[Scaled]) -> tuple[list[Whole], Fraction]:
    """The same numbers as multiples of one unit."""
    units = {part.unit for part in parts}
    if len(units) == 1:
        return [part.whole for part in parts], parts[0].unit
    unit = Fraction(
        math.gcd(*(unit.numerator for unit in units)),
        math.lcm(*(unit.denominator for unit in units)),
    )
    return [part.whole * int(part.unit / unit) for part in parts], unit


def joined(parts: Sequence[Numbers]) -> Numbers:
    exact = [part for part in parts if not isinstance(part, Floats)]
    if len(exact) < len(parts):
        charge(sum(map(len, parts)), 8)
        return Floats(np.concatenate([as_floats(part) for part in parts]))
    if len(scaled := [part for part in exact if isinstance(part, Scaled)]) == len(parts):
        multiples, unit = aligned(scaled)
        return Scaled(wholes.joined(multiples), unit)
    ratios = [as_ratio(part) for part in exact]
    bottoms = [ratio.bottom.spread(len(ratio)) for ratio in ratios]
    return Quotients(wholes.joined([ratio.top for ratio in ratios]), wholes.joined(bottoms))


def chosen(mask: Mask, a: Numbers, b: Numbers) -> Numbers:
    """The first in the rows of the mask, and the second in the others."""
    if isinstance(a, Floats) or isinstance(b, Floats):
        charge(len(mask), 8)
        return Floats(np.where(mask, as_floats(a), as_floats(b)))
    if isinstance(a, Scaled) and isinstance(b, Scaled):
        (x, y), unit = aligned((a, b))
        return Scaled(choose(mask, x, y), unit)
    p, q = as_ratio(a), as_ratio(b)
    return Quotients(choose(mask, p.top, q.top), choose(mask, p.bottom, q.bottom))


def compared(a: Numbers, operator: str, b: Numbers) -> Mask:
    test = COMPARISONS[operator]
    charge(rows_of(len(a), len(b)))
    if isinstance(a, Floats) or isinstance(b, Floats):
        result = test(as_floats(a), as_floats(b))
    elif isinstance(a, Scaled) and isinstance(b, Scaled):
        if len(b) == 1:
            return _compared_with(a, operator, int(b.whole.data[0]) * b.unit)
        if len(a) == 1:
            return compared(b, operator.translate(str.maketrans("<>", "><")), a)
        (x, y), _ = aligned((a, b))
        result = test(x.data, y.data)
    else:
        p, q = as_ratio(a), as_ratio(b)
        result = test((p.top * q.bottom).data, (q.top * p.bottom).data)
        if p.infinite is not None and q.infinite is not None:
            by_sign = test(p.top.sign().data, q.top.sign().data)
            result = np.where(p.infinite & q.infinite, by_sign, result)
    return np.asarray(result)


def _compared_with(numbers: Scaled, operator: str, number: Fraction) -> Mask:
    """The number is brought to the column's unit, and not the column to the number's."""
    multiple = number / numbers.unit
    if operator in ("=", "!=") and multiple.denominator > 1:
        return np.full(len(numbers), operator == "!=", np.bool_)
    threshold = math.ceil(multiple) if operator in ("<", ">=") else math.floor(multiple)
    return np.asarray(COMPARISONS[operator](numbers.whole.data, threshold))


def calculated(a: Numbers, operator: str, b: Numbers) -> Outcome:
    if isinstance(a, Floats) or isinstance(b, Floats):
        return _in_floats(as_floats(a), operator, as_floats(b))
    if isinstance(a, Scaled) and isinstance(b, Scaled):
        if operator == "*":
            return Scaled(a.whole * b.whole, a.unit * b.unit), None
        if operator != "/":
            (x, y), unit = aligned((a, b))
            if operator == "%":
                remainder, defined = _remainder(x, y)
                return Scaled(remainder, unit), defined
            return Scaled(x + y if operator == "+" else x - y, unit), None
        if len(b) == 1 and (divisor := int(b.whole.data[0])):
            return Scaled(
                a.whole.signed_as(constant(divisor)), a.unit / b.unit / abs(divisor)
            ), None
        a, b = Scaled(a.whole, a.unit / b.unit), Scaled(b.whole)
    return _in_ratios(as_ratio(a), operator, as_ratio(b))


def _in_floats(a: Array, operator: str, b: Array) -> Outcome:
    operation = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "%": np.fmod}
    charge(rows_of(len(a), len(b)), 9)
    with np.errstate(all="ignore"):
        result, defined = floats_of(operation[operator](a, b))
    return result, both(defined, b != 0) if operator == "/" else defined


def _nonzero(numbers: Whole) -> Mask | None:
    return None if numbers.low > 0 or numbers.data.all() else numbers.data != 0


def _remainder(a: Whole, b: Whole) -> tuple[Whole, Mask | None]:
    defined = _nonzero(b)
    return (abs(a) % abs(b if defined is None else choose(defined, b, 1))).signed_as(a), defined


def _in_ratios(a: Quotients, operator: str, b: Quotients) -> Outcome:
    """The school formulas also hold of infinities, but for a few cases. 0/0 is null."""
    defined = None
    if operator == "*":
        top, bottom = a.top * b.top, a.bottom * b.bottom
    elif operator == "/":
        top, bottom = (a.top * b.bottom).signed_as(b.top), a.bottom * abs(b.top)
        defined = _nonzero(b.top)
    elif operator == "%":
        top, defined = _remainder(a.top * b.bottom, b.top * a.bottom)
        bottom = a.bottom * b.bottom
        if b.infinite is not None:
            top, bottom = choose(b.infinite, a.top, top), choose(b.infinite, a.bottom, bottom)
    else:
        other = b.top if operator == "+" else -b.top
        top, bottom = a.top * b.bottom + other * a.bottom, a.bottom * b.bottom
        if a.infinite is not None and b.infinite is not None:
            top = choose(a.infinite & b.infinite, a.top.sign() + other.sign(), top)
    rows = rows_of(len(a), len(b))
    if (finite := _nonzero(bottom)) is not None:
        defined = both(defined, finite | (top.data != 0))
        assert defined is not None
        bottom = choose(defined, bottom, 1)
    if top.is_long or bottom.is_long:
        common = top.gcd(bottom)
        top, bottom = (
            wholes.measured((top // common).data),
            wholes.measured((bottom // common).data),
        )
    return Quotients(top.spread(rows), bottom), defined
