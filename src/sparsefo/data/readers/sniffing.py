"""Which format a file is in: its content decides first, and then its name."""

import re

from sparsefo.data.readers.adjacency import looks_like_adjacency
from sparsefo.data.readers.archive import is_workbook
from sparsefo.data.readers.edge_list import is_pairs_of_numbers
from sparsefo.data.readers.formats import FORMAT_NAMED, OPENERS
from sparsefo.data.readers.gml import looks_like_gml
from sparsefo.data.readers.graph6 import looks_like_graph6
from sparsefo.data.readers.magic import PARQUET_MAGIC, format_by_magic
from sparsefo.data.readers.metis import looks_like_metis, may_be_metis
from sparsefo.data.readers.numbered import MATRIX_BANNER, looks_like_dimacs
from sparsefo.data.readers.source import DataFile

_XML = re.compile(rb"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(graphml|gexf|html)[\s>])", re.IGNORECASE)
_FOREIGN = {
    "Pajek": re.compile(rb"\s*\*(vertices|network)\s", re.IGNORECASE),
    "DOT": re.compile(rb"\s*(strict\s+)?(di)?graph\b[^\n{]{0,200}\s*\{[^'}]", re.IGNORECASE),
    "SQL": re.compile(
        rb"(?:\s*+(?:--[^\n]*+|/\*[^\n]*+))*+\s*+(?:CREATE TABLE|DROP TABLE|INSERT INTO|PRAGMA|SET)"
        rb" [^\n]*[(;]"
    ),
    "JSON": re.compile(rb'\s*(\{\s*"|\[\s*[\[{])'),
}
_FOREIGN_SUFFIXES = (".lgl", ".tgf", ".sif", ".gdf")
"""Formats that could pass for edge lists."""
_TWO_OBJECTS = re.compile(rb'\s*\{[ \t]*"[^\n]*\}[ \t]*\n\s*\{')


def detect_format(source: DataFile) -> str:
    by_name = FORMAT_NAMED.get(source.suffix[1:])
    is_lazy = by_name in (*OPENERS, None, "edges")  # The rest may be read later, or by an engine.
    beginning = source.beginning() if is_lazy else source
    if binary := _binary_format(beginning):
        return binary
    if by_name in OPENERS or (is_lazy and not may_be_metis(beginning)):
        source = beginning
    if source.suffix == ".xls":  # Many programs give this name to a table in plain text.
        by_name = "xlsx" if source.data.lstrip().startswith(b"<") else "csv"
    if by_name in ("parquet", "arrow", "sqlite", "duckdb", "xlsx", "facts", "jsonl"):
        return by_name
    if _TWO_OBJECTS.match(source.text, source.begin):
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
