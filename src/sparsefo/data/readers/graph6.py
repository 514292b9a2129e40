"""McKay's graph6, sparse6 and digraph6: one graph on each line, six bits to a character."""

import re
from collections.abc import Iterator
from functools import partial

import numpy as np
import numpy.typing as npt

from sparsefo.data.draft import Keys
from sparsefo.data.readers.source import DataFile, Part, Tables
from sparsefo.data.structure import EDGES

_Bits = npt.NDArray[np.uint8]

_GRAPH = re.compile(
    rb"(?P<header>>>(?:graph6|sparse6|digraph6)<<)?(?P<mark>[:&]?)"
    rb"(?P<size>[?-}]|~[?-}][?-~]{2}|~~[?-~]{6})(?P<body>[?-~]*)"
)
_WORD = re.compile(rb"\S(?:.*\S)?")
_NAMES = {b"": "graph6", b":": "sparse6", b"&": "digraph6"}
_BIAS = 63
_SAMPLE_LINES = 20


def looks_like_graph6(source: DataFile) -> bool:
    graphs = []
    for line, _ in zip(_lines(source), range(_SAMPLE_LINES), strict=False):
        graph = _GRAPH.fullmatch(line[0])
        if graph and graph["header"]:
            return True
        if not graph or _expected_length(graph) not in (None, len(graph["body"])):
            return False
        graphs.append(graph)
    # `D|C` is a graph on five vertices, but more likely an edge.
    return any(len(graph[0]) > 3 or b"|" not in graph[0] for graph in graphs)


def split_graph6(source: DataFile) -> Iterator[Part]:
    return (partial(_read_graph, line[0], line.start()) for line in _lines(source))


def _lines(source: DataFile) -> Iterator[re.Match[bytes]]:
    return _WORD.finditer(source.text, source.begin)


def _read_graph(line: bytes, position: int, source: DataFile) -> Tables:
    graph = _GRAPH.fullmatch(line)
    if graph is None:
        reason = "incremental sparse6 is not read" if line[:1] == b";" else "this is not graph6"
        raise source.error(f"{reason}; expected one graph6, sparse6 or digraph6 graph", position)
    vertices = _vertices(graph)
    source.note(_NAMES[graph["mark"]])
    if (length := _expected_length(graph)) not in (None, len(graph["body"])):
        raise source.error(
            f"a graph on {vertices:,} vertices takes {length:,} characters, "
            f"but this has {len(graph['body']):,}",
            position,
        )
    source.declare_vertices(vertices, position, first=0)
    bits = _bits(graph["body"])
    if graph["mark"] == b":":
        tails, heads = _sparse_edges(bits, vertices)
    elif graph["mark"] == b"&":
        tails, heads = np.divmod(np.flatnonzero(bits[: vertices**2]), vertices or 1)
    else:
        tails, heads = _triangle_edges(bits, vertices)
    return {EDGES: source.graph(tails, heads, directed=graph["mark"] == b"&")}


def _vertices(graph: re.Match[bytes]) -> int:
    digits = graph["size"][{1: 0, 4: 1, 8: 2}[len(graph["size"])] :]
    return sum((digit - _BIAS) << 6 * place for place, digit in enumerate(reversed(digits)))


def _expected_length(graph: re.Match[bytes]) -> int | None:
    n = _vertices(graph)
    bits = {b"": n * (n - 1) // 2, b"&": n * n}.get(graph["mark"])
    return None if bits is None else (bits + 5) // 6


def _bits(body: bytes) -> _Bits:
    digits = np.frombuffer(body, dtype=np.uint8) - _BIAS
    return np.unpackbits(digits[:, None], axis=1)[:, 2:].ravel()


def _triangle_edges(bits: _Bits, vertices: int) -> tuple[Keys, Keys]:
    """The bits are the upper triangle of the adjacency matrix, column by column."""
    places = np.flatnonzero(bits[: vertices * (vertices - 1) // 2])
    columns = np.arange(vertices)
    starts = columns * (columns - 1) // 2
    heads = np.searchsorted(starts, places, "right") - 1
    return places - starts[heads], heads


def _sparse_edges(bits: _Bits, vertices: int) -> tuple[Keys, Keys]:
    """Each item (b, x) first adds b to the current vertex, then jumps to x or is joined to it.

    After item i that vertex is max(previous + b, x): less the sum of the b, a running maximum.
    """
    width = 1 + max(vertices - 1, 1).bit_length()
    items = bits[: len(bits) - len(bits) % width].reshape(-1, width)
    steps = np.cumsum(items[:, 0], dtype=np.int64)
    named = np.zeros(len(items), dtype=np.int64)
    for bit in items.T[1:]:
        named = 2 * named + bit
    lead = np.maximum.accumulate(np.concatenate([[0], named - steps]))
    current = lead[:-1] + steps
    is_edge = (named <= current) & (current < vertices)
    return named[is_edge], current[is_edge]
