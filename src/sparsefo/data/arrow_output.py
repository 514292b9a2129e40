"""The writers that work on whole columns through Arrow: Parquet, and CSV of typed values."""

import pickle
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from sparsefo import limits
from sparsefo.data.store import Universe
from sparsefo.data.written import Batches, Written, only_elements, slices, to_arrow, to_texts
from sparsefo.errors import DataError
from sparsefo.values.types import ValueType

_SLICE = 1 << 16
_ROW_GROUP = 1 << 20
_SPOOLED_IN_MEMORY = 1 << 26
_NEEDS_QUOTES = r'^ | $|^$|[,;|"\x00-\x1f]'
"""As for elements. An empty text is quoted too, which tells it from null."""
_NUMBER = r"^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$"
_MAY_RUN = (ValueType.TEXT, ValueType.DURATION)
_WOULD_RUN = r"^[\t\r]|^[\s\pZ\x0b\x1c-\x1f\x85]*[=+\-@]"


def csv_of_columns(
    universe: Universe | None, columns: Sequence[Written], spreadsheet_safe: bool
) -> bytes:
    import pyarrow.compute as pc

    cells = [_csv_cells(universe, column, spreadsheet_safe) for column in columns]
    if len(cells) == 1:  # A blank line is no row.
        cells[0] = pc.coalesce(cells[0], _text('""'))
    cells[-1] = _wrapped("", pc.coalesce(cells[-1], _text("")), "\n")
    lines = pc.binary_join_element_wise(*cells, _text(","), null_handling="replace")
    _, offsets, data = lines.buffers()
    return bytes(data[: int(np.frombuffer(offsets, np.int64)[len(lines)])])


def _csv_cells(universe: Universe | None, column: Written, spreadsheet_safe: bool) -> Any:
    import pyarrow.compute as pc

    cells = _spelled(universe, column).cast(pa.large_string())
    if spreadsheet_safe and (isinstance(column, np.ndarray) or column.type in _MAY_RUN):
        runs = pc.match_substring_regex(cells, _WOULD_RUN)
        if runs.true_count:
            runs = pc.and_not(runs, pc.match_substring_regex(cells, _NUMBER))
            cells = pc.if_else(runs, _wrapped("'", cells, ""), cells)
    if (needs := pc.match_substring_regex(cells, _NEEDS_QUOTES)).true_count:
        cells = pc.if_else(needs, _wrapped('"', pc.replace_substring(cells, '"', '""'), '"'), cells)
    return cells


def _spelled(universe: Universe | None, column: Written) -> Any:
    """An array that casts to the spellings. Only rare types are spelled value by value."""
    import pyarrow.compute as pc

    from sparsefo.values.operations import apply

    if isinstance(column, np.ndarray):
        array = to_arrow(universe, column)
        is_plain = pa.types.is_string(array.type) or pa.types.is_integer(array.type)
        return array if is_plain else pa.array(to_texts(universe, column), pa.string())
    if column.written is None and _casts_well(array := column.to_arrow()):
        if not pa.types.is_temporal(array.type):
            return array
        texts = pc.replace_substring_regex(array.cast(pa.string()), r"\.0+($|[-+Z])", r"\1")
        if column.zone is not None:
            texts = pc.replace_substring(texts, "Z", "+0000")
            texts = pc.replace_substring_regex(texts, r"(\d\d)$", r":\1")
        return texts
    return apply("spelling", [column]).to_arrow()


def _casts_well(array: Any) -> bool:
    """Arrow gives small decimals an exponent and durations no unit, and rounds old zones."""
    import pyarrow.compute as pc

    if pa.types.is_decimal(array.type):
        return bool(array.type.scale <= 6)
    if pa.types.is_timestamp(array.type) or pa.types.is_date(array.type):
        is_zoned = getattr(array.type, "tz", None)
        years = pc.min_max(
            pc.year(array.cast(pa.timestamp(array.type.unit)) if is_zoned else array)
        )
        first, last = (years[end].as_py() for end in ("min", "max"))
        return first is None or bool(
            1972 < first <= last < 2037 if is_zoned else 0 < first <= last < 10_000
        )
    return not pa.types.is_duration(array.type)


