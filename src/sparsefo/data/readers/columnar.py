"""What the files that Arrow reads have in common: their faults, and what pandas leaves in them."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from sparsefo.data.cells import Cells
from sparsefo.data.readers.source import DataFile, shown
from sparsefo.values.types import ValueType

_PERIOD = "pandas.period"


class ColumnarCells(Cells):
    """The columns of a schema. The unnamed index that pandas stores is no part of the table."""

    checks_codes = False
    """Whether the decoder itself refuses a code that lies outside its dictionary."""

    def __init__(self, source: DataFile, schema: Any) -> None:
        source.check_width(len(schema))
        self.source = source
        fields = list(schema)
        self.kept = [i for i, f in enumerate(fields) if not f.name.startswith("__index_level_")]
        self._fields = [fields[i] for i in self.kept]
        self._ranges = _range_indexes(schema) if self.kept else {}
        self._name_columns()

    def fit_ranges(self, rows: int) -> None:
        """pandas stores evenly spaced ids as their bounds, which another program may outdate."""
        self._ranges = {name: ids for name, ids in self._ranges.items() if len(ids) == rows}
        self._name_columns()

    def _name_columns(self) -> None:
        self.names = (*(field.name for field in self._fields), *self._ranges) or None
        self.arity = len(self.names or ()) or None

    @property
    def has_ranges(self) -> bool:
        return bool(self._ranges)

    def stated_type(self, index: int) -> ValueType:
        from sparsefo.values.reading import value_type

        if index >= len(self._fields):
            return ValueType.INTEGER
        field = self._fields[index]
        return ValueType.TEXT if _frequency(field) else value_type(field.type)

    def range_at(self, index: int, begin: int, end: int) -> Any:
        import pyarrow as pa

        ids = list(self._ranges.values())[index - len(self._fields)][begin:end]
        buffers = [None, pa.py_buffer(ids.start + ids.step * np.arange(len(ids)))]
        return pa.chunked_array([pa.Array.from_buffers(pa.int64(), len(ids), buffers)])

    def checked(self, index: int, array: Any) -> Any:
        """A chunked array as it was read, made safe to use."""
        import pyarrow as pa

        field = self._fields[index]
        is_plain = pa.types.is_primitive(array.type) or pa.types.is_decimal(array.type)
        if self.checks_codes and pa.types.is_dictionary(array.type):
            for chunk in array.chunks:
                chunk.dictionary.validate(full=True)
        else:
            array.validate(full=not is_plain)
        if (frequency := _frequency(field)) is None:
            return array
        try:
            import pandas as pd
        except ImportError:
            raise self.source.error(
                f"{shown(field.name)} holds periods; to read them, run: pip install pandas"
            ) from None
        stored = pa.chunked_array([getattr(c, "storage", c) for c in array.chunks], pa.int64())
        ordinals = stored.fill_null(pd.NaT.value).to_numpy()
        periods = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)
        return pa.chunked_array(
            [pa.array(periods.astype(str).to_numpy(), pa.string(), periods.isna())]
        )


def _frequency(field: Any) -> str | None:
    """That of a column of periods, which are stored as ordinals."""
    metadata = field.metadata or {}
    if getattr(field.type, "extension_name", None) == _PERIOD:
        return str(json.loads(field.type.__arrow_ext_serialize__())["freq"])
    if metadata.get(b"ARROW:extension:name") == _PERIOD.encode():
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return None


def _range_indexes(schema: Any) -> dict[str, range]:
    indexes: Sequence[Any] = (schema.pandas_metadata or {}).get("index_columns", [])
    return {
        str(index["name"]): range(index["start"], index["stop"], index["step"])
        for index in indexes
        if isinstance(index, dict) and index.get("name") not in (None, *schema.names)
    }


@contextmanager
def readable(source: DataFile, format: str) -> Iterator[None]:
    import pyarrow as pa

    faults = (AttributeError, LookupError, OSError, OverflowError, TypeError, ValueError)
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, *faults) as error:
        if "more than 64 bits" in str(error):
            raise source.error(
                "it has integers of 128 bits, which Arrow cannot read; "
                "write them as decimals or as text"
            ) from None
        raise source.error(f"not a readable {format} file: {str(error).strip()}") from None
