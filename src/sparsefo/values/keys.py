"""Values as integer keys, so that equalities and orders are those of codes.

Columns are first brought to integers on one scale. Several of those make one key by mixed radix,
and a kernel then closes the gaps between the keys that occur.
"""

from collections.abc import Sequence

import numpy as np

from sparsefo import limits
from sparsefo._native import values as kernels
from sparsefo.values import numbers, texts
from sparsefo.values.arrays import Mask, Positions, as_positions, both, charge, first_rows
from sparsefo.values.column import Column, shared_type
from sparsefo.values.numbers import Floats, Numbers, Scaled
from sparsefo.values.texts import Coded
from sparsefo.values.types import ValueType
from sparsefo.values.wholes import Whole, choose, constant, measured

_BITMAP = 64  # The kernel needs no hashing for a range of up to so many keys a row.
_SMALL_RANGE = 1 << 16


def joint_codes(pairs: Sequence[tuple[Column, Column]]) -> tuple[Positions, Positions, int]:
    """Codes below a count, which two sides share just where all the pairs are equal.

    A row with a null has -1, and so may one that equals no row of the other side.
    """
    if all(left is right for left, right in pairs):
        (codes,), count = _codes([[left] for left, _ in pairs], ordered=False)
        return codes, codes, count
    (left, right), count = _codes(pairs, ordered=False)
    return left, right, count


def joint_ranks(left: Column, right: Column) -> tuple[Positions, Positions]:
    """Numbers from 0 that are ordered as the values are. A null has -1."""
    ranked, _ = _codes([[left] if left is right else [left, right]], ordered=True)
    return ranked[0], ranked[-1]


def dense_codes(columns: Sequence[Column], ordered: bool = False) -> tuple[Positions, int]:
    """A code for each row, with none left unused. A row with a null has -1."""
    (codes,), count = _dense(*_packed([[column] for column in columns], ordered), ordered)
    return codes, count


def distinct(column: Column) -> Column:
    """The different values in rising order, without null."""
    if isinstance(column.form, Coded):
        used = texts.used_entries(column.form, column.valid)
        column = Column(column.type, column.form.entries, used)
    return column.take(first_rows(*dense_codes([column], ordered=True)))


def is_key(columns: Sequence[Column]) -> bool:
    """Whether no two rows without nulls agree."""
    keys, (valid,) = _packed([[column] for column in columns], ordered=False)
    data = keys[0].data
    rows = len(data) if valid is None else int(np.count_nonzero(valid))
    charge(len(data))
    if rows > keys[0].high - keys[0].low + 1:
        return False
    return bool((data[1:] > data[:-1]).all()) or _dense(keys, [valid], ordered=False)[1] == rows


def sort_order(columns: Sequence[Column], descending: Sequence[bool]) -> Positions:
    """The rows in order. Equal ones stay as they are, and nulls come last."""
    directed = []
    for column, falls in zip(columns, descending, strict=True):
        (key,) = _ordinals([column], ordered=True)
        key = -key if falls else key
        key = key if column.valid is None else choose(column.valid, key, key.high + 1)
        directed.append([Column(ValueType.INTEGER, Scaled(key))])
    (ranks,), _ = _codes(directed, ordered=True)
    charge(len(ranks), 16)
    entries = ranks.astype(np.int64) << 32 | np.arange(len(ranks))
    entries.sort()
    return entries.astype(np.int32)


