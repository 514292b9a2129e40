"""Edge lists: two vertices on each line, then any other columns, which are ignored.

SNAP and KONECT files are edge lists whose comments state the direction and the size.
"""

import re
from collections.abc import Sequence

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.draft import EMPTY_KEY, FIRST_TEXT, Keys
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.layout import TextLayout, count_titles, find_layout, note_layout
from sparsefo.data.readers.records import SEPARATORS, Body, Record, first_record, sample
from sparsefo.data.readers.source import DataFile, Tables, shown
from sparsefo.data.structure import EDGES

_COMMENTS = "#%"
_CLOSERS = "#%{"  # A brace opens the attributes that NetworkX writes.
_TOO_FEW_TO_TELL = 5
_END_NAMES = [
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("src", "target"),
    ("from", "to"),
    ("tail", "head"),
    ("u", "v"),
    ("1", "2"),
    ("a", "b"),
]
_VERTEX_WORD = re.compile(r"node|vertex|id")
_FILLER = re.compile(_VERTEX_WORD.pattern + r"|[^a-z0-9]")
_GRAPH_STEM = re.compile(r"(?<![a-z])(edges?|edge.?list|graph|arcs)(?![a-z])", re.IGNORECASE)

_KONECT = re.compile(
    rb"%[ \t]*(sym|asym|bip)\b.*\n(?:%[ \t]*(\d{1,18})[ \t]+(\d{1,18})[ \t]+(\d{1,18})[ \t]*\n)?"
)
_SNAP_DIRECTED = re.compile(rb"^#[ \t]*Directed\b", re.MULTILINE | re.IGNORECASE)
_SNAP_EDGES = re.compile(rb"^#[ \t]*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})", re.MULTILINE)


def read_edge_list(source: DataFile) -> Tables:
    layout = _find_layout(source)
    first = first_record(source, layout.begin, layout.dialect)
    if first is None:
        empty = np.empty(0, dtype=np.int64)
        return _as_comments_state(source, source.text[source.begin :], empty, empty)
    note_layout(source, layout)
    has_header = _has_header(source, layout)
    ends = (has_header and _named_ends(first.fields)) or (0, 1)
    begin = first.end if has_header else first.start
    if has_header and layout.dialect.separator != " ":
        layout = layout._replace(dialect=native.Dialect(layout.dialect.separator))
    if has_header:
        source.note(
            f"the first row is a header; the ends are columns {ends[0] + 1} and {ends[1] + 1}"
        )

    comments = source.text[source.begin : first.start]
    ragged = source.options.format is not None or _KONECT.search(comments) is not None
    data = layout.rows[has_header:]
    width = max(len(data[0].fields) if data and not ragged else 0, max(ends) + 1)
    advice = "; --format edges reads the first two and ignores the rest" * (
        not ragged and all(len(row.fields) > 1 for row in data)
    )
    body = Body(source, begin, layout.dialect, width, ragged, advice)
    tails, heads = body.columns(ends)
    for column in (tails, heads):
        if column.min(initial=0) == EMPTY_KEY:
            raise body.error(int(column.argmin()), "an end of this edge is empty")
    if _starts_with_counts(tails, heads):
        source.warn(
            "the first line is read as an edge; if it counts vertices and edges, give --skip 1"
        )
    if len(tails) == len(first.fields) > 2 and max(tails.max(), heads.max()) <= 1:
        source.warn(
            "this looks like an adjacency matrix, but its first two columns are read as edges"
        )
    if len(first.fields) > 2:
        source.note("the columns other than the two ends are ignored")
    return _as_comments_state(source, comments, tails, heads)


def looks_like_edges(source: DataFile) -> bool:
    """Whether a CSV file is a list of edges, and not a table. Notes the choice."""
    rows = find_layout(source).rows
    names = rows[0].fields[: rows[0].filled] if rows else []
    options = source.options
    if len(names) < 2:
        return False
    is_plain = options.directed or options.simple or _GRAPH_STEM.search(source.stem)
    is_bare = options.header is not True and all(map(is_number, names))
    if not (is_plain or is_bare or _named_ends(names)):
        source.note("read as a table; --format edges reads it as a graph")
        return False
    tell = source.note if is_plain or len(names) == 2 else source.warn
    tell(f"read as the edges `{EDGES}` of a graph; --format csv reads it as a table")
    return True


def is_pairs_of_numbers(source: DataFile) -> bool:
    """Whether a file starts as only an edge list does. A METIS cycle would start with `n n`."""
    rows = _layout(source, " ").rows
    are_pairs = all(len(row.fields) == 2 and _is_pair_of_numbers(row) for row in rows)
    return are_pairs and len(rows) > 1 and rows[0].fields[0] != rows[0].fields[1]


def _find_layout(source: DataFile) -> TextLayout:
    if source.options.separator:
        return _layout(source, source.options.separator)
    blanks = _layout(source, " ")
    if blanks.rows and all(_is_pair_of_numbers(row) for row in blanks.rows):
        return blanks
    best = max((_layout(source, separator) for separator in SEPARATORS), key=_merit)
    # Separators inside the names on both sides of a space: `f(a,b) g(c,d)`.
    inside_names = best.rows and len(best.rows[0].fields) > 2 and best.dialect.separator != "\t"
    if inside_names and all(_is_pair_of_names(row, best.dialect.separator) for row in blanks.rows):
        return blanks if blanks.rows else best
    return best if best.agreement and _merit(best) >= _merit(blanks) else blanks


