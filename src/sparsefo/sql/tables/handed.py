"""Tables that are read here, by the native readers, and handed over column by column."""

import re
from collections.abc import Sequence
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from sparsefo.data.store import EMPTY, Ids, Store
from sparsefo.sql import text
from sparsefo.sql.tables.table import Ends, RemoteTable
from sparsefo.sql.values.expression import NULL, SqlValue, with_infinities
from sparsefo.sql.values.fetching import uploaded
from sparsefo.sql.visits import Visits
from sparsefo.values.column import Column, from_scalars, has_infinity, numerators
from sparsefo.values.operations import apply
from sparsefo.values.types import ValueType

_INTEGERS = re.compile(r"(?:(?:0|-?[1-9][0-9]{0,17})\n)*+")


class LocalElements:
    """The elements of a store in memory, in the form in which they are handed over."""

    def __init__(self, store: Store) -> None:
        self.store = store

    @cached_property
    def _spellings(self) -> list[str]:
        return self.store.universe.spellings(np.arange(len(self.store), dtype=np.int32))

    @cached_property
    def _integers(self) -> Any:
        lines = "\n".join([*self._spellings, ""])
        fits = lines.count("\n") == len(self._spellings) and _INTEGERS.fullmatch(lines)
        return np.array(lines.split(), np.int64) if fits else None

    @property
    def are_integral(self) -> bool:
        return self._integers is not None

    def array(self, ids: Ids, as_integers: bool) -> Any:
        import pyarrow as pa

        values = pa.array(self._integers) if as_integers else pa.array(self._spellings, pa.string())
        return values.take(pa.array(ids, mask=ids == EMPTY))

    def isolated(self) -> Ids:
        """Those that no row holds."""
        is_held = np.zeros(len(self.store) + 1, bool)
        for relation in self.store.relations.values():
            for column in relation.columns:
                is_held[column] = True
        return np.flatnonzero(~is_held[:-1]).astype(np.int32)


class HandedTable(RemoteTable):
    """Its scans have a column's values as a0, a1 and so on, and their spellings as t0, t1."""

    def __init__(self, name: str, visits: Visits, local: LocalElements) -> None:
        super().__init__(name, visits)
        self._local = local
        self._table = local.store.tables[name]
        self._fields: dict[int, tuple[SqlValue, dict[str, Any]]] = {}

    @property
    def column_names(self) -> tuple[str, ...] | None:
        return self._table.column_names

    @property
    def arity(self) -> int | None:
        return self._table.arity

    @property
    def rows(self) -> int:
        return self._table.rows

    @property
    def is_relation(self) -> bool:
        return self._table.is_relation

    @property
    def is_integral(self) -> bool:
        return self._local.are_integral

    @property
    def ends(self) -> Ends | None:
        relation = self._local.store.relations[self.name]
        return None if relation.has_empty_cells else Ends(relation.symmetric, relation.has_loops)

    def elements(self, indexes: Sequence[int], as_integers: bool) -> str:
        workspace = self.visits.workspace

        def upload() -> str:
            columns = self._local.store.relations[self.name].columns
            arrays = {f"a{i}": self._local.array(ids, as_integers) for i, ids in enumerate(columns)}
            return uploaded(workspace, "relation", f"{self.name!r}, handed over", arrays)

        step = workspace.cached((self, "elements"), upload)
        return text.select(text.named(f"a{index}" for index in indexes), step)

    def loose(self, as_integers: bool) -> list[str]:
        if not len(ids := self._local.isolated()):
            return []
        about = f"those beside the rows of {self.name!r}, handed over"
        columns = {"c0": self._local.array(ids, as_integers)}
        return [f"SELECT c0 FROM {uploaded(self.visits.workspace, 'elements', about, columns)}"]

    @property
    def has_numbers(self) -> bool:
        return True

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        workspace, chosen = self.visits.workspace, sorted({*indexes, *self._fields})

        def upload() -> str:
            arrays = {"r": np.arange(self.rows)}
            for index in chosen:
                arrays |= {f"{kind}{index}": a for kind, a in self._field(index)[1].items()}
            about = f"columns {', '.join(str(i + 1) for i in chosen) or 'none'}"
            about += f" of {self.name!r}, handed over"
            return uploaded(workspace, "table", about, arrays)

        return workspace.cached((self, *chosen), upload)

    def field(self, index: int, alias: str) -> SqlValue:
        form, arrays = self._field(index)
        if form is NULL:
            return NULL
        cell = f"{alias}.a{index}"
        written = [f"{alias}.t{index}"] * ("t" in arrays)
        value = form.at(f"_int({cell})" if form.is_exact_number else cell, *written)
        return with_infinities(value, f"{alias}.e{index}") if "e" in arrays else value

    def _field(self, index: int) -> tuple[SqlValue, dict[str, Any]]:
        if index not in self._fields:
            self._fields[index] = _handed(self._table.column(index))
        return self._fields[index]

    def prefetch(self, indexes: Sequence[int]) -> None:
        self._table.prefetch(indexes)

    def type_of(self, index: int) -> ValueType:
        return self._table.type_of(index)

    def doubt(self, index: int) -> str | None:
        return self._table.doubt(index)

    def caution(self, index: int, use: str) -> str | None:
        return self._table.caution(index, use)

    def place(self, row: int) -> str:
        return self._table.place(row)

    def take(self, rows: Ids, indexes: Sequence[int]) -> list[Column]:
        return self._table.take(rows, indexes)


def _handed(column: Column) -> tuple[SqlValue, dict[str, Any]]:
    """The form of a column's values, and its arrays."""
    import pyarrow as pa

    if column.type is ValueType.NULL:
        return NULL, {}
    if column.type is ValueType.TEXT:
        return SqlValue("", column.type), {"a": column.to_arrow().cast(pa.string())}
    spellings = apply("spelling", [column]).to_arrow().cast(pa.string())
    if column.type is ValueType.FLOAT:
        return SqlValue("", column.type), {"a": column.to_arrow(), "t": spellings}
    signs = {}
    if has_infinity(column):
        cells = column.scalars()
        sign = [cell and (cell == inf) - (cell == -inf) for cell in cells]
        signs = {"e": pa.array(sign, pa.int64())}
        column = from_scalars(
            [0 if e else c for c, e in zip(cells, sign, strict=True)], column.type
        )
    numbers, unit = numerators(column)
    kind = pa.string() if numbers.dtype == object else pa.int64()
    whole = [str(number) for number in numbers] if numbers.dtype == object else numbers
    array = pa.array(whole, kind, mask=None if column.valid is None else ~column.valid)
    form = SqlValue("", column.type, unit, zone=column.zone)
    return form, {"a": array, "t": spellings, **signs}
