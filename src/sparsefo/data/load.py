"""Reading files, folders and archives into one structure."""

import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any, TypeAlias

from sparsefo import limits
from sparsefo.data.attributes import EDGE_COLUMNS, VERTEX_COLUMNS
from sparsefo.data.cells import HeldCells
from sparsefo.data.draft import Draft, DraftTable, held
from sparsefo.data.lazy import open_store
from sparsefo.data.readers.formats import GRAPH_READERS, READERS, SPLITTERS, split_graphs
from sparsefo.data.readers.inputs import Input, find_inputs
from sparsefo.data.readers.source import DataFile, ReadingOptions, Tables
from sparsefo.data.spelled import Spelled
from sparsefo.data.structure import EDGES, Structure, store_of
from sparsefo.data.writers import UNIVERSE_FILE
from sparsefo.errors import DataError

PathLike: TypeAlias = str | os.PathLike[str]


def load(
    *sources: PathLike,
    format: str | None = None,
    directed: bool = False,
    simple: bool = False,
    header: bool | None = None,
    separator: str | None = None,
    skip: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    attributes: bool | Collection[str] = False,
    null: str | Collection[str] = (),
    types: Mapping[str, str] | None = None,
) -> Structure:
    """Read graphs and tables into one structure.

    A source is a file, a folder, ``"-"`` for standard input, or ``"NAME=PATH"`` to name a file's
    relation. A graph gives the relation ``E``, and a table one that is named after it. Whatever
    is not given is guessed: the structure's ``notes`` list every guess.

    Args:
        format: edges, adjlist, dimacs, metis, mtx, graphml, gml, graph6, csv, facts, parquet,
            sqlite, xlsx.
        directed: Read an edge list as arcs from its first column to its second.
        simple: Make a graph undirected, and drop its loops.
        header: Whether the first row names the columns.
        separator: One character, ``"tab"``, or ``"space"`` for any run of spaces and tabs.
        skip: How many lines to ignore at the top.
        encoding: The encoding of text that has no byte-order mark.
        decimal: ``","`` reads decimal commas, and ``"."`` keeps commas as text.
        attributes: The vertex attributes to load as relations ``name(vertex, value)``, or True
            for all. A name that only edges have gives ``name(source, target, value)``.
        null: The texts that stand for an empty cell in tables, such as ``"NA"``.
        types: The type of each ``COLUMN`` or ``TABLE.COLUMN``, such as ``"date:%d/%m/%Y"``.

    Raises:
        DataError: A source cannot be read. The message names the file, the line and the cause.
    """
    options = ReadingOptions(
        format,
        directed,
        simple,
        header,
        separator,
        skip,
        encoding,
        decimal,
        attributes,
        null,
        types,
    )
    with limits.limited(limits.current()):
        structure = open_sources(sources, options)
        store_of(structure).settle()
        return structure


def open_sources(sources: Sequence[PathLike], options: ReadingOptions) -> Structure:
    """As ``load``, but a table is read, and its faults are found, only as far as it is used."""
    draft = Draft()
    return assemble(find_inputs(sources, options, draft), draft)


def load_each(*sources: PathLike, **keywords: Any) -> Iterator[Structure]:
    """As ``open_sources``, but if a file holds many graphs, a structure for each in turn."""
    draft = Draft()
    yield from each_structure(find_inputs(sources, ReadingOptions(**keywords), draft), draft)


def each_structure(inputs: list[Input], draft: Draft) -> Iterator[Structure]:
    many = next((given for given in inputs if given.format in SPLITTERS), None)
    if many is None:
        yield assemble(inputs, draft)
        return
    parts = split_graphs(many.format, many.source)
    first = list(islice(parts, 2))
    for number, part in enumerate(chain(first, parts), 1):
        own = Draft(notes=dict(draft.notes), paths=draft.paths)
        if len(first) > 1:
            many.source.into(own).note(f"graph {number}")
        copies = [
            replace(given, source=given.source.into(own), part=part if given is many else None)
            for given in inputs
        ]
        yield assemble(copies, own)


def assemble(inputs: list[Input], draft: Draft, is_all: bool = True) -> Structure:
    """Unless this ``is_all`` the data, an option may be meant for the rest."""
    if is_all:
        _warn_of_idle_options(inputs)
    origins: dict[str, str] = {}
    for given in inputs:
        tables = (given.part or READERS[given.format])(given.source)
        if not any(table.cells for table in tables.values()):
            given.source.release()
        if given.is_member and os.path.basename(given.source.path) == UNIVERSE_FILE:
            for cells in [table.cells() for table in tables.values() if table.cells]:
                draft.declared += [raw.keys() for raw in cells.read(range(cells.arity or 0))]
            continue
        for name, table in _named(given, tables).items():
            if name in origins and _are_rival_attributes(table, draft.tables[name]):
                if table.names == EDGE_COLUMNS:
                    continue
            elif name in origins:
                raise DataError(
                    f"{origins[name]} and {given.source.name} both give the relation `{name}`; "
                    "give one another name, as in NAME=PATH"
                )
            origins[name] = given.source.name
            is_graph = given.format in GRAPH_READERS
            draft.tables[name] = table if is_graph or table.cells else _held(given.source, table)
    store = open_store(draft, inputs[0].source.options.declared, is_all)
    return Structure(store, draft.notes, draft.paths)


def _are_rival_attributes(*tables: DraftTable) -> bool:
    """Whether one is of vertices, and so wins, and the other of edges."""
    return {table.names for table in tables} == {VERTEX_COLUMNS, EDGE_COLUMNS}


def _held(source: DataFile, table: DraftTable) -> DraftTable:
    """A table whose reader gave all of its keys at once."""
    source.blank_nulls(table.columns)
    columns = [Spelled(source.draft.vocabulary, keys) for keys in table.columns]
    return held(HeldCells(columns, table.names, table.holds, table.place))


def _named(given: Input, tables: Tables) -> Tables:
    if given.format in GRAPH_READERS and (given.name or given.is_member):
        name = given.name or given.source.stem
        if name != EDGES and name in tables:
            raise given.source.error(f"the attribute `{name}` has the name of the edge relation")
        return {name: tables.pop(EDGES), **tables}
    if given.name and len(tables) != 1:
        raise given.source.error(f"it has {len(tables)} tables, so `{given.name}=` names none")
    return {given.name or name: table for name, table in tables.items()}


def _warn_of_idle_options(inputs: Sequence[Input]) -> None:
    source = inputs[0].source
    formats = {given.format for given in inputs}
    if source.options.simple and formats.isdisjoint(GRAPH_READERS):
        source.warn("--simple is ignored, since tables are not graphs")
    if source.options.attributes and formats.isdisjoint(GRAPH_READERS.keys() - {"graph6"}):
        source.warn("--attributes is ignored, since tables and graph6 have none")
