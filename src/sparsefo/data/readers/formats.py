"""The formats, and which one a file is in: its content decides first, and then its name."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice

from sparsefo.data.readers.adjacency import looks_like_adjacency, read_adjacency
from sparsefo.data.readers.archive import is_workbook
from sparsefo.data.readers.databases import PARQUET_MAGIC, SQLITE_MAGIC, read_parquet, read_sqlite
from sparsefo.data.readers.delimited import read_csv, read_facts
from sparsefo.data.readers.edge_list import is_pairs_of_numbers, read_edge_list
from sparsefo.data.readers.gml import looks_like_gml, split_gml
from sparsefo.data.readers.graph6 import looks_like_graph6, split_graph6
from sparsefo.data.readers.graphml import split_graphml
from sparsefo.data.readers.metis import looks_like_metis, read_metis
from sparsefo.data.readers.numbered import (
    MATRIX_BANNER,
    looks_like_dimacs,
    read_dimacs,
    read_matrix_market,
)
from sparsefo.data.readers.source import DataFile, Part, Tables
from sparsefo.data.readers.workbook import read_workbook
from sparsefo.errors import DataError

SPLITTERS: dict[str, Callable[[DataFile], Iterator[Part]]] = {
    "graphml": split_graphml,
    "gml": split_gml,
    "graph6": split_graph6,
}
"""The formats in which a file may hold many graphs."""


def split_graphs(format: str, source: DataFile) -> Iterator[Part]:
    """A reader for each graph in a file. There is at least one."""
    parts = SPLITTERS[format](source)
    first = next(parts, None)
    if first is None:
        raise source.error("the file holds no graph")
    return chain([first], parts)


def _read_only_graph(format: str, source: DataFile) -> Tables:
    part, *others = islice(split_graphs(format, source), 2)
    if others:
        raise source.error(
            "the file holds many graphs; `sparsefo check` reports on each, "
            "and anything else needs a file of one"
        )
    return part(source)


GRAPH_READERS: dict[str, Part] = {
    "edges": read_edge_list,
    "adjlist": read_adjacency,
    "dimacs": read_dimacs,
    "metis": read_metis,
    "mtx": read_matrix_market,
    **{format: partial(_read_only_graph, format) for format in SPLITTERS},
}
READERS: dict[str, Part] = {
    **GRAPH_READERS,
    "csv": read_csv,
    "facts": read_facts,
    "parquet": read_parquet,
    "sqlite": read_sqlite,
    "xlsx": read_workbook,
}

_OTHER_NAMES = {
    "edges": ["edgelist", "edge-list", "el", "snap", "konect"],
    "adjlist": ["adjacency"],
    "dimacs": ["pace", "gr", "col", "clq"],
    "metis": ["graph"],
    "mtx": ["matrix-market", "matrixmarket", "mm"],
    "graph6": ["sparse6", "digraph6", "g6", "s6", "d6"],
    "csv": ["tsv", "tab", "psv"],
    "parquet": ["pq"],
    "sqlite": ["sqlite3", "db", "db3"],
    "xlsx": ["xlsm"],
}
FORMAT_NAMED = {name: f for f in READERS for name in [f, *_OTHER_NAMES.get(f, [])]}
"""The format that a suffix, or a value of ``--format``, stands for."""

_XML = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf|html)[\s>])", re.IGNORECASE)
_FOREIGN = {
    "Pajek": re.compile(rb"\s*\*(vertices|network)\s", re.IGNORECASE),
    "DOT": re.compile(rb"\s*(strict\s+)?(di)?graph\b[^\n{]{0,200}\s*\{[^'}]", re.IGNORECASE),
    "JSON": re.compile(rb'\s*(\{\s*"|\[\s*[\[{])'),
}
_FOREIGN_SUFFIXES = (".lgl", ".tgf", ".sif", ".gdf")
"""Formats that could pass for edge lists."""
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"


def format_named(name: str) -> str:
    if format := FORMAT_NAMED.get(name.lower()):
        return format
    raise DataError(f"there is no format `{name}`; the formats are {', '.join(READERS)}")


def detect_format(source: DataFile) -> str:
    by_name = FORMAT_NAMED.get(source.suffix[1:])
    if binary := _binary_format(source):
        return binary
    if by_name in ("parquet", "sqlite", "xlsx", "facts"):
        return by_name
    if marked := _marked_format(source):
        return marked
    if by_name in ("csv", "edges", "adjlist"):
        return by_name
    if looks_like_graph6(source):
        return "graph6"
    if looks_like_metis(source):
        return "metis"
    if by_name is not None and not is_pairs_of_numbers(source):
        return by_name
    if by_name is not None:
        source.warn("read as an edge list, in spite of its name; --format overrides")
    for name, start in _FOREIGN.items():
        if start.match(source.text, source.begin):
            raise source.error(f"this looks like {name}, which is not read; --format overrides")
    if source.suffix in _FOREIGN_SUFFIXES:
        raise source.error(f"{source.suffix} files are not read; --format overrides")
    return "adjlist" if looks_like_adjacency(source) else "edges"


def _binary_format(source: DataFile) -> str | None:
    if source.head.startswith(SQLITE_MAGIC) or source.data.startswith(SQLITE_MAGIC):
        return "sqlite"
    if source.data.startswith(PARQUET_MAGIC) and source.data.endswith(PARQUET_MAGIC):
        return "parquet"
    if source.data.startswith(_OLD_EXCEL_MAGIC):
        raise source.error("an old or encrypted Office file; save it as a plain .xlsx workbook")
    return "xlsx" if is_workbook(source) else None


def _marked_format(source: DataFile) -> str | None:
    if MATRIX_BANNER.match(source.text, source.begin):
        return "mtx"
    if _XML.match(source.text, source.begin):
        return "graphml"
    if looks_like_gml(source):
        return "gml"
    return "dimacs" if looks_like_dimacs(source) else None
