"""A formula as a script for tables that the reader has, in any dialect.

It is planned on a DuckDB here, whose tables have the names and the contents of the data's. A graph
is a table of two columns of any names, which may hold each undirected edge once or both ways.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

from sparsefo.data.lazy import LazyStore
from sparsefo.data.store import Store
from sparsefo.sql.connection import Connection
from sparsefo.sql.sessions.duck import DuckSession
from sparsefo.sql.sessions.session import TableEntry
from sparsefo.sql.store import Contents
from sparsefo.sql.tables.edges import EdgeTable
from sparsefo.sql.tables.handed import LocalElements
from sparsefo.sql.tables.own import OwnTable
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.visits import Visits

ISOLATED = "_universe"
"""The table of the elements that no row holds, if there are any."""


def stand_in(store: Store, dialect: str) -> Connection:
    """A connection on which each table is read as the script will read the real one."""
    connection = Connection(DuckSession.title, DuckSession, partial(_contents, store))
    connection._dialect = dialect
    return connection


def _contents(store: Store, visits: Visits) -> Contents:
    local, tables = LocalElements(store), dict[str, RemoteTable]()
    for name, table in store.tables.items():
        if not isinstance(store, LazyStore) or name in store.graphs:
            relation = store.relations[name]
            ends = {
                str(i): local.array(ids, local.are_integral)
                for i, ids in enumerate(relation.columns)
            }
            tables[name] = _made(name, ends, visits, by_place=True)
            if relation.arity == 2:
                tables[name] = EdgeTable(tables[name], relation.symmetric, relation.has_loops)
        else:
            tables[name] = _StandIn(name, visits, partial(_columns, table), not table.column_names)

    def isolated(as_integers: bool) -> list[str]:
        if not len(ids := local.isolated()):
            return []
        alone = _made(ISOLATED, {"element": local.array(ids, local.are_integral)}, visits, True)
        return [alone.elements([0], as_integers)]

    return Contents(tables, isolated, lambda: local.are_integral)


def _columns(table: Any) -> Mapping[str, Any]:
    indexes = range(table.arity or 0)
    table.prefetch(indexes)
    return {
        name: table.column(i).to_arrow()
        for i, name in zip(indexes, table.column_names or map(str, indexes), strict=True)
    }


def _made(name: str, columns: Mapping[str, Any], visits: Visits, by_place: bool) -> RemoteTable:
    return _StandIn(name, visits, lambda: columns, by_place)


class _StandIn(OwnTable):
    """It is filled when it is first looked at."""

    def __init__(self, name: str, visits: Visits, columns: Any, by_place: bool) -> None:
        super().__init__(name, visits, (), TableEntry((name,)), by_place)
        self._arrays = columns

    def describe(self) -> list[tuple[str, str]]:
        import pyarrow as pa

        session = self.visits.workspace.session
        assert isinstance(session, DuckSession)
        session.register(self.name, pa.table(self._arrays()))
        return super().describe()
