"""What is known of a table's size and shape on sparse data, and what that means for loops over it.

Every figure is an exponent of n, the size of the data, and ignores logarithms. Two facts carry
the argument. A sparse graph has linearly many cliques, and walking the shortest row of each costs
linear time in all. And following short rows from a clique only contracts edges, so the result is a
shallow minor of bounded congestion, and sparse again.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import combinations
from typing import NamedTuple, assert_never

from sparsefo.engine.ir.sources import Numbered, Source
from sparsefo.engine.ir.terms import (
    Add,
    Apply,
    Block,
    Equal,
    Lookup,
    Multiply,
    Number,
    Positive,
    Term,
    Zero,
    applications,
    factors_of,
    is_guard,
)
from sparsefo.engine.optimizer.costs import Costs

FEW, DEGREES, MANY = 0.0, 0.5, 1.0
"""How many distinct weights a table has. Counts that add up to n, as degrees do, have n^0.5."""


class Extent(NamedTuple):
    rows: float = 1
    sparse: bool = True
    """Whether the data stays sparse with this table added."""
    short: frozenset[int] = frozenset()
    """The columns whose values each select boundedly many rows."""
    values: float = FEW
    nesting: int = 0
    """How many products deep its variables were made."""


class _Around(NamedTuple):
    """What a block knows of the loops around it."""

    tuples: float = 0
    covered: bool = True
    """Whether its parameters leave boundedly many choices for the other variables."""
    ties: frozenset[frozenset[int]] = frozenset()
    """The pairs of parameters that sparse guards join."""


class Loops:
    """Bounds on nested loops, in the order in which they will run."""

    def __init__(self, costs: Costs, extent: Callable[[Source], Extent]) -> None:
        self._costs = costs
        self._extent = extent
        self._calls: dict[tuple[Block, _Around], float] = {}

    def steps(self, block: Block) -> float:
        return max(
            1, self._walk(block, self._costs.order(block, block.parameters[:1]), _Around())[1]
        )

    def extent(self, block: Block) -> Extent:
        order = self._costs.order(block, block.parameters[:1])
        tuples, _ = self._walk(block, order, _Around())
        guards, parameters = _guards(block), set(block.parameters)
        sparse = [guard for guard in guards if self._extent(guard.source).sparse]
        numbers = {guard.variables[-1] for guard in sparse if isinstance(guard.source, Numbered)}
        cliques = [c for c in (parameters, set(order) - numbers) if _is_clique(c, _ties(sparse))]
        anchors = [*(guard.free for guard in sparse), *cliques]
        thin = any(self._following(anchor, sparse) >= parameters for anchor in anchors)
        if block.boolean:
            values = FEW
        elif self._following(parameters, guards).issuperset(order):
            values = self.values(block.body) if not block.bound or block.body.boolean else MANY
        else:
            values = DEGREES if tuples <= 1 and block.body.boolean else MANY
        return Extent(
            1 if thin else min(tuples, block.arity),
            thin,
            frozenset(c for c in parameters if self._following({c}, guards) >= parameters),
            values,
            max((self._extent(source).nesting for source in block.sources), default=0),
        )

    def values(self, term: Term) -> float:
        if term.boolean or not term.free:
            return FEW
        match term:
            case Lookup(source):
                return self._extent(source).values
            case Add():
                return max(map(self.values, term.operands))
            case Multiply(factors):
                return min(MANY, sum(map(self.values, factors)))
            case Apply() | Number() | Equal() | Zero() | Positive():
                return MANY
            case _:
                assert_never(term)

    def _following(self, known: Iterable[int], guards: Sequence[Lookup]) -> set[int]:
        """The variables that have boundedly many values once these are fixed."""
        found = set(known)
        while more := [g for g in guards if not g.free <= found and self._is_short(g, found)]:
            found.update(*(guard.free for guard in more))
        return found

    def _is_short(self, guard: Lookup, known: Collection[int]) -> bool:
        if any(guard.variables[column] in known for column in self._extent(guard.source).short):
            return True
        return len(guard.free.intersection(known)) > 1 and self._costs.determines(guard, known)

    def _walk(self, block: Block, order: Sequence[int], scope: _Around) -> tuple[float, float]:
        """The tuples that the innermost loop reaches, and the steps."""
        factors, guards = factors_of(block.body), _guards(block)
        ties = scope.ties | _ties(g for g in guards if self._extent(g.source).sparse)
        bound = set(block.parameters).difference(order)
        tuples = steps = scope.tuples

        def settles(variables: Iterable[int]) -> bool:
            return scope.covered and self._following(variables, reached) >= bound

        for variable in order:
            reached = [guard for guard in guards if guard.free <= bound]
            own = [factor for factor in factors if variable in factor.free]
            rows = [g for g in guards if variable in g.free and not g.free.isdisjoint(bound)]
            near = {v for v in bound if frozenset((v, variable)) in ties}
            if not any(self._is_short(row, bound) for row in rows):
                whole = [self._extent(row.source).rows for row in rows if settles(row.free & bound)]
                whole += [1] * bool(near and _is_clique(near, ties) and settles(near))
                tuples = max(tuples, min([tuples + 1, *whole]))
            bound.add(variable)
            only_counted = variable == order[-1] >= block.arity and len(own) == len(rows) == 1
            steps = steps if only_counted and own[0].boolean else max(steps, tuples)
            reached = [guard for guard in guards if guard.free <= bound]
            for call in (c for f in own if f.free <= bound for c in applications(f)):
                place = call.variables.index
                inner = frozenset(frozenset(map(place, tie)) for tie in ties if tie <= call.free)
                steps = max(
                    steps, self._call(call.block, _Around(tuples, settles(call.free), inner))
                )
        return tuples, steps

    def _call(self, block: Block, scope: _Around) -> float:
        if (block, scope) not in self._calls:
            order = self._costs.order(block, block.parameters)[block.arity :]
            self._calls[block, scope] = self._walk(block, order, scope)[1]
        return self._calls[block, scope]


def _guards(block: Block) -> list[Lookup]:
    return [f for f in factors_of(block.body) if isinstance(f, Lookup) and is_guard(f)]


def _ties(guards: Iterable[Lookup]) -> frozenset[frozenset[int]]:
    return frozenset(frozenset(pair) for g in guards for pair in combinations(g.variables, 2))


def _is_clique(variables: Collection[int], ties: Collection[frozenset[int]]) -> bool:
    return all(frozenset(pair) in ties for pair in combinations(variables, 2))
