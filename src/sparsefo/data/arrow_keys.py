"""Arrow values as keys, spelled just as `values.spell` spells their Python values.

Text, numbers, dates and timestamps are spelled a column at a time. Python spells the distinct
values of the other types, and those that a caller must get back as its own objects.
"""

from fractions import Fraction
from typing import Any

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo.data.draft import EMPTY_KEY, Draft, Keys, is_integer
from sparsefo.data.values import keys_of_array, keys_of_values
from sparsefo.values import scalars
from sparsefo.values.types import ValueType

_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_BATCH = 1 << 20
_FIRST_DAY, _LAST_DAY = -719_161, 2_932_895
"""Days since 1970 that lie in the years 1 to 9999 in every zone."""
_LAST_LISTED_DAY = 24_471
"""From 2037 on, zones have rules in place of lists of changes, and Arrow reads only the lists."""


def keys_of_arrow(draft: Draft, column: Any) -> Keys:
    """The keys of a chunked Arrow array."""
    import pyarrow as pa

    limits.current().reserve(8 * len(column))
    if pa.types.is_dictionary(column.type):
        parts = [_decode(_keys(draft, chunk.dictionary), chunk) for chunk in column.chunks]
    elif (encoded := _encoded(column)) is not None:
        dictionary = _keys(draft, encoded.chunks[-1].dictionary)
        parts = [_decode(dictionary, chunk) for chunk in encoded.chunks]
    else:
        parts = [_keys(draft, chunk) for chunk in column.chunks]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int64), *parts])


def _encoded(column: Any) -> Any:
    """The column with one dictionary, if spelling a value takes longer than looking it up."""
    import pyarrow as pa

    if not len(column) or pa.types.is_integer(column.type) or _is_text(column.type):
        return None
    try:
        return column.dictionary_encode()
    except pa.ArrowNotImplementedError:
        return None


def _is_text(type: Any) -> bool:
    from pyarrow import types

    return bool(types.is_string(type) or types.is_large_string(type) or types.is_string_view(type))


def _decode(dictionary: Keys, array: Any) -> Keys:
    keys: Keys = np.append(dictionary, EMPTY_KEY)[codes_of(array)]
    return keys


def codes_of(array: Any) -> npt.NDArray[np.signedinteger[Any]]:
    """Those of a dictionary array, in the narrowest type, with -1 for null."""
    indices = array.indices
    narrow = np.min_scalar_type(-1 - len(array.dictionary))
    codes = _numbers(indices, np.dtype(str(indices.type))).astype(narrow)
    if indices.null_count:
        codes[~_valid(indices)] = -1
    return codes


