"""Typed values as keys: Python objects, NumPy arrays and Arrow tables.

A value is the element that its spelling names, and is spelled as a CSV export would show it. So
42, 42.0 and "42" are one element, and None, NaN and "" are empty cells.
"""

import datetime
import sys
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from types import NoneType
from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo.data.draft import EMPTY_KEY, FIRST_TEXT, Draft, DraftTable, Keys, is_integer
from sparsefo.errors import DataError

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
            return _spell_bytes(value)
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


def _spell_bytes(value: bytes | bytearray) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError:
        return "0x" + value.hex()
    return text if text.isprintable() else "0x" + value.hex()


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
    spellings = values if types == {str} else [spell(value) for value in values]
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


def keys_of_arrow(draft: Draft, column: Any) -> Keys:
    """The keys of a chunked Arrow array."""
    chunks = [_keys_of_chunk(draft, chunk) for chunk in column.chunks]
    return np.concatenate([np.empty(0, dtype=np.int64), *chunks])


def _keys_of_chunk(draft: Draft, chunk: Any) -> Keys:
    import pyarrow as pa

    if pa.types.is_dictionary(chunk.type):
        return _decode(_keys_of_chunk(draft, chunk.dictionary), chunk.indices)
    if pa.types.is_integer(chunk.type) or pa.types.is_floating(chunk.type):
        keys = np.full(len(chunk), EMPTY_KEY)
        valid = chunk.is_valid().to_numpy(zero_copy_only=False)
        keys[valid] = keys_of_array(draft, chunk.drop_null().to_numpy())
        return keys
    try:
        encoded = chunk.dictionary_encode()
    except pa.ArrowNotImplementedError:
        return keys_of_values(draft, chunk.to_pylist())
    return _decode(keys_of_values(draft, encoded.dictionary.to_pylist()), encoded.indices)


def _decode(dictionary: Keys, indices: Any) -> Keys:
    places: Keys = indices.cast("int64").fill_null(-1).to_numpy()
    return np.append(dictionary, EMPTY_KEY)[places]


def table_of_arrow(draft: Draft, table: Any) -> DraftTable:
    columns = [keys_of_arrow(draft, column) for column in table.columns]
    return DraftTable(columns, tuple(table.column_names))


def table_of_rows(draft: Draft, rows: Any) -> DraftTable:
    """A list of tuples, a NumPy array or an Arrow-compatible table. A lone value is a row too."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(rows, pandas.DataFrame):
        if named := [name for name in rows.index.names if name not in (None, *rows.columns)]:
            rows = rows.reset_index(named)
        columns = [_keys_of_series(draft, series) for _, series in rows.items()]
        return DraftTable(columns, tuple(map(str, rows.columns)))
    if pandas is not None and isinstance(rows, pandas.Series):
        return DraftTable([_keys_of_series(draft, rows)])
    if isinstance(rows, np.ndarray):
        return _table_of_array(draft, rows)
    if hasattr(rows, "__arrow_c_stream__") or hasattr(rows, "__arrow_c_array__"):
        return _table_of_arrow_stream(draft, rows)
    if isinstance(rows, str | bytes | dict) or not isinstance(rows, Iterable):
        raise DataError(
            f"expected a list of tuples, an array or a table, but got {type(rows).__name__}"
        )
    return _table_of_tuples(draft, rows)


def _keys_of_series(draft: Draft, series: Any) -> Keys:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
        return keys_of_array(draft, series.to_numpy())
    return keys_of_values(draft, series.tolist())


def _table_of_array(draft: Draft, array: np.ndarray[Any, Any]) -> DraftTable:
    if array.dtype.names and array.ndim == 1:
        names = array.dtype.names
        return DraftTable([keys_of_array(draft, array[name]) for name in names], names)
    if array.ndim == 1:
        return DraftTable([keys_of_array(draft, array)] if len(array) else [])
    if array.ndim != 2:
        raise DataError(f"expected an array of rows, but its shape is {array.shape}")
    plain = np.asarray(array) if isinstance(array, np.matrix) else array
    return DraftTable([keys_of_array(draft, column) for column in plain.T], holds=len(array) > 0)


def _table_of_arrow_stream(draft: Draft, source: Any) -> DraftTable:
    import pyarrow as pa

    column = pa.chunked_array(
        source if hasattr(source, "__arrow_c_stream__") else [pa.array(source)]
    )
    if not pa.types.is_struct(column.type):
        return DraftTable([keys_of_arrow(draft, column)])
    names = [field.name for field in column.type]
    return table_of_arrow(draft, pa.Table.from_arrays(column.flatten(), names))


def _table_of_tuples(draft: Draft, given: Iterable[Any]) -> DraftTable:
    rows = [row if isinstance(row, tuple | list | np.ndarray) else _lone(row) for row in given]
    if len(set(map(len, rows))) > 1:
        number, row = next((i, row) for i, row in enumerate(rows, 1) if len(row) != len(rows[0]))
        raise DataError(f"row {number} has {len(row)} values, but the first has {len(rows[0])}")
    width = len(rows[0]) if rows else 0
    columns = [keys_of_values(draft, [row[i] for row in rows]) for i in range(width)]
    return DraftTable(columns, holds=bool(rows))


def _lone(value: Any) -> tuple[Any]:
    if isinstance(value, dict | set):
        raise DataError(f"a row must be a tuple, not a {type(value).__name__}")
    return (value,)
