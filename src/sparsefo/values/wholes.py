"""Arrays of integers that cannot overflow.

Each array carries bounds on its cells, and each operation derives the bounds of its result before
it runs. They choose the narrowest NumPy type, or Python's integers if 64 bits may not do.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sparsefo.values.arrays import Array, Mask, Positions, charge, gather, objects, rows_of, spread

_TYPES = [(bits, np.dtype(f"int{bits}")) for bits in (8, 16, 32, 64)]
_OBJECT = np.dtype(object)
_OBJECTS_AT_ONCE = 1 << 14


def _type_for(magnitude: int) -> np.dtype[Any]:
    needed = magnitude.bit_length()
    return next((dtype for bits, dtype in _TYPES if needed < bits), _OBJECT)


def _charge_for(rows: int, magnitude: int) -> np.dtype[Any]:
    dtype = _type_for(magnitude)
    charge(rows, 40 + magnitude.bit_length() // 7 if dtype == _OBJECT else dtype.itemsize)
    return dtype


class Whole:
    """Integers in ``low..high``. They are Python's own just if those bounds need it."""

    __slots__ = ("data", "high", "low")

    def __init__(self, data: Array, low: int, high: int) -> None:
        self.low, self.high = low, high
        dtype = _type_for(self.magnitude)
        self.data = data if (dtype == _OBJECT) == (data.dtype == _OBJECT) else data.astype(dtype)

    def __len__(self) -> int:
        return len(self.data)

    @property
    def magnitude(self) -> int:
        return max(-self.low, self.high)

    @property
    def is_long(self) -> bool:
        return self.data.dtype == _OBJECT

    @property
    def bytes(self) -> int:
        return self.data.nbytes + self.is_long * len(self) * (32 + self.magnitude.bit_length() // 7)

    def is_just(self, number: int) -> bool:
        return len(self) == 1 and self.low == self.high == number

    def take(self, positions: Positions) -> "Whole":
        return Whole(gather(self.data, positions, self.low), self.low, self.high)

    def spread(self, rows: int) -> "Whole":
        return Whole(spread(self.data, rows), self.low, self.high)

    def __add__(self, other: "Whole | int") -> "Whole":
        other = _whole(other)
        if self.is_just(0) or other.is_just(0):
            return other if self.is_just(0) else self
        return _combined(np.add, self, other, lambda a, b: (a.low + b.low, a.high + b.high))

    def __sub__(self, other: "Whole | int") -> "Whole":
        if (other := _whole(other)).is_just(0):
            return self
        return _combined(np.subtract, self, other, lambda a, b: (a.low - b.high, a.high - b.low))

    def __mul__(self, other: "Whole | int") -> "Whole":
        other = _whole(other)
        if self.is_just(1) or other.is_just(1):
            return other if self.is_just(1) else self
        return _combined(
            np.multiply,
            self,
            other,
            lambda a, b: [x * y for x in (a.low, a.high) for y in (b.low, b.high)],
        )

    def __floordiv__(self, positive: "Whole | int") -> "Whole":
        if (positive := _whole(positive)).is_just(1):
            return self
        return _combined(
            np.floor_divide,
            self,
            positive,
            lambda a, b: [x // max(y, 1) for x in (a.low, a.high) for y in (b.low, b.high)],
        )

    def __mod__(self, positive: "Whole | int") -> "Whole":
        return _combined(np.remainder, self, _whole(positive), lambda _, b: (0, b.high))

    def __neg__(self) -> "Whole":
        charge(len(self), self.data.itemsize)
        return Whole(-self.data, -self.high, -self.low)

    def __abs__(self) -> "Whole":
        if self.low >= 0:
            return self
        charge(len(self), self.data.itemsize)
        return Whole(np.abs(self.data), 0, self.magnitude)

    def signed_as(self, other: "Whole") -> "Whole":
        """These integers, negated where the other's are negative."""
        return self if other.low >= 0 else choose(other.data < 0, -self, self)

    def sign(self) -> "Whole":
        charge(len(self))
        return Whole((self.data > 0).view(np.int8) - (self.data < 0), -1, 1)

    def gcd(self, other: "Whole") -> "Whole":
        return _combined(np.gcd, self, other, lambda a, b: (0, max(a.magnitude, b.magnitude)))


def constant(number: int) -> Whole:
    return Whole(np.full(1, number, _type_for(abs(number))), number, number)


def flags(mask: Mask) -> Whole:
    return Whole(mask.view(np.int8), 0, 1)


def measured(data: Array, valid: Mask | None = None) -> Whole:
    """Integers under their tightest bounds and type. Cells that are not valid may hold anything."""
    charge(len(data), data.itemsize)
    if valid is not None and len(data):
        first = valid.argmax()
        data = np.where(valid, data, data[first : first + 1] if valid[first] else 0)
    low, high = (int(data.min()), int(data.max())) if len(data) else (0, 0)
    return Whole(np.ascontiguousarray(data, _type_for(max(-low, high))), low, high)


def powers_of_ten(exponents: Whole) -> Whole:
    """For exponents that are not negative."""
    present, places = exponents.data, None
    if len(exponents) > 1 and exponents.high < 64:
        present, places = np.arange(exponents.high + 1), exponents.data
    elif len(exponents) > 1:
        present, places = np.unique(exponents.data, return_inverse=True)
    powers = measured(objects([10**exponent for exponent in present.tolist()]))
    return powers if places is None else powers.take(places.astype(np.int32))


def choose(mask: Mask, chosen: Whole | int, other: Whole | int) -> Whole:
    a, b = _whole(chosen), _whole(other)
    _charge_for(len(mask), max(a.magnitude, b.magnitude))
    return Whole(np.where(mask, a.data, b.data), min(a.low, b.low), max(a.high, b.high))


def joined(parts: Sequence[Whole]) -> Whole:
    low, high = min(part.low for part in parts), max(part.high for part in parts)
    dtype = _charge_for(sum(map(len, parts)), max(-low, high))
    return Whole(np.concatenate([p.data for p in parts], dtype=dtype, casting="unsafe"), low, high)


def _whole(number: Whole | int) -> Whole:
    return constant(number) if isinstance(number, int) else number


def _combined(
    operation: np.ufunc, a: Whole, b: Whole, extremes: Callable[[Whole, Whole], Sequence[int]]
) -> Whole:
    if _type_for(max(map(abs, extremes(a, b)))) == _OBJECT and not (a.is_long or b.is_long):
        a, b = measured(a.data), measured(b.data)
    low, high = min(extremes(a, b)), max(extremes(a, b))
    rows = rows_of(len(a), len(b))
    dtype = _charge_for(rows, max(-low, high, a.magnitude, b.magnitude))
    if dtype != _OBJECT:
        return Whole(operation(a.data, b.data, dtype=dtype, casting="unsafe"), low, high)
    result = np.empty(rows, object)
    left, right = np.broadcast_arrays(a.data, b.data)
    for begin in range(0, rows, _OBJECTS_AT_ONCE):
        some = slice(begin, begin + _OBJECTS_AT_ONCE)
        operation(left[some].astype(object), right[some].astype(object), out=result[some])
        charge(0)
    return measured(result)
