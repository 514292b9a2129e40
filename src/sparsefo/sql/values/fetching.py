"""Sending a batch of answers back to the engine, and fetching values for each of them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np

from sparsefo.data.store import Ids
from sparsefo.errors import DataError
from sparsefo.sql import text
from sparsefo.sql.values.estimates import TOO_CLOSE, Hull
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.workspace import Workspace
from sparsefo.values.column import Column, from_scalars, scaled
from sparsefo.values.scalars import decimal_places
from sparsefo.values.types import NUMBERS, ValueType

_MOST_LITERALS = 64


def uploaded(workspace: Workspace, purpose: str, about: str, columns: dict[str, Any]) -> str:
    """A step with the columns of an Arrow table. ``about`` tells it from all others."""
    import pyarrow as pa

    return workspace.step(
        purpose, about, given=partial(workspace.session.upload, table=pa.table(columns))
    )


@contextmanager
def numbers_table(workspace: Workspace, columns: Sequence[Any]) -> Iterator[str]:
    """Columns c0, c1 and so on, of integers or of texts, and the position of each row as i."""
    lists = [list(range(len(columns[0])))]
    lists += [c.tolist() if isinstance(c, np.ndarray) else c for c in columns]
    names = ["i", *text.numbered(len(columns))]
    if 0 < len(lists[0]) <= _MOST_LITERALS:
        rows = [
            ", ".join(text.string(cell) if isinstance(cell, str) else str(cell) for cell in row)
            for row in zip(*lists, strict=True)
        ]
        yield f"(SELECT * FROM (VALUES ({'), ('.join(rows)})) AS v({', '.join(names)}))"
        return
    import pyarrow as pa

    arrays = [pa.array(each, None if each else pa.int64()) for each in lists]
    about = f"a batch of answers, for step {workspace.size + 1}"
    yield (step := uploaded(workspace, "batch", about, dict(zip(names, arrays, strict=True))))
    workspace.forget(step)


def spanning(number: str, rows: Ids) -> str:
    """A condition that holds of these rows, and lets a scan skip those before and after."""
    return f"{number} BETWEEN {rows.min(initial=1 << 30)} AND {rows.max(initial=0)}"


def columns_at(
    workspace: Workspace,
    values: Sequence[Hull],
    position: str,
    select: Callable[[Sequence[str]], str],
    rows: int,
) -> list[Column]:
    """The values in a query that has one row for each position."""
    wanted = [position, *(part for ends in values for end in ends for part in end.all_parts)]
    found = sorted(workspace.rows(select(text.named(wanted))), key=itemgetter(0))
    if len(found) != rows:
        raise DataError("the data has changed since the answers were found")
    cells = iter([list(map(itemgetter(i), found)) for i in range(1, len(wanted))])
    return [
        _agreed([_column(end, [next(cells) for _ in end.all_parts]) for end in ends])
        for ends in values
    ]


def _agreed(ends: list[Column]) -> Column:
    """A quotient is written as a float, so it is enough if its ends round to the same one."""
    first, *others = ends
    if not others:
        return first
    shown = first.to_python()
    if any(other.to_python() != shown for other in others):
        raise text.Inexact(TOO_CLOSE)
    return from_scalars(shown, first.type) if first.type is ValueType.QUOTIENT else first


def _column(value: SqlValue, parts: list[list[Any]]) -> Column:
    cells, type, places = parts[0], value.type, decimal_places(value.unit.denominator)
    if value.is_exact_number and not value.is_quotient:
        unit = Fraction(1, 10**places) if type in NUMBERS and places is not None else value.unit
        whole = np.array([0 if cell is None else int(cell) for cell in cells], object)
        valid = np.array([cell is not None for cell in cells], bool)
        column = replace(scaled(whole * int(value.unit / unit), unit, type), valid=valid)
    else:
        column = from_scalars(list(map(value.decoded, *parts[: len(value.parts)])), type)
    written = from_scalars(parts[-1], ValueType.TEXT).text if value.written else None
    return replace(column, written=written, zone=value.zone, places=value.places)
