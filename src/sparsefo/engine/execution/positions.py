"""The passes that deal in positions, truths and keys. Whatever has length 1 may stand for all."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce
from math import prod
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.store import Ids
from sparsefo.engine.ir.passes import Reduction
from sparsefo.errors import MemoryLimitError
from sparsefo.values import column as columns
from sparsefo.values import groups, keys
from sparsefo.values.arrays import gather, rows_of, spread, tally
from sparsefo.values.column import Column
from sparsefo.values.types import ValueType

Truths: TypeAlias = npt.NDArray[np.bool_]

_MOST_MEMBERS = 2**31 - 1


class Members(NamedTuple):
    size: int
    coordinates: tuple[Ids, ...] = ()


class Codes(NamedTuple):
    size: int
    """All codes are less."""
    left: Ids
    right: Ids


def crossed(sizes: Sequence[int]) -> Members:
    limits.current().reserve(4 * len(sizes) * prod(sizes))
    return Members(prod(sizes), tuple(axis.ravel() for axis in np.indices(sizes, np.int32)))


def collected(batches: Iterator[Ids], width: int) -> Members:
    found, size = [np.empty((0, width), np.int32)], 0
    for batch in batches:
        found.append(batch)
        size += len(batch)
        if size > _MOST_MEMBERS:
            raise MemoryLimitError
        limits.current().reserve(size * width * 4)  # For the copy below.
    return Members(size, tuple(np.concatenate([b[:, i] for b in found]) for i in range(width)))


def taken(values: Column | npt.NDArray[Any], places: Ids) -> Column | npt.NDArray[Any]:
    if len(values) == 1:
        places = np.minimum(places, 0)
    if isinstance(values, Column):
        return values.take(places)
    return gather(values, places, 0 if values.dtype == bool else -1)


def kept(values: Column, truth: Truths, otherwise: Column | None = None) -> Column:
    """Where the truth fails, the one value of ``otherwise``, or null."""
    size = rows_of(len(values), len(truth))
    own = np.arange(size, dtype=np.int32) if len(values) == size else np.zeros(size, np.int32)
    if otherwise is None:
        return values.take(np.where(truth, own, np.int32(-1)))
    choices = columns.concatenated([values, otherwise])
    return choices.take(np.where(truth, own, np.int32(len(values))))


def present(values: Column | Ids) -> Truths:
    valid = values.valid if isinstance(values, Column) else values >= 0
    return np.ones(1, bool) if valid is None else valid


def conjoined(truths: Sequence[Truths]) -> Truths:
    return reduce(np.logical_and, truths) if truths else np.ones(1, bool)


def numeral(array: npt.NDArray[Any]) -> Column:
    if array.dtype == bool:
        return columns.from_integers(array.view(np.int8))
    numbers = columns.from_integers(array)
    return kept(numbers, array >= 0) if array.min(initial=0) < 0 else numbers


def over_one_denominator(column: Column) -> tuple[npt.NDArray[Any], int]:
    """Integers, with 0 for null, and the number by which all are to be divided."""
    numerators, unit = columns.numerators(column)
    scaled = numerators if unit.numerator == 1 else numerators.astype(object) * unit.numerator
    return scaled, unit.denominator


def fractions(numerators: Column, denominator: Column, type: ValueType) -> Column:
    (below,) = denominator.scalars()
    assert isinstance(below, int)
    integers = over_one_denominator(numerators)[0]
    return columns.scaled(integers if below > 0 else -integers, Fraction(1, abs(below)), type)


def threshold(candidates: Column, passes: Callable[[Column], Truths], descending: bool) -> Column:
    """One bisection for all members at once."""
    ordered = keys.distinct(candidates)
    order = np.arange(len(ordered), dtype=np.int32)[:: -1 if descending else 1].copy()
    last = np.full(1, -1, np.int32)
    for bit in reversed(range(len(order).bit_length())):
        tried = last + np.int32(1 << bit)
        candidate = ordered.take(gather(order, np.where(tried < len(order), tried, -1), -1))
        last = np.where(passes(candidate), tried, last)
    return ordered.take(gather(order, last, -1))


def weights(values: Column | Truths, size: int) -> npt.NDArray[Any]:
    return spread(over_one_denominator(values)[0] if isinstance(values, Column) else values, size)


def related(size: int, cells: Sequence[Ids], truth: Truths, rising: bool) -> tuple[Ids, ...]:
    cells = [spread(column, size) for column in cells]
    whole = spread(conjoined([truth, *(column >= 0 for column in cells)]), size)
    cells = cells if whole.all() else [column[whole] for column in cells]
    return tuple(cells if rising else native.sort_rows(limits.current(), cells))


def keyed(pairs: Sequence[tuple[Column, Column]], left: int, right: int) -> Codes:
    if not pairs:
        return Codes(1, np.zeros(left, np.int32), np.zeros(right, np.int32))
    whole = [(one.spread(left), other.spread(right)) for one, other in pairs]
    *codes, size = keys.joint_codes(whole)
    return Codes(size, *codes)


def ranked(one: Column, other: Column, left: int, right: int, descending: bool) -> Codes:
    codes = keys.joint_ranks(one.spread(left), other.spread(right))
    most = max(each.max(initial=0) for each in codes)
    turned = [np.where(each < 0, each, most - each) if descending else each for each in codes]
    return Codes(int(most) + 1, *turned)


def with_nulls_passing(codes: Codes) -> Codes:
    right = np.where(codes.right < 0, np.int32(codes.size), codes.right)
    return Codes(codes.size + 2, codes.left + np.int32(1), right + np.int32(1))


def _occurring(codes: Ids, size: int) -> Truths:
    """Its last entry is false, and stands for -1."""
    found = np.zeros(size + 1, bool)
    found[codes] = True
    found[-1] = False
    return found


def shared(codes: Codes) -> Codes:
    both = _occurring(codes.left, codes.size) & _occurring(codes.right, codes.size)
    dense = np.where(both, np.cumsum(both, dtype=np.int32) - 1, np.int32(-1))
    return Codes(
        int(np.count_nonzero(both)), gather(dense, codes.left, -1), gather(dense, codes.right, -1)
    )


def partners(codes: Codes) -> Ids:
    holders = np.full(codes.size + 1, -1, np.int32)
    holders[codes.right] = np.arange(len(codes.right), dtype=np.int32)
    holders[-1] = -1
    return gather(holders, codes.left, -1)


def counted(function: Reduction, truth: Truths, codes: Codes) -> Column | Truths:
    """Where all members are one group."""
    limits.current().add_steps(len(truth))
    found = np.array([np.count_nonzero(truth) * (len(codes.right) if len(truth) == 1 else 1)])
    return found > 0 if function == "any" else columns.from_integers(found)


def reduced(
    function: Reduction,
    values: Column | None,
    truth: Truths,
    codes: Codes,
    orders: Sequence[tuple[Ids, Ids, bool]],
) -> Column | Truths:
    size = len(codes.right)
    mask = None if truth.all() else spread(truth, size)
    if function == "any":
        assert not orders
        return gather(tally(codes.right, codes.size, mask) > 0, codes.left)
    if orders:
        return groups.dominated(function, values, codes.left, codes.right, codes.size, mask, orders)
    # One more group, with no member, is for the left codes that are -1.
    totals = groups.grouped(function, values, codes.right, codes.size + 1, mask)
    unmatched = codes.left.min(initial=0) < 0
    return totals.take(
        np.where(codes.left < 0, np.int32(codes.size), codes.left) if unmatched else codes.left
    )
