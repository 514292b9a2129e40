"""Sending a batch of answers back to the engine, and fetching values for each of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from sparsefo.errors import DataError
from sparsefo.sql import text
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.workspace import Workspace
from sparsefo.values.column import Column, from_scalars, scaled
from sparsefo.values.scalars import decimal_places
from sparsefo.values.types import Scalar, ValueType

_MOST_LITERALS = 64


def uploaded(workspace: Workspace, purpose: str, about: str, columns: dict[str, Any]) -> str:
    """A step with the columns of an Arrow table. ``about`` tells it from all others."""
    import pyarrow as pa

    return workspace.step(
        purpose, about, given=partial(workspace.session.upload, table=pa.table(columns))
    )


def numbers_table(workspace: Workspace, columns: Sequence[Any]) -> str:
    """Columns c0, c1 and so on, of integers or of texts, and the position of each row as i."""
    lists = [list(range(len(columns[0])))]
    lists += [c.tolist() if isinstance(c, np.ndarray) else c for c in columns]
    names = ["i", *text.numbered(len(columns))]
    if not 0 < len(lists[0]) <= _MOST_LITERALS:
        import pyarrow as pa

        arrays = [pa.array(each, None if each else pa.int64()) for each in lists]
        about = f"a batch of answers, for step {workspace.size + 1}"
        return uploaded(workspace, "batch", about, dict(zip(names, arrays, strict=True)))
    rows = [
        ", ".join(text.string(cell) if isinstance(cell, str) else str(cell) for cell in row)
        for row in zip(*lists, strict=True)
    ]
    return f"(SELECT * FROM (VALUES ({'), ('.join(rows)})) AS v({', '.join(names)}))"


def columns_at(
    workspace: Workspace,
    values: Sequence[SqlValue],
    position: str,
    select: Callable[[Sequence[str]], str],
    rows: int,
) -> list[Column]:
    """The values in a query that has one row for each position."""
    parts = [value.all_parts for value in values]
    wanted = [position, *(part for each in parts for part in each)]
    found = sorted(workspace.rows(select(text.named(wanted))), key=lambda row: row[0])
    if len(found) != rows:
        raise DataError("the data has changed since the answers were found")
    columns, first = [], 1
    for value, each in zip(values, parts, strict=True):
        last = first + len(value.parts)
        scalars = [value.decoded(*row[first:last]) for row in found]
        cells = [row[last] for row in found] if value.written else None
        columns.append(_column(value, scalars, cells))
        first += len(each)
    return columns


def _column(value: SqlValue, scalars: list[Scalar], cells: list[str | None] | None) -> Column:
    column = from_scalars(scalars, value.type)
    places = decimal_places(value.unit.denominator)
    if value.type is ValueType.DECIMAL and places is not None and not value.is_quotient:
        whole = [
            int(each * 10**places) if isinstance(each, int | Fraction) else 0 for each in scalars
        ]
        in_places = scaled(np.array(whole, object), Fraction(1, 10**places), value.type)
        column = replace(in_places, valid=column.valid) if any(scalars) else column
    written = None if cells is None else from_scalars(cells, ValueType.TEXT).text
    return replace(column, written=written, zone="UTC" if value.is_zoned else None)
