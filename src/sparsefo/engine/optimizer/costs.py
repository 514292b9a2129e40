"""What nested loops would cost, and the order in which to nest them.

Estimates come from degree sums. A row that is reached through an edge is longer than the average
row, since hubs have more edges to be reached by; so each column of a table is described by the
ratios of its degree moments, and a variable moves to the next ratio with each row that it selects.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from sparsefo.engine.execution.tables import Table
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.plan import Source
from sparsefo.engine.ir.terms import Block, Lookup, Term, applications, factors_of, is_guard

Fanout: TypeAlias = tuple[float, float, float]
"""Σd/n, Σd²/Σd and Σd³/Σd², over the lengths d of the rows that a column selects."""

_TRIE_DEPTH = 4.0
"""The usual length of a left row of a factorisation."""
_OVERLAP = 0.3
"""The share of a row that is taken to pass a further guard."""
_ENDLESS = 1e200


@dataclass(frozen=True)
class Estimate:
    steps: float
    tuples: float
    exponent: int
    """On sparse data with hubs, the steps grow at most like n to this power."""


def is_stored(source: Source) -> bool:
    """Whether a table is read off the data, so that the planner may as well look at it."""
    match source:
        case plan.Select(inner) | plan.Support(inner) | plan.Numbered(inner):
            return is_stored(inner)
        case plan.Union(parts):
            return all(is_stored(part) for part, _ in parts)
    return isinstance(
        source, plan.Stored | plan.Adjacency | plan.Succession | plan.Identity | plan.Single
    )


class Costs:
    def __init__(self, size: int, table: Callable[[Source], Table]) -> None:
        self.size = max(size, 1)
        self._table = table
        self._fanouts: dict[tuple[Source, int], Fanout] = {}
        self._estimates: dict[tuple[Block, bool], Estimate] = {}

    def has_ties(self) -> bool:
        """Whether two elements are the same number, so that ``<`` is not a linear order."""
        ranks = self._table(plan.Ranks()).values
        return int(ranks.max(initial=-1)) + 1 < len(ranks)

    def determines(self, guard: Lookup, known: Collection[int]) -> bool:
        """Whether the data has at most one row of a guard for any values of these variables."""
        source = guard.source
        columns = tuple(i for i, variable in enumerate(guard.variables) if variable in known)
        if isinstance(source, plan.Numbered) and columns == tuple(range(source.arity - 1)):
            return True
        if not is_stored(source) or not columns:
            return False
        if any(self.fanout(source, column)[1] <= 1 for column in columns):
            return True
        table = self._table(source)
        return len(columns) > 1 and len(table.reordered(columns).columns[0]) == len(
            table.columns[0]
        )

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
        if isinstance(source, plan.Succession | plan.Identity):
            return (1.0, 1.0, 1.0)
        if is_stored(source):
            return self._measured(self._table(source), column)
        match source:
            case plan.Support(inner):
                return self.fanout(inner, column)
            case plan.Numbered(inner):
                return self.fanout(inner, column) if column < inner.arity else (1.0, 1.0, 1.0)
            case plan.Join(block):
                order = self.order(block, first=[column])
                mean, biased, steep = (
                    min(
                        self._walk(block, order[1:], {column: bias}).tuples,
                        float(self.size) ** min(block.arity - 1, 8),
                    )
                    for bias in range(3)
                )
                return (mean, biased, steep)
            case plan.Factor(of, left) if column == int(not left) and (
                left or isinstance(of, plan.Compare)
            ):
                return (_TRIE_DEPTH,) * 3
        return (min(self.size, 4 * _TRIE_DEPTH), self.size, self.size)

    def _measured(self, table: Table, column: int) -> Fanout:
        m1, m2, m3 = table.length_moments(column)
        return (m1 / self.size, m2 / m1, m3 / m2) if m1 else (0.0, 0.0, 0.0)

    def _share(self, factors: Iterable[Term]) -> float:
        """The share of the universe that passes the stored sets among some factors."""
        sizes = [
            len(self._table(factor.source).support)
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
        incident = _incident(block)
        order = list(first)
        bias = dict.fromkeys(order, 1)

        def promise(variable: int) -> tuple[int, float, int, int]:
            factors = incident[variable]
            rows = self._rows(factors, bias)
            share = self._share(factors)
            if rows:
                tried = min(rows)[0] * share * _OVERLAP ** (len(rows) - 1)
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
        tuples, steps, exponent, highest = 1.0, 1.0, 0, 0
        for variable in order:
            factors = incident[variable]
            share = self._share(factors)
            if rows := self._rows(factors, bias):
                length, key = min(rows)
                tried = tuples * min(length, self.size)
                tuples = tried * share * _OVERLAP ** (len(rows) - 1)
                exponent += len(rows) < len(bias) and length > 1
                bias[key] += 1
            else:
                tried = tuples = tuples * self.size * share
                exponent += 1
            bias[variable] = int(bool(rows) or share < 1)
            tuples = min(tuples, _ENDLESS)
            counted = variable == order[-1] >= block.arity and len(factors) == len(rows) == 1
            steps += 0 if counted else tried
            highest = max(highest, exponent)
            for factor in factors:
                if factor.quantified and factor.free <= bias.keys():
                    for call in applications(factor):
                        inner = self.of_call(call.block)
                        steps += tuples * inner.steps
                        highest = max(highest, exponent + inner.exponent)
        return Estimate(min(steps, _ENDLESS), tuples, highest)


def _incident(block: Block) -> dict[int, list[Term]]:
    incident: dict[int, list[Term]] = {v: [] for v in range(block.arity + block.bound)}
    for factor in factors_of(block.body):
        for variable in factor.free:
            incident[variable].append(factor)
    return incident
