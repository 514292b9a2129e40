"""Edge lists: two vertices on each line, and any other columns, which are the edge's attributes.

SNAP and KONECT files are edge lists whose comments state the direction and the size.
"""

import re

import numpy as np

from sparsefo.data.attributes import EDGES
from sparsefo.data.draft import EMPTY_KEY, Keys
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.edge_columns import (
    EdgeColumns,
    find_columns,
    is_pair_of_numbers,
    named_ends,
)
from sparsefo.data.readers.edge_layout import (
    DICTIONARY,
    edge_dialect,
    edge_layout,
    find_edge_layout,
    warn_of_skipped_edges,
)
from sparsefo.data.readers.edge_values import edge_attributes
from sparsefo.data.readers.graph_comments import KONECT, stated_graph
from sparsefo.data.readers.layout import find_layout, note_layout
from sparsefo.data.readers.records import Body, Record, first_record
from sparsefo.data.readers.source import DataFile, Tables, shown
from sparsefo.data.readers.weights import graph_tables

_TOO_FEW_TO_TELL = 5
_GRAPH_STEM = re.compile(r"(?<![a-z])(edges?|edge.?list|graph|arcs)(?![a-z])", re.IGNORECASE)
_WHOLE_FLOAT = re.compile(r"[0-9]+\.0+")
_SPACED_NAMES = "if names have spaces, put them in quotes or separate them with tabs"


def read_edge_list(source: DataFile) -> Tables:
    source, layout = find_edge_layout(source)
    first = first_record(source, layout.begin, layout.dialect)
    if first is None:
        warn_of_skipped_edges(source, layout)
        empty = np.empty(0, dtype=np.int64)
        return {EDGES: stated_graph(source, source.text[source.begin :], empty, empty)}
    note_layout(source, layout)
    comments = source.text[source.begin : first.start]
    columns = find_columns(source, layout, comments)
    dialect, rows = layout.dialect, layout.rows[columns.has_header :]
    if columns.has_header and dialect.separator != " ":
        dialect = edge_dialect(source, dialect.separator, "")
    else:
        warn_of_skipped_edges(source, layout)

    is_konect = KONECT.search(comments) is not None
    ragged = source.options.format is not None or is_konect
    width = max(len(rows[0].fields) if rows and not ragged else 0, max(columns.ends) + 1)
    begin = first.end if columns.has_header else first.start
    body = Body(source, begin, dialect, width, ragged, "" if ragged else _advice(rows))
    tails, heads = body.columns(columns.ends)
    if not columns.names:
        _check_names(body, rows, columns)
    for column in (tails, heads):
        if column.min(initial=0) == EMPTY_KEY:
            raise body.error(int(column.argmin()), "an end of this edge is empty")
    _warn_of_other_readings(source, rows, columns, tails, heads)
    if columns.directed:
        edges = source.graph(tails, heads, directed=True)
    else:
        edges = stated_graph(source, comments, tails, heads)
    if not source.options.attributes and len(first.fields) > 2:
        source.note("the columns other than the two ends are ignored")
    return graph_tables(source, edges, edge_attributes(body, columns, rows, is_konect))


def looks_like_edges(source: DataFile) -> bool:
    """Whether a CSV file is a list of edges, and not a table. Notes the choice."""
    rows = find_layout(source).rows
    names = rows[0].fields[: rows[0].filled] if rows else []
    options = source.options
    if len(names) < 2:
        return False
    is_plain = options.directed or options.simple or _GRAPH_STEM.search(source.stem)
    is_bare = options.header is not True and all(map(is_number, names))
    if not (is_plain or is_bare or named_ends(names)):
        source.note("read as a table; --format edges reads it as a graph")
        return False
    tell = source.note if is_plain or len(names) == 2 else source.warn
    tell(f"read as the edges `{EDGES}` of a graph; --format csv reads it as a table")
    return True


def is_pairs_of_numbers(source: DataFile) -> bool:
    """Whether a file starts as only an edge list does. A METIS cycle would start with `n n`."""
    rows = edge_layout(source, " ").rows
    are_pairs = all(len(row.fields) == 2 and is_pair_of_numbers(row) for row in rows)
    return are_pairs and len(rows) > 1 and rows[0].fields[0] != rows[0].fields[1]


