"""A block as one query: join the tables that guard it, look the others up, and group.

This is exact for any block. A variable that nothing guards ranges over the universe, and an inner
block is first made a table, on the rows of the guards around it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, opened
from sparsefo.engine.ir.sources import Single, is_stored
from sparsefo.engine.ir.terms import (
    FALSE,
    Apply,
    Block,
    Equal,
    Lookup,
    Term,
    factors_of,
    is_guard,
    lookup,
    multiply,
    replace_blocks,
    substitute,
    subterms,
)
from sparsefo.engine.optimizer.settings import BOUNDED_ROW
from sparsefo.sql import text
from sparsefo.sql.graphs.cases import by_cases, guards_in
from sparsefo.sql.graphs.cliques import by_cliques
from sparsefo.sql.graphs.operators import clique_exponent, is_function
from sparsefo.sql.graphs.scope import JoinScope, Tabulator, written_out

LONG_ROWS = "a join of variables that no short rows connect"


class JoinQuery(NamedTuple):
    sql: str
    exponent: int
    """Its work is O(n^exponent)."""


def joined(tabulator: Tabulator, block: Block, cheap: float) -> JoinQuery:
    body = written_out(block.body)
    body = replace_blocks(body, lambda node: _as_table(node, factors_of(body)))
    flat = Block(block.arity, block.bound, body, block.exists, False)
    variables, parts = range(block.arity + block.bound), []
    for case in list(by_cases(body, variables)) or [FALSE]:
        part = Block(block.arity, block.bound, case, block.exists, False)
        is_cheap = len(variables) < 3 or tabulator.costs.is_cheap(part, cheap)
        ways = [(case, [])] if is_cheap else by_cliques(part)
        parts += [_Tuples(tabulator, flat, *way) for way in ways]
    tuples = " UNION ALL ".join(part.query() for part in parts)
    return JoinQuery(_grouped(flat, tuples), max(part.exponent for part in parts))


def _grouped(block: Block, tuples: str) -> str:
    keys, origin = text.numbered(block.arity), f"({tuples}) AS j"
    total = "COUNT(*)" if block.body.boolean else "SUM(w)"
    if not keys:
        origin = f"(SELECT 1 AS one FROM {origin} LIMIT 1) AS f" if block.exists else origin
        return f"SELECT _int(COALESCE({total}, 0)) AS w FROM {origin}"
    if not block.bound:
        return tuples if block.body.boolean else f"SELECT * FROM {origin} WHERE w <> 0"
    if block.exists:
        return text.select(keys, origin, distinct=True)
    summed = text.select([*keys, f"_int({total}) AS w"], origin, group=keys)
    return summed if block.body.boolean else f"{summed} HAVING {total} <> 0"


def guarded(node: Apply, factors: Sequence[Term]) -> Block:
    """An inner block, wherever the tables among some factors allow its variables."""
    bound, body = opened(node, max(node.variables, default=0) + 1)
    sets = [f for f in factors if isinstance(f, Lookup) and f.boolean and len(f.free) == 1]
    around = [*shapes.guards_on(node.free, factors), *(f for f in sets if f.free <= node.free)]
    return make_block(sorted(node.free), bound, multiply([*around, body]), node.block.exists)


def _as_table(node: Apply, factors: Sequence[Term]) -> Term:
    return lookup(plan.Join(guarded(node, factors)), sorted(node.free))


class _Tuples:
    """The tuples on which a body is not zero, with their weights."""

    def __init__(self, tabulator: Tabulator, block: Block, body: Term, star: list[Lookup]) -> None:
        self.exponent = 0
        self._tabulator, self._block, self._factors = tabulator, block, factors_of(body)
        self._scope = scope = JoinScope(tabulator)
        self._guards = [guard for guard in guards_in(self._factors) if not scope.is_computed(guard)]
        self._together: list[frozenset[int]] = []
        for table in star:
            self._generate(table, short=bool(scope.columns))
        if len(star) > 1:
            edges = [f.source for f in self._factors if isinstance(f, Lookup) and is_guard(f)]
            self.exponent = clique_exponent(edges, len(star) + 1, tabulator.exponent)
        while unbound := [v for v in range(block.arity + block.bound) if v not in scope.columns]:
            if not self._equate():
                self._extend(unbound[0])
            self._close()

    def query(self) -> str:
        scope, factors = self._scope, self._factors
        tests = [scope.truth(factor) for factor in factors if factor.boolean]
        columns = text.named(scope.columns[v] for v in self._block.parameters)
        if not self._block.body.boolean:
            weight = scope.number(multiply(factor for factor in factors if not factor.boolean))
            columns.append(f"_int({weight}) AS w")
        return text.select(columns, scope.origin, [*scope.conditions, *tests])

    def _equate(self) -> bool:
        columns = self._scope.columns
        for factor in self._factors:
            if isinstance(factor, Equal) and len(known := factor.free & columns.keys()) == 1:
                columns |= dict.fromkeys(factor.free, columns[min(known)])
                return True
        return False

    def _extend(self, variable: int) -> None:
        if self._guards:
            table = min(self._guards, key=self._promise)
            self._generate(table, self._is_short(table))
        else:
            self._scope.range_over(variable, self._candidates(variable))
            self.exponent += 1

    def _promise(self, table: Lookup) -> tuple[bool, float]:
        costs, source = self._tabulator.costs, table.source
        known = [i for i, v in enumerate(table.variables) if v in self._scope.columns]
        if known:
            return False, min(costs.fanout(source, column)[1] for column in known)
        if source.arity > 1:
            alone = sum(1 for guard in self._guards if len(guard.free) > 1) == 1
            return True, 2 if alone else costs.size * max(costs.fanout(source, 0)[0], 1)
        return True, costs.statistics.lengths(source, 0).total if is_stored(source) else costs.size

    def _is_short(self, table: Lookup) -> bool:
        source, statistics = table.source, self._tabulator.costs.statistics
        return isinstance(source, Single) or any(
            (is_function(source) and not column)
            or (is_stored(source) and statistics.lengths(source, column).longest <= BOUNDED_ROW)
            for column, variable in enumerate(table.variables)
            if variable in self._scope.columns
        )

    def _generate(self, table: Lookup, short: bool) -> None:
        known, rows = set(self._scope.columns), self._tabulator.exponent(table.source)
        if known <= table.free and not short:
            self.exponent = rows
        elif not short:
            self.exponent += min(rows, len(table.free - known))
        self._guards.remove(table)
        self._together.append(table.free)
        self._scope.generate(table)
        self._close()

    def _close(self) -> None:
        for table in [guard for guard in self._guards if guard.free <= self._scope.columns.keys()]:
            self._guards.remove(table)
            if len(table.free) == 1 or any(table.free <= row for row in self._together):
                self._scope.generate(table)
            else:
                self._scope.close(table)

    def _candidates(self, variable: int) -> str:
        """The elements in any table that a variable occurs in, if it needs one; else all."""
        body, scope = multiply(self._factors), self._scope
        tables = [t for t in subterms(body) if isinstance(t, Lookup) and variable in t.free]
        tables = [table for table in tables if not scope.is_computed(table)]
        if not tables or substitute(body, dict.fromkeys(tables, FALSE)) is not FALSE:
            return self._tabulator.data.universe
        named = [(t.variables.index(variable), self._tabulator.table(t.source)) for t in tables]
        parts = [f"SELECT c{place} AS c0 FROM {name} AS s" for place, name in named]
        return f"(SELECT DISTINCT c0 FROM ({' UNION ALL '.join(dict.fromkeys(parts))}) AS u)"
