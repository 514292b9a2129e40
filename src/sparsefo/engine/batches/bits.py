"""Integers of many graphs at once, as a circuit would hold them.

A *plane* is an array of words with one binary digit of each graph's value. Its last axis runs over
the graphs, 64 to a word, and the others over the values of variables. A truth value is one plane.
A number has as many as its bounds need, in two's complement, so nothing ever overflows.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

Plane: TypeAlias = npt.NDArray[np.uint64]

WORD = 64
ZEROS: Plane = np.zeros(1, np.uint64)
ONES: Plane = ~ZEROS


class Bits(NamedTuple):
    """Values from ``least`` to ``most``, lowest digit first. The planes broadcast together."""

    planes: Sequence[Plane]
    least: int = 0
    most: int = 1

    def each(self, change: Callable[[Plane], Plane]) -> "Bits":
        return Bits([change(plane) for plane in self.planes], self.least, self.most)

    def widened(self, width: int) -> list[Plane]:
        """The values modulo 2^width."""
        sign = self.planes[-1] if self.least < 0 else ZEROS
        return [*self.planes[:width], *[sign] * (width - len(self.planes))]


def packed(flags: npt.NDArray[Any]) -> Plane:
    """The plane of an array whose last axis has a flag for each graph."""
    octets = np.zeros((*flags.shape[:-1], -(-flags.shape[-1] // WORD) * 8), np.uint8)
    octets[..., : -(-flags.shape[-1] // 8)] = np.packbits(flags, axis=-1, bitorder="little")
    return octets.view("<u8").astype(np.uint64, copy=False)


def unpacked(row: Plane, graphs: int) -> npt.NDArray[np.bool_]:
    """The flag of each graph, in a plane without variables."""
    octets = row.astype("<u8").view(np.uint8)
    return np.unpackbits(octets, count=graphs, bitorder="little").view(np.bool_)


def uniform(flags: npt.NDArray[Any]) -> Plane:
    """The plane in which every graph has these flags."""
    return np.where(flags[..., None], ONES, ZEROS)


def constant(value: int) -> Bits:
    digits = range(_width(value, value))
    return Bits([ONES if value >> digit & 1 else ZEROS for digit in digits], value, value)


def nonzero(number: Bits) -> Plane:
    return reduce(or_, number.planes)


def positive(number: Bits) -> Plane:
    return nonzero(number) & ~number.planes[-1] if number.least < 0 else nonzero(number)


def plus(a: Bits, b: Bits) -> Bits:
    least, most = a.least + b.least, a.most + b.most
    width = _width(least, most)
    return Bits(_ripple(a.widened(width), b.widened(width), ZEROS), least, most)


def minus(a: Bits, b: Bits) -> Bits:
    least, most = a.least - b.most, a.most - b.least
    width = _width(least, most)
    inverse = [~plane for plane in b.widened(width)]
    return Bits(_ripple(a.widened(width), inverse, ONES), least, most)


def times(a: Bits, b: Bits) -> Bits:
    """Long multiplication, with one row for each digit of ``b``."""
    corners = [x * y for x in (a.least, a.most) for y in (b.least, b.most)]
    width = _width(min(corners), max(corners))
    digits, total = a.widened(width), [ZEROS] * width
    for shift, digit in enumerate(b.widened(width)):
        if digit is not ZEROS:
            row = [_both(plane, digit) for plane in digits[: width - shift]]
            total[shift:] = _ripple(total[shift:], row, ZEROS)
    return Bits(total, min(corners), max(corners))


def total(number: Bits) -> Bits:
    """The sum along the first axis, which all planes have in full, by adding halves."""
    result = constant(0)
    while length := len(number.planes[0]):
        if length % 2:
            result = plus(result, _part(number, length - 1))
        half = length // 2
        halves = plus(_part(number, slice(half)), _part(number, slice(half, 2 * half)))
        number = spread(halves, (half, *number.planes[0].shape[1:]))
    return result


def spread(number: Bits, shape: tuple[int, ...]) -> Bits:
    return number.each(lambda p: p if p.shape == shape else np.broadcast_to(p, shape))


def _part(number: Bits, index: int | slice) -> Bits:
    return number.each(lambda plane: plane[index])


def _width(least: int, most: int) -> int:
    if least >= 0:
        return max(most.bit_length(), 1)
    return 1 + max(~least, most).bit_length()


def _ripple(first: Sequence[Plane], second: Sequence[Plane], carry: Plane) -> list[Plane]:
    digits = []
    for a, b in zip(first, second, strict=True):
        odd = _differ(a, b)
        digits.append(_differ(odd, carry))
        if len(digits) < len(first):
            carry = _differ(_both(a, b), _both(odd, carry))
    return digits


def _both(a: Plane, b: Plane) -> Plane:
    if a is ZEROS or b is ONES:
        return a
    return b if b is ZEROS or a is ONES else a & b


def _differ(a: Plane, b: Plane) -> Plane:
    return b if a is ZEROS else a if b is ZEROS else a ^ b