def _advice(rows: list[Record]) -> str:
    """For a line of another width than the first."""
    widths = {len(row.fields) for row in rows}
    advice = "; --format edges reads the first two and ignores the rest" * (1 not in widths)
    if len(widths) > 1:
        advice += "; --format adjlist reads a vertex and its neighbours"
    return advice + f"; {_SPACED_NAMES}" * (not all(is_number(row.fields[0]) for row in rows))


def _check_names(body: Body, rows: list[Record], columns: EdgeColumns) -> None:
    """Look for names that the separator has cut."""
    source = body.source
    for row in rows:
        tail = row.fields[0]
        if tail[:1] in ("(", "[") and not re.search(r"[)\]]", tail) and not _is_quoted(source, row):
            raise source.error(
                f"the bracket of {shown(tail)} is not closed within the name; write each edge "
                "without brackets around it, or put its ends in quotes",
                row.start,
            )
    if body.dialect.separator != " " or columns.ends != (0, 1):
        return
    for row in rows:
        if len(row.fields) < 3 or is_pair_of_numbers(row):
            continue
        if DICTIONARY.search(source.text, row.start, row.end) and not body.ragged:
            raise source.error(
                f"expected two vertices before the attributes, but found {len(row.fields)} words; "
                + _SPACED_NAMES,
                row.start,
            )
        has_word = row.fields[2][:1].isalpha() or is_number(row.fields[0])
        if has_word and not source.options.format and not _is_quoted(source, row):
            source.warn(
                f"{shown(' '.join(row.fields))} is read as an edge between its first two words; "
                f"{_SPACED_NAMES}; --format edges confirms this reading"
            )
            return


def _is_quoted(source: DataFile, row: Record) -> bool:
    return b'"' in source.text[row.start : row.end]


def _warn_of_other_readings(
    source: DataFile, rows: list[Record], columns: EdgeColumns, tails: Keys, heads: Keys
) -> None:
    if _starts_with_counts(tails, heads):
        source.warn(
            "the first line is read as an edge; if it counts vertices and edges, give --skip 1"
        )
    width = len(rows[0].fields) if rows else 0
    if len(tails) == width > 2 and all(_is_zero_or_one(row.fields[:2]) for row in rows):
        source.warn(
            "this looks like an adjacency matrix, but its first two columns are read as edges"
        )
    elif (
        width > 2
        and not (columns.names or source.options.format)
        and _lists_neighbours(source, rows, tails)
    ):
        source.warn(
            "the first two columns are read as edges; "
            "if each line is a vertex and its neighbours, give --format adjlist"
        )
    ends = [row.fields[end] for row in rows for end in columns.ends]
    if (point := next(filter(_WHOLE_FLOAT.fullmatch, ends), None)) and any(map(str.isdigit, ends)):
        source.warn(
            f"{shown(point)} and {shown(point.partition('.')[0])} are different vertices; "
            "write all of them without a point"
        )
    is_settled = source.options.directed or source.options.simple
    if not is_settled and any(_is_typed_directed(columns, row) for row in rows):
        source.warn("read as undirected, in spite of its `Type` column; --directed overrides")


def _is_typed_directed(columns: EdgeColumns, row: Record) -> bool:
    """Gephi states the direction of each edge in a column."""
    cells = zip(columns.names, row.fields, strict=False)
    return any((name.lower(), field.lower()) == ("type", "directed") for name, field in cells)


def _is_zero_or_one(fields: list[str]) -> bool:
    return all(is_number(field) and float(field) in (0, 1) for field in fields)


def _lists_neighbours(source: DataFile, rows: list[Record], tails: Keys) -> bool:
    """Whether each vertex starts one line, and the lines hold nothing but different vertices."""
    if len({row.fields[0] for row in rows}) < len(rows):
        return False
    if any(len(set(row.fields)) < len(row.fields) for row in rows):
        return False
    fields = source.draft.vocabulary.find([field for row in rows for field in row.fields])
    return bool(np.isin(fields, tails).all())


def _starts_with_counts(tails: Keys, heads: Keys) -> bool:
    if len(tails) <= _TOO_FEW_TO_TELL or heads[0] != len(tails) - 1:
        return False
    return int(tails[0]) - int(max(tails[1:].max(), heads[1:].max())) in (0, 1)
