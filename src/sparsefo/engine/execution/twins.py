"""Finding the elements that no table tells apart."""

from collections.abc import Iterator, Sequence

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo._native import engine as kernels
from sparsefo.engine.execution.tables import Table


def first_twins(tables: Sequence[Table], size: int) -> Table:
    """Each element with the first one that has its values, its rows and its columns."""
    firsts = np.zeros(size, np.int64)
    for labels in _labels(tables, size):
        limits.current().add_steps(size)
        limits.current().poll()
        _, first, group = np.unique(firsts * size + labels, return_index=True, return_inverse=True)
        firsts = first[group]
    return Table((size, size), (np.arange(size, dtype=np.int32), firsts.astype(np.int32)))


def _labels(tables: Sequence[Table], size: int) -> Iterator[npt.NDArray[np.integer]]:
    """Numbers below ``size``, which are equal for the elements that one table treats alike."""
    for table in tables:
        if not table.columns:
            yield np.unique(table.values, return_inverse=True)[1]
            continue
        for side in [table] if table.symmetric else [table, table.reordered((1, 0))]:
            yield kernels.number_rows(limits.current(), side.index, side.index)[:size]
