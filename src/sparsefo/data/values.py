"""Typed values as keys: Python objects and NumPy arrays.

A value is the element that its spelling names, and is spelled as a CSV export would show it. So
42, 42.0 and "42" are one element, and None, NaN and "" are empty cells.
"""

import datetime
import sys
from collections.abc import Hashable, Sequence
from decimal import Decimal
from types import NoneType
from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo.data.draft import EMPTY_KEY, FIRST_TEXT, Draft, Keys, is_integer
from sparsefo.errors import DataError
from sparsefo.values.scalars import spell_bytes

_BATCH = 1 << 16
_EXACT_FLOATS = 1e16  # From here on Python spells a float with an exponent.


def spell(value: Any) -> str:
    """The spelling of a typed value, which is empty for a missing one."""
    match value:
        case None:
            return ""
        case str():
            return str.__str__(value)
        case float() | np.floating():
            return _spell_float(value)
        case bool() | np.bool_():
            return "true" if value else "false"
        case np.datetime64() | np.timedelta64():
            return _spell_numpy_time(value)
        case int() | np.integer():
            return str(Decimal(int(value)))  # Python refuses to print a long int itself.
        case Decimal():
            return "" if value.is_nan() else format(value, "f")
        case bytes() | bytearray():
            return spell_bytes(bytes(value))
        case tuple():
            return str(
                tuple(part.item() if isinstance(part, np.generic) else part for part in value)
            )
    return "" if _is_missing_to_pandas(value) else str(value)


def _spell_float(value: float | np.floating[Any]) -> str:
    if value != value:
        return ""
    return (
        str(int(value)) if value.is_integer() and abs(float(value)) < _EXACT_FLOATS else str(value)
    )


def _spell_numpy_time(value: Any) -> str:
    plain = value.item()
    if isinstance(plain, int):  # Nanoseconds, which Python's own types cannot hold.
        coarse = value.astype(value.dtype.char + "8[us]")
        plain = coarse.item() if coarse == value else str(value).replace("T", " ")
    return spell(plain) if isinstance(plain, datetime.date | None) else str(plain)


def _is_missing_to_pandas(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def keys_of_values(draft: Draft, values: Sequence[Any]) -> Keys:
    keys = np.empty(len(values), dtype=np.int64)
    control = limits.current()
    for begin in range(0, len(values), _BATCH):
        keys[begin : begin + _BATCH] = _keys_of_batch(draft, values[begin : begin + _BATCH])
        control.poll()
    return keys


def _keys_of_batch(draft: Draft, values: Sequence[Any]) -> Keys:
    types = set(map(type, values))
    if types <= {int, NoneType} and max(map(abs, filter(None, values)), default=0) < FIRST_TEXT:
        return np.array([EMPTY_KEY if value is None else value for value in values], dtype=np.int64)
    if all(issubclass(each, str | NoneType) for each in types):
        spellings = ["" if v is None else v for v in values] if NoneType in types else values
    else:
        spellings = [spell(value) for value in values]
    try:
        keys = draft.vocabulary.add(spellings)
    except TypeError:
        raise DataError("a value holds a lone surrogate, so it is not Unicode text") from None
    if draft.objects is not None:
        integers = is_integer(keys).tolist()
        for key, integer, value in zip(keys.tolist(), integers, values, strict=True):
            if type(value) is not (int if integer else str) and key != EMPTY_KEY:
                _remember(draft.objects, key, value)
    return keys


def _remember(objects: dict[int, Any], key: int, value: Any) -> None:
    known = objects.setdefault(key, value)
    if (
        type(known) is type(value)
        and isinstance(value, Hashable)
        and not (known is value or known == value)
    ):
        raise DataError(
            f"two different values are both spelled {spell(value)!r}, so they would be one element"
        )


def keys_of_array(draft: Draft, array: np.ndarray[Any, Any]) -> Keys:
    if np.ma.isMaskedArray(array):
        return keys_of_values(draft, array.tolist())
    if array.dtype.kind in "iu" and _fits_keys(array):
        return np.ascontiguousarray(array, dtype=np.int64)
    if array.dtype.kind == "O":
        return keys_of_values(draft, array.tolist())
    distinct, places = np.unique(array, return_inverse=True)
    item_changes_it = array.dtype.kind in "fmM" and array.dtype != np.float64
    return keys_of_values(draft, list(distinct) if item_changes_it else distinct.tolist())[places]


def integer_keys(values: np.ndarray[Any, Any] | list[Any]) -> Keys | None:
    """The keys of values that are all integers of ordinary size, which need no vocabulary."""
    if isinstance(values, list) and set(map(type, values)) != {int}:
        return None
    array = np.asarray(values)
    fits = array.ndim == 1 and array.dtype.kind in "iu" and _fits_keys(array)
    return array.astype(np.int64, copy=False) if fits else None


def _fits_keys(array: np.ndarray[Any, Any]) -> bool:
    return int(array.min(initial=0)) > -FIRST_TEXT and int(array.max(initial=0)) < FIRST_TEXT