def _wrapped(before: str, cells: Any, after: str) -> Any:
    import pyarrow.compute as pc

    return pc.binary_join_element_wise(_text(before), cells, _text(after), _text(""))


def _text(text: str) -> Any:
    """A scalar, made in a way that does not import pandas."""
    buffers = [None, pa.py_buffer(np.array([0, len(text)], np.int64)), pa.py_buffer(text.encode())]
    return pa.Array.from_buffers(pa.large_string(), 1, buffers)[0]


def write_parquet(
    stream: BinaryIO, universe: Universe | None, names: Sequence[str], batches: Batches
) -> None:
    """A late value may need a wider type, so typed rows wait in a temporary file for the last."""
    batches = iter(batches)
    first = next(batches, [np.empty(0, np.int32)] * len(names))
    tables = _tables(universe, names, chain([first], batches))
    if only_elements(first) is not None:
        table = next(tables)
        _write_groups(stream, table.schema, chain([table], tables))
        return
    with SpooledTemporaryFile(_SPOOLED_IN_MEMORY) as spool:
        schemas = []
        for table in tables:
            schemas.append(table.schema)
            pickle.dump(table, spool, pickle.HIGHEST_PROTOCOL)
        spool.seek(0)
        types = [_widest({schema.types[i] for schema in schemas}) for i in range(len(names))]
        schema = pa.schema(zip(names, types, strict=True))
        _write_groups(stream, schema, (_cast(pickle.load(spool), schema) for _ in schemas))


def _tables(universe: Universe | None, names: Sequence[str], batches: Batches) -> Iterator[Any]:
    """An empty batch gives an empty table, for the sake of its types."""
    for columns in batches:
        for part in list(slices(columns, _SLICE)) or [list(columns)]:
            yield pa.Table.from_arrays([to_arrow(universe, each) for each in part], list(names))


def _write_groups(stream: BinaryIO, schema: Any, tables: Iterator[Any]) -> None:
    import pyarrow.parquet as pq

    group: list[Any] = []
    rows = 0
    with pq.ParquetWriter(stream, schema) as writer:
        for table in tables:
            limits.current().poll()
            group += table.to_batches()
            rows += table.num_rows
            if rows >= _ROW_GROUP:
                writer.write_table(pa.Table.from_batches(group, schema))
                group, rows = [], 0
        writer.write_table(pa.Table.from_batches(group, schema))


def _widest(types: set[Any]) -> Any:
    """A type for the values of all these, as one column would have had."""
    for family in (pa.types.is_large_string, pa.types.is_string, pa.types.is_duration):
        if any(map(family, types)) and not all(map(family, types)):
            types = set(filter(family, types))
    if any(map(pa.types.is_timestamp, types)):
        types.discard(pa.date32())
    if len(types) > 1 and pa.int64() in types:
        types = types - {pa.int64()} | {pa.decimal128(19, 0)}
    try:
        schemas = [pa.schema([("column", each)]) for each in types]
        return pa.unify_schemas(schemas, promote_options="permissive").types[0]
    except pa.ArrowException:
        return pa.string()


def _cast(table: Any, schema: Any) -> Any:
    def cast(column: Any, field: Any) -> Any:
        if pa.types.is_time(column.type) and pa.types.is_duration(field.type):
            column = column.cast(pa.int64()).cast(pa.duration(column.type.unit))
        if not (pa.types.is_duration(column.type) and pa.types.is_string(field.type)):
            with suppress(pa.ArrowException):
                return column.cast(field.type)
        raise DataError(f"no Parquet type holds all of the column `{field.name}`; write it as CSV")

    if table.schema == schema:
        return table
    return pa.Table.from_arrays(list(map(cast, table.columns, schema)), schema=schema)