def _codes(parts: Sequence[Sequence[Column]], ordered: bool) -> tuple[list[Positions], int]:
    """Keys that already lie close together serve as they are."""
    keys, valids = _packed(parts, ordered)
    low, high = _range(keys)
    rows = sum(map(len, keys))
    low = 0 if 0 <= low <= high - low else low
    if high - low >= max(rows // 2, min(rows, _SMALL_RANGE)):
        return _dense(keys, valids, ordered, sparing=not ordered)
    shifted = [key - low for key in keys]
    codes = [
        as_positions((key if valid is None else choose(valid, key, -1)).data)
        for key, valid in zip(shifted, valids, strict=True)
    ]
    return codes, high - low + 1


def _range(keys: Sequence[Whole]) -> tuple[int, int]:
    return min(key.low for key in keys), max(key.high for key in keys)


def _dense(
    keys: Sequence[Whole], valids: Sequence[Mask | None], ordered: bool, sparing: bool = False
) -> tuple[list[Positions], int]:
    """If ``sparing``, only the shorter side's keys get codes, and the other looks them up."""
    step = -1 if len(keys[0]) > len(keys[-1]) else 1
    pairs = list(zip(keys, valids, strict=True))[::step]
    sides = [(key.data, valid, i == 0 or not sparing) for i, (key, valid) in enumerate(pairs)]
    low, high = _range(keys[::step][:1] if sparing else keys)
    codes, count = kernels.encode_integers(limits.current(), sides, low, high, ordered)
    return codes[::step], count


def _closed(keys: Sequence[Whole], ordered: bool) -> list[Whole]:
    codes, count = _dense(keys, [None] * len(keys), ordered)
    return [Whole(some, 0, max(count - 1, 0)) for some in codes]


def _packed(
    parts: Sequence[Sequence[Column]], ordered: bool
) -> tuple[list[Whole], list[Mask | None]]:
    """Each part has a column for each side. Gives each side's keys, and its rows without a null."""
    keys = _ordinals(parts[0], ordered)
    rows = sum(map(len, keys))
    for part in parts[1:]:
        digits = _ordinals(part, ordered)
        if _width(keys) * _width(digits) > _BITMAP * rows and _width(digits) > _SMALL_RANGE:
            digits = _closed(digits, ordered)
        low, radix = _range(digits)[0], _width(digits)
        if (max(key.magnitude for key in keys) + 1) * radix >= 2**62:
            keys = _closed(keys, ordered)
        keys = [
            key * radix + (digit - low if abs(low) > radix else digit)
            for key, digit in zip(keys, digits, strict=True)
        ]
    sides = zip(*parts, strict=True)
    return keys, [both(*(column.valid for column in side)) for side in sides]


def _width(keys: Sequence[Whole]) -> int:
    low, high = _range(keys)
    return high - low + 1


def _ordinals(columns: Sequence[Column], ordered: bool) -> list[Whole]:
    """Integers of at most 64 bits, which are equal or ordered as the values are."""
    if shared_type(columns) is ValueType.TEXT:
        codes, entries = texts.shared_codes([column.text for column in columns], ordered)
        return [
            Whole(some, 0 if column.valid is None else -1, max(len(entries) - 1, 0))
            for some, column in zip(codes, columns, strict=True)
        ]
    forms = [column.numbers for column in columns]
    if any(isinstance(form, Floats) for form in forms):
        return [_float_ordinals(form) for form in forms]
    if len(scaled := [form for form in forms if isinstance(form, Scaled)]) == len(forms):
        multiples, _ = numbers.aligned(scaled)
        if not any(whole.is_long for whole in multiples):
            return multiples
    ranks = _exact_ordinals(numbers.joined(forms))
    ends = np.cumsum([len(form) for form in forms[:-1]], dtype=int)
    return [Whole(some, ranks.low, ranks.high) for some in np.split(ranks.data, ends)]


def _float_ordinals(form: Numbers) -> Whole:
    charge(len(form), 24)
    data = numbers.as_floats(form)
    sizes = np.abs(data).view(np.int64)
    return measured(np.where(data < 0, -sizes, sizes))


def _exact_ordinals(form: Numbers) -> Whole:
    """Rounding to floats keeps the order. Python sorts just the numbers that it confuses."""
    (codes,), count = _dense([_float_ordinals(form)], [None], ordered=True)
    coarse = Whole(codes, 0, max(count - 1, 0))
    differs = numbers.compared(form, "!=", form.take(first_rows(codes, count)[codes]))
    if not differs.any():
        return coarse
    rows = as_positions(np.flatnonzero(np.isin(codes, codes[differs])))
    cells = form.take(rows).scalars()
    charge(len(rows) * len(rows).bit_length())
    place = {cell: i for i, cell in enumerate(sorted(set(cells)))}  # type: ignore[type-var]
    fine = np.zeros(len(form), np.int64)
    fine[rows] = [place[cell] for cell in cells]
    return coarse * constant(len(place)) + measured(fine)
