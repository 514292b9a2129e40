"""How the lines of an edge list split into fields.

Names that the tokenizer would cut or skip, which are tuples and hashtags, are put in quotes first.
"""

import re
from itertools import islice

from sparsefo._native import data as native
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.edge_columns import is_pair_of_numbers, named_ends
from sparsefo.data.readers.layout import TextLayout, count_titles
from sparsefo.data.readers.lines import TUPLE, quoted, rewritten
from sparsefo.data.readers.records import (
    SAMPLE_RECORDS,
    SEPARATORS,
    Record,
    describe_separator,
    sample,
)
from sparsefo.data.readers.source import DataFile, shown

_COMMENTS = "#%"
_GLANCE = 1 << 14
_TAGGED = re.compile(rb"\n[ \t]*+([#%][^\s#%].*)")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+,[0-9]+")
DICTIONARY = re.compile(rb"""[ \t,;|]\{(?:\}|["'])""")
"""Where the attributes that NetworkX writes after an edge begin."""


def find_edge_layout(source: DataFile) -> tuple[DataFile, TextLayout]:
    """The layout, and the file whose text it describes."""
    source = _quote_tuples(source)
    layout = _best_layout(source, _COMMENTS)
    if not layout.rows and len(_tagged_lines(source)) > 1:
        everything = _best_layout(source, "")
        if any(all(field[:1] == "#" for field in row.fields[:2]) for row in everything.rows[1:]):
            layout = everything
    if any(_has_tagged_head(source, row) for row in layout.rows):
        source = _quote_tags(source, layout)
        layout = edge_layout(source, layout.dialect.separator)
    return source, layout


def edge_layout(source: DataFile, separator: str, comments: str = _COMMENTS) -> TextLayout:
    begin = source.begin
    if source.text.startswith(b"sep=", begin):
        begin = source.line_end(begin)
    dialect = edge_dialect(source, separator, comments)
    records = sample(source, begin, dialect)
    titles = count_titles(records) if source.options.finds_titles and separator != " " else 0
    begin = records[titles].start if titles else begin
    return TextLayout(dialect, begin, records[:titles], records[titles:])


def edge_dialect(source: DataFile, separator: str, comments: str) -> native.Dialect:
    has_dictionaries = DICTIONARY.search(source.text, source.begin, source.begin + _GLANCE)
    closers = _COMMENTS + "{" if separator == " " else "{" * bool(has_dictionaries)
    return native.Dialect(separator, comments=comments, closers=closers)


def warn_of_skipped_edges(source: DataFile, layout: TextLayout) -> None:
    """Of comments that have no space after their mark, and the shape of the edges around them."""
    if layout.rows and all(map(is_pair_of_numbers, layout.rows[-2:])):
        return
    width = len(layout.rows[0].fields) if layout.rows else 2
    for line in _tagged_lines(source):
        if _is_shaped_as_edge(line, layout.dialect.separator, width):
            source.warn(
                f"lines such as {shown(line.strip())} are skipped as comments; "
                "if they are edges, put their first vertex in quotes"
            )
            return


def _best_layout(source: DataFile, comments: str) -> TextLayout:
    if source.options.separator:
        return edge_layout(source, source.options.separator, comments)
    blanks = edge_layout(source, " ", comments)
    for row in blanks.rows[:2]:  # What stands before a dictionary is the separator.
        if brace := DICTIONARY.search(source.text, row.start, row.end):
            gap = source.text[row.start : brace.start() + 1].decode().rstrip(" ")[-1:]
            return edge_layout(source, gap, comments) if gap in SEPARATORS else blanks
    if blanks.rows and all(map(is_pair_of_numbers, blanks.rows)):
        return blanks
    best = max((edge_layout(source, separator, comments) for separator in SEPARATORS), key=_merit)
    if not best.agreement or _merit(best) < _merit(blanks):
        return blanks
    separator = best.dialect.separator
    if separator == "\t" or source.suffix == ".csv" or not blanks.rows:
        return best
    if all(_lies_within_fields(row, separator) for row in blanks.rows):
        best, other = blanks, separator
    elif _splits_as_well(blanks.rows, separator):
        other = " "
    else:
        return best
    source.warn(
        f"the fields are taken to be separated by {describe_separator(best.dialect.separator)}"
        f", and not by {describe_separator(other)}; --separator overrides"
    )
    return best


