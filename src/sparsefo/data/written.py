"""A column on its way out: typed values, or the numbers of elements, which need their universe."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from sparsefo import limits
from sparsefo.data.json_text import json_text
from sparsefo.data.store import Ids, Universe

if TYPE_CHECKING:
    from sparsefo.values.column import Column

Written: TypeAlias = "Ids | Column"
Batches: TypeAlias = Iterable[Sequence[Written]]

_SLICE = 1 << 16


def only_elements(columns: Sequence[Written]) -> list[Ids] | None:
    elements = [column for column in columns if isinstance(column, np.ndarray)]
    return elements if len(elements) == len(columns) else None


def slices(columns: Sequence[Written], most: int) -> Iterator[list[Written]]:
    """The rows of one batch, at most so many at a time."""
    rows = len(columns[0]) if len(columns) else 0
    for begin in range(0, rows, most):
        if rows <= most:
            yield list(columns)
            continue
        part = np.arange(begin, min(begin + most, rows), dtype=np.int32)
        yield [
            column[begin : begin + most] if isinstance(column, np.ndarray) else column.take(part)
            for column in columns
        ]


def slices_of(batches: Batches) -> Iterator[list[Written]]:
    control = limits.current()
    for columns in batches:
        for part in slices(columns, _SLICE):
            yield part
            control.poll()


def to_python(universe: Universe | None, column: Written) -> list[Any]:
    return _known(universe).values(column) if isinstance(column, np.ndarray) else column.to_python()


def to_arrow(universe: Universe | None, column: Written) -> Any:
    if isinstance(column, np.ndarray):
        return _known(universe).to_arrow(column)
    return column.to_arrow()


def to_texts(universe: Universe | None, column: Written) -> list[str]:
    """Null is empty."""
    if isinstance(column, np.ndarray):
        return _known(universe).spellings(column)
    return [text or "" for text in column.spellings()]


def to_json(universe: Universe | None, column: Written) -> Iterable[str]:
    """Elements are strings."""
    if isinstance(column, np.ndarray):
        return map(json.JSONEncoder(ensure_ascii=False).encode, to_texts(universe, column))
    return [json_text(value, escapes=False) for value in column.to_python()]


def _known(universe: Universe | None) -> Universe:
    assert universe is not None
    return universe
