"""METIS graphs: a header `n m [fmt [ncon]]`, then the neighbours of each vertex on a line.

Nothing marks the format, but its counts and its symmetry are so strict that a file which passes
is hardly ever anything else.
"""

import re
from typing import NamedTuple

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.attributes import WEIGHT
from sparsefo.data.draft import Keys, is_integer
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.lines import integer_lines, split_lines
from sparsefo.data.readers.numbered import counts
from sparsefo.data.readers.records import Record, first_record, sample
from sparsefo.data.readers.source import MAX_DECLARED_VERTICES, DataFile, Tables, shown
from sparsefo.data.readers.weights import graph_tables, numbers
from sparsefo.errors import DataError

_DIALECT = native.Dialect(" ", quotes=False, comments="%")
_FLAGS = re.compile(r"[01]{1,3}")


class _Header(NamedTuple):
    record: Record
    vertices: int
    edges: int
    leading: int
    """How many numbers on a line, its vertex's size and weights, come before the neighbours."""
    stride: int
    """How many numbers each neighbour takes: two if edges have weights."""


def may_be_metis(source: DataFile) -> bool:
    """As far as the first lines tell."""
    try:
        header = _read_header(source)
        size = header.vertices * header.leading + 2 * header.edges * header.stride
        # An edge list, which may be huge, has rows like its first. So does only a regular graph.
        is_regular = size == header.vertices * len(header.record.fields)
        return min(header.vertices, header.edges) > 0 and (
            is_regular or not _is_even(source, header)
        )
    except DataError:
        return False


def _is_even(source: DataFile, header: _Header) -> bool:
    widths = {len(row.fields) for row in sample(source, header.record.end, _DIALECT)}
    return widths == {len(header.record.fields)}


def looks_like_metis(source: DataFile) -> bool:
    if not may_be_metis(source) or (header := _read_header(source)).vertices > len(source.text):
        return False
    try:
        _read_arcs(source, header)
    except DataError:
        return False
    if _is_even(source, header) and source.suffix not in (".graph", ".metis"):
        source.warn("read as METIS, though it could be an edge list; --format overrides")
    return True


def read_metis(source: DataFile) -> Tables:
    header = _read_header(source)
    source.declare_vertices(header.vertices, header.record.start)
    source.note("METIS")
    tails, heads, weights = _read_arcs(source, header)
    edges = source.graph(tails, heads, directed=False)
    return graph_tables(source, edges, {WEIGHT: lambda: weights} if header.stride > 1 else {})


def _read_header(source: DataFile) -> _Header:
    record = first_record(source, source.begin, _DIALECT)
    flags = record.fields[2] if record and len(record.fields) > 2 else "0"
    if record is None or not 2 <= len(record.fields) <= 4 or not _FLAGS.fullmatch(flags):
        raise source.error(
            "expected a METIS header, `VERTICES EDGES [FLAGS [WEIGHTS]]`",
            record.start if record else source.last,
        )
    vertices, edges, *rest = counts(source, record, record.fields)
    has_size, has_weights, has_edge_weights = map(int, flags.zfill(3))
    weights = min(max([1, *rest[1:]]), MAX_DECLARED_VERTICES) * has_weights
    return _Header(record, vertices, edges, has_size + weights, 1 + has_edge_weights)


def _split(line: str) -> list[str] | None:
    return None if line.lstrip().startswith("%") else line.split()


def _read_arcs(source: DataFile, header: _Header) -> tuple[Keys, Keys, Keys]:
    """The tails, the heads, and the weights if there are any."""
    begin = header.record.end
    lines = integer_lines(source.text, begin, "%") or split_lines(source, begin, _split)
    starts, lengths = _vertex_lines(source, header, lines.starts, lines.lengths)
    misfits = (lengths < header.leading) | ((lengths - header.leading) % header.stride != 0)
    if misfits.any():
        raise source.error("a weight is missing on this line", starts[misfits.argmax()])

    tails = np.repeat(np.arange(1, len(lengths) + 1), lengths)
    heads = values = lines.values
    weights = values[:0]
    if header.leading or header.stride > 1:
        places = starts[tails - 1]
        numbers(
            source,
            values,
            lambda row, message: source.error(message, places[row]),
            lambda text: text if is_number(text) else None,
        )
        place = np.arange(len(values)) - (np.cumsum(lengths) - lengths + header.leading)[tails - 1]
        is_neighbour = (place >= 0) & (place % header.stride == 0)
        tails, heads = tails[is_neighbour], values[is_neighbour]
        weights = values[(place >= 0) & ~is_neighbour]
    if (other := ~is_integer(heads)).any():
        text = source.draft.vocabulary.spell(heads[other][:1])[0]
        raise source.error(
            f"expected a plain integer at {shown(text)}", starts[tails[other.argmax()] - 1]
        )
    if (outside := (heads < 1) | (heads > header.vertices)).any():
        raise source.error(
            f"expected a vertex from 1 to {header.vertices:,}, but found {heads[outside.argmax()]}",
            starts[tails[outside.argmax()] - 1],
        )
    _check_edges(source, header, starts, tails, heads)
    return tails, heads, weights


def _vertex_lines(
    source: DataFile, header: _Header, starts: Keys, lengths: Keys
) -> tuple[Keys, Keys]:
    """A blank line is an isolated vertex, unless the other lines alone number the vertices."""
    filled = np.flatnonzero(lengths)
    if len(filled) == header.vertices:
        return starts[filled], lengths[filled]
    if len(beyond := filled[filled >= header.vertices]):
        raise source.error(
            f"there are more lines than the {header.vertices:,} vertices declared",
            starts[beyond[0]],
        )
    if len(lengths) < header.vertices and (
        header.leading or lengths.sum() < 2 * header.edges * header.stride
    ):
        raise source.truncated(header.vertices, len(lengths), "vertices")
    return starts[: header.vertices], lengths[: header.vertices]


def _check_edges(source: DataFile, header: _Header, starts: Keys, tails: Keys, heads: Keys) -> None:
    base = header.vertices + 1
    forward, backward = np.sort(tails * base + heads), np.sort(heads * base + tails)
    if not np.array_equal(forward, backward) and len(lone := np.setdiff1d(forward, backward)):
        tail, head = divmod(int(lone[0]), base)
        raise source.error(
            f"vertex {tail} lists {head}, but {head} does not list {tail}", starts[tail - 1]
        )
    loops = np.count_nonzero(tails == heads)
    if 2 * header.edges not in (len(tails), len(tails) + loops, len(tails) - loops):
        raise source.error(
            f"{header.edges:,} edges are declared, but there are {(len(tails) + loops) // 2:,}",
            header.record.start,
        )
