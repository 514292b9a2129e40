"""``info``: what a structure holds, and how it was read."""

from dataclasses import dataclass

import numpy as np

from sparsefo import limits
from sparsefo.data.catalogue import DataTable
from sparsefo.data.store import Relation
from sparsefo.data.structure import Structure, store_of
from sparsefo.report import html, text

_HEADER = ("relation", "arity", "rows", "columns")
_FIELD_HEADER = ("table", "column", "type", "nulls")


@dataclass(frozen=True)
class FieldInfo:
    name: str | None
    type: str
    nulls: int
    doubt: str | None
    """For text that mostly looks like numbers or dates: the cell that made it text, and the fix."""


@dataclass(frozen=True)
class RelationInfo:
    arity: int | None
    """None for an empty relation that fits any arity."""
    rows: int
    columns: tuple[str, ...] | None
    symmetric: bool
    has_loops: bool
    has_empty_cells: bool
    table_rows: int | None = None
    """For a table: its rows, repeats included."""
    fields: tuple[FieldInfo, ...] = ()


@dataclass(frozen=True)
class Info:
    """What `info` found. In the Gaifman graph, two elements are adjacent if they share a row."""

    elements: int
    gaifman_edges: int
    largest_degree: int
    relations: dict[str, RelationInfo]
    notes: tuple[str, ...]
    """How each file was read, with every guess that was made."""

    def __str__(self) -> str:
        notes = "\n".join(map(text.printable, self._remarks()))
        fields = text.table_text(_FIELD_HEADER, rows) if (rows := self._field_rows()) else ""
        blocks = [self._totals(), text.table_text(_HEADER, self._rows()), fields, notes]
        return "\n\n".join(filter(None, blocks))

    def _repr_html_(self) -> str:
        tables = [html.table(_HEADER, self._rows())]
        tables += [html.table(_FIELD_HEADER, rows)] if (rows := self._field_rows()) else []
        return html.fragment(html.remarks([self._totals()]), *tables, html.remarks(self._remarks()))

    def _remarks(self) -> list[str]:
        doubts = [f.doubt for r in self.relations.values() for f in r.fields if f.doubt]
        return [*doubts, *self.notes]

    def _field_rows(self) -> list[list[str]]:
        return [
            [name, field.name or f"column{number}", field.type, f"{field.nulls:,}"]
            for name, relation in self.relations.items()
            for number, field in enumerate(relation.fields, 1)
        ]

    def _totals(self) -> str:
        return (
            f"{text.amount(self.elements, 'element')}, "
            f"{text.amount(self.gaifman_edges, 'edge')} in the Gaifman graph, "
            f"largest degree {self.largest_degree:,}"
        )

    def _rows(self) -> list[list[str]]:
        return [
            [name, "any" if r.arity is None else str(r.arity), f"{r.rows:,}", _describe(r)]
            for name, r in self.relations.items()
        ]


def info(data: Structure) -> Info:
    """The size of a structure, its relations and columns, and the guesses made in reading it.

    >>> info(Structure.from_edges([(1, 2), (2, 3)])).gaifman_edges
    2
    """
    store = store_of(data)
    with limits.limited(limits.current()):
        degrees = store.degrees()
        relations = {n: _relation_info(r, store.tables[n]) for n, r in store.relations.items()}
    edges, largest = int(degrees.sum(dtype=np.int64)) // 2, int(degrees.max(initial=0))
    return Info(len(store), edges, largest, relations, data.notes)


def _relation_info(r: Relation, table: DataTable) -> RelationInfo:
    traits = r.arity, r.rows, r.column_names, r.symmetric, r.has_loops, r.has_empty_cells
    if table.is_relation:
        return RelationInfo(*traits)
    indexes = range(table.arity or 0)
    table.prefetch(indexes)
    return RelationInfo(*traits, table.rows, tuple(_field_info(table, i) for i in indexes))


def _field_info(table: DataTable, index: int) -> FieldInfo:
    column = table.column(index)
    nulls = 0 if column.valid is None else len(column) - int(np.count_nonzero(column.valid))
    name = table.column_names[index] if table.column_names else None
    return FieldInfo(name, column.type.value, nulls, table.doubt(index))


def _describe(relation: RelationInfo) -> str:
    traits = {
        "symmetric": relation.symmetric,
        "has loops": relation.has_loops,
        "has empty cells": relation.has_empty_cells,
        f"{relation.table_rows or 0:,} rows with repeats": (relation.table_rows or 0)
        > relation.rows,
    }
    found = ", ".join(trait for trait, present in traits.items() if present)
    return " ".join(filter(None, [", ".join(relation.columns or ()), found and f"({found})"]))
