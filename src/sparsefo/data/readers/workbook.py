"""Workbooks of Excel and OpenDocument: one table for each sheet that is not empty.

Cells keep their types. A sheet does not tell integers from floats, so whole numbers are integers.
"""

from array import array
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo.data.cells import HeldCells
from sparsefo.data.draft import DraftTable, held
from sparsefo.data.readers.decimals import respell_decimals
from sparsefo.data.readers.delimited import headed_table
from sparsefo.data.readers.layout import count_titles, describe_titles, doubt_header
from sparsefo.data.readers.records import SAMPLE_RECORDS, Record
from sparsefo.data.readers.sheet_stream import sheet_messages
from sparsefo.data.readers.source import DataFile, Tables, counted, shown
from sparsefo.data.spelled import Gatherer, Spelled
from sparsefo.data.values import spell

_HEAD = 1024
_Row = tuple[int, list[Any]]
"""Its number from 1, and its cells."""
_Range = tuple[tuple[int, int], tuple[int, int]]


def read_workbook(source: DataFile) -> Tables:
    if source.data[:_HEAD].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        raise source.error(
            "this is HTML or XML under the name of a workbook; "
            "open it in a spreadsheet program, and save it as .xlsx or .csv"
        )
    source.note("a workbook")
    sheets: dict[str, _Sheet] = {}
    with closing(sheet_messages(source)) as messages:
        for message in messages:
            match message:
                case ["sheet", name, left, merged]:
                    path = f"{source.name}, sheet {shown(name)}"
                    sheets[name] = sheet = _Sheet(
                        replace(source, path=path, content=b""), left, merged
                    )
                case ["rows", rows]:
                    sheet.add(rows)
    source.release()
    return {name: table for name, sheet in sheets.items() if (table := sheet.table())}


class _Sheet:
    """Rows wait until there are enough of them to find the header, and then go into columns."""

    def __init__(self, source: DataFile, left: int, merged: list[_Range]) -> None:
        self._source, self._merged = source, merged
        self._margin = [None] * left * bool(source.options.skip)
        self._waiting: list[_Row] = []
        self._header: list[Any] | None = None
        self._columns: list[Gatherer] = []
        self._are_texts: list[bytearray] = []
        self._numbers = array("q")
        self._repeats: list[int] = []

    def add(self, rows: list[_Row]) -> None:
        skip = self._source.options.skip or 0
        self._waiting += [(number, self._margin + row) for number, row in rows if number > skip]
        if len(self._waiting) >= SAMPLE_RECORDS:
            self._gather()

    def table(self) -> DraftTable | None:
        source = self._source
        self._gather()
        if not self._columns:
            source.note("empty, so not read")
            return None
        self._warn_of_layout()
        columns, names = self._respelled([column.column() for column in self._columns]), None
        if self._header is not None:
            keys = [column.cells for column in columns]
            table = headed_table(source, list(map(spell, self._header)), keys)
            kept = set(map(id, table.columns))
            columns, names = [each for each in columns if id(each.cells) in kept], table.names
        numbers = self._numbers
        filled = np.union1d(numbers, np.array(self._repeats, np.int64))
        gaps = filled[:-1][np.diff(filled) > 1][:1].tolist()

        def warn() -> None:
            if gaps:
                source.warn(f"rows without any value are skipped, from row {gaps[0] + 1} on")

        return held(
            HeldCells(columns, names, place=lambda row: f"{source.name}:{numbers[row]}", warn=warn)
        )

    def _gather(self) -> None:
        rows, self._waiting = self._waiting, []
        if rows and not self._columns:
            rows = self._take_header(rows)
        if self._header and len(self._header) > 1 and self._source.options.header is None:
            self._repeats += [number for number, row in rows if row == self._header]
            rows = [(number, row) for number, row in rows if row != self._header]
        self._numbers.extend(number for number, _ in rows)
        control = limits.current()
        for i, cells in enumerate(zip(*(row for _, row in rows), strict=True)):
            self._columns[i].add(cells)
            self._are_texts[i].extend([type(cell) is str for cell in cells])
            control.poll()

    def _take_header(self, rows: list[_Row]) -> list[_Row]:
        source, width = self._source, len(rows[0][1])
        source.check_width(width)
        self._columns = [Gatherer(source.draft, source.options.markers) for _ in range(width)]
        self._are_texts = [bytearray() for _ in range(width)]
        records = [Record(i, i + 1, list(map(spell, row))) for i, row in rows[:SAMPLE_RECORDS]]
        titles = count_titles(records) if source.options.finds_titles else 0
        if doubt := describe_titles(records[:titles]) if titles else doubt_header(source, records):
            source.warn(doubt)
        if source.options.header is False:
            return rows
        self._header = rows[titles][1]
        return rows[titles + 1 :]

    def _warn_of_layout(self) -> None:
        source = self._source
        if self._repeats:
            source.warn(
                f"skipped {counted(len(self._repeats), 'repeat')} of the header, "
                f"from row {self._repeats[0]} on; --header reads them as data"
            )
        first = self._numbers[0] - 1 if self._numbers else np.inf
        if tops := [top for (top, _), _ in self._merged if top >= first]:
            source.warn(
                f"cells are merged, from row {min(tops) + 1} on; only the first cell of each "
                "range has its value, and the others are empty"
            )

    def _respelled(self, columns: list[Spelled]) -> list[Spelled]:
        """Only text has decimal commas: the number 1.234 is not 1234."""
        masks = [np.frombuffer(are_texts, bool) for are_texts in self._are_texts]
        texts = [np.where(mask, c.cells, 0) for c, mask in zip(columns, masks, strict=True)]
        respell_decimals(self._source, texts)
        result = []
        for column, mask, respelled in zip(columns, masks, texts, strict=True):
            keys = np.where(mask, respelled, column.cells)
            is_same = np.array_equal(keys, column.cells)
            result.append(
                replace(column, may_be_instants=True)
                if is_same
                else Spelled(column.vocabulary, keys)
            )
        return result
