"""Terms in two variables as matrices, kept in the form ``Σz left(x, z) · right(z, y)``.

A chain of tables is shortened to two, and any function of chains becomes a chain again through
the Product operator. That is what lets products nest.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block, rename, summed
from sparsefo.engine.ir.plan import Factorisation, Link, Matrix, Source
from sparsefo.engine.ir.shapes import breadth_first, crossing, tied
from sparsefo.engine.ir.terms import (
    FALSE,
    Add,
    Apply,
    Block,
    Equal,
    Lookup,
    Term,
    Test,
    Zero,
    add,
    alternatives_of,
    equal,
    factors_of,
    lookup,
    multiply,
    positive,
    substitute,
    subterms,
    subtract,
    transform,
    zero,
)
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.splitting import is_comparison


class Edge(NamedTuple):
    """A binary table, read from its first column to its second unless it is transposed."""

    source: Source
    transposed: bool = False

    def between(self, start: int, end: int) -> Term:
        return lookup(self.source, (end, start) if self.transposed else (start, end))


_IDENTITY = Edge(plan.Identity())


def _edge(table: Lookup, start: int) -> Edge:
    return Edge(table.source, table.variables[0] != start and not table.source.symmetric)


def _link(left: Edge, right: Edge, coefficient: int = 1) -> Link:
    return Link(coefficient, *left, *right)


def _edges(factorisation: Factorisation) -> tuple[Edge, Edge]:
    return Edge(plan.Factor(factorisation, True)), Edge(plan.Factor(factorisation, False))


def through(factorisation: Factorisation, x: int, middle: int, y: int) -> Term:
    """The product whose sum over ``middle`` is the matrix at (x, y)."""
    left, right = _edges(factorisation)
    return multiply([left.between(x, middle), right.between(middle, y)])


def vector(term: Term) -> Term:
    """A term in at most one variable as one lookup."""
    if not term.operands:
        return term
    variables = tuple(term.free)
    return lookup(plan.Join(make_block(variables, (), term)), variables)


def values_read(term: Term, variable: int) -> list[Term]:
    """The largest parts of a matrix that read this variable alone."""
    parts = subterms(term, lambda part: len(part.free) > 1 and not is_comparison(part))
    return [part for part in parts if part.free == {variable}]


def comparison(test: Test, x: int, y: int) -> plan.Compare:
    assert isinstance(test.operand, Add)
    summands = test.operand.summands
    left = add(((-c, term) for c, term in summands if y not in term.free), -test.operand.constant)
    right = add((c, term) for c, term in summands if y in term.free)
    sides = [plan.Join(make_block([v], (), side)) for v, side in ((x, left), (y, right))]
    return plan.Compare(sides[0], sides[1], isinstance(test, Zero))


def written_out(product: plan.Product) -> Term:
    """A product's function as a plain term in the variables 0 and 1."""

    def entry(link: Link) -> tuple[int, Term]:
        left = Edge(link.left, link.left_transposed).between(0, 2)
        right = Edge(link.right, link.right_transposed).between(2, 1)
        return link.coefficient, summed([2], multiply([left, right]))

    entries = {
        _entry(i): add([*map(entry, matrix.links), (1, matrix.of_x), (1, matrix.of_y)])
        for i, matrix in enumerate(product.matrices)
    }
    return substitute(product.function, entries)