def _merit(layout: TextLayout) -> tuple[float, bool, int]:
    share_of_pairs = sum(len(row.fields) > 1 for row in layout.rows) / (len(layout.rows) or 1)
    return share_of_pairs, not layout.is_padding, -len(layout.titles)


def _is_pair_of_numbers(row: Record) -> bool:
    return len(row.fields) > 1 and is_number(row.fields[0]) and is_number(row.fields[1])


def _is_pair_of_names(row: Record, separator: str) -> bool:
    return len(row.fields) == 2 and all(separator in name[1:-1] for name in row.fields)


def _layout(source: DataFile, separator: str) -> TextLayout:
    dialect = native.Dialect(separator, comments=_COMMENTS, closers=_CLOSERS * (separator == " "))
    begin = source.begin
    if source.text.startswith(b"sep=", begin):
        begin = source.line_end(begin)
    records = sample(source, begin, dialect)
    titles = count_titles(records) if source.options.finds_titles and separator != " " else 0
    begin = records[titles].start if titles else begin
    return TextLayout(dialect, begin, records[:titles], records[titles:])


def _named_ends(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the tail and the head, if a header has the usual names for them."""
    plain = [_FILLER.sub("", name.lower()) for name in names]
    for pair in _END_NAMES:
        if all(end in plain for end in pair):
            tail, head = map(plain.index, pair)
            # `node1` and `node_a` name ends, but `1` and `a` alone are too common as data.
            if pair[0] not in "1a" or _VERTEX_WORD.search(names[tail].lower()):
                return tail, head
    return None


def _has_header(source: DataFile, layout: TextLayout) -> bool:
    rows = layout.rows
    if source.options.header is not None or not rows:
        return bool(source.options.header)
    names, rest = rows[0].fields, rows[1:]
    if any(map(is_number, names[:2])):
        return False
    recurs = any(name in row.fields[:2] for row in rest for name in names[:2])
    doubt = f"{shown(' '.join(names))} is read as a header; if it is an edge, give --no-header"
    if source.suffix in (".csv", ".tsv"):
        if recurs or not _named_ends(names):
            source.warn(doubt)
        return True
    if recurs:
        return False
    above_numbers = bool(rest) and all(_is_pair_of_numbers(row) for row in rest)
    if _named_ends(names) and (above_numbers or _differs_from_vertices(names[0], rest)):
        return True
    heads_weights = len(names) > 2 and not is_number(names[2])
    heads_weights &= all(len(row.fields) > 2 and is_number(row.fields[2]) for row in rest)
    if (above_numbers or heads_weights) and len(rest) > 2 * (layout.dialect.separator == " "):
        source.warn(doubt)
        return True
    if above_numbers:
        source.warn(
            f"{shown(' '.join(names))} is read as an edge; if it is a header, give --header"
        )
    return False


def _differs_from_vertices(name: str, rows: list[Record]) -> bool:
    """Whether a usual name for a column is no vertex, as `node1` or `u` may be."""
    if _FILLER.sub("", name.lower()) in ("1", "a"):
        return bool(rows) and not any(row.fields[0].startswith(name[:-1]) for row in rows)
    return len(name) > 1


def _starts_with_counts(tails: Keys, heads: Keys) -> bool:
    if len(tails) <= _TOO_FEW_TO_TELL or heads[0] != len(tails) - 1:
        return False
    return int(tails[0]) - int(max(tails[1:].max(), heads[1:].max())) in (0, 1)


def _as_comments_state(source: DataFile, comments: bytes, tails: Keys, heads: Keys) -> Tables:
    directed = None
    if konect := _KONECT.search(comments):
        source.note("a KONECT header")
        heads = _apply_konect(source, konect, tails, heads)
        directed = konect[1] == b"asym" or None
    elif _SNAP_DIRECTED.search(comments):
        directed = True
    if (snap := _SNAP_EDGES.search(comments)) and int(snap[1]) > len(tails):
        source.warn(
            f"its header counts {int(snap[1]):,} edges, but it has {len(tails):,}; is it truncated?"
        )
    return {EDGES: source.graph(tails, heads, directed)}


def _apply_konect(source: DataFile, header: re.Match[bytes], tails: Keys, heads: Keys) -> Keys:
    """Check and declare what the header counts. Returns the heads, renumbered if bipartite."""
    edges, left, right = (int(number or 0) for number in header.groups()[1:])
    if edges > len(tails):
        raise source.truncated(edges, len(tails), "edges", "; --skip 2 ignores the header")
    least = min(int(ends.min(initial=1)) for ends in (tails, heads))
    last_tail, last_head = (int(ends.max(initial=0)) for ends in (tails, heads))
    if header[1] != b"bip":
        if least >= 1 and max(last_tail, last_head) <= left:
            source.declare_vertices(left, source.begin + header.start(2))
        return heads
    left, right = max(left, last_tail), max(right, last_head)
    if least < 1 or left + right >= FIRST_TEXT:
        raise source.error("a bipartite KONECT file must number each side from 1")
    if header[2]:
        source.declare_vertices(left + right, source.begin + header.start(2))
    source.warn(f"bipartite, each side numbered from 1, so {left:,} is added to the second column")
    return heads + left
