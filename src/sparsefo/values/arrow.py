"""Arrow arrays as columns, read from their buffers. A typed source keeps its types."""

from fractions import Fraction
from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo._native import values as kernels
from sparsefo.values import texts
from sparsefo.values.arrays import Array, Mask, as_positions, both, each
from sparsefo.values.column import Column, concatenated, from_scalars, nulls
from sparsefo.values.numbers import Scaled, floats_of
from sparsefo.values.scalars import DAY, spell_bytes
from sparsefo.values.texts import Spans
from sparsefo.values.types import ValueType
from sparsefo.values.wholes import Whole, flags, measured

_SECONDS = {
    "s": Fraction(1),
    "ms": Fraction(1, 10**3),
    "us": Fraction(1, 10**6),
    "ns": Fraction(1, 10**9),
}


def value_type(arrow_type: Any) -> ValueType:
    from pyarrow import types

    if types.is_dictionary(arrow_type) or types.is_run_end_encoded(arrow_type):
        return value_type(arrow_type.value_type)
    tests = {
        ValueType.NULL: types.is_null,
        ValueType.BOOLEAN: types.is_boolean,
        ValueType.INTEGER: types.is_integer,
        ValueType.DECIMAL: types.is_decimal,
        ValueType.FLOAT: types.is_floating,
        ValueType.DATE: types.is_date,
        ValueType.TIMESTAMP: types.is_timestamp,
        ValueType.TIME: types.is_time,
        ValueType.DURATION: types.is_duration,
    }
    return next((type for type, test in tests.items() if test(arrow_type)), ValueType.TEXT)


def from_arrow(array: Any) -> Column:
    """From an array or a chunked one. What is no number, time or boolean is its spelling."""
    chunks = [chunk for chunk in getattr(array, "chunks", [array]) if len(chunk)]
    if not chunks:
        return nulls(value_type(array.type), 0)
    return concatenated([_from_chunk(chunk) for chunk in chunks])


def bits(array: Any, buffer: int) -> Mask:
    """One of an array's bitmaps."""
    packed = np.frombuffer(array.buffers()[buffer], np.uint8)[array.offset // 8 :]
    first = array.offset % 8
    return np.unpackbits(packed, count=first + len(array), bitorder="little")[first:].view(bool)


def _cells(array: Any, dtype: str, each_row: int = 1, more: int = 0) -> Array:
    skipped = array.offset * each_row * np.dtype(dtype).itemsize
    return np.frombuffer(array.buffers()[1], dtype, len(array) * each_row + more, skipped)


def _valid(array: Any) -> Mask | None:
    return bits(array, 0) if array.null_count else None


def _integers(array: Any) -> Array:
    from pyarrow import types

    kind = "u" if types.is_unsigned_integer(array.type) else "i"
    return _cells(array, f"{kind}{array.type.bit_width // 8}")


def _from_chunk(array: Any) -> Column:
    import pyarrow as pa

    kind, type = array.type, value_type(array.type)
    if pa.types.is_dictionary(kind):
        codes, valid = as_positions(_integers(array.indices)), _valid(array.indices)
        codes = codes if valid is None else np.where(valid, codes, -1)
        return from_arrow(array.dictionary).take(codes)
    if pa.types.is_run_end_encoded(kind):
        rows = np.arange(array.offset, array.offset + len(array))
        runs = np.searchsorted(_integers(array.run_ends), rows, side="right")
        return from_arrow(array.values).take(as_positions(runs))
    if type is ValueType.NULL:
        return nulls(type, len(array))
    if type is ValueType.TEXT:
        return _text(array)
    valid = _valid(array)
    if type is ValueType.BOOLEAN:
        return Column(type, Scaled(flags(bits(array, 1))), valid)
    if type is ValueType.FLOAT:
        floats, defined = floats_of(_doubles(array))
        return Column(type, floats, both(valid, defined))
    if type is ValueType.DECIMAL:
        form = Scaled(_unscaled(array, valid), Fraction(10) ** -kind.scale)
        return Column(type, form, valid, places=max(kind.scale, 0))
    if type is ValueType.DATE:
        unit = Fraction(DAY) if kind == pa.date32() else _SECONDS["ms"]
    else:
        unit = _SECONDS[getattr(kind, "unit", "s")]
    form = Scaled(measured(_integers(array), valid), unit)
    return Column(type, form, valid, getattr(kind, "tz", None))


def _doubles(array: Any) -> Array:
    """A shorter float stands for its shortest decimal, so that its 0.1 is a double's 0.1."""
    if array.type.bit_width == 16:
        patterns, places = np.unique(_cells(array, "u2"), return_inverse=True)
        return patterns.view(np.float16).astype(str).astype(np.float64)[places]
    if array.type.bit_width == 32:
        array = array.cast("large_string").cast("float64")
    return _cells(array, "f8")


def _unscaled(array: Any, valid: Mask | None) -> Whole:
    count = array.type.bit_width // 64
    if count <= 1:
        return measured(_integers(array), valid)
    words = _cells(array, "i8", count).reshape(-1, count)
    lowest = np.ascontiguousarray(words[:, 0])
    if array.type.precision <= 18 or (words[:, 1:] == (lowest >> 63)[:, None]).all():
        return measured(lowest, valid)
    limits.current().reserve(len(array) * 128)
    total = words[:, -1].astype(object)
    for word in reversed(range(count - 1)):
        total = (total << 64) + words[:, word].astype(np.uint64).astype(object)
    return measured(total, valid)


def _text(array: Any) -> Column:
    name = str(array.type).removeprefix("large_").removesuffix("_view")
    if name not in ("string", "binary"):
        return from_scalars(each(_spelled, array.to_pylist()), ValueType.TEXT)
    valid = _valid(array)
    spans = _spans(array, valid)
    if name == "string":
        return Column(ValueType.TEXT, spans, valid)
    coded = texts.encoded(spans)
    data, offsets = coded.entries.packed()
    entries = each(
        lambda start, stop: spell_bytes(data[start:stop].tobytes()),
        offsets[:-1].tolist(),
        offsets[1:].tolist(),
    )
    return Column(ValueType.TEXT, texts.of_strings(entries).take(coded.codes), valid)


def _spelled(value: Any) -> str | None:
    if value is None:
        return None
    return spell_bytes(value) if isinstance(value, bytes) else str(value)


def _spans(array: Any, valid: Mask | None) -> Spans:
    name = str(array.type)
    data = [np.frombuffer(buffer or b"", np.uint8) for buffer in array.buffers()[2:]]
    if name.endswith("_view"):
        views = _cells(array, "u1", 16)
        return texts.of_offsets(*kernels.pack_views(limits.current(), views, data, valid))
    offsets = _cells(array, "i8" if name.startswith("large_") else "i4", more=1)
    return texts.of_offsets(data[0], offsets.astype(np.int64, copy=False))
