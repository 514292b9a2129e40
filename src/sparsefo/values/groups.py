"""Counts, sums and extremes: for each group, or over the rows that dominate each row.

The kernels fold 64-bit integers. An extreme of anything else is that of its ranks. A sum of
anything else is cut into parts that are such integers, so it is exact, and a sum of floats is
rounded just once, whatever the order of the rows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from sparsefo import limits
from sparsefo._native import values as kernels
from sparsefo.values import numbers
from sparsefo.values.arrays import (
    Array,
    Mask,
    Positions,
    among,
    as_positions,
    both,
    charge,
    first_rows,
    spread,
    tally,
)
from sparsefo.values.column import Column, from_integers
from sparsefo.values.keys import dense_codes
from sparsefo.values.numbers import EXACT_IN_FLOATS, Exact, Floats, Numbers, Quotients, Scaled
from sparsefo.values.types import ValueType
from sparsefo.values.wholes import Whole, constant, flags, measured

_NO_MAXIMUM = np.iinfo(np.int64).min

_Fold: TypeAlias = Callable[[bool, Mask | None, Array | None], Array]
"""The maxima or else the sums, over some rows, of their weights or else of ones."""


def grouped(
    function: str, column: Column | None, codes: Positions, count: int, mask: Mask | None = None
) -> Column:
    """The "count", "sum", "min" or "max" for each code.

    Rows with the code -1, a false mask or a null are skipped. Over nothing, a sum is 0 and an
    extreme is null.
    """
    codes = as_positions(codes)

    def fold(maximum: bool, chosen: Mask | None, weights: Array | None) -> Array:
        if weights is None:
            return tally(codes, count, chosen)
        return kernels.fold_groups(limits.current(), maximum, codes, count, chosen, weights)

    return _folded(function, column, len(codes), mask, fold, partial(_sum_ratios, codes, count))


def span_of(column: Column) -> tuple[Any, Any] | None:
    """The least and the greatest value, if there is any."""
    codes = np.zeros(len(column), np.int32)
    (low,), (high,) = (grouped(end, column, codes, 1, None).scalars() for end in ("min", "max"))
    return None if low is None else (low, high)


def dominated(
    function: str,
    column: Column | None,
    left_codes: Positions,
    right_codes: Positions,
    count: int,
    mask: Mask | None,
    orders: Sequence[tuple[Positions, Positions, bool]],
) -> Column:
    """As `grouped`, for each left row i, over the right rows j with its code that lie above it.

    That is, for each order (a, b, strict): a[i] < b[j], or <= if not strict, and neither is -1.
    Cost: O(n log^max(1, d - 1) n) for d orders.
    """
    left, right = as_positions(left_codes), as_positions(right_codes)
    ranks = [(as_positions(a), as_positions(b), bool(strict)) for a, b, strict in orders]

    def fold(maximum: bool, chosen: Mask | None, weights: Array | None) -> Array:
        control = limits.current()
        return kernels.fold_dominating(control, maximum, left, right, count, ranks, chosen, weights)

    def sum_ratios(form: Quotients, chosen: Mask | None) -> Exact:
        common = numbers.as_scaled(form)
        return Scaled(_sum_wholes(common.whole, chosen, fold), common.unit)

    return _folded(function, column, len(right), mask, fold, sum_ratios)


def _folded(
    function: str,
    column: Column | None,
    rows: int,
    mask: Mask | None,
    fold: _Fold,
    sum_ratios: Callable[[Quotients, Mask | None], Exact],
) -> Column:
    chosen = None if mask is None else np.ascontiguousarray(spread(mask, rows))
    if column is not None:
        column = column.spread(rows)
        chosen = both(chosen, column.valid)
    if column is None or function == "count":
        return from_integers(fold(False, chosen, None))
    if function != "sum":
        return _extreme({"min": -1, "max": 1}[function], column, chosen, fold)
    type, form = column.type, column.numbers
    if isinstance(form, Scaled):
        sums = Scaled(_sum_wholes(form.whole, chosen, fold), form.unit)
        return Column(ValueType.INTEGER if type is ValueType.NULL else type, sums)
    infinite = np.isinf(form.data) if isinstance(form, Floats) else form.infinite
    if infinite is None or not infinite.any():
        infinite = None
    finite = chosen if infinite is None else among(~infinite, chosen)
    total = (
        _sum_floats(form, finite, fold) if isinstance(form, Floats) else sum_ratios(form, finite)
    )
    if infinite is None:
        return Column(type, total)
    positive = numbers.compared(form, ">", Scaled(constant(0)))
    above, below = (
        fold(False, among(infinite & side, chosen), None) > 0 for side in (positive, ~positive)
    )
    infinities = Quotients(flags(above) * 2 - 1, constant(0).spread(len(above)))
    return Column(type, numbers.chosen(above | below, infinities, total), ~(above & below))


def _extreme(sign: int, column: Column, chosen: Mask | None, fold: _Fold) -> Column:
    form, column = column.form, replace(column, written=None, places=None)
    if isinstance(form, Scaled) and not form.whole.is_long:
        best = fold(True, chosen, (form.whole if sign > 0 else -form.whole).data)
        found = best != _NO_MAXIMUM
        extremes = measured(best, found)
        return replace(column, form=Scaled(extremes * sign, form.unit), valid=found)
    ranks, count = dense_codes([column], ordered=True)
    best = fold(True, chosen, ranks * sign)
    places = np.where(best == _NO_MAXIMUM, -1, np.abs(best))
    return column.take(first_rows(ranks, count)).take(as_positions(places))


def _safe_bits(rows: int) -> int:
    """So many integers of so many bits add up without overflow."""
    return 62 - rows.bit_length()


def _sum_wholes(whole: Whole, chosen: Mask | None, fold: _Fold) -> Whole:
    bits, size = _safe_bits(len(whole)), whole.magnitude.bit_length()
    if size <= bits:
        return measured(fold(False, chosen, whole.data))
    radix = 1 << bits * -(-size // (2 * bits))
    high = _sum_wholes(measured((whole // radix).data), chosen, fold)
    return high * radix + _sum_wholes(measured((whole % radix).data), chosen, fold)


def _sum_floats(form: Floats, chosen: Mask | None, fold: _Fold) -> Numbers:
    rest = form.data if chosen is None else np.where(chosen, form.data, 0)
    parts: list[Scaled] = []
    while (largest := np.abs(rest).max(initial=0)) or not parts:
        charge(len(rest), 24)
        shift = math.frexp(largest)[1] - _safe_bits(len(rest))
        leading = np.trunc(np.ldexp(rest, -shift))
        rest = rest - np.ldexp(leading, shift)
        sums = measured(fold(False, chosen, leading.astype(np.int64)))
        parts.append(Scaled(sums, Fraction(2) ** shift))
    if len(parts) <= 2 and all(
        part.whole.magnitude <= EXACT_IN_FLOATS and 2**-900 < part.unit < 2**900 for part in parts
    ):
        terms = [part.whole.data * float(part.unit) for part in parts]
        return Floats(sum(terms[1:], terms[0]))
    multiples, unit = numbers.aligned(parts)
    return Floats(numbers.as_floats(Scaled(sum(multiples[1:], multiples[0]), unit)))


def _sum_ratios(codes: Positions, count: int, form: Quotients, chosen: Mask | None) -> Exact:
    """Tops are added for each group and bottom, and then neighbours in pairs, round after round.

    So no denominator grows beyond what its own group needs.
    """
    groups = Column(ValueType.INTEGER, Scaled(measured(codes)), among(codes >= 0, chosen))
    bottoms = Column(ValueType.INTEGER, Scaled(form.bottom.spread(len(form))))
    classes, size = dense_codes([groups, bottoms], ordered=True)
    firsts = first_rows(classes, size)
    tops = grouped("sum", Column(ValueType.INTEGER, Scaled(form.top)), classes, size).form
    assert isinstance(tops, Scaled)
    sums: Numbers = Quotients(tops.whole, form.take(firsts).bottom)
    owners = codes[firsts]
    zero = Scaled(constant(0))
    while (follows := np.append(owners[1:] == owners[:-1], False)).any():
        rows = np.arange(len(owners))
        leaders = as_positions(rows[(rows - np.searchsorted(owners, owners)) % 2 == 0])
        paired = follows[leaders]
        partners = numbers.chosen(paired, sums.take(as_positions(leaders + paired)), zero)
        sums, owners = numbers.calculated(sums.take(leaders), "+", partners)[0], owners[leaders]
    places = np.full(count, -1, np.int32)
    places[owners] = np.arange(len(owners))
    total = numbers.chosen(places >= 0, sums.take(places), zero)
    assert not isinstance(total, Floats)
    return total
