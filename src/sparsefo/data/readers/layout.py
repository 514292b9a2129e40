"""Where a table lies in a text or a sheet: its separator, and the titles above its header.

A separator is right if it gives every sampled row as many fields as the header. Lines above are
titles only on evidence, since a short first line may just as well be the header of a ragged file.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from sparsefo._native import data as native
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.records import SEPARATORS, Record, describe_separator, sample
from sparsefo.data.readers.source import DataFile, counted, shown

_MOST_TITLES = 30
_YEAR = re.compile(r"(1[89]|2[01])[0-9][0-9]")
_EXCEL_HINT = re.compile(rb'"?sep=([\t -~])"?\n')


class TextLayout(NamedTuple):
    dialect: native.Dialect
    begin: int
    """Where the first row starts, be it the header or not."""
    titles: list[Record]
    rows: list[Record]
    """A sample, from the first row on."""
    rival: str = ""
    """Another separator that fits as well."""

    @property
    def is_padding(self) -> bool:
        """Whether the separator only pads another one, as the tab in `a,<tab>b` does."""
        return bool(self.rows) and all(
            len(row.fields) > 1 and row.fields[0].endswith(tuple(SEPARATORS)) for row in self.rows
        )

    @property
    def agreement(self) -> float:
        """The share of the rows that are as wide as the first, if that has several fields."""
        if not self.rows or len(self.rows[0].fields) < 2:
            return 0
        first = self.rows[0]
        fitting = [
            r.filled <= len(first.fields) and len(r.fields) >= first.filled for r in self.rows
        ]
        return sum(fitting) / len(fitting)


def find_layout(source: DataFile) -> TextLayout:
    begin, separator = source.begin, source.options.separator
    if hint := _EXCEL_HINT.match(source.text, begin):
        begin, separator = hint.end(), separator or hint[1].decode()
    if separator:
        return _layout(source, begin, separator)
    layouts = {separator: _layout(source, begin, separator) for separator in SEPARATORS}
    usual = layouts["\t" if source.suffix in (".tsv", ".tab") else ","]
    if source.options.decimal == "," and usual.agreement < 1:
        usual = layouts[";"]
    best = max(layouts.values(), key=lambda it: (it.agreement, not it.is_padding, -len(it.titles)))
    if best.agreement > (0.5 if source.options.header is False else 0):
        rivals = [
            separator
            for separator, it in layouts.items()
            if it is not best and it.agreement == 1 and not (it.titles or it.is_padding)
        ]
        return (
            best._replace(rival=rivals[0])
            if rivals and source.options.header is not False
            else best
        )
    if usual.dialect.separator == ",":
        for layout in layouts.values():
            _refuse_doubtful_column(source, layout)
    return usual


def note_layout(source: DataFile, layout: TextLayout) -> None:
    if layout.rows and len(layout.rows[0].fields) > 1:
        source.note(f"fields separated by {describe_separator(layout.dialect.separator)}")
    if layout.rival:
        taken, other = map(describe_separator, (layout.dialect.separator, layout.rival))
        source.warn(f"the fields are split at {taken}, though {other} fit too; --separator chooses")
    if layout.titles:
        source.warn(describe_titles(layout.titles))
    elif doubt := doubt_header(source, layout.rows):
        source.warn(doubt)


def doubt_header(source: DataFile, rows: Sequence[Record]) -> str | None:
    """Of a first row that was not taken for a title, though it could be one."""
    if not source.options.finds_titles or len(rows) < 3:
        return None
    first, second = rows[:2]
    names = [name for name in first.fields if name]
    if len(names) == 1 and sum(map(bool, second.fields)) > 1 and first.fields[0]:
        return f"{shown(names[0])} is read as the header; if it is a title, give --skip N"
    words = [i for i, field in enumerate(second.fields) if field and not is_number(field)]
    if "" in first.fields[1 : first.filled] and len(words) == second.filled >= first.filled:
        return "the header has gaps; if it takes two rows, --skip N starts at the second"
    return None


def describe_titles(titles: Sequence[Record]) -> str:
    first = " ".join(filter(None, titles[0].fields))
    return (
        f"skipped {counted(len(titles), 'line')} above the header as a title, "
        f"from {shown(first)} on; --skip overrides"
    )


def _layout(source: DataFile, begin: int, separator: str) -> TextLayout:
    dialect = native.Dialect(separator)
    records = sample(source, begin, dialect)
    titles = count_titles(records) if source.options.finds_titles else 0
    begin = records[titles].start if titles else begin
    return TextLayout(dialect, begin, records[:titles], records[titles:])


def count_titles(records: Sequence[Record]) -> int:
    """How many of the records stand above the header."""
    widths = Counter(record.filled for record in records if record.filled > 1)
    if not widths:
        return _count_titles_above_one_column(records)
    width = max(widths, key=lambda width: (widths[width], width))
    count = next(
        (i for i, r in enumerate(records) if r.filled >= width and not _is_sentence(i, records)), 0
    )
    titles, header, rows = records[:count], records[count], records[count + 1 :]
    if not 0 < count <= _MOST_TITLES or not _may_be_header(header, titles[-1]):
        return 0
    if 2 * sum(len(row.fields) >= width for row in rows) < max(len(rows), 1):
        return 0
    set_apart = titles[-1].end < header.start
    heads_numbers = any(
        all(is_number(field.replace(",", ".")) for row in rows for field in row.fields[i : i + 1])
        for i in range(width)
    )
    return count if set_apart or heads_numbers or all(map(_reads_as_title, titles)) else 0


def _may_be_header(record: Record, above: Record) -> bool:
    """Numbers head columns if they are years, or follow a blank line and do not start the row."""
    numbers = list(filter(is_number, record.fields))
    if not numbers:
        return True
    if is_number(record.fields[0]) or len(set(numbers)) < len(numbers):
        return False
    return all(map(_YEAR.fullmatch, numbers)) or (above.end < record.start and above.filled == 1)


def _is_sentence(place: int, records: Sequence[Record]) -> bool:
    """Whether a record is a comment or a title that happens to hold separators."""
    record = records[place]
    header = next((r for r in records[place + 1 :] if not r.fields[0].startswith("#")), None)
    if header is None or _words(record) < 3 or not _may_be_header(header, record):
        return False
    is_title = place == 0 and record.end < records[1].start and _words(header) < 3
    return is_title or record.fields[0].startswith("# ")


def _words(record: Record) -> int:
    return len(record.fields[0].split())


def _reads_as_title(record: Record) -> bool:
    first = record.fields[0]
    stands_alone = record.filled == 1 and (" " in first or ":" in first or len(record.fields) > 1)
    return stands_alone or first.startswith("#") or _words(record) > 2


def _count_titles_above_one_column(records: Sequence[Record]) -> int:
    filled = [record for record in records if record.filled]
    comments = next((i for i, r in enumerate(filled) if not r.fields[0].startswith("# ")), 0)
    if comments and not is_number(filled[comments].fields[0]):
        return records.index(filled[comments])
    if len(filled) < 3 or is_number(filled[1].fields[0]):
        return 0
    title, header, *rows = filled
    words = _words(title)
    heads_numbers = all(is_number(row.fields[0]) for row in rows)
    set_apart = title.end < header.start and header.end == rows[0].start
    is_title = (set_apart and (words > 1 or heads_numbers)) or (words > 2 and heads_numbers)
    return records.index(header) if is_title else 0


def _refuse_doubtful_column(source: DataFile, layout: TextLayout) -> None:
    """A lone field above rows that all split alike: a title, or the header of one column?"""
    widths = {row.filled or 1 for row in layout.rows[1:]}
    if len(layout.rows) < 3 or len(widths) > 1 or widths == {1} or source.options.skip is not None:
        return
    separator = layout.dialect.separator
    raise source.error(
        f"expected 1 field, but the lines from here on have {widths.pop()}, separated by "
        f"{describe_separator(separator)}; if the first line is a title, give --skip 1; "
        + (
            "if these are decimal commas, give --decimal ,"
            if separator == ","
            else "if there is one column, give --separator ,"
        ),
        layout.rows[1].start,
    )
