"""Which files an engine reads itself. What it cannot read exactly is read here and handed over."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from sparsefo.data.draft import Draft
from sparsefo.data.load import PathLike, assemble
from sparsefo.data.readers.exports import has_row_names, has_rule
from sparsefo.data.readers.inputs import Input, find_inputs
from sparsefo.data.readers.layout import find_layout
from sparsefo.data.readers.source import DataFile, ReadingOptions
from sparsefo.data.structure import EDGES, store_of
from sparsefo.errors import DataError
from sparsefo.sql.sessions.session import FileScan
from sparsefo.sql.store import Contents
from sparsefo.sql.tables.delimited import CsvTable
from sparsefo.sql.tables.edge_lines import EdgeForm, EdgeLines, edge_form
from sparsefo.sql.tables.edges import EdgeTable
from sparsefo.sql.tables.either import EitherTable
from sparsefo.sql.tables.handed import HandedTable, LocalElements
from sparsefo.sql.tables.parquet import ParquetTable
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.values.fetching import uploaded
from sparsefo.sql.visits import Visits


class Files:
    """Small text files are always read here, once. The others are looked at anew in each call."""

    def __init__(self, sources: Sequence[PathLike], options: ReadingOptions, reads: bool) -> None:
        """``reads``: the engine can read files at all."""
        draft = Draft()
        inputs = find_inputs(sources, options, draft)
        self._far = {name: given for given in inputs if reads and (name := _far_name(given))}
        self._forms: dict[str, EdgeForm] = {}
        for given in inputs if reads else ():
            if form := _edge_form(given):
                name = given.name or (given.source.stem if given.is_member else EDGES)
                if self._far.setdefault(name, given) is given:
                    self._forms[name] = form
        near = [given for given in inputs if not any(given is far for far in self._far.values())]
        self._local = LocalElements(store_of(assemble(near, draft))) if near else None
        self.notes, self.paths = draft.notes, draft.paths
        if self._local and (both := self._far.keys() & self._local.store.tables.keys()):
            raise DataError(
                f"two sources give the relation `{min(both)}`; name one, as in NAME=PATH"
            )

    def contents(self, visits: Visits) -> Contents:
        far = {
            name: _far_table(name, given, visits, self._forms.get(name))
            for name, given in self._far.items()
        }
        near = handed_over(self._local, visits) if self._local else Contents({})

        def isolated(as_integers: bool) -> list[str]:
            loose = [query for name in self._forms for query in far[name].loose(as_integers)]
            return near.isolated(as_integers) + loose

        return replace(near, tables={**near.tables, **far}, isolated=isolated)


def handed_over(local: LocalElements, visits: Visits) -> Contents:
    def isolated(as_integers: bool) -> list[str]:
        if not len(ids := local.isolated()):
            return []
        columns = {"c0": local.array(ids, as_integers)}
        step = uploaded(visits.workspace, "elements", "those in no row, handed over", columns)
        return [f"SELECT c0 FROM {step}"]

    tables = {name: HandedTable(name, visits, local) for name in local.store.tables}
    return Contents(tables, isolated, lambda: local.are_integral)


def _far_name(given: Input) -> str | None:
    """The name of the relation in a file that the engine may be able to read."""
    source, options = given.source, given.source.options
    if options.declared or not source.is_on_disk or source.is_as_written:
        return None
    if given.format == "parquet":
        return (
            given.name or source.stem
            if given.part is None and source.head.startswith(b"PAR1")
            else None
        )
    if (
        given.part
        or (start := source.beginning()) is source
        or source.suffix != os.path.splitext(source.path)[1].lower()
    ):
        return None
    return given.name or source.stem if given.format == "csv" and _csv_scan(start) else None


def _edge_form(given: Input) -> EdgeForm | None:
    source = given.source
    if given.format != "edges" or given.part or source.options.declared or not source.is_on_disk:
        return None
    return None if (start := source.beginning()) is source else edge_form(start)


def _csv_scan(start: DataFile) -> tuple[FileScan, tuple[str, ...] | None] | None:
    """With the names of its columns."""
    layout, has_header = find_layout(start), start.options.header is not False
    if (
        layout.begin
        or layout.dialect.separator == " "
        or not layout.rows
        or has_rule(layout)
        or has_row_names(start, layout)
        or start.options.decimal == ","
    ):
        return None
    names = tuple(name.strip() for name in layout.rows[0].fields)
    if (has_header and not all(names)) or (not has_header and not start.data[:1].isascii()):
        return None
    scan = FileScan((start.path,), len(names), layout.dialect.separator, has_header)
    return scan, names if has_header else None


def _far_table(name: str, given: Input, visits: Visits, form: EdgeForm | None) -> RemoteTable:
    source, markers = given.source, given.source.options.markers

    @cache
    def handed() -> HandedTable:
        draft = Draft()
        alone = replace(given, source=replace(source, draft=draft))
        return HandedTable(name, visits, LocalElements(store_of(assemble([alone], draft))))

    if given.format == "parquet":
        return EitherTable(ParquetTable(name, visits, markers, source.path, handed), handed)
    if form:
        edges = EdgeTable(EdgeLines(name, visits, form), form.undirected, form.loops)
        return EitherTable(edges, handed)
    start = source.beginning()
    if given.format == "csv" and (found := _csv_scan(start)):
        return EitherTable(CsvTable(name, visits, *found, markers), handed)
    return handed()