class Matrices:
    """``tabulate`` turns a block whose parameters are tied into a table."""

    def __init__(
        self,
        costs: Costs,
        short_row: float,
        is_cheap: Callable[[Block], bool],
        tabulate: Callable[[Block], Source],
    ) -> None:
        self._costs = costs
        self._short_row = short_row
        self._is_cheap = is_cheap
        self._tabulate = tabulate

    def shortened(self, chain: Apply) -> Term:
        """The same matrix as a chain of two tables."""
        x, y = chain.variables
        left, right = self._pair(chain, x)
        middle = max(x, y) + 1
        body = multiply([left.between(x, middle), right.between(middle, y)])
        return summed([middle], body, chain.block.exists)

    def product(self, term: Term, x: int, y: int) -> plan.Product:
        """The operator for a term in x and y whose blocks are all chains."""
        matrices: dict[Matrix, int] = {}

        def entry(summands: Sequence[tuple[int, Term]]) -> Term:
            links = tuple(
                self._as_link(part, x, y, c) for c, part in summands if _is_linear(part, True)
            )
            of_x, of_y = (
                vector(rename(add(s for s in summands if s[1].free == {variable}), {variable: i}))
                for i, variable in enumerate((x, y))
            )
            return _entry(matrices.setdefault(Matrix(links, of_x, of_y), len(matrices)))

        def change(node: Term) -> Term | None:
            if len(node.free) < 2:
                return vector(node)
            if isinstance(node, Add) and any(map(_is_linear, node.operands)):
                linear = [s for s in node.summands if _is_linear(s[1]) or len(s[1].free) == 1]
                rest = [(c, transform(p, change)) for c, p in node.summands if (c, p) not in linear]
                return add([(1, entry(linear)), *rest], node.constant)
            if node.boolean and all(_is_linear(part, True) for part in alternatives_of(node)):
                return positive(entry([(1, part) for part in alternatives_of(node)]))
            return entry([(1, node)]) if _is_linear(node) else None

        function = rename(transform(term, change), {x: 0, y: 1})
        if not matrices:
            entry([(1, equal(x, y))])  # The kernel takes its sizes from a link.
        return _product(tuple(matrices), function)

    def unequal_rows(self, block: Block) -> Term | None:
        """``∃z. ~(A(x, z) <-> B(y, z))`` says that two rows differ, which grouping them settles."""
        match block.exists, block.arity, block.bound, crossing(factors_of(block.body)):
            case True, 2, 1, [Zero(Zero(Add(0, ((1, a), (-1, b))))) as differ]:
                common = [factor for factor in factors_of(block.body) if factor is not differ]
            case _:
                return None
        rows = [multiply([side, *common]) for side in sorted((a, b), key=lambda t: min(t.free))]
        if not all(
            row.boolean and row.free == {v, 2} and tied(row.free, factors_of(row))
            for v, row in enumerate(rows)
        ):
            return None
        numbers = plan.RowNumbers(self._table(rows[0], 0, 2), self._table(rows[1], 1, 2))
        left, right = (lookup(plan.RowNumber(numbers, v == 0), [v]) for v in (0, 1))
        return zero(zero(subtract(left, right)))

    def _table(self, term: Term, first: int, second: int) -> Source:
        if isinstance(term, Lookup) and not _edge(term, first).transposed:
            return term.source
        return self._tabulate(make_block((first, second), (), term))

    def _as_link(self, term: Term, x: int, y: int, coefficient: int = 1) -> Link:
        match term:
            case Apply():
                return _link(*self._pair(term, x), coefficient)
            case Lookup():
                return _link(_IDENTITY, _edge(term, x), coefficient)
            case Test():
                return _link(*_edges(comparison(term, x, y)), coefficient)
        return _link(_IDENTITY, _IDENTITY, coefficient)

    def _pair(self, chain: Apply, start: int) -> tuple[Edge, Edge]:
        exists = chain.block.exists
        edges = self._path(chain.block, chain.variables.index(start))
        while len(edges) > 2:
            blocks = [_composed(*pair, exists) for pair in pairwise(edges)]
            small = [
                (self._costs.of_table(block).steps, -i)
                for i, block in enumerate(blocks)
                if self._is_cheap(block)
                or any(self.has_short_rows(f, 2) for f in factors_of(block.body))
            ]
            if small:
                i = -min(small)[1]
                edges[i : i + 2] = [Edge(plan.Join(blocks[i]))]
            else:
                matrix = Matrix((_link(edges[-2], edges[-1]),), FALSE, FALSE)
                function = positive(_entry(0)) if exists else _entry(0)
                left, right = _edges(_product((matrix,), function))
                edges[-3:] = [Edge(plan.Join(_composed(edges[-3], left, exists))), right]
        return edges[0], edges[1]

    def has_short_rows(self, factor: Term, variable: int) -> bool:
        """Whether a factor is a table in which this variable selects few rows."""
        if not isinstance(factor, Lookup) or len(factor.free) != 2 or variable not in factor.free:
            return False
        column = factor.variables.index(variable)
        return self._costs.fanout(factor.source, column)[-1] <= self._short_row

    def _path(self, chain: Block, start: int) -> list[Edge]:
        """One table for each step, with the filters on that step and on its end worked in."""
        factors = factors_of(chain.body)
        edges = []
        for here, there in pairwise(breadth_first(start, factors)):
            step = multiply(f for f in factors if there in f.free and f.free <= {here, there})
            edges.append(
                _edge(step, here)
                if isinstance(step, Lookup)
                else Edge(self._table(step, here, there))
            )
        return edges


def _entry(index: int) -> Term:
    return lookup(plan.Entry(index), ())


def _is_linear(term: Term, or_exists: bool = False) -> bool:
    """Whether a term in two variables is a matrix product; ``or_exists``: or says where one is."""
    if isinstance(term, Apply):
        return or_exists or not term.block.exists
    return len(term.free) == 2 and (isinstance(term, Lookup | Equal) or is_comparison(term))


@lru_cache(maxsize=256)
def _composed(first: Edge, second: Edge, exists: bool) -> Block:
    return make_block((0, 1), (2,), multiply([first.between(0, 2), second.between(2, 1)]), exists)


def _product(matrices: tuple[Matrix, ...], function: Term) -> plan.Product:
    first = matrices[0]
    reach = (
        [
            f
            for f in factors_of(function)
            if not (f.free == {1} and isinstance(f, Lookup) and f.boolean)
        ]
        == [positive(_entry(0))]
        and first.of_x is first.of_y is FALSE
        and all(k.coefficient > 0 and k.left.boolean and k.right.boolean for k in first.links)
    )
    return plan.Product(matrices, function, reach)
