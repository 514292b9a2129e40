"""What particular programs put into their CSV: Spark's escapes, R's names of rows, and the rule
and the count of rows that a database's shell prints."""

import re
from collections.abc import Sequence

from sparsefo import limits
from sparsefo.data.readers.layout import TextLayout, find_layout
from sparsefo.data.readers.records import Record
from sparsefo.data.readers.source import DataFile, shown

ROW_COUNT = re.compile(r"\(\d+ rows?(?: affected)?\)")

_LAST_LINE = re.compile(rb"\n(%b)\s*\Z" % ROW_COUNT.pattern.encode())
_DASHES = re.compile(r":?[-+]+:?")
_ESCAPE = re.compile(rb'\\(["\\])')
_WRAPPED = re.compile(r"""'.*'|=".*\"""", re.DOTALL)


def plain_layout(source: DataFile) -> TextLayout:
    """The layout, once the source's text is plain CSV. No line moves."""
    layout = find_layout(source)
    if source.is_as_written:
        return layout
    footer = _LAST_LINE.search(source.text, max(len(source.text) - 100, 0))
    if footer and layout.rows and layout.rows[0].filled > 1:
        source.warn(f"skipped the last line, {shown(footer[1].decode())}, as a count of the rows")
        layout = _layout_of(source, source.text[: footer.start() + 1])
    text, separator = source.text, re.escape(layout.dialect.separator.encode())
    may_be_escaped = b"\\" in text and b'\\"' in text and not _is_well_quoted(text, separator)
    if may_be_escaped and _is_well_quoted(text := _with_doubled_quotes(text, separator), separator):
        source.warn('within quotes, \\" is read as a quote and \\\\ as a backslash')
        layout = _layout_of(source, text)
    return layout


def _layout_of(source: DataFile, text: bytes) -> TextLayout:
    vars(source)["text"] = text
    vars(source).pop("begin", None)
    return find_layout(source)


def has_rule(layout: TextLayout) -> bool:
    """Whether dashes underline the header. Short ones could also mark missing values."""
    if len(layout.rows) < 2:
        return False
    names, dashes = ([field for field in row.fields if field] for row in layout.rows[:2])
    fit = list(map(len, names)) == list(map(len, dashes)) and len("".join(names)) > len(names)
    are_long = all(len(field) > 2 for field in dashes)
    return bool(dashes) and all(map(_DASHES.fullmatch, dashes)) and (fit or are_long)


def has_row_names(source: DataFile, layout: TextLayout) -> bool:
    """Whether each row starts with a name that the header leaves out, as R's write.table has it."""
    rows = layout.rows[1:]
    if not rows or {len(row.fields) for row in rows} != {len(layout.rows[0].fields) + 1}:
        return False
    names = [row.fields[0] for row in rows]
    are_quoted = all(source.text.startswith(b'"', row.start) for row in layout.rows)
    count = len(rows) > 2 and names == [str(i + 1) for i in range(len(rows))]
    is_last_filled = any(row.fields[-1] for row in rows)
    return is_last_filled and len(set(names)) == len(names) and (are_quoted or count)


def warn_of_wrapped_cells(source: DataFile, rows: Sequence[Record]) -> None:
    """Of a column in single quotes, or in the formulas that keep Excel from dropping zeros."""
    for column in zip(*(row.fields for row in rows), strict=False):
        cells = list(filter(None, column))
        if len(cells) > 1 and all(map(_WRAPPED.fullmatch, cells)):
            source.warn(f"the quotes in cells such as {shown(cells[0])} are part of their values")
            return


def _is_well_quoted(text: bytes, separator: bytes) -> bool:
    """Whether every quote belongs to a quoted field, as RFC 4180 has them."""
    field = rb'(?<![^%b\n])"(?:[^"]++|"")*+"(?![^%b\r\n])' % (separator, separator)
    fields, position = re.compile(rb'(?:[^"]*+%b){1,4096}' % field), 0
    while found := fields.match(text, position):
        position = found.end()
        limits.current().poll()
    return text.find(b'"', position) < 0


def _with_doubled_quotes(text: bytes, separator: bytes) -> bytes:
    quoted = rb'(?<![^%b\n])"(?:[^"\\]++|\\.)*+"' % separator

    def doubled(field: re.Match[bytes]) -> bytes:
        return _ESCAPE.sub(lambda escape: b'""' if escape[1] == b'"' else b"\\", field[0])

    return re.sub(quoted, doubled, text, flags=re.DOTALL)
