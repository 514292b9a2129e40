"""Tables that a caller gives from Python: tuples, NumPy, pandas, and whatever speaks Arrow.

What the caller could change afterwards is copied or spelled at once. Arrow arrays never change.
"""

import sys
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sparsefo.data.arrow_columns import ArrowColumn, held_column
from sparsefo.data.cells import HeldCells, RawColumn
from sparsefo.data.draft import EMPTY_KEY, Draft, Keys, blanked
from sparsefo.data.spelled import Gatherer, Spelled
from sparsefo.data.values import keys_of_array, keys_of_values
from sparsefo.errors import DataError
from sparsefo.values.types import ValueType

if TYPE_CHECKING:
    from sparsefo.values.column import Column


_LOSSY_IN_ARROW = ("UHUGEINT", "VARINT", "BIGNUM", "BIT", "TIME WITH TIME ZONE")
_MOST_DAYS = 10**8
_MICROSECONDS_A_DAY = 86_400 * 10**6


def cells_of_rows(draft: Draft, rows: Any, null: Collection[str] = ()) -> HeldCells:
    """A list of tuples, a NumPy array or an Arrow-compatible table. A lone value is a row too."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(rows, pandas.DataFrame):
        if named := [name for name in rows.index.names if name not in (None, *rows.columns)]:
            rows = rows.reset_index(named)
        columns = [_of_series(draft, series, null) for _, series in rows.items()]
        return HeldCells(columns, tuple(map(str, rows.columns)) or None)
    if pandas is not None and isinstance(rows, pandas.Series):
        return HeldCells([_of_series(draft, rows, null)])
    if (polars := sys.modules.get("polars")) and isinstance(rows, polars.LazyFrame):
        rows = rows.collect()
    if isinstance(rows, np.ndarray):
        return _of_arrays(draft, rows, null)
    if type(rows).__name__ == "DuckDBPyRelation":
        return _of_duckdb(draft, rows, null)
    if hasattr(rows, "__arrow_c_stream__") or hasattr(rows, "__arrow_c_array__"):
        return _of_arrow(draft, rows, null)
    if isinstance(rows, str | bytes | dict) or not isinstance(rows, Iterable):
        raise DataError(
            f"expected a list of tuples, an array or a table, but got {type(rows).__name__}"
        )
    return _of_tuples(draft, rows, null)


@dataclass(frozen=True, eq=False)
class _SeriesColumn(RawColumn):
    """A typed column of pandas, whose elements come back as the objects that pandas gives."""

    draft: Draft
    series: Any
    null: Collection[str]

    def __len__(self) -> int:
        return len(self.series)

    def keys(self) -> Keys:
        series = self.series
        if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iuf":
            keys = keys_of_array(self.draft, series.to_numpy())
        elif isinstance(series.dtype, sys.modules["pandas"].StringDtype):
            return self._in_arrow().keys()
        else:
            codes, distinct = series.factorize()
            keys = np.append(keys_of_values(self.draft, distinct.tolist()), EMPTY_KEY)[codes]
        return blanked(self.draft.vocabulary, keys, self.null)

    def field(self) -> "Column":
        return self._in_arrow().field()

    def texts(self) -> "Column":
        return Spelled(self.draft.vocabulary, self.keys()).texts()

    def _in_arrow(self) -> ArrowColumn:
        import pyarrow as pa

        array = pa.array(self.series, from_pandas=True)
        return held_column(
            self.draft, pa.chunked_array(getattr(array, "chunks", [array])), self.null
        )


def _of_series(draft: Draft, series: Any, null: Collection[str]) -> RawColumn:
    pandas, dtype = sys.modules["pandas"], series.dtype
    inner = dtype.categories.dtype if isinstance(dtype, pandas.CategoricalDtype) else dtype
    is_typed = inner.kind in "biufmM" and inner != np.longdouble
    if isinstance(inner, pandas.SparseDtype) or not (
        is_typed or isinstance(inner, pandas.StringDtype)
    ):
        return Gatherer(draft, null).add(series.tolist()).column()
    return _SeriesColumn(draft, series.copy(), null)


def _of_arrays(draft: Draft, array: np.ndarray[Any, Any], null: Collection[str]) -> HeldCells:
    def of(column: np.ndarray[Any, Any]) -> RawColumn:
        if np.ma.isMaskedArray(column) or column.dtype.kind not in "biufM":
            return Gatherer(draft, null).add(_listed(column)).column()
        keys = keys_of_array(draft, column)
        keys = keys.copy() if np.may_share_memory(keys, column) else keys
        type = ValueType.FLOAT if column.dtype.kind == "f" else None
        return Spelled(draft.vocabulary, blanked(draft.vocabulary, keys, null), type)

    if array.dtype.names and array.ndim == 1:
        return HeldCells([of(array[name]) for name in array.dtype.names], array.dtype.names)
    if array.ndim == 1:
        return HeldCells([of(array)] if len(array) else [])
    if array.ndim != 2:
        raise DataError(f"expected an array of rows, but its shape is {array.shape}")
    plain = np.asarray(array) if isinstance(array, np.matrix) else array
    return HeldCells([of(column) for column in plain.T], holds=len(array) > 0)


def _listed(column: np.ndarray[Any, Any]) -> list[Any]:
    item_changes_it = column.dtype.kind == "m" and not np.ma.isMaskedArray(column)
    return list(column) if item_changes_it else list(column.tolist())


def _of_arrow(draft: Draft, source: Any, null: Collection[str]) -> HeldCells:
    import pyarrow as pa

    try:
        if hasattr(source, "__arrow_c_stream__"):
            column = pa.chunked_array(_within_arrow(source))
        else:
            column = pa.chunked_array([pa.array(source)])
    except (pa.ArrowException, OSError) as error:
        raise DataError(f"Arrow cannot read this table: {error}") from None
    if not pa.types.is_struct(column.type):
        return HeldCells([held_column(draft, column, null)])
    names = tuple(field.name for field in column.type)
    return HeldCells([held_column(draft, each, null) for each in column.flatten()], names or None)


def _of_duckdb(draft: Draft, relation: Any, null: Collection[str]) -> HeldCells:
    import pyarrow as pa

    try:
        return HeldCells(columns_of_duckdb(draft, relation, null), tuple(relation.columns))
    except (sys.modules["duckdb"].Error, pa.ArrowInvalid, OSError) as error:
        raise DataError(f"DuckDB cannot give this table: {error}") from None


def columns_of_duckdb(draft: Draft, relation: Any, null: Collection[str]) -> list[RawColumn]:
    """What DuckDB would wrap round or cut short on its way to Arrow is passed as text."""
    import pyarrow as pa

    spelled = [str(type) in _LOSSY_IN_ARROW for type in relation.types]
    if any(spelled):
        casts = (f"#{i}{'::VARCHAR' * is_text}" for i, is_text in enumerate(spelled, 1))
        relation = relation.project(", ".join(casts))
    columns = [held_column(draft, _as_durations(each), null) for each in pa.table(relation).columns]
    return [
        Spelled(draft.vocabulary, column.keys()) if is_text else column
        for column, is_text in zip(columns, spelled, strict=True)
    ]


def _as_durations(array: Any) -> Any:
    """Intervals, unless one counts months, which have no fixed length."""
    import pyarrow as pa

    if not pa.types.is_interval(array.type) or not len(array):
        return array
    whole = array.combine_chunks()
    layout = np.dtype([("months", "i4"), ("days", "i4"), ("nanoseconds", "i8")])
    cells = np.frombuffer(whole.buffers()[1], layout)[whole.offset :][: len(whole)]
    nulls = whole.is_null().to_numpy(zero_copy_only=False)
    days = cells["days"].astype(np.int64)
    if (~nulls & ((cells["months"] != 0) | (abs(days) > _MOST_DAYS))).any():
        return array
    ticks = days * _MICROSECONDS_A_DAY + cells["nanoseconds"] // 1000
    return pa.chunked_array([pa.array(ticks, pa.duration("us"), mask=nulls)])


def _within_arrow(source: Any) -> Any:
    """Polars has integers of 128 bits, which Arrow knows only as decimals."""
    polars = sys.modules.get("polars")
    if polars is None or not isinstance(source, polars.DataFrame | polars.Series):
        return source
    frame = source if isinstance(source, polars.DataFrame) else source.to_frame()
    wide = [name for name, type in frame.schema.items() if str(type) in ("Int128", "UInt128")]
    try:
        frame = frame.cast(dict.fromkeys(wide, polars.Decimal(38, 0)))
    except polars.exceptions.PolarsError:
        raise DataError("an integer has more than 38 digits; cast its column to text") from None
    return frame if isinstance(source, polars.DataFrame) else frame.to_series()


def _of_tuples(draft: Draft, given: Iterable[Any], null: Collection[str]) -> HeldCells:
    rows = [row if isinstance(row, tuple | list | np.ndarray) else _lone(row) for row in given]
    if len(set(map(len, rows))) > 1:
        number, row = next((i, row) for i, row in enumerate(rows, 1) if len(row) != len(rows[0]))
        raise DataError(f"row {number} has {len(row)} values, but the first has {len(rows[0])}")
    width = len(rows[0]) if rows else 0
    columns = [Gatherer(draft, null).add([row[i] for row in rows]).column() for i in range(width)]
    return HeldCells(columns, holds=bool(rows))


def _lone(value: Any) -> tuple[Any]:
    if isinstance(value, dict | set):
        raise DataError(f"a row must be a tuple, not a {type(value).__name__}")
    return (value,)
