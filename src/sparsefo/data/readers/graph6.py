"""McKay's graph6, sparse6 and digraph6: one graph on each line, six bits to a character.

A stream may hold billions of graphs, so lines are found, checked and decoded many at a time. Only
a line with something unusual, such as a header or a mistake, is looked at by itself.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from sparsefo.data.draft import Keys
from sparsefo.data.readers.source import MAX_DECLARED_VERTICES, DataFile, Part, Tables
from sparsefo.data.structure import EDGES
from sparsefo.errors import DataError

_Bytes = npt.NDArray[np.uint8]

BLOCK = 1 << 20
"""The bytes to take at a time."""

_HEADER = rb"(?:>>(?:graph6|sparse6|digraph6)<<)"
_GRAPH = re.compile(
    rb"%b*(?P<mark>[:&]?)(?P<size>[?-}]|~[?-}][?-~]{2}|~~[?-~]{6})(?P<body>[?-~]*)" % _HEADER
)
_NO_GRAPH = re.compile(_HEADER + b"*")
_WORD = re.compile(rb"\S(?:[^\r\n]*\S)?")
_NAMES = ("graph6", "sparse6", "digraph6")
_MARKS = (b"", b":", b"&")
_SPARSE, _DIRECTED = 1, 2
_BIAS, _LONG = 63, 63
_SAMPLE_LINES = 20


class GraphKind(NamedTuple):
    """What graphs must have in common to be decoded together."""

    order: int
    code: int
    """The place of its format among graph6, sparse6 and digraph6."""

    @property
    def directed(self) -> bool:
        return self.code == _DIRECTED

    @property
    def may_have_loops(self) -> bool:
        return self.code != 0


@dataclass(frozen=True)
class Lines:
    """Well-formed graphs in a text. Each row of ``spans`` is about one line."""

    source: DataFile
    text: _Bytes
    spans: Keys
    """The start of the line, that of the body, the end of the body, and that of the line."""
    kinds: Keys
    """Each line's kind, as one number."""

    def __len__(self) -> int:
        return len(self.kinds)

    def kind(self, line: int) -> GraphKind:
        return GraphKind(*divmod(int(self.kinds[line]), len(_NAMES)))

    def by_kind(self) -> list[Keys]:
        rising = np.argsort(self.kinds, kind="stable")
        return np.split(rising, np.flatnonzero(np.diff(self.kinds[rising])) + 1)

    def as_they_came(self, lines: Keys) -> bytes:
        starts, ends = self.spans[lines, 0], self.spans[lines, 3]
        lengths = ends - starts
        shifts = np.repeat(starts - (lengths.cumsum() - lengths), lengths)
        return bytes(self.text[shifts + np.arange(len(shifts))])

    def read(self, line: int, source: DataFile) -> Tables:
        """The Part of one graph."""
        kind = self.kind(line)
        source.note(_NAMES[kind.code])
        source.declare_vertices(kind.order, 0, first=0)
        bits = _bits(self.text[self.spans[line, 1] : self.spans[line, 2]])
        if kind.code == _SPARSE:
            _, tails, heads = _sparse_edges(bits[None], kind.order)
        else:
            tails, heads = _ends(np.flatnonzero(bits[: _cells(kind.order, kind.code)]), kind)
        return {EDGES: source.graph(tails, heads, directed=kind.directed)}

    def matrices(self, lines: Keys) -> _Bytes:
        """For graphs of one kind, the flag at [u, v, i] says whether the i-th has that arc."""
        kind = self.kind(int(lines[0]))
        matrices = np.zeros((kind.order, kind.order, len(lines)), np.uint8)
        starts, lengths = self.spans[lines, 1], self.spans[lines, 2] - self.spans[lines, 1]
        if kind.code == _SPARSE:
            for length in np.flatnonzero(np.bincount(lengths)):
                alike = np.flatnonzero(lengths == length)
                bits = _bits(self.text[starts[alike, None] + np.arange(length)])
                graphs, tails, heads = _sparse_edges(bits, kind.order)
                matrices[tails, heads, alike[graphs]] = 1
        else:
            digits = self.text[starts + np.arange(lengths[0])[:, None]] - _BIAS
            places = np.arange(_cells(kind.order, kind.code))
            shifts = (5 - places % 6).astype(np.uint8)[:, None]
            matrices[_ends(places, kind)] = digits[places // 6] >> shifts & 1
        if not kind.directed or self.source.options.simple:
            matrices |= matrices.swapaxes(0, 1)
        if self.source.options.simple:
            matrices[np.diag_indices(kind.order)] = 0
        return matrices


def looks_like_graph6(source: DataFile) -> bool:
    return are_graphs(first_words(source.text, _SAMPLE_LINES, source.begin))


def first_words(text: bytes, most: int, begin: int = 0) -> list[bytes]:
    """The first lines that are not blank, without the spaces around them."""
    return [word[0] for word in islice(_WORD.finditer(text, begin), most)]


def are_graphs(words: Sequence[bytes]) -> bool:
    for word in words:
        if re.match(_HEADER, word):
            return True
        if not (graph := _GRAPH.fullmatch(word)) or _wrong_length(graph):
            return False
    # `D|C` is a graph on five vertices, but more likely an edge.
    return any(len(word) > 3 or b"|" not in word for word in words)


def split_graph6(source: DataFile) -> Iterator[Part]:
    for lines in read_lines(source, blocks_of(source.text)):
        yield from (partial(lines.read, line) for line in range(len(lines)))


def blocks_of(text: bytes) -> Iterator[bytes]:
    return (text[start : start + BLOCK] for start in range(0, len(text), BLOCK))


def read_lines(source: DataFile, blocks: Iterable[bytes]) -> Iterator[Lines]:
    """The graphs of a text that comes in pieces, as soon as their lines are whole.

    Those before a malformed line are still given.
    """
    passed = 0
    for text in _whole_lines(blocks):
        data = np.frombuffer(text, np.uint8)
        spans, kinds, is_graph = _scan(data)
        skipped = max(min((source.options.skip or 0) - passed, len(kinds)), 0)
        is_graph[:skipped] = False
        failure = None
        for line in (skipped + np.flatnonzero(~is_graph[skipped:])).tolist():
            start, _, end, _ = spans[line].tolist()
            word = text[start:end].strip()
            graph = _GRAPH.fullmatch(word)
            if graph and not (fault := _wrong_length(graph) or _too_large(graph)):
                end = text.index(word, start) + len(word)
                spans[line, 1:3] = end - len(graph["body"]), end
                kinds[line] = _order(graph) * len(_NAMES) + _MARKS.index(graph["mark"])
                is_graph[line] = True
            elif graph or not _NO_GRAPH.fullmatch(word):
                message = fault if graph else _not_a_graph(word)
                failure = DataError(f"{source.name}:{passed + line + 1}: {message}")
                is_graph[line:] = False
                break
        if is_graph.any():
            kept = slice(None) if is_graph.all() else is_graph
            yield Lines(source, data, spans[kept], kinds[kept])
        if failure:
            raise failure
        passed += len(kinds)


def _whole_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """The same text, cut only after line ends. The last line gets one if it has none."""
    held: list[bytes] = []
    for block in blocks:
        if cut := block.rfind(b"\n") + 1 or block.rfind(b"\r", 0, -1) + 1:
            yield b"".join([*held, block[:cut]])
            held.clear()
        held.append(block[cut:])
    if rest := b"".join(held).removesuffix(b"\x1a"):
        yield rest if rest.endswith(b"\r") else rest + b"\n"


def _scan(text: _Bytes) -> tuple[Keys, Keys, npt.NDArray[np.bool_]]:
    """The spans and kinds of all lines, and which are plain: of the others only the ends count."""
    others = np.flatnonzero(text - np.uint8(_BIAS) > _LONG)
    codes = text[others]
    is_paired = (codes == ord("\r")) & (text.take(others + 1, mode="clip") == ord("\n"))
    breaks = np.flatnonzero((codes == ord("\n")) | (codes == ord("\r")) & ~is_paired)
    ends = others[breaks] + 1
    starts = np.concatenate([[0], ends[:-1]])
    closing = 1 + is_paired[breaks - 1]

    first = text[starts]
    formats = _SPARSE * (first == ord(":")) + _DIRECTED * (first == ord("&"))
    bodies = starts + (formats != 0) + 1
    orders = text[bodies - 1].astype(np.int64) - _BIAS
    long = np.flatnonzero(orders == _LONG)
    digits = text.take(bodies[long, None] + np.arange(3), mode="clip").astype(np.int64) - _BIAS
    orders[long] = digits @ [1 << 12, 1 << 6, 1]
    bodies[long] += 3

    lengths = ends - closing - bodies
    is_plain = np.diff(breaks, prepend=-1) == closing + (formats != 0)
    is_plain &= (lengths >= 0) & (orders < _LONG << 12)
    is_plain &= (formats == _SPARSE) | (lengths == (_cells(orders, formats) + 5) // 6)
    spans = np.array([starts, bodies, ends - closing, ends]).T
    return spans, orders * len(_NAMES) + formats, is_plain


def _order(graph: re.Match[bytes]) -> int:
    digits = graph["size"][{1: 0, 4: 1, 8: 2}[len(graph["size"])] :]
    return sum((digit - _BIAS) << 6 * place for place, digit in enumerate(reversed(digits)))


def _cells(order: Any, code: Any) -> Any:
    """The bits of a matrix or of its upper triangle, for numbers or arrays of them."""
    return order * (order - 1) // 2 + (code == _DIRECTED) * (order * (order + 1) // 2)


def _wrong_length(graph: re.Match[bytes]) -> str | None:
    order, code, found = _order(graph), _MARKS.index(graph["mark"]), len(graph["body"])
    length = (_cells(order, code) + 5) // 6
    if code == _SPARSE or length == found:
        return None
    return f"a graph on {order:,} vertices takes {length:,} characters, but this has {found:,}"


def _too_large(graph: re.Match[bytes]) -> str | None:
    if _order(graph) <= MAX_DECLARED_VERTICES:
        return None
    return f"{_order(graph):,} vertices are declared, but the limit is {MAX_DECLARED_VERTICES:,}"


def _not_a_graph(word: bytes) -> str:
    if word.startswith(b";"):
        return "incremental sparse6 is not read; nauty's `copyg -s` writes each graph in full"
    return "this is not graph6; expected one graph6, sparse6 or digraph6 graph"


def _bits(bodies: _Bytes) -> _Bytes:
    """Each character of the last axis as six bits."""
    bits = np.unpackbits(bodies - np.uint8(_BIAS), axis=-1).reshape(*bodies.shape, 8)
    return bits[..., 2:].reshape(*bodies.shape[:-1], 6 * bodies.shape[-1])


def _ends(places: Keys, kind: GraphKind) -> tuple[Keys, Keys]:
    """The bits are the matrix row by row, or its upper triangle column by column."""
    if kind.directed:
        return places // (kind.order or 1), places % (kind.order or 1)
    columns = np.arange(kind.order)
    starts = columns * (columns - 1) // 2
    heads = np.searchsorted(starts, places, "right") - 1
    return places - starts[heads], heads


def _sparse_edges(bits: _Bytes, order: int) -> tuple[Keys, Keys, Keys]:
    """The row and the two ends of each edge, given a row of bits for each graph.

    Each item (b, x) first adds b to the current vertex, then jumps to x or is joined to it. After
    item i that vertex is max(previous + b, x): less the sum of the b, a running maximum.
    """
    width = 1 + max(order - 1, 0).bit_length()
    graphs, length = len(bits), bits.shape[1] // width
    items = bits[:, : length * width].reshape(graphs, length, width)
    steps = np.cumsum(items[..., 0], axis=1, dtype=np.int64)
    named = np.zeros((graphs, length), dtype=np.int64)
    for place in range(1, width):
        named += named + items[..., place]
    lead = np.zeros((graphs, length + 1), dtype=np.int64)
    np.subtract(named, steps, out=lead[:, 1:])
    current = np.maximum.accumulate(lead, axis=1)[:, :-1] + steps
    edges = np.flatnonzero((named <= current) & (current < order))
    return edges // (length or 1), named.ravel()[edges], current.ravel()[edges]