def _merit(layout: TextLayout) -> tuple[float, bool, int]:
    share_of_pairs = sum(len(row.fields) > 1 for row in layout.rows) / (len(layout.rows) or 1)
    return share_of_pairs, not layout.is_padding, -len(layout.titles)


def _lies_within_fields(row: Record, separator: str) -> bool:
    """Whether it is inside both names, as in `a,b c,d`, or in neither, as in `a b 0,5`."""
    ends, rest = row.fields[:2], row.fields[2:]
    if len(ends) == 2 and not rest and all(separator in name[1:-1] for name in ends):
        return True
    are_weights = all(_DECIMAL_COMMA.fullmatch(field) or is_number(field) for field in rest)
    return len(ends) == 2 and are_weights and separator not in "".join(ends)


def _splits_as_well(rows: list[Record], separator: str) -> bool:
    """Whether spaces, which do not just pad the separator, split all rows alike too."""
    widths = {len(row.fields) for row in rows}
    pads = any(separator in field[:1] + field[-1:] for row in rows for field in row.fields)
    return len(widths) == 1 and widths != {1} and not pads


def _quote_tuples(source: DataFile) -> DataFile:
    glance = source.text[source.begin : source.begin + _GLANCE]
    if b"(" not in glance and b"[" not in glance:
        return source
    lines = [line.strip() for line in glance.decode(errors="ignore").split("\n")]
    lines = lines[: -1 if len(glance) == _GLANCE else None]
    lines = [line for line in lines if line and line[0] not in _COMMENTS][:SAMPLE_RECORDS]
    for separator in source.options.separator or " ,;|":
        mark = re.escape(separator)
        name = rf'({TUPLE}|"[^"\n]*+"|[^\s{mark}#%"][^\s{mark}]*+)'
        between = " ++" if separator == " " else f" *+{mark} *+"
        pattern = re.compile(rf"(?m)^ *+{name}(?:({between}){name})?(?={between}|[ \r]*+$)")
        pairs = [match.group(1, 3) for match in map(pattern.match, lines) if match and match[3]]
        tuples = (end for pair in pairs for end in pair if re.fullmatch(TUPLE, end))
        if len(pairs) == len(lines) and any("," in end or " " in end for end in tuples):
            source.note("names in brackets are kept whole")
            return rewritten(source, pattern, _quote_ends)
    return source


def _quote_ends(match: re.Match[str]) -> str:
    return quoted(match[1]) + (match[2] + quoted(match[3]) if match[3] else "")


def _tagged_lines(source: DataFile) -> list[str]:
    """The first lines that start as a hashtag does."""
    text, begin = source.text, source.begin
    end = source.line_end(max(text.rfind(b"#"), text.rfind(b"%"), begin))
    first = _TAGGED.match(b"\n" + text[begin : source.line_end(begin)])
    others = islice(_TAGGED.finditer(text, begin, end), SAMPLE_RECORDS)
    return [match[1].decode() for match in (first, *others) if match]


def _has_tagged_head(source: DataFile, row: Record) -> bool:
    head = row.fields[1] if len(row.fields) > 1 else ""
    is_tag = len(head) > 1 and head[0] in _COMMENTS
    return is_tag and b'"' + head.encode() not in source.text[row.start : row.end]


def _is_shaped_as_edge(line: str, separator: str, width: int) -> bool:
    line = line.partition(separator + "{")[0]
    fields = line.split(None if separator == " " else separator)
    return len(fields) == width and not named_ends(fields)


def _quote_tags(source: DataFile, layout: TextLayout) -> DataFile:
    separator, width = layout.dialect.separator, len(layout.rows[-1].fields)
    stops = r"\s" if separator == " " else re.escape(separator) + r"\n"
    pattern = re.compile(rf"(?m)^[ \t]*+([#%][^\s#%{stops}][^{stops}]*+)(.*)")

    def quote(line: re.Match[str]) -> str:
        if not _is_shaped_as_edge(line[0], separator, width):
            return line[0]
        source.warn(
            f"some vertices start with `{line[1][0]}`, so lines that start with one are read as "
            "edges; a comment needs a space after its mark"
        )
        return quoted(line[1].rstrip()) + line[2]

    return rewritten(source, pattern, quote)
