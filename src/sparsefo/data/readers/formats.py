"""The formats and their readers. Each is imported at first use, as most commands need just one."""

from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from itertools import chain, islice
from typing import Any

from sparsefo.data.cells import Cells
from sparsefo.data.draft import on_demand
from sparsefo.data.readers.source import DataFile, Part, Tables
from sparsefo.errors import DataError


def _reader(module: str, name: str) -> Callable[[DataFile], Any]:
    return lambda source: getattr(import_module(f"sparsefo.data.readers.{module}"), name)(source)


SPLITTERS: dict[str, Callable[[DataFile], Iterator[Part]]] = {
    "graphml": _reader("graphml", "split_graphml"),
    "gml": _reader("gml", "split_gml"),
    "graph6": _reader("graph6", "split_graph6"),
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
    "csv": _reader("delimited", "open_csv"),
    "facts": _reader("delimited", "open_facts"),
    "jsonl": _reader("json_lines", "open_json_lines"),
    "parquet": _reader("parquet", "open_parquet"),
    "arrow": _reader("arrow", "open_arrow"),
}
"""The formats in which a file is one table, or a part of one. It is opened when it is used."""
GRAPH_READERS: dict[str, Part] = {
    "edges": _reader("edge_list", "read_edge_list"),
    "adjlist": _reader("adjacency", "read_adjacency"),
    "dimacs": _reader("numbered", "read_dimacs"),
    "metis": _reader("metis", "read_metis"),
    "mtx": _reader("numbered", "read_matrix_market"),
    **{format: partial(_read_only_graph, format) for format in SPLITTERS},
}
READERS: dict[str, Part] = {
    **GRAPH_READERS,
    **{format: partial(_read_one_table, format) for format in OPENERS},
    "sqlite": _reader("sqlite", "read_sqlite"),
    "duckdb": _reader("duckdb_file", "read_duckdb"),
    "xlsx": _reader("workbook", "read_workbook"),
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


def format_named(name: str) -> str:
    if format := FORMAT_NAMED.get(name.lower()):
        return format
    raise DataError(f"there is no format `{name}`; the formats are {', '.join(READERS)}")
