"""Which files an engine reads itself. What it cannot read exactly is read here and handed over."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

from sparsefo.data.catalogue import check_declarations
from sparsefo.data.draft import Draft
from sparsefo.data.load import PathLike, assemble
from sparsefo.data.readers.folders import TablePart
from sparsefo.data.readers.inputs import Input, find_inputs
from sparsefo.data.readers.magic import format_by_magic
from sparsefo.data.readers.source import ReadingOptions
from sparsefo.data.structure import EDGES, store_of
from sparsefo.errors import DataError
from sparsefo.sql.sessions.duck import DuckSession
from sparsefo.sql.store import Contents
from sparsefo.sql.tables.delimited import csv_table
from sparsefo.sql.tables.edge_lines import EdgeForm, EdgeLines, edge_form
from sparsefo.sql.tables.edges import EdgeTable
from sparsefo.sql.tables.either import EitherTable
from sparsefo.sql.tables.handed import HandedTable, LocalElements
from sparsefo.sql.tables.listing import Catalogue
from sparsefo.sql.tables.own import AttachedTable, stored_in
from sparsefo.sql.tables.parquet import ParquetTable
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.values.fetching import uploaded
from sparsefo.sql.visits import Visits

SMALL_BYTES = 1 << 20


class Files:
    """Small text files are always read here, once. The others are looked at anew in each call."""

    def __init__(self, sources: Sequence[PathLike], options: ReadingOptions, reads: bool) -> None:
        """``reads``: the engine can read files at all."""
        draft, self._declared = Draft(), options.declared
        inputs = find_inputs(sources, options, draft)
        forms = [_edge_form(given) if reads else None for given in inputs]
        self._far = [
            (given, form)
            for given, form in zip(inputs, forms, strict=True)
            if form or (reads and _may_be_read(given))
        ]
        near = [given for given in inputs if not any(given is far for far, _ in self._far)]
        self._local = _read_here(near, draft, is_all=not self._far) if near else None
        self.notes, self.paths = draft.notes, draft.paths

    def contents(self, visits: Visits) -> Contents:
        near = handed_over(self._local, visits) if self._local else Contents({})
        if not self._far:
            return near
        views: dict[str, RemoteTable] = {}
        tables, graphs = Catalogue(near.tables, views.get), []
        for given, form in self._far:
            for table in _far_tables(given, form, visits, views):
                graphs += [table] * bool(form)
                if tables.setdefault(table.name, table) is not table:
                    raise DataError(
                        f"two sources give the relation `{table.name}`; "
                        "give one another name, as in NAME=PATH"
                    )
        check_declarations(self._declared, tables)

        def isolated(as_integers: bool) -> list[str]:
            loose = [query for graph in graphs for query in graph.loose(as_integers)]
            return near.isolated(as_integers) + loose

        return replace(near, tables=tables, isolated=isolated, here=None)


def handed_over(local: LocalElements, visits: Visits) -> Contents:
    def isolated(as_integers: bool) -> list[str]:
        if not len(ids := local.isolated()):
            return []
        columns = {"c0": local.array(ids, as_integers)}
        step = uploaded(visits.workspace, "elements", "those in no row, handed over", columns)
        return [f"SELECT c0 FROM {step}"]

    tables = {name: HandedTable(name, visits, local) for name in local.store.tables}
    return Contents(tables, isolated, lambda: local.are_integral, local.store)


def _read_here(inputs: list[Input], draft: Draft, is_all: bool = False) -> LocalElements:
    return LocalElements(store_of(assemble(inputs, draft, is_all)))


def _parts_of(given: Input) -> Sequence[TablePart]:
    return given.parts or [TablePart(given.source, {})]


def _may_be_read(given: Input) -> bool:
    sources, options = [part.source for part in _parts_of(given)], given.source.options
    if not all(source.is_on_disk and not source.is_as_written for source in sources):
        return False
    if given.format in ("parquet", "duckdb"):
        is_named_database = given.format == "duckdb" and given.name
        return not is_named_database and all(
            format_by_magic(s.head) == given.format for s in sources
        )
    is_plain = all(source.suffix == os.path.splitext(source.path)[1].lower() for source in sources)
    is_large = sum(os.path.getsize(source.path) for source in sources) >= SMALL_BYTES
    has_keys = any(part.partition for part in given.parts)
    is_unusual = has_keys or options.encoding or options.skip
    return given.format == "csv" and is_plain and is_large and not is_unusual


def _edge_form(given: Input) -> EdgeForm | None:
    source = given.source
    if given.format != "edges" or given.part or source.options.declared or not source.is_on_disk:
        return None
    return None if (start := source.beginning()) is source else edge_form(start)


def _far_tables(
    given: Input, form: EdgeForm | None, visits: Visits, views: dict[str, RemoteTable]
) -> list[RemoteTable]:
    """The views of a database, which the native reader leaves out, go into ``views``."""
    source, parts = given.source, _parts_of(given)

    @cache
    def local() -> LocalElements:
        draft = Draft()
        return _read_here([given.into(draft)], draft)

    @cache
    def handed(name: str) -> RemoteTable:
        return HandedTable(name, visits, local())

    def either(name: str, far: Callable[..., RemoteTable | None], *more: object) -> RemoteTable:
        return EitherTable(name, visits, partial(far, name, visits, *more), partial(handed, name))

    name = given.name or source.stem
    if form:
        return [either(name if given.name or given.is_member else EDGES, _edges, form)]
    if given.format == "parquet":
        return [either(name, ParquetTable, parts, partial(handed, name))]
    if given.format == "csv":
        return [either(name, csv_table, [part.source for part in parts])]
    if not isinstance(visits.workspace.session, DuckSession):
        return list(map(handed, local().store.tables))
    stored = stored_in(visits, source.path).items()
    views |= {name: AttachedTable(name, visits, source) for name, e in stored if not e.position}
    return [either(name, AttachedTable, source) for name, entry in stored if entry.position]


def _edges(name: str, visits: Visits, form: EdgeForm) -> RemoteTable:
    return EdgeTable(EdgeLines(name, visits, form), form.undirected, form.loops)
