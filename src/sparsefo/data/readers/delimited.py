"""Tables as text: CSV, TSV and Soufflé facts."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.cells import Cells, HeldCells, RawColumn
from sparsefo.data.draft import EMPTY_KEY, FIRST_TEXT, DraftTable, Keys
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.decimals import respell_decimals
from sparsefo.data.readers.layout import find_layout, note_layout
from sparsefo.data.readers.records import Body, Scan, first_record
from sparsefo.data.readers.source import DataFile, counted, shown
from sparsefo.data.spelled import Spelled
from sparsefo.data.text import line_at

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_YEAR = re.compile(r"(18|19|20|21)\d\d")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([T ]\d.*)?")
_MAY_BE_DATA = "the first row is read as the header; if it is data, give --no-header"
_GLANCE = 16
_UNREAD: Keys = np.empty(0, np.int64)


class TextCells(Cells):
    """Each pass checks every row, and keeps only the fields that are asked for."""

    def __init__(self, body: Body, names: Sequence[str] | None, is_csv: bool) -> None:
        source = self._source = body.source
        source.check_width(body.width)
        self._body = body
        sign = b'"' if body.dialect.separator == "," else b","
        self._has_commas = is_csv and source.options.decimal != "." and sign in source.text
        self._header = list(names) if names and is_csv and source.options.header is None else None
        self._is_csv = is_csv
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
            _warn_if_names_recur(source, self._header, columns)
        self._scan = scan
        self._columns |= {i: columns[i] for i in unread}
        if len(self._columns) == body.width:
            source.release()
        return scan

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
            _warn_of_units_and_totals(source, *(end.fields[: body.width] for end in ends if end))


def open_csv(source: DataFile) -> Cells:
    layout = find_layout(source)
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
    if source.options.header is None and _looks_like_data(
        names, [r.fields for r in layout.rows[1:]]
    ):
        source.warn(_MAY_BE_DATA)
        may_recur = False
    advice = "; if the lines above the header are a title, give --skip N" * all(
        row.filled > width for row in layout.rows[1:]
    )
    source.note("the first row is the header")
    dialect = _of_rows(source, separator, width, header=names * may_recur)
    return TextCells(Body(source, first.end, dialect, width, advice=advice), names, True)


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
        if _looks_like_data(names, list(zip(*(spell(c[:_GLANCE]) for c in columns), strict=True))):
            source.warn(_MAY_BE_DATA)
        _warn_if_names_recur(source, names, columns)
        if rows > 1:
            ends = (spell(np.array([column[row] for column in columns])) for row in (0, -1))
            _warn_of_units_and_totals(source, *ends)
    source.note("the first row is the header")
    kept = [i for i, name in enumerate(names) if name or _is_filled(columns[i])]
    return DraftTable([columns[i] for i in kept], tuple(names[i].strip() for i in kept))


def _is_filled(column: Keys) -> bool:
    return bool((column != EMPTY_KEY).any())


def _looks_like_data(names: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether a header has only numbers, or a number or a date above others, but for years."""
    numbers = [name for name in names if is_number(name)]
    if len(numbers) == sum(map(bool, names)):
        return True
    are_years = all(map(_YEAR.fullmatch, numbers)) and all(a < b for a, b in pairwise(numbers))
    kinds: list[Callable[[str], object]] = [_DATE.fullmatch, _is_amount]
    if are_years and len(numbers) > 1:
        kinds.pop()
    return any(
        any(kind(row[i]) for row in rows[:_GLANCE] if i < len(row))
        for kind in kinds
        for i, name in enumerate(names)
        if kind(name)
    )


def _is_amount(text: str) -> bool:
    return is_number(text.replace(",", "."))


def _warn_if_names_recur(source: DataFile, names: list[str], columns: list[Keys]) -> None:
    keys = source.draft.vocabulary.find(names)
    if len(known := keys[keys >= FIRST_TEXT]) and any(np.isin(c, known).any() for c in columns):
        source.warn(_MAY_BE_DATA)


def _warn_of_units_and_totals(source: DataFile, first: list[str], last: list[str]) -> None:
    words = [(top, bottom) for top, bottom in zip(first, last, strict=True) if top]
    markers = source.options.markers
    heads_numbers = all(
        not is_number(top) and top not in markers and is_number(bottom) for top, bottom in words
    )
    if words and len(first) > 1 and heads_numbers:
        source.warn(f"the row with {shown(words[0][0])} looks like units, but is read as data")
    if _TOTAL.fullmatch(last[0]) and any(map(is_number, last)):
        source.warn(f"the last row, {shown(last[0])}, looks like a total, but is read as data")
