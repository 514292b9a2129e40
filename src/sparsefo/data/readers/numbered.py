"""Graphs on the vertices 1 to n whose header counts the edges: DIMACS, PACE and Matrix Market."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.attributes import EDGES, WEIGHT
from sparsefo.data.draft import DraftTable, Keys
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.records import Body, Record, first_record
from sparsefo.data.readers.source import DataFile, Tables, shown
from sparsefo.data.readers.weights import graph_tables, numbers

_COUNT = re.compile(r"[0-9]{1,40}")
_DIMACS = native.Dialect(" ", quotes=False, comments="c%#")
_DIMACS_EDGES = native.Dialect(" ", quotes=False, comments="cndvx%#")  # And lines on vertices.
_NOT_GRAPHS = ("cnf", "wcnf", "sat", "hs", "htd")
_DIRECTED_PROBLEMS = ("sp", "max", "min", "asn")
_ARC_VALUES = {
    "max": {"capacity": 0, WEIGHT: 0},
    "min": {"low": 0, "capacity": 1, "cost": 2, WEIGHT: 2},
}
"""The places of the numbers after an arc's ends, in the problems that have names for them."""
_LARGE = 100

_MATRIX = native.Dialect(" ", quotes=False, comments="%")
MATRIX_BANNER = re.compile(rb"\s*%%?MatrixMarket\b(.*)", re.IGNORECASE)
_VALUE_FIELDS = {"pattern": 0, "complex": 2} | dict.fromkeys(
    ["real", "double", "integer", "unsigned-integer"], 1
)
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def looks_like_dimacs(source: DataFile) -> bool:
    header = first_record(source, source.begin, _DIMACS)
    if header is None or header.fields[0].lower() != "p" or len(header.fields) < 4:
        return False
    edge = first_record(source, header.end, _DIMACS_EDGES)
    is_edge = edge is None or edge.fields[0] in ("e", "a") or edge.fields[0].isdigit()
    return is_edge and header.fields[2].isdigit()


def read_dimacs(source: DataFile) -> Tables:
    """PACE files differ only in that an edge has no letter before it."""
    header = first_record(source, source.begin, _DIMACS)
    if header is None or header.fields[0].lower() != "p" or len(header.fields) < 4:
        raise source.error(
            "expected a line such as `p edge VERTICES EDGES` before the edges",
            header.start if header else source.last,
        )
    problem = header.fields[1].lower()
    if problem in _NOT_GRAPHS:
        raise source.error(f"a `p {problem}` file does not hold a graph", header.start)
    # One-sided crossing minimisation counts the two sides apart.
    *sides, edges = counts(source, header, header.fields[2 : 4 + (problem == "ocr")])
    source.declare_vertices(vertices := sum(sides), header.start)

    first = first_record(source, header.end, _DIMACS_EDGES)
    letter = first.fields[0] if first and first.fields[0] in ("e", "a") else ""
    source.note(f"{'DIMACS' if letter else 'PACE'}, problem {shown(problem)}")
    width = max(len(first.fields) if first else 0, 2 + len(letter))
    body = Body(source, header.end, _DIMACS_EDGES, width)
    *letters, tails, heads = body.columns(range(2 + len(letter)))
    if letters and (other := np.flatnonzero(letters[0] != letters[0][0])).size:
        raise body.error(other[0], f"expected a line that starts with `{letter}`")
    _check_vertices(body, tails, vertices)
    _check_vertices(body, heads, vertices)
    if letter == "e" and _is_miscounted(tails, heads, edges):
        source.warn(
            f"the header counts {edges:,} edges, which is taken to mean {len(tails):,} lines"
        )
    else:
        _check_count(body, len(tails), edges, "edges")
    graph = source.graph(tails, heads, letter == "a" or problem in _DIRECTED_PROBLEMS)
    places = {
        name: 2 + len(letter) + i for name, i in _ARC_VALUES.get(problem, {WEIGHT: 0}).items()
    }
    found = {name: partial(_as_written, body, i) for name, i in places.items() if i < width}
    return graph_tables(source, graph, found)


def _as_written(body: Body, index: int) -> Keys:
    keys = body.columns([index])[0]
    return numbers(body.source, keys, body.error, lambda text: text if is_number(text) else None)


def _is_miscounted(tails: Keys, heads: Keys, declared: int) -> bool:
    """Published DIMACS files differ in whether they list, and count, an edge once or twice."""
    if len(tails) == 2 * declared:
        return declared > 0 and tails.sum() == heads.sum()
    one_way = np.all(tails < heads) or np.all(tails > heads)
    return bool(2 * len(tails) == declared and len(tails) > _LARGE and one_way)


