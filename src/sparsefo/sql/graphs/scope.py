"""The FROM clause of one join, and the SQL for a term at its variables.

A table's step has the columns c0, c1 and so on, and w unless all its weights are 1. No row has
the weight 0, so a lookup is a left join. A number is a step of one row.
"""

from typing import Protocol, assert_never

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import rename
from sparsefo.engine.ir.sources import Ranks, Source
from sparsefo.engine.ir.terms import (
    Add,
    Apply,
    Equal,
    Lookup,
    Multiply,
    Number,
    Positive,
    Term,
    Zero,
    factors_of,
    transform,
)
from sparsefo.sql import text
from sparsefo.sql.elements import RemoteElements
from sparsefo.sql.graphs.settings import LARGEST_TERM
from sparsefo.sql.graphs.statistics import SqlCosts
from sparsefo.sql.text import Inexact


class Tabulator(Protocol):
    data: RemoteElements

    @property
    def costs(self) -> SqlCosts: ...

    def table(self, source: Source) -> str:
        """What to select a source's rows from."""

    def exponent(self, source: Source) -> int:
        """It has O(n^exponent) rows."""


def written_out(term: Term) -> Term:
    """The term without lookups of tables that are mere expressions, with rows for all elements."""

    def change(node: Term) -> Term | None:
        if not (isinstance(node, Lookup) and isinstance(node.source, plan.Join)):
            return None
        block = node.source.block
        tables = [factor.free for factor in factors_of(block.body) if isinstance(factor, Lookup)]
        if block.bound or len(frozenset().union(*tables)) == block.arity:
            return None
        return rename(written_out(block.body), dict(enumerate(node.variables)))

    return transform(term, change)


class JoinScope:
    def __init__(self, tabulator: Tabulator, origin: str = "") -> None:
        self.origin = origin
        self.conditions: list[str] = []
        self.columns: dict[int, str] = {}
        self.numbers: dict[Term, str] = {}
        """The terms whose value is at hand."""
        self._truths: dict[Term, str] = {}
        self._tabulator = tabulator
        self._aliases = 0

    def is_computed(self, table: Lookup) -> bool:
        return table.source is Ranks() and self._tabulator.data.are_integers

    def range_over(self, variable: int, elements: str) -> None:
        self.columns[variable] = f"{self._join('JOIN', elements, {})}.c0"

    def generate(self, table: Lookup) -> None:
        """Keep the tuples that the table has a row for, and bind the variables that are new."""
        alias = self._join("JOIN", self._tabulator.table(table.source), self._keys(table))
        for place, variable in enumerate(table.variables):
            self.columns.setdefault(variable, f"{alias}.c{place}")
        self._truths[table] = text.TRUE
        self.numbers[table] = "1" if table.boolean else f"{alias}.w"

    def close(self, table: Lookup) -> None:
        """The same for a table that closes a cycle. No engine moves a semi-join before the rest."""
        same = [f"x.c{place} = {column}" for place, column in self._keys(table).items()]
        found = text.select([], f"{self._tabulator.table(table.source)} AS x", same)
        self.conditions.append(f"EXISTS ({found})")
        self._truths[table] = text.TRUE
        if table.boolean:
            self.numbers[table] = "1"

    def _keys(self, table: Lookup) -> dict[int, str]:
        return {i: self.columns[v] for i, v in enumerate(table.variables) if v in self.columns}

    def _join(self, kind: str, table: str, keys: dict[int, str]) -> str:
        self._aliases += 1
        alias = f"t{self._aliases}"
        same = text.all_of(f"{alias}.c{place} = {column}" for place, column in keys.items())
        if not self.origin:
            self.origin = f"{table} AS {alias}"
        elif keys:
            self.origin += f" {kind} {table} AS {alias} ON {same}"
        else:
            self.origin += f" CROSS JOIN {table} AS {alias}"
        return alias

    def _look_up(self, table: Lookup) -> None:
        if self.is_computed(table):
            self.numbers[table] = f"_int({self.columns[table.variables[0]]})"
            return
        alias = self._join("LEFT JOIN", self._tabulator.table(table.source), self._keys(table))
        if not table.variables:
            self.numbers[table] = f"{alias}.w"
        elif table.boolean:
            self._truths[table] = f"({alias}.c0 IS NOT NULL)"
        else:
            self.numbers[table] = f"COALESCE({alias}.w, 0)"

    def truth(self, term: Term) -> str:
        """Whether a term is not zero."""
        if isinstance(term, Lookup) and term not in self._truths and term not in self.numbers:
            self._look_up(term)
        if term in self._truths:
            return self._truths[term]
        match None if term in self.numbers else term:
            case Number(value):
                return text.TRUE if value else text.FALSE
            case Equal(left, right):
                return f"({self.columns[left]} = {self.columns[right]})"
            case Zero(operand):
                return f"(NOT {self.truth(operand)})"
            case Positive(operand):
                return f"({self.number(operand)} > 0)"
            case Multiply(factors):
                return text.all_of(map(self.truth, factors))
            case _:
                return f"({self.number(term)} <> 0)"

    def number(self, term: Term) -> str:
        if term in self.numbers:
            return self.numbers[term]
        if term.size > LARGEST_TERM:
            raise Inexact("take a formula this large")
        match term:
            case Number(value):
                return text.integer(value)
            case Add(constant, summands):
                parts = [text.times(self.number(part), factor) for factor, part in summands]
                return f"({' + '.join(parts + [text.integer(constant)] * bool(constant))})"
            case Multiply(factors) if not term.boolean:
                return f"({' * '.join(map(self.number, factors))})"
            case Lookup() if not term.boolean:
                self._look_up(term)
                return self.numbers[term]
            case Lookup() | Equal() | Multiply() | Zero() | Positive():
                return text.one_if(self.truth(term))
            case Apply():
                raise TypeError("a block must become a table first")
            case _:
                assert_never(term)
