"""Which columns of an edge list are the ends, and whether a header or a comment names them.

The first two are the ends unless names say otherwise. The values can only raise a doubt: two
columns of ends share many values, which a column of row numbers or of weights rarely does.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from sparsefo.data.ranking import is_number
from sparsefo.data.readers.exports import has_rule
from sparsefo.data.readers.layout import TextLayout
from sparsefo.data.readers.records import Record
from sparsefo.data.readers.source import DataFile, shown

_END_NAMES = """source:target source:destination src:dst src:dest src:tgt src:trg src:target from:to
    tail:head u:v 1:2 a:b"""
"""Names that make a CSV file an edge list."""
_LIKELY_END_NAMES = """start:end origin:dest origin:destination source:dest source:sink parent:child
    sender:receiver sender:recipient follower:followee follower:followed citing:cited
    caller:callee subject:object ego:alter i:j row:col"""
"""Names that tables have too, which choose the columns of a file that is an edge list anyway."""
_VERTEX_WORD = re.compile(r"node|vertex|id")
_FILLER = re.compile(_VERTEX_WORD.pattern + r"|[^a-z0-9]")
_AFFIX = re.compile(r"\(.*|name|label")
_ROW_LABEL = re.compile(r"|index|unnamed0|(edge|arc|link|row|rel|e)(id|no|number|key)?")
_ID = re.compile(r"id|key|no|nr")
_ARROWS = {"->": True, "-->": True, "=>": True, "→": True, "--": False, "-": False, "<->": False}
_HOW_TO_NAME = "a header with `source` and `target` chooses others"


class EdgeColumns(NamedTuple):
    has_header: bool
    ends: tuple[int, int]
    names: list[str]
    """Of the columns, from the header or the last comment. Empty if they have none."""
    directed: bool = False
    """Whether an arrow between the ends says so."""


def find_columns(source: DataFile, layout: TextLayout, comments: bytes) -> EdgeColumns:
    rows = layout.rows
    names = _names_in_comment(comments, len(rows[0].fields)) if rows else []
    if names and source.options.header is not True and not named_ends(rows[0].fields):
        return EdgeColumns(False, named_ends(names) or (0, 1), names)
    if _has_header(source, layout) and rows:
        if has_rule(layout) or _has_units(rows):
            line = shown(" ".join(rows[1].fields))
            source.warn(f"{line} may be units or a rule below the header, but is read as an edge")
        return _under_header(source, rows[0], rows[1:])
    middle = {row.fields[1] if len(row.fields) > 2 else "" for row in rows}
    if len(middle) == 1 and (arrow := middle.pop()) in _ARROWS:
        return EdgeColumns(False, (0, 2), [], _ARROWS[arrow])
    if _numbers_the_rows(rows) and _likeliest_pair(rows) == 1:
        source.warn(
            f"the first column may number the rows, but is read as an end; {_HOW_TO_NAME}",
        )
    return EdgeColumns(False, (0, 1), [])


def named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the tail and the head, if a header has the usual names for them."""
    return _find_pair(names, [_FILLER.sub("", name.lower()) for name in names], _END_NAMES)


def is_pair_of_numbers(row: Record) -> bool:
    return len(row.fields) > 1 and is_number(row.fields[0]) and is_number(row.fields[1])


def _has_units(rows: list[Record]) -> bool:
    has_words = len(rows) > 3 and not any(map(is_number, rows[1].fields))
    return has_words and all(map(is_pair_of_numbers, rows[2:]))


def _find_pair(names: Sequence[str], plain: list[str], pairs: str) -> tuple[int, int] | None:
    for pair in (pair.split(":") for pair in pairs.split()):
        if all(end in plain for end in pair):
            tail, head = map(plain.index, pair)
            # `node1` and `node_a` name ends, but `1` and `a` alone are too common as data.
            if pair[0] not in "1a" or _VERTEX_WORD.search(names[tail].lower()):
                return tail, head
    return None


def _likely_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """Also `start` and `end`, `from_name` and `to_name`, or `person1` and `person2`."""
    plain = [_FILLER.sub("", _AFFIX.sub("", name.lower())) for name in names]
    if found := _find_pair(names, plain, f"{_LIKELY_END_NAMES} {_END_NAMES}"):
        return (0, 1) if max(found) == 1 else found
    for i, (first, second) in enumerate(pairwise(plain)):
        if first[:-1] == second[:-1] != "" and first[-1] + second[-1] in ("12", "ab"):
            return i, i + 1
    return None


def _names_in_comment(comments: bytes, width: int) -> list[str]:
    names = re.findall(r"[^\s,;|#%]+", comments.rstrip().rpartition(b"\n")[2].decode())
    return names if len(names) == width and named_ends(names) else []