def read_matrix_market(source: DataFile) -> Tables:
    banner = MATRIX_BANNER.match(source.text, source.begin)
    match banner[1].decode().lower().split() if banner else []:
        case ["matrix", "coordinate" | "array" as storage, field, symmetry] if (
            field in _VALUE_FIELDS and symmetry in _SYMMETRIES
        ):
            source.note(f"Matrix Market, {storage} {field} {symmetry}")
        case _:
            raise source.error(
                "expected a first line such as `%%MatrixMarket matrix coordinate real general`",
                source.begin,
            )
    header = first_record(source, source.begin, _MATRIX)
    if header is None or len(header.fields) != (3 if storage == "coordinate" else 2):
        raise source.error(
            "expected the numbers of rows and columns, and in a coordinate file of entries",
            header.start if header else source.last,
        )
    rows, columns, *entries = counts(source, header, header.fields)
    if rows != columns and symmetry != "general":
        raise source.error(f"a {symmetry} matrix must be square", header.start)
    shift = 0 if rows == columns else rows
    source.declare_vertices(shift + columns, header.start)
    if shift:
        source.warn(f"the matrix is not square, so {shift:,} is added to the column numbers")

    if entries:
        body = Body(source, header.end, _MATRIX, 2 + _VALUE_FIELDS[field], field == "pattern")
        tails, heads = body.columns([0, 1])
        _check_vertices(body, tails, rows)
        _check_vertices(body, heads, columns)
        _check_count(body, len(tails), entries[0], "entries")
    else:
        body = Body(source, header.end, _MATRIX, _VALUE_FIELDS[field] or 1)
        tails, heads, filled = _read_array(body, rows, columns, symmetry)
    graph = source.graph(tails, heads + shift, symmetry == "general")
    if _VALUE_FIELDS[field] != 1:
        return graph_tables(source, graph, {})

    def weights() -> Keys:
        values = numbers(source, body.columns([body.width - 1])[0], body.error)
        return values if entries else values[filled]

    if symmetry != "skew-symmetric" or source.options.simple:
        return graph_tables(source, graph, {WEIGHT: weights})
    # The entries that the file leaves out have the other sign.
    arcs = DraftTable([np.append(tails, heads), np.append(heads, tails)])
    signed = {WEIGHT: lambda: _with_negatives(source, weights())}
    return graph_tables(source, arcs, signed) | {EDGES: graph}


def _with_negatives(source: DataFile, values: Keys) -> Keys:
    vocabulary = source.draft.vocabulary
    distinct, places = np.unique(values, return_inverse=True)
    negatives = [
        text if text in ("", "0") else ("-" + text).removeprefix("--")
        for text in vocabulary.spell(distinct)
    ]
    return np.append(values, vocabulary.add(negatives)[places])


def _read_array(body: Body, rows: int, columns: int, symmetry: str) -> tuple[Keys, Keys, Keys]:
    """The row, column and place of each value but zero.

    Values go by column, over the lower triangle if the matrix is symmetric.
    """
    parts = body.columns(range(body.width))
    gap = int(symmetry == "skew-symmetric")
    size = rows * columns if symmetry == "general" else (rows - gap) * (rows - gap + 1) // 2
    _check_count(body, len(parts[0]), size, "values")
    parts = [numbers(body.source, part, body.error) for part in parts]
    filled = np.flatnonzero(np.any([part != 0 for part in parts], axis=0))
    if symmetry == "general":
        heads, tails = np.divmod(filled, rows or 1)
    else:
        heads, tails = (index[filled] for index in np.triu_indices(rows, gap))
    return tails + 1, heads + 1, filled


def counts(source: DataFile, header: Record, fields: Sequence[str]) -> list[int]:
    for field in fields:
        if not _COUNT.fullmatch(field):
            raise source.error(f"expected a count, but found {shown(field)}", header.start)
    return [int(field) for field in fields]


def _check_vertices(body: Body, ends: Keys, vertices: int) -> None:
    if len(ends) and not 1 <= int(ends.min()) <= int(ends.max()) <= vertices:
        row = int(np.argmax((ends < 1) | (ends > vertices)))
        raise body.error(
            row, f"expected a vertex from 1 to {vertices:,}, but found {body.shown(ends[row:])}"
        )


def _check_count(body: Body, found: int, declared: int, things: str) -> None:
    if found > declared:
        raise body.error(declared, f"there are more {things} than the {declared:,} declared")
    if found < declared:
        raise body.source.truncated(declared, found, things)
