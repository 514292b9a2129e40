"""The engine's own tables and views, as relations."""

from dataclasses import fields

from sparsefo.data.readers.source import ReadingOptions
from sparsefo.data.structure import EDGES
from sparsefo.errors import DataError, Error
from sparsefo.sql.store import Contents
from sparsefo.sql.tables.edges import EdgeTable
from sparsefo.sql.tables.own import OwnTable
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.visits import Visits

_APPLYING = ("null", "simple", "directed")


def check_options(options: ReadingOptions) -> None:
    for field in fields(options):
        if field.name not in _APPLYING and getattr(options, field.name) not in (field.default, {}):
            flag = "type" if field.name == "types" else field.name
            raise Error(f"--{flag} says how to read files, but these are the engine's own tables")


def own_tables(options: ReadingOptions, visits: Visits) -> Contents:
    workspace = visits.workspace
    listed = workspace.watched(workspace.session.listed)
    if EDGES not in listed and EDGES.lower() in listed:  # An unquoted name has lost its case.
        listed[EDGES] = listed.pop(EDGES.lower())
    tables: dict[str, RemoteTable] = {
        name: OwnTable(name, visits, options.markers, each, by_place=False)
        for name, each in sorted(listed.items())
        if not workspace.is_ours(name)
    }
    if not options.simple:
        return Contents(tables)
    if EDGES not in tables or tables[EDGES].arity != 2:
        raise DataError(f"--simple needs a table or view `{EDGES}` of two columns")
    edges = tables[EDGES] = EdgeTable(tables[EDGES], undirected=True, loops=False)
    return Contents(tables, edges.loose)
