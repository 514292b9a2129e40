"""The formats, and which one a file is in: its content decides first, and then its name."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice

from sparsefo.data.cells import Cells
from sparsefo.data.draft import on_demand
from sparsefo.data.readers.adjacency import looks_like_adjacency, read_adjacency
from sparsefo.data.readers.archive import is_workbook
from sparsefo.data.readers.arrow import looks_like_arrow, open_arrow
from sparsefo.data.readers.delimited import open_csv, open_facts
from sparsefo.data.readers.duckdb_file import looks_like_duckdb, read_duckdb
from sparsefo.data.readers.edge_list import is_pairs_of_numbers, read_edge_list
from sparsefo.data.readers.gml import looks_like_gml, split_gml
from sparsefo.data.readers.graph6 import looks_like_graph6, split_graph6
from sparsefo.data.readers.graphml import split_graphml
from sparsefo.data.readers.json_lines import looks_like_json_lines, open_json_lines
from sparsefo.data.readers.metis import looks_like_metis, read_metis
from sparsefo.data.readers.numbered import (
    MATRIX_BANNER,
    looks_like_dimacs,
    read_dimacs,
    read_matrix_market,
)
from sparsefo.data.readers.parquet import PARQUET_MAGIC, open_parquet
from sparsefo.data.readers.source import DataFile, Part, Tables
from sparsefo.data.readers.sqlite import SQLITE_MAGIC, read_sqlite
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


def _read_one_table(format: str, source: DataFile) -> Tables:
    return {source.stem: on_demand(partial(OPENERS[format], source))}


OPENERS: dict[str, Callable[[DataFile], Cells]] = {
    "csv": open_csv,
    "facts": open_facts,
    "jsonl": open_json_lines,
    "parquet": open_parquet,
    "arrow": open_arrow,
}
"""The formats in which a file is one table, or a part of one. It is opened when it is used."""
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
    **{format: partial(_read_one_table, format) for format in OPENERS},
    "sqlite": read_sqlite,
    "duckdb": read_duckdb,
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
    "jsonl": ["ndjson"],
    "parquet": ["pq"],
    "arrow": ["feather", "arrows", "ipc"],
    "duckdb": ["ddb"],
    "sqlite": ["sqlite3", "db", "db3"],
    "xlsx": ["xlsm", "xlsb", "xls", "ods"],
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


def format_named(name: str) -> str:
    if format := FORMAT_NAMED.get(name.lower()):
        return format
    raise DataError(f"there is no format `{name}`; the formats are {', '.join(READERS)}")


def detect_format(source: DataFile) -> str:
    by_name = FORMAT_NAMED.get(source.suffix[1:])
    if binary := format_by_magic(source.head):
        return binary
    if by_name in OPENERS:
        source = source.beginning()
    if binary := _binary_format(source):
        return binary
    if source.suffix == ".xls":  # Many programs give this name to a table in plain text.
        by_name = "xlsx" if source.data.lstrip().startswith(b"<") else "csv"
    if by_name in ("parquet", "arrow", "sqlite", "duckdb", "xlsx", "facts", "jsonl"):
        return by_name
    if looks_like_json_lines(source):
        return "jsonl"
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


def format_by_magic(head: bytes) -> str | None:
    if head.startswith(SQLITE_MAGIC):
        return "sqlite"
    if head.startswith(PARQUET_MAGIC + b"\x15"):  # Thrift opens the first page so.
        return "parquet"
    if looks_like_duckdb(head):
        return "duckdb"
    return "arrow" if looks_like_arrow(head) else None


def _binary_format(source: DataFile) -> str | None:
    if binary := format_by_magic(source.data[:32]):
        return binary
    if source.data.startswith(PARQUET_MAGIC) and source.data.endswith(PARQUET_MAGIC):
        return "parquet"
    return "xlsx" if is_workbook(source) else None


def _marked_format(source: DataFile) -> str | None:
    if MATRIX_BANNER.match(source.text, source.begin):
        return "mtx"
    if _XML.match(source.text, source.begin):
        return "graphml"
    if looks_like_gml(source):
        return "gml"
    return "dimacs" if looks_like_dimacs(source) else None
