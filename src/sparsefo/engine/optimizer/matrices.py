"""Terms in two variables as matrices, kept in the form ``Σz left(x, z) · right(z, y)``.

A chain of tables is shortened to two, and any function of chains becomes a chain again through
the Product operator. That is what lets products nest.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block, rename, summed
from sparsefo.engine.ir.plan import Factorisation, Link, Matrix
from sparsefo.engine.ir.shapes import breadth_first, is_chain, is_comparison
from sparsefo.engine.ir.sources import Identity, Source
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
    subterms,
    transform,
)
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.narrowing import vector


class Edge(NamedTuple):
    """A binary table, read from its first column to its second unless it is transposed."""

    source: Source
    transposed: bool = False

    def between(self, start: int, end: int) -> Term:
        return lookup(self.source, (end, start) if self.transposed else (start, end))


_IDENTITY = Edge(Identity())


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


def shortened(context: Context, chain: Apply) -> Term:
    """The same matrix as a chain of two tables."""
    x, y = chain.variables
    left, right = _pair(context, chain, x)
    middle = max(x, y) + 1
    body = multiply([left.between(x, middle), right.between(middle, y)])
    return summed([middle], body, chain.block.exists)


def product(context: Context, term: Term, x: int, y: int) -> plan.Product:
    """The operator for a term in x and y whose blocks are all chains."""
    matrices: dict[Matrix, int] = {}

    def entry(summands: Sequence[tuple[int, Term]]) -> Term:
        links = tuple(
            _as_link(context, part, x, y, c) for c, part in summands if _is_linear(part, True)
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
    return plan.Product(tuple(matrices), function)


def pair_table(context: Context, term: Term, first: int, second: int) -> Source:
    """The table of a term in two variables that it ties."""
    if isinstance(term, Lookup) and not _edge(term, first).transposed:
        return term.source
    return context.joined(make_block((first, second), (), term))


def _as_link(context: Context, term: Term, x: int, y: int, coefficient: int = 1) -> Link:
    if isinstance(term, Apply):
        return _link(*_pair(context, term, x), coefficient)
    if isinstance(term, Lookup):
        return _link(_IDENTITY, _edge(term, x), coefficient)
    if isinstance(term, Test):
        return _link(*_edges(comparison(term, x, y)), coefficient)
    assert isinstance(term, Equal)
    return _link(_IDENTITY, _IDENTITY, coefficient)


def _pair(context: Context, chain: Apply, start: int) -> tuple[Edge, Edge]:
    assert is_chain(chain)
    exists = chain.block.exists
    edges = _path(context, chain.block, chain.variables.index(start))
    while len(edges) > 2:
        blocks = [_composed(*pair, exists) for pair in pairwise(edges)]
        small = [
            (context.costs.of_table(block).steps, -i)
            for i, block in enumerate(blocks)
            if context.is_cheap(block)
            or any(context.has_short_rows(f, 2) for f in factors_of(block.body))
        ]
        if small:
            i = -min(small)[1]
            edges[i : i + 2] = [Edge(plan.Join(blocks[i]))]
        else:
            matrix = Matrix((_link(edges[-2], edges[-1]),), FALSE, FALSE)
            function = positive(_entry(0)) if exists else _entry(0)
            left, right = _edges(plan.Product((matrix,), function))
            edges[-3:] = [Edge(plan.Join(_composed(edges[-3], left, exists))), right]
    return edges[0], edges[1]


def _path(context: Context, chain: Block, start: int) -> list[Edge]:
    """One table for each step, with the filters on that step and on its end worked in."""
    factors = factors_of(chain.body)
    edges = []
    for here, there in pairwise(breadth_first(start, factors)):
        step = multiply(f for f in factors if there in f.free and f.free <= {here, there})
        edges.append(
            _edge(step, here)
            if isinstance(step, Lookup)
            else Edge(pair_table(context, step, here, there))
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
