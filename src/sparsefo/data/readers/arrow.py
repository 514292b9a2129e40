"""Arrow's own files, also known as Feather, and its streams. They are read by column."""

from collections.abc import Sequence
from typing import Any

from sparsefo.data.arrow_columns import held_column
from sparsefo.data.cells import Cells, RawColumn
from sparsefo.data.readers.columnar import ColumnarCells, readable
from sparsefo.data.readers.magic import ARROW_MAGIC, OLD_FEATHER_MAGIC, format_by_magic
from sparsefo.data.readers.source import DataFile


def open_arrow(source: DataFile) -> Cells:
    with readable(source, "Arrow"):
        cells = _ArrowCells(source)
    source.note("Arrow")
    return cells


class _ArrowCells(ColumnarCells):
    def __init__(self, source: DataFile) -> None:
        self._arrays: dict[int, Any] = {}
        super().__init__(source, _opened(source, []).schema)
        if self.has_ranges:
            self.fit_ranges(self.count())

    def count(self) -> int:
        if self.kept and not self._arrays:
            self.read([0])
        return len(next(iter(self._arrays.values()), ()))

    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        source, stored = self.source, len(self.kept)
        with readable(source, "Arrow"):
            if unread := sorted(i for i in indexes if i < stored and i not in self._arrays):
                opened = _opened(source, [self.kept[index] for index in unread])
                table = opened.read_all() if hasattr(opened, "read_all") else opened
                table.validate()
                for index, array in zip(unread, table.columns, strict=True):
                    self._arrays[index] = self.checked(index, array)
            arrays = [
                self._arrays[i] if i < stored else self.range_at(i, 0, self.count())
                for i in indexes
            ]
        return [held_column(source.draft, array, source.options.markers) for array in arrays]

    def settle(self) -> None:
        self.read(range(len(self.kept)))
        self.source.release()


def _opened(source: DataFile, fields: list[int]) -> Any:
    """A reader or a table of some fields, or of all if none is given."""
    import pyarrow as pa

    is_plain = source.is_on_disk and format_by_magic(source.head) == "arrow"
    head = source.head if is_plain else source.data
    file = pa.OSFile(source.path) if is_plain else pa.BufferReader(source.data)
    if head.startswith(OLD_FEATHER_MAGIC):
        from pyarrow import feather

        return feather.read_table(file, fields or None, use_threads=False)
    options = pa.ipc.IpcReadOptions(included_fields=fields, use_threads=False)
    return (pa.ipc.open_file if head.startswith(ARROW_MAGIC) else pa.ipc.open_stream)(
        file, options=options
    )