def _under_header(source: DataFile, header: Record, rows: list[Record]) -> EdgeColumns:
    names = header.fields
    if len(rows) > 1 and names[-len(rows) :] == [row.fields[0] for row in rows]:
        raise source.error(
            "this is an adjacency matrix, which is read only in the Matrix Market format; "
            "list its edges, or give --format csv to read it as a table",
            header.start,
        )
    if rows and all(row.filled == len(names) + 1 for row in rows):
        names = [""] * _has_row_names(source, rows) + names
    ends = named_ends(names) or (len(names) > 2 and _guess_ends(source, names, rows)) or (0, 1)
    source.note(f"the first row is a header; the ends are columns {ends[0] + 1} and {ends[1] + 1}")
    return EdgeColumns(True, ends, names)


def _has_row_names(source: DataFile, rows: list[Record]) -> bool:
    """R writes them before each row, in quotes by default, and gives them no name in the header."""
    is_quoted = source.text.startswith(b'"', rows[0].start) and rows[0].fields[0].isdigit()
    if not (_numbers_the_rows(rows) or (is_quoted and _are_distinct(rows))):
        return False
    found = is_quoted or _likeliest_pair(rows) == 1
    source.warn(
        "the rows have one field more than the header, and the first is read as "
        f"{'the name of the row' if found else 'an end'}; a name for each column settles it"
    )
    return found


def _guess_ends(source: DataFile, names: list[str], rows: list[Record]) -> tuple[int, int]:
    first = re.sub(r"\W|_", "", names[0].lower())
    likely, best = _likely_ends(names), _likeliest_pair(rows)
    may_be_id = bool(_ID.fullmatch(first)) and _are_distinct(rows)
    is_label = _ROW_LABEL.fullmatch(first) and _are_distinct(rows)
    ends = likely or ((1, 2) if is_label or (may_be_id and best == 1) else (0, 1))
    if ends != (0, 1) or (not likely and (may_be_id or best)):
        tail, head = (shown(names[end]) for end in ends)
        source.warn(f"the ends are taken to be {tail} and {head}; {_HOW_TO_NAME}")
    return ends


def _are_distinct(rows: list[Record]) -> bool:
    return len({row.fields[0] for row in rows}) == len(rows)


def _numbers_the_rows(rows: list[Record]) -> bool:
    firsts = [row.fields[0] for row in rows]
    return any(firsts == [str(i + start) for i in range(len(rows))] for start in (0, 1))


def _likeliest_pair(rows: list[Record]) -> int:
    """The first of the two neighbouring columns that have the largest share of values in common."""
    columns = [set(column) for column in zip(*(row.fields for row in rows), strict=False)]
    shares = [len(a & b) / len(a | b) * (len(a | b) > 2) for a, b in pairwise(columns)]
    return shares.index(max(shares)) if shares else 0


def _has_header(source: DataFile, layout: TextLayout) -> bool:
    rows = layout.rows
    if source.options.header is not None or not rows:
        return bool(source.options.header)
    names, rest = rows[0].fields, rows[1:]
    if any(map(is_number, names[:2])):
        return False
    recurs = any(name in row.fields[:2] for row in rest for name in names[:2] if name)
    doubt = f"{shown(' '.join(names))} is read as a header; if it is an edge, give --no-header"
    are_words = len(names[0]) > 2 and names[0].isalpha()  # Unlike `u` or `node1`.
    if source.suffix in (".csv", ".tsv") or not names[0]:
        if (recurs and not are_words) or not named_ends(names):
            source.warn(doubt)
        return True
    as_edge = f"{shown(' '.join(names))} is read as an edge; if it is a header, give --header"
    if recurs:
        if are_words and named_ends(names):
            source.warn(as_edge)
        return False
    above_numbers = bool(rest) and all(map(is_pair_of_numbers, rest))
    if named_ends(names) and (above_numbers or _differs_from_vertices(names, rest)):
        return True
    heads_weights = len(names) > 2 and not is_number(names[2])
    heads_weights &= all(len(row.fields) > 2 and is_number(row.fields[2]) for row in rest)
    is_long = len(rest) > 2 * (layout.dialect.separator == " ")
    is_likely = bool(rest) and _likely_ends(names) and _differs_from_vertices(names, rest)
    if is_likely or ((above_numbers or heads_weights) and is_long):
        source.warn(doubt)
        return True
    if above_numbers:
        source.warn(as_edge)
    return False


def _differs_from_vertices(names: list[str], rows: list[Record]) -> bool:
    """Whether a usual name for a column is no vertex, as `node1`, `V1` or `u` may be."""
    name = names[0]
    if len(name) > 1 and [other[:-1] for other in names[1:2]] == [name[:-1]]:
        return bool(rows) and not any(row.fields[0].startswith(name[:-1]) for row in rows)
    return len(name) > 1
