"""What nested loops would cost, and the order in which to nest them.

Estimates come from degree sums. A row that is reached through an edge is longer than the average
row, since hubs have more edges to be reached by; so each column of a table is described by the
ratios of its degree moments, and a variable moves to the next ratio with each row that it selects.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.paths import Linked, Within
from sparsefo.engine.ir.sources import Identity, Numbered, Source, Succession, Support, is_stored
from sparsefo.engine.ir.terms import Block, Lookup, Term, applications, factors_of, is_guard
from sparsefo.engine.optimizer.settings import OVERLAP, TRIE_DEPTH
from sparsefo.engine.optimizer.statistics import Statistics

Fanout: TypeAlias = tuple[float, float, float]
"""Σd/n, Σd²/Σd and Σd³/Σd², over the lengths d of the rows that a column selects."""

_ENDLESS = 1e200


class Estimate(NamedTuple):
    steps: float
    tuples: float


class Costs:
    def __init__(self, statistics: Statistics) -> None:
        self.statistics = statistics
        self.size = max(statistics.elements, 1)
        self._fanouts: dict[tuple[Source, int], Fanout] = {}
        self._estimates: dict[tuple[Block, bool], Estimate] = {}
        self._orders: dict[tuple[Block, tuple[int, ...]], list[int]] = {}

    def size_of(self, sources: Iterable[Source]) -> float:
        """The elements, and the rows of the relations among some tables."""
        tables = [source for source in sources if source.arity > 1 and is_stored(source)]
        return self.size * (1 + sum(self.fanout(source, 0)[0] for source in tables))

    def determines(self, guard: Lookup, known: Collection[int]) -> bool:
        """Whether the data has at most one row of a guard for any values of these variables."""
        source = guard.source
        columns = tuple(i for i, variable in enumerate(guard.variables) if variable in known)
        if isinstance(source, Numbered) and columns == tuple(range(source.arity - 1)):
            return True
        if not is_stored(source) or not columns:
            return False
        if any(self.statistics.lengths(source, column).longest <= 1 for column in columns):
            return True
        return len(columns) > 1 and self.statistics.is_key(source, columns)

    def has_one_witness(self, block: Block) -> bool:
        """Whether keys lead from a block's parameters to all its variables, so "exists" counts."""
        known = set(block.parameters)
        guards = [f for f in factors_of(block.body) if isinstance(f, Lookup) and is_guard(f)]
        while keyed := [g for g in guards if g.free - known and self.determines(g, known)]:
            known.update(*(guard.free for guard in keyed))
        return len(known) == block.arity + block.bound

    def fanout(self, source: Source, column: int) -> Fanout:
        key = (source, 0 if source.symmetric else column)
        if key not in self._fanouts:
            self._fanouts[key] = self._fanout(*key)
        return self._fanouts[key]

    def _fanout(self, source: Source, column: int) -> Fanout:
        if isinstance(source, Succession | Identity):
            return (1.0, 1.0, 1.0)
        if is_stored(source):
            m1, m2, m3, _ = self.statistics.lengths(source, column)
            return (m1 / self.size, m2 / m1, m3 / m2) if m1 else (0.0, 0.0, 0.0)
        if isinstance(source, Support | Numbered):
            inner = source.source
            return self.fanout(inner, column) if column < inner.arity else (1.0, 1.0, 1.0)
        if isinstance(source, plan.Walks | plan.Cliques):
            return self.fanout(
                source.rows if isinstance(source, plan.Walks) else source.source, column
            )
        if isinstance(source, plan.Dominating) and source.arity > 1:
            return self.fanout(source.queries, column)
        if isinstance(source, plan.Owned):
            whole = self.fanout(source.source, column)
            return (whole[0],) * 3 if column == source.column else whole
        if isinstance(source, plan.Join):
            block = source.block
            order, most = self.order(block, [column]), float(self.size) ** min(block.arity - 1, 8)
            mean, biased, steep = (
                min(self._walk(block, order[1:], {column: bias}).tuples, most) for bias in range(3)
            )
            return (mean, biased, steep)
        if isinstance(source, plan.Powers):
            return self.fanout(source.source, column)
        if isinstance(source, plan.Twins) and column == 0:
            return (1.0, 1.0, 1.0)
        if isinstance(source, Within):
            return (self.size,) * 3
        if isinstance(source, Linked):
            return self.fanout(source.pairs, column)
        if isinstance(source, plan.Factor) and source.is_short(column):
            return (TRIE_DEPTH,) * 3
        return (min(self.size, 4 * TRIE_DEPTH), self.size, self.size)

    def _share(self, factors: Iterable[Term]) -> float:
        """The share of the universe that passes the stored sets among some factors."""
        sizes = [
            self.statistics.lengths(factor.source, 0).total
            for factor in factors
            if isinstance(factor, Lookup) and len(factor.free) == 1 and is_stored(factor.source)
        ]
        return min(sizes, default=self.size) / self.size

    def _rows(self, factors: Iterable[Term], bias: dict[int, int]) -> list[tuple[float, int]]:
        """For each guard with a bound variable, its expected row length and that variable."""
        rows = []
        for factor in factors:
            if isinstance(factor, Lookup) and is_guard(factor):
                options = [
                    (self.fanout(factor.source, column)[min(bias[variable], 2)], variable)
                    for column, variable in enumerate(factor.variables)
                    if variable in bias
                ]
                if len(options) > 1 and min(options)[0] > 1 and self.determines(factor, bias):
                    options = [(1.0, min(options)[1])]
                rows += [min(options)] if options else []
        return rows

    def order(self, block: Block, first: Sequence[int] = ()) -> list[int]:
        """A block's variables, from ``first`` on. Parameters that are tied to all go early."""
        key = (block, tuple(first))
        if key not in self._orders:
            self._orders[key] = self._order(*key)
        return self._orders[key]

    def _order(self, block: Block, first: Sequence[int]) -> list[int]:
        incident = _incident(block)
        order = list(first)
        bias = dict.fromkeys(order, 1)

        def promise(variable: int) -> tuple[int, float, int, int]:
            factors = incident[variable]
            rows = self._rows(factors, bias)
            share = self._share(factors)
            if rows:
                tried = min(rows)[0] * share * OVERLAP ** (len(rows) - 1)
                near = {v for factor in factors if is_guard(factor) for v in factor.free}
                early = variable < block.arity and (near.issuperset(bias) or not block.bound)
                return (int(not early), tried, -len(factors), variable)
            touches = sum(4**f.quantified for f in factors if not f.free.isdisjoint(bias))
            return (2, share, -len(factors) - len(incident) * touches, variable)

        waiting = [variable for variable in incident if variable not in bias]
        while waiting:
            order.append(min(waiting, key=promise) if len(waiting) > 1 else waiting[0])
            waiting.remove(order[-1])
            bias[order[-1]] = 1
        return order

    def of_table(self, block: Block) -> Estimate:
        """Nested loops over all of a block's variables."""
        if (block, False) not in self._estimates:
            order = self.order(block, block.parameters[:1])
            self._estimates[block, False] = self._walk(block, order, {})
        return self._estimates[block, False]

    def of_call(self, block: Block) -> Estimate:
        """Nested loops over the bound variables, for one tuple of parameters."""
        if (block, True) not in self._estimates:
            order = self.order(block, block.parameters)[block.arity :]
            bias = dict.fromkeys(block.parameters, 1)
            self._estimates[block, True] = self._walk(block, order, bias)
        return self._estimates[block, True]

    def _walk(self, block: Block, order: Sequence[int], bias: dict[int, int]) -> Estimate:
        incident = _incident(block)
        tuples = steps = 1.0
        for variable in order:
            factors = incident[variable]
            share = self._share(factors)
            if rows := self._rows(factors, bias):
                length, key = min(rows)
                tried = tuples * min(length, self.size)
                tuples = tried * share * OVERLAP ** (len(rows) - 1)
                bias[key] += 1
            else:
                tried = tuples = tuples * self.size * share
            bias[variable] = int(bool(rows) or share < 1)
            tuples = min(tuples, _ENDLESS)
            counted = variable == order[-1] >= block.arity and len(factors) == len(rows) == 1
            steps += 0 if counted else tried
            for factor in factors:
                if factor.quantified and factor.free <= bias.keys():
                    steps += tuples * sum(self.of_call(c.block).steps for c in applications(factor))
        return Estimate(min(steps, _ENDLESS), tuples)


def _incident(block: Block) -> dict[int, list[Term]]:
    incident: dict[int, list[Term]] = {v: [] for v in range(block.arity + block.bound)}
    for factor in factors_of(block.body):
        for variable in factor.free:
            incident[variable].append(factor)
    return incident