def _numbers(array: Any, dtype: np.dtype[Any]) -> npt.NDArray[Any]:
    """A view of the values, whatever lies under the nulls. ``to_numpy`` would import pandas."""
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def _valid(array: Any) -> npt.NDArray[np.bool_]:
    bits = np.frombuffer(array.buffers()[0], np.uint8)[array.offset // 8 :]
    first = array.offset % 8
    return np.unpackbits(bits, count=first + len(array), bitorder="little")[first:].view(bool)


def _keys(draft: Draft, array: Any) -> Keys:
    import pyarrow as pa

    if pa.types.is_null(array.type) or not len(array):
        return np.full(len(array), EMPTY_KEY)
    if len(array) > _BATCH:
        starts = range(0, len(array), _BATCH)
        return np.concatenate([_keys(draft, array.slice(start, _BATCH)) for start in starts])
    limits.current().poll()
    if array.null_count and not pa.types.is_nested(array.type):
        array = array.cast(pa.large_string()) if _is_text(array.type) else array
        keys = np.full(len(array), EMPTY_KEY)
        keys[_valid(array)] = _keys(draft, array.drop_null())
        return keys
    if _is_text(array.type):
        keys = _keys_of_texts(draft, array)
        if draft.objects is not None:  # The caller gets "42" back as text.
            keys_of_values(draft, draft.vocabulary.spell(np.unique(keys[is_integer(keys)])))
        return keys
    if pa.types.is_integer(array.type):
        return keys_of_array(draft, _numbers(array, np.dtype(str(array.type))))
    if pa.types.is_floating(array.type):
        floats = _numbers(array, np.dtype(f"f{array.type.bit_width // 8}"))
        return (_keys_of_floats if draft.objects is None else keys_of_array)(draft, floats)
    if draft.objects is None and pa.types.is_decimal(array.type):
        return _keys_of_decimals(draft, array)
    if draft.objects is None and (
        pa.types.is_date(array.type) or pa.types.is_timestamp(array.type)
    ):
        return _keys_of_instants(draft, array)
    return keys_of_values(draft, _python_values(array))


def _keys_of_texts(draft: Draft, array: Any) -> Keys:
    import pyarrow as pa

    if pa.types.is_string_view(array.type):
        array = array.cast(pa.large_string())
    if not len(array):
        return np.empty(0, np.int64)
    _, offsets, text = array.buffers()
    width = 8 if pa.types.is_large_string(array.type) else 4
    ends = np.frombuffer(offsets, f"i{width}", len(array) + 1, array.offset * width)
    packed = np.frombuffer(text or b"", np.uint8)
    return draft.vocabulary.add_packed(limits.current(), ends.astype(np.int64), packed)


def _keys_of_bytes(draft: Draft, spellings: npt.NDArray[np.bytes_]) -> Keys:
    """The keys of NumPy's texts of one width, in which a zero byte is padding."""
    grid = spellings.view(np.uint8).reshape(len(spellings), spellings.itemsize)
    ends = np.append(0, np.count_nonzero(grid, axis=1).cumsum())
    return draft.vocabulary.add_packed(limits.current(), ends, grid[grid != 0])


def _keys_of_floats(draft: Draft, floats: npt.NDArray[Any]) -> Keys:
    keys = np.full(len(floats), EMPTY_KEY)
    with np.errstate(invalid="ignore"):
        whole = (floats == np.floor(floats)) & (np.abs(floats.astype(np.float64)) < 1e16)
    keys[whole] = floats[whole].astype(np.int64)
    others = ~whole & ~np.isnan(floats)
    keys[others] = _keys_of_bytes(draft, floats[others].astype("S32"))
    return keys


def _keys_of_decimals(draft: Draft, array: Any) -> Keys:
    import pyarrow as pa

    texts = array.cast(pa.large_string())
    keys = _keys_of_texts(draft, texts)
    # Arrow gives an exponent to what lies below a millionth, and to any negative scale.
    if not 0 <= array.type.scale <= 6:
        text = np.frombuffer(texts.buffers()[2], np.uint8)
        ends = np.frombuffer(texts.buffers()[1], np.int64, len(texts) + 1)
        rows = np.searchsorted(ends, np.flatnonzero(text[: ends[-1]] == ord("E")), "right") - 1
        keys[rows] = keys_of_values(draft, [array[row].as_py() for row in rows.tolist()])
    return keys


def _keys_of_instants(draft: Draft, array: Any) -> Keys:
    import pyarrow as pa

    ticks, per_day = ticks_of(array)
    zone = getattr(array.type, "tz", None)
    days = ticks // per_day
    usual = (days >= _FIRST_DAY) & (days <= (_LAST_DAY if zone is None else _LAST_LISTED_DAY))
    keys = np.empty(len(array), np.int64)
    rare = [_python_value(array.slice(row, 1)) for row in np.flatnonzero(~usual).tolist()]
    keys[~usual] = keys_of_values(draft, rare)
    if pa.types.is_date(array.type):
        spellings = days[usual].astype("M8[D]").astype("S10")
    else:
        spellings = _spell_timestamps(ticks[usual], per_day // scalars.DAY, zone)
    keys[usual] = _keys_of_bytes(draft, spellings)
    return keys


def ticks_of(array: Any) -> tuple[Keys, int]:
    """The numbers behind temporal values, and how many make a day."""
    import pyarrow as pa

    ticks = _numbers(array, np.dtype(f"i{array.type.bit_width // 8}")).astype(np.int64)
    if pa.types.is_date32(array.type):
        return ticks, 1
    return ticks, scalars.DAY * _PER_SECOND[getattr(array.type, "unit", "ms")]


def _spell_timestamps(ticks: Keys, per_second: int, zone: str | None) -> npt.NDArray[np.bytes_]:
    seconds, part = np.divmod(ticks, per_second)
    nanoseconds = part * (10**9 // per_second)
    offsets = np.zeros_like(seconds) if zone is None else _offsets(seconds, zone)
    grid = np.zeros((len(ticks), 38), np.uint8)
    clock = (seconds + offsets).astype("M8[s]").astype("S19")
    grid[:, :19] = clock.view(np.uint8).reshape(-1, 19)
    grid[:, 10] = ord(" ")
    if nanoseconds.any():
        grid[:, 19:29] = (nanoseconds + 10**9).astype("S10").view(np.uint8).reshape(-1, 10)
        grid[:, 19] = ord(".")
        grid[nanoseconds % 1000 == 0, 26:29] = 0
        grid[nanoseconds == 0, 19:29] = 0
    if zone is not None:
        distinct, places = np.unique(offsets, return_inverse=True)
        endings = np.array([_spell_offset(each) for each in distinct.tolist()], "S9")
        grid[:, 29:] = endings[places].view(np.uint8).reshape(-1, 9)
    return grid.view("S38").ravel()


def _offsets(seconds: Keys, zone: str) -> Keys:
    import pyarrow as pa
    import pyarrow.compute as pc

    buffers = [None, pa.py_buffer(seconds)]
    instants = pa.Array.from_buffers(pa.timestamp("s", zone), len(seconds), buffers)
    local: Keys = _numbers(pc.local_timestamp(instants), np.dtype(np.int64))
    return local - seconds


def _spell_offset(offset: int) -> str:
    minutes, seconds = divmod(abs(offset), 60)
    text = f"{'-' if offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text


def _python_values(array: Any) -> list[Any]:
    import pyarrow as pa

    try:
        return list(array.to_pylist())
    except (OverflowError, ValueError):
        if not pa.types.is_temporal(array.type):
            raise
    return [_python_value(array.slice(row, 1)) for row in range(len(array))]


def _python_value(one: Any) -> Any:
    """A temporal value, or its spelling in UTC if Python's own types cannot hold it."""
    import pyarrow as pa

    try:
        return one[0].as_py()
    except (OverflowError, ValueError):
        ticks, per_day = ticks_of(one)
    if abs(tick := int(ticks[0])) == 2 ** (one.type.bit_width - 1) - 1:  # As DuckDB writes them.
        return "infinity" if tick > 0 else "-infinity"
    kinds = {
        ValueType.DATE: pa.types.is_date,
        ValueType.TIMESTAMP: pa.types.is_timestamp,
        ValueType.TIME: pa.types.is_time,
    }
    kind = next((kind for kind, is_ in kinds.items() if is_(one.type)), ValueType.DURATION)
    zone = "+00:00" if getattr(one.type, "tz", None) else ""
    return scalars.spell(Fraction(tick * scalars.DAY, per_day), kind) + zone
