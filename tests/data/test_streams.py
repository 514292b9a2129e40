"""Reading many graph6, sparse6 and digraph6 lines at a time."""

from random import Random

import networkx as nx
import numpy as np
import pytest
from small_graphs import arcs_of, line_of, random_graph, random_graphs

import sparsefo
from sparsefo.data.readers import graph6
from sparsefo.data.streams import stream_lines, structure_at


@pytest.mark.parametrize("block", [1, 7, 1000])
@pytest.mark.parametrize("seed", range(8))
def test_lines_are_decoded_wherever_blocks_end(tmp_path, monkeypatch, seed, block):
    rng = Random(seed)
    graphs = random_graphs(rng, 30, orders=(0, 1, 2, 4, 7, 8, 16, 17))
    graphs += [random_graph(rng, 63 + seed % 2, kind) for kind in (nx.Graph, nx.MultiGraph)]
    starts, ends = [b"", b"", b"", b" ", b">>graph6<<"], [b"\n", b"\n", b"\r\n", b" \t\n", b"\r"]
    texts = [rng.choice(starts) + line_of(graph)[:-1] + rng.choice(ends) for graph in graphs]
    (path := tmp_path / "g").write_bytes(b"".join(t + b"\r\n" * rng.randrange(2) for t in texts))
    monkeypatch.setattr(graph6, "BLOCK", block)

    found, kept = [], b""
    for lines in stream_lines(str(path)):
        kept += lines.as_they_came(np.arange(len(lines)))
        arcs = {}
        for alike in lines.by_kind():
            for line, matrix in zip(alike, lines.matrices(alike).transpose(2, 0, 1), strict=True):
                arcs[line] = set(map(tuple, np.argwhere(matrix).tolist()))
                rows = sparsefo.query(structure_at(lines, line), "E(x, y)", engine="reference")
                assert len(matrix) > 20 or {(int(u), int(v)) for u, v in rows} == arcs[line]
        found += [(lines.kind(line).order, arcs[line]) for line in range(len(lines))]
    assert found == [(len(graph), arcs_of(graph)) for graph in graphs]
    assert kept == b"".join(texts)


@pytest.mark.parametrize("line", [b":@^", b":@N"])
def test_a_loop_on_the_only_vertex_as_nauty_and_networkx_write_it(tmp_path, line):
    (tmp_path / "g.s6").write_bytes(line)
    assert sparsefo.count(sparsefo.load(tmp_path / "g.s6"), "E(x, x)") == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"Bww", "a graph on 3 vertices takes 1 characters, but this has 2"),
        (b"&B", "a graph on 3 vertices takes 2 characters, but this has 0"),
        (b";Bw", "incremental sparse6"),
        (b":~~~~~~~~", "68,719,476,735 vertices are declared"),
        *((bad, "this is not graph6") for bad in (b"B w", b":", b"~", b":~?", b"B\xff", b"A:")),
    ],
)
@pytest.mark.parametrize("block", [3, 1000])
def test_a_malformed_line_is_named_after_those_before(tmp_path, monkeypatch, block, line, cause):
    (path := tmp_path / "g").write_bytes(b"Bw\r\n\r\nBg\r\n" + line + b"\r\nBw\r\n")
    monkeypatch.setattr(graph6, "BLOCK", block)
    sizes = []
    with pytest.raises(sparsefo.DataError, match=f"g:4: {cause}"):
        sizes.extend(map(len, stream_lines(str(path))))
    assert sum(sizes) == 2
