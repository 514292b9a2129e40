"""Tables as text: CSV, TSV and Soufflé facts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.cells import Cells, HeldCells, RawColumn
from sparsefo.data.draft import EMPTY_KEY, DraftTable, Keys
from sparsefo.data.readers import exports, headers
from sparsefo.data.readers.decimals import respell_decimals
from sparsefo.data.readers.layout import note_layout
from sparsefo.data.readers.records import Body, Scan, first_record
from sparsefo.data.readers.source import DataFile, counted
from sparsefo.data.spelled import Spelled
from sparsefo.data.text import line_at

_UNREAD: Keys = np.empty(0, np.int64)


class TextCells(Cells):
    """Each pass checks every row, and keeps only the fields that are asked for."""

    def __init__(
        self, body: Body, names: Sequence[str] | None, is_csv: bool, is_sure: bool = True
    ) -> None:
        """Unless the header ``is_sure``, a cell that equals one of its names casts doubt on it."""
        source = self._source = body.source
        source.check_width(body.width)
        self._body = body
        sign = b'"' if body.dialect.separator == "," else b","
        self._has_commas = is_csv and source.options.decimal != "." and sign in source.text
        self._header = list(names) if names and is_csv and source.options.header is None else None
        self._is_csv, self._is_sure = is_csv, is_sure
        self._first_line = line_at(source.text, body.begin)
        self._columns: dict[int, Keys] = {}
        self._empty_line = 0
        self._scan: Scan | None = None
        self._fields = list(range(body.width))
        if is_csv and names and (unnamed := [i for i, name in enumerate(names) if not name]):
            self._read_fields(unnamed)
            self._fields = [i for i in self._fields if names[i] or _is_filled(self._columns[i])]
        self.names = None if names is None else tuple(names[i].strip() for i in self._fields)
        self.arity = len(self._fields) or None

    def count(self) -> int:
        return self._scanned().rows if self._fields else 0

    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        fields = [self._fields[index] for index in indexes]
        if not self._columns.keys() >= set(fields):
            self._read_fields(fields)
        return [Spelled(self._source.draft.vocabulary, self._columns[i]) for i in fields]

    def place(self, row: int) -> str:
        return f"{self._source.name}:{self._first_line + self._scanned().line(row)}"

    def warn_of_rows(self) -> None:
        if self._empty_line and not self._source.is_as_written:
            self._source.warn(
                f"rows without any value are skipped, from line {self._empty_line} on; "
                "--null '' reads them as rows of nulls"
            )

    def settle(self) -> None:
        self.read(range(len(self._fields)))

    def _scanned(self) -> Scan:
        return self._scan or self._read_fields([])

    def _read_fields(self, wanted: Sequence[int]) -> Scan:
        source, body = self._source, self._body
        if self._has_commas and (source.options.decimal or body.dialect.separator != ","):
            wanted = range(body.width)  # One column may settle the commas of another.
        unread = [i for i in wanted if i not in self._columns]
        scan = body.scan(unread)
        if self._scan is None:
            self._check(scan)
        columns = [_UNREAD] * body.width
        source.blank_nulls(scan.columns)
        for i in reversed(unread):
            columns[i] = scan.columns.pop()
        may_have_groups = self._is_csv and (source.options.decimal or body.dialect.separator != ",")
        if self._has_commas or may_have_groups:
            respell_decimals(source, columns, body)
        if self._header:
            self._check_names(self._header, [columns[i] for i in unread])
        self._scan = scan
        self._columns |= {i: columns[i] for i in unread}
        if len(self._columns) == body.width:
            source.release()
        return scan

    def _check_names(self, names: list[str], columns: list[Keys]) -> None:
        """Files that were joined end to end may not even agree on the order of their columns."""
        source, body = self._source, self._body
        counts = headers.rows_of_names(source, names, columns)
        if not self._is_sure:
            if counts.any():
                source.warn(headers.MAY_BE_DATA)
            return
        for row in np.flatnonzero(counts == len(columns))[: headers.GLANCE]:
            record = first_record(source, body.position(row), body.dialect)
            if record and sorted(record.fields[: body.width]) == sorted(names):
                source.warn(
                    f"line {line_at(source.text, record.start)} repeats the header"
                    f"{' in another order' * (record.fields[: body.width] != names)}, "
                    "but is read as data"
                )
                return

    def _check(self, scan: Scan) -> None:
        source, body = self._source, self._body
        if scan.doubtful >= 0 and source.options.format is None and not source.is_as_written:
            separator = body.dialect.separator
            given = "" if separator == "\t" else f" --separator '{separator}'"
            raise source.error(
                "a quote on this line is closed on a later one, yet each of the lines could be a "
                f"row; if the quotes are text, give --format facts --header{given}; "
                "if they enclose one field, give --format csv",
                scan.doubtful,
            )
        if scan.first_empty >= 0 and (body.width > 1 or scan.first_empty < scan.last):
            self._empty_line = line_at(source.text, scan.first_empty)
        if scan.headers:
            source.warn(
                f"skipped {counted(scan.headers, 'repeat')} of the header, from line "
                f"{line_at(source.text, scan.first_header)} on; --header reads them as data"
            )
        if self._header and scan.rows > 1:
            ends = [first_record(source, start, body.dialect) for start in (body.begin, scan.last)]
            headers.warn_of_units_and_totals(
                source, *(end.fields[: body.width] for end in ends if end)
            )


def open_csv(source: DataFile) -> Cells:
    layout = exports.plain_layout(source)
    note_layout(source, layout)
    first = first_record(source, layout.begin, layout.dialect)
    if first is None:
        return HeldCells([])
    separator, width = layout.dialect.separator, len(first.fields)
    if source.options.header is False:
        body = Body(source, first.start, _of_rows(source, separator, width), width)
        return TextCells(body, None, True)
    if all(row.filled <= first.filled for row in layout.rows):
        width = first.filled or width  # Separators that trail the header head no column.
    names, may_recur = first.fields[:width], source.options.header is None and width > 1
    begin, rows = first.end, layout.rows[1:]
    if not source.is_as_written:
        if exports.has_rule(layout):
            source.warn("skipped the dashes below the header")
            begin = rows.pop(0).end
        elif exports.has_row_names(source, layout):
            source.warn(
                "the rows have one field more than the header, so the first is read as R's name "
                "of the row; if the first line is a title, give --skip 1"
            )
            names, width, may_recur = ["", *first.fields], len(first.fields) + 1, False
        exports.warn_of_wrapped_cells(source, rows)
    sample = [row.fields for row in rows]
    if source.options.header is None and headers.looks_like_data(names, sample):
        source.warn(headers.MAY_BE_DATA)
        may_recur = False
    advice = "; if the lines above the header are a title, give --skip N" * all(
        row.filled > width for row in rows
    )
    source.note("the first row is the header")
    dialect = _of_rows(source, separator, width, header=names * may_recur)
    body = Body(source, begin, dialect, width, advice=advice)
    return TextCells(body, names, True, headers.is_plainly_header(names, sample))


def _of_rows(source: DataFile, separator: str, width: int, **more: Any) -> native.Dialect:
    keeps_empty = "" in source.options.markers
    return native.Dialect(separator, empty_width=width, keeps_empty=keeps_empty, **more)


def open_facts(source: DataFile) -> Cells:
    """Tabs between fields, no header, and quotes and spaces that are part of the value."""
    separator = source.options.separator or "\t"
    dialect = native.Dialect(separator, quotes=False, trims=False)
    first = first_record(source, source.begin, dialect)
    if first is None:
        return HeldCells([])
    if first.fields == ["()"] and first_record(source, first.end, dialect) is None:
        return HeldCells([], holds=True)
    width, has_header = len(first.fields), source.options.header
    source.note(f"{counted(width, 'column')}, {'with a' if has_header else 'no'} header")
    if separator != " " and _has_padding(source.text, source.begin, separator.encode()):
        source.warn(
            "the spaces around some fields are kept, as Soufflé keeps them; "
            "--format csv --no-header drops them"
        )
    dialect = _of_rows(source, separator, width, quotes=False, trims=False)
    body = Body(source, first.end if has_header else first.start, dialect, width)
    return TextCells(body, first.fields if has_header else None, False)


def _has_padding(text: bytes, begin: int, separator: bytes) -> bool:
    if text.find(b" ", begin) < 0:
        return False
    pairs = (b" " + separator, separator + b" ", b" \n", b"\n ")
    at_ends = text.startswith(b" ", begin) or text.endswith(b" ")
    return at_ends or any(text.find(pair, begin) >= 0 for pair in pairs)


def headed_table(source: DataFile, names: list[str], columns: list[Keys]) -> DraftTable:
    """A table under a header row, without the columns that have neither a name nor a value."""
    if source.options.header is None:
        spell, rows = source.draft.vocabulary.spell, len(columns[0])
        sample = list(zip(*(spell(column[: headers.GLANCE]) for column in columns), strict=True))
        if headers.looks_like_data(names, sample) or (
            not headers.is_plainly_header(names, sample)
            and headers.rows_of_names(source, names, columns).any()
        ):
            source.warn(headers.MAY_BE_DATA)
        if rows > 1:
            ends = (spell(np.array([column[row] for column in columns])) for row in (0, -1))
            headers.warn_of_units_and_totals(source, *ends)
    source.note("the first row is the header")
    kept = [i for i, name in enumerate(names) if name or _is_filled(columns[i])]
    return DraftTable([columns[i] for i in kept], tuple(names[i].strip() for i in kept))


def _is_filled(column: Keys) -> bool:
    return bool((column != EMPTY_KEY).any())
