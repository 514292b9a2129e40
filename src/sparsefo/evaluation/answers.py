"""``count`` and ``query``: the assignments that make a formula true."""

import os
from collections.abc import Iterator
from itertools import chain
from numbers import Integral
from typing import Any, BinaryIO, TypeVar, Unpack

import numpy as np

from sparsefo import limits
from sparsefo._native import Control
from sparsefo.data import writers, written
from sparsefo.data.written import Written
from sparsefo.errors import Error
from sparsefo.evaluation.posing import pose
from sparsefo.evaluation.selection import Selection, selection_of
from sparsefo.formula import FormulaLike
from sparsefo.problem import Options, Settings
from sparsefo.report import html, text
from sparsefo.sql.connection import Data

_T = TypeVar("_T")

_PREVIEW_ROWS = 10
_ROWS_CONVERTED_AT_ONCE = 1 << 13


class Answers:
    """The answers of `query`, in no particular order unless it says ``order by``.

    Nothing is stored. Each loop or conversion finds them anew as it goes, under the limits of the
    call, with a fresh clock.
    """

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._settings = selection.problem.settings

    @property
    def columns(self) -> tuple[str, ...]:
        return self._selection.names

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        for columns in self._small_batches():
            universe = self._selection.universe
            cells = [written.to_python(universe, column) for column in columns]
            yield from zip(*cells, strict=True) if cells else [()]

    def __bool__(self) -> bool:
        with self._settings.limited():
            return self._selection.at_most(1).count() > 0

    def __repr__(self) -> str:
        return f"<Answers: {', '.join(self.columns) or 'no columns'}>"

    def __str__(self) -> str:
        rows, remarks = self._preview()
        return "\n".join([text.table_text(self.columns, rows), *remarks])

    def _repr_html_(self) -> str:
        rows, remarks = self._preview()
        return html.fragment(html.table(self.columns, rows), html.remarks(remarks))

    def to_arrow(self) -> Any:
        """All the answers, as a ``pyarrow.Table``."""
        import pyarrow

        selection = self._selection
        with self._settings.limited():
            tuples = np.concatenate([selection.no_tuples(), *selection.tuples()])
            arrays = [written.to_arrow(selection.universe, c) for c in selection.columns(tuples)]
        if not arrays:  # A table with no columns still has a number of rows.
            return pyarrow.table({"": pyarrow.nulls(len(tuples))}).select([])
        return pyarrow.table(arrays, names=self.columns)

    def to_pandas(self) -> Any:
        """All the answers, as a ``pandas.DataFrame``. Integers with nulls stay integers."""
        import pandas
        import pyarrow

        table = self.to_arrow()
        if any(map(pyarrow.types.is_nested, table.schema.types)):  # Arrow makes lists of tuples.
            return pandas.DataFrame(list(self), columns=self.columns)
        nullable = {pyarrow.int64(): pandas.Int64Dtype(), pyarrow.bool_(): pandas.BooleanDtype()}
        frame = table.to_pandas()
        for name, column in zip(self.columns, table.columns, strict=True):
            if column.null_count and column.type in nullable:
                frame[name] = column.to_pandas(types_mapper=nullable.get)
        return frame

    def write(
        self, target: str | os.PathLike[str] | BinaryIO, spreadsheet_safe: bool = False
    ) -> None:
        """Stream the answers to a .csv, .jsonl or .parquet file, or as CSV to a binary stream.

        A file appears whole or not at all. In CSV, ``spreadsheet_safe`` puts an apostrophe before
        any text that a spreadsheet would run as a formula.
        """
        with self._settings.limited():
            universe, batches = self._selection.universe, _written(self._selection)
            if isinstance(target, str | os.PathLike):
                writers.write_rows(target, universe, self.columns, batches, spreadsheet_safe)
            else:
                flushed = _flushing(target, batches)
                writers.write_csv(target, universe, self.columns, flushed, spreadsheet_safe)

    def _small_batches(self, most: int | None = None) -> Iterator[list[Written]]:
        selection = self._selection.at_most(most)
        for columns in _limited(self._settings.control(), _batches(selection)):
            yield from written.slices(columns, _ROWS_CONVERTED_AT_ONCE) if columns else [[]]

    def _preview(self) -> tuple[list[tuple[str, ...]], list[str]]:
        rows = [row for batch in spelled_batches(self, _PREVIEW_ROWS + 1) for row in batch]
        if len(rows) > _PREVIEW_ROWS:
            return rows[:_PREVIEW_ROWS], ["… and more"]
        return rows, [] if rows else ["no answers"]


def spelled_batches(answers: Answers, most: int | None = None) -> Iterator[list[tuple[str, ...]]]:
    """The answers as rows of text."""
    for columns in answers._small_batches(most):
        cells = [written.to_texts(answers._selection.universe, column) for column in columns]
        yield list(zip(*cells, strict=True)) if cells else [()]


def csv_blocks(answers: Answers, spreadsheet_safe: bool) -> Iterator[bytes]:
    """The answers as a CSV file, a piece at a time."""
    selection = answers._selection
    batches = _written(selection)
    yield from writers.csv_blocks(selection.universe, selection.names, batches, spreadsheet_safe)


def count(data: Data, formula: FormulaLike, **options: Unpack[Options]) -> int:
    """The exact number of answers: 1 or 0 for a sentence. The options are those of `check`.

    >>> count(Structure.from_edges([(1, 2), (2, 3)]), "dist(x, y) = 2")
    2
    """
    settings = Settings(**options)
    with settings.limited():
        return selection_of(pose(data, formula, settings)).count()


def query(
    data: Data, formula: FormulaLike, limit: int | None = None, **options: Unpack[Options]
) -> Answers:
    """The answers, or at most ``limit`` of them, found lazily. The options are those of `check`.

    >>> sorted(query(Structure.from_edges([(1, 2), (2, 3)]), "E(2, y)"))
    [(1,), (3,)]
    """
    if limit is not None and not (isinstance(limit, Integral) and limit >= 0):
        raise Error(f"the limit on answers must be a whole number and not negative, not {limit!r}")
    settings = Settings(**options)
    with settings.limited():
        return Answers(selection_of(pose(data, formula, settings)).at_most(limit))


def _limited(control: Control, items: Iterator[_T]) -> Iterator[_T]:
    """The limits are in force only while an item is made, never in the caller's loop."""
    while True:
        with limits.limited(control):
            control.poll()
            item = next(items, None)
        if item is None:
            return
        yield item


def _batches(selection: Selection) -> Iterator[list[Written]]:
    batches = map(selection.columns, selection.tuples())
    yield from list(batches) if selection.problem.store.lists_at_once else batches


def _written(selection: Selection) -> Iterator[list[Written]]:
    """At least one batch, which gives the columns their types."""
    batches = selection.tuples()
    for tuples in chain([next(batches, selection.no_tuples())], batches):
        limits.current().poll()
        yield selection.columns(tuples)


def _flushing(stream: BinaryIO, batches: Iterator[list[Written]]) -> Iterator[list[Written]]:
    """Let a reader see each batch before the next one is sought."""
    for batch in batches:
        yield batch
        stream.flush()
