"""What the variables of a formula on rows range over, and what a given one stands for."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from sparsefo.logic import syntax as s
from sparsefo.sql import text
from sparsefo.sql.elements import RemoteElements
from sparsefo.sql.rows.nodes import IDENTITY, Applied, Derived, Known, RowNode
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.values.expression import SqlValue, constant
from sparsefo.sql.values.fetching import columns_at
from sparsefo.sql.values.spellings import spelled
from sparsefo.values.column import Column
from sparsefo.values.types import ValueType


class Domains:
    def __init__(
        self, data: RemoteElements, literal: Callable[[int], str], longest_group: int
    ) -> None:
        """``literal`` gives the SQL for an element's number."""
        self.data, self._literal = data, literal
        self.longest_group = longest_group
        self._values = cache(self._distinct_values)
        self.cells_at = cache(self._cells_at)

    @property
    def element_type(self) -> ValueType:
        return ValueType.INTEGER if self.data.are_integers else ValueType.TEXT

    def of(self, sort: s.Sort) -> RemoteTable | Derived | None:
        if isinstance(sort, s.Values):
            return self._values(sort.table, sort.index)
        return None if sort is None else self.data.tables[sort.table]

    def of_elements(self, table: str, arity: int) -> Derived:
        return Derived(
            table, tuple(SqlValue(f"{{}}.c{i}", self.element_type) for i in range(arity))
        )

    def rank(self, element: RowNode) -> RowNode:
        if self.data.are_integers:
            return element
        return Applied("lookup", (element,), ValueType.INTEGER, self.data.ranks)

    def _distinct_values(self, name: str, index: int) -> Derived:
        """Its cells are the value and its spelling."""
        table = self.data.tables[name]
        field = table.field(index, "t")
        cells, firsts = [field.sql], []
        if field.written:  # That of the first row counts.
            cells.append(f"_binary(LPAD(CAST(t.r AS TEXT), 20, '0') || {field.written})")
            firsts.append("SUBSTRING(MIN(c1), 21) AS c1")
        rows = text.select(text.named(cells), f"{table.scan([index], bool(firsts))} AS t")
        query = text.select(["c0", *firsts], f"({rows}) AS v", ["c0 IS NOT NULL"], ["c0"])
        step = self.data.workspace.step("values", query)
        value = field.at("{}.c0", *["{}.c1"] * len(firsts))
        order = "_binary(c0)" if field.type is ValueType.TEXT else "c0"
        numbered = f"(SELECT v.*, ROW_NUMBER() OVER (ORDER BY {order}) - 1 AS r FROM {step} AS v)"
        spelling = SqlValue(_spelled_if_possible(value), ValueType.TEXT)
        return Derived(step, (value, spelling), numbered=numbered)

    def _cells_at(self, sort: s.Sort, number: int) -> Callable[[int], RowNode]:
        domain = self.of(sort)

        @cache
        def cell(index: int) -> RowNode:
            if domain is None:
                return Known(SqlValue(self._literal(number), self.element_type))
            if index == IDENTITY:
                return Known(constant(number, ValueType.INTEGER))
            if isinstance(domain, Derived):
                origin = f"{domain.numbered} AS t WHERE t.r = {number}"
                query = partial(text.select, origin=origin)
                value = [domain.value(index, "t")]
                found = columns_at(self.data.workspace, [value], "0", query, 1)
            else:
                found = domain.take(np.array([number]), [index])
            return _known(found[0])

        return cell


def _spelled_if_possible(value: SqlValue) -> str:
    try:
        return spelled(value)
    except text.Inexact:
        return text.refusing("{}.c0 IS NOT NULL", f"spell a {value.type.value}", "''")


def _known(cell: Column) -> Known:
    (scalar,), (spelling,) = cell.scalars(), cell.spellings()
    value = replace(constant(scalar, cell.type), zone=cell.zone)
    is_plain = spelling is None or cell.type is ValueType.TEXT
    return Known(value if is_plain else replace(value, written=text.string(spelling or "")))
