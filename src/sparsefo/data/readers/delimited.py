"""Tables as text: CSV, TSV and Soufflé facts."""

import re

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.draft import EMPTY_KEY, FIRST_TEXT, DraftTable, Keys
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.decimals import respell_decimals
from sparsefo.data.readers.layout import find_layout, note_layout
from sparsefo.data.readers.records import Body, first_record
from sparsefo.data.readers.source import DataFile, Tables, counted, shown

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)


def read_csv(source: DataFile) -> Tables:
    layout = find_layout(source)
    note_layout(source, layout)
    first = first_record(source, layout.begin, layout.dialect)
    if first is None:
        return {source.stem: DraftTable([])}
    has_header = source.options.header is not False
    width = len(first.fields)
    if has_header and all(row.filled <= first.filled for row in layout.rows):
        width = first.filled or width  # Separators that trail the header head no column.
    advice = "; if the lines above the header are a title, give --skip N" * (
        has_header and all(row.filled > width for row in layout.rows[1:])
    )
    begin = first.end if has_header else first.start
    body = Body(source, begin, layout.dialect, width, advice=advice)
    columns = body.columns(range(width))
    may_hold_commas = (b'"' if layout.dialect.separator == "," else b",") in source.text
    if may_hold_commas:
        respell_decimals(source, columns, body)
    if not has_header:
        return {source.stem: DraftTable(columns)}
    return {source.stem: headed_table(source, first.fields[:width], columns)}


def headed_table(source: DataFile, names: list[str], columns: list[Keys]) -> DraftTable:
    """A table under a header row, without the columns that have neither a name nor a value."""
    if source.options.header is None:
        _warn_of_doubtful_rows(source, names, columns)
    source.note("the first row is the header")
    kept = [i for i, name in enumerate(names) if name or (columns[i] != EMPTY_KEY).any()]
    return DraftTable([columns[i] for i in kept], tuple(names[i].strip() for i in kept))


def _warn_of_doubtful_rows(source: DataFile, names: list[str], columns: list[Keys]) -> None:
    vocabulary = source.draft.vocabulary
    named = [name for name in names if name]
    known = [key for key in vocabulary.find(named).tolist() if key >= FIRST_TEXT]
    recurs = known and any(np.isin(column, known).any() for column in columns)
    if recurs or all(map(is_number, named)):
        source.warn("the first row is read as the header; if it is data, give --no-header")
    if len(columns[0]) < 2:
        return
    first, last = (vocabulary.spell(np.array([c[row] for c in columns])) for row in (0, -1))
    words = [(top, bottom) for top, bottom in zip(first, last, strict=True) if top]
    heads_numbers = all(not is_number(top) and is_number(bottom) for top, bottom in words)
    if words and len(columns) > 1 and heads_numbers:
        source.warn(f"the row with {shown(words[0][0])} looks like units, but is read as data")
    if _TOTAL.fullmatch(last[0]) and any(map(is_number, last)):
        source.warn(f"the last row, {shown(last[0])}, looks like a total, but is read as data")


def read_facts(source: DataFile) -> Tables:
    """Tabs between fields, no header, and quotes that are part of the value."""
    dialect = native.Dialect(source.options.separator or "\t", quotes=False)
    first = first_record(source, source.begin, dialect)
    if first is None:
        return {source.stem: DraftTable([])}
    if first.fields == ["()"] and first_record(source, first.end, dialect) is None:
        return {source.stem: DraftTable([], holds=True)}
    width, has_header = len(first.fields), source.options.header
    source.note(f"{counted(width, 'column')}, {'with a' if has_header else 'no'} header")
    columns = Body(source, first.end if has_header else first.start, dialect, width).columns(
        range(width)
    )
    return {source.stem: DraftTable(columns, tuple(first.fields) if has_header else None)}
