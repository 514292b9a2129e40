"""The engine's own tables and views, as relations."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cache, partial
from typing import Any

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


class Catalogue(dict[str, RemoteTable]):
    """Tables by name. Others are found only when asked for, and are among them from then on."""

    def __init__(
        self, tables: Mapping[str, RemoteTable], find: Callable[[str], RemoteTable | None]
    ) -> None:
        super().__init__(tables)
        self._find = cache(find)

    def __contains__(self, name: object) -> bool:
        if not super().__contains__(name) and (table := self._find(str(name))):
            self[table.name] = table
        return super().__contains__(name)

    def __missing__(self, name: str) -> RemoteTable:
        if name not in self:
            raise KeyError(name)
        return self[name]

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401


def own_tables(options: ReadingOptions, visits: Visits) -> Contents:
    workspace = visits.workspace
    listed = workspace.watched(workspace.session.listed)
    if EDGES not in listed and EDGES.lower() in listed:  # An unquoted name has lost its case.
        listed[EDGES] = listed.pop(EDGES.lower())

    def qualified(name: str) -> RemoteTable | None:
        """As SCHEMA.TABLE, or in a case that the engine has not kept."""
        schema, _, last = name.rpartition(".")
        with visits.visit() as workspace:
            session = workspace.session
            entries = workspace.watched(partial(session.listed, schema)) if schema else listed
        if session.forgets_case and last not in entries:
            last = last.lower()
        return OwnTable(name, visits, options.markers, entries[last]) if last in entries else None

    visible = {
        name: OwnTable(name, visits, options.markers, each)
        for name, each in sorted(listed.items())
        if not workspace.is_ours(name)
    }
    tables = Catalogue(visible, qualified)
    if not options.simple:
        return Contents(tables)
    if EDGES not in tables or tables[EDGES].arity != 2:
        raise DataError(f"--simple needs a table or view `{EDGES}` of two columns")
    edges = tables[EDGES] = EdgeTable(tables[EDGES], undirected=True, loops=False)
    return Contents(tables, edges.loose)
