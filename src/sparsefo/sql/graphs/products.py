"""A term in two variables whose blocks are chains, as a sum of chains through classes.

A chain of three tables is first split in two. Each middle edge is multiplied into the side on which
its row is shorter, which makes O(arboricity · m) entries.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block, rename
from sparsefo.engine.ir.shapes import breadth_first
from sparsefo.engine.ir.sources import Identity, Operator, is_stored
from sparsefo.engine.ir.terms import (
    FALSE,
    Apply,
    Equal,
    Lookup,
    Term,
    alternatives_of,
    factors_of,
    lookup,
    multiply,
    positive,
    substitute,
    subtract,
    transform,
    zero,
)
from sparsefo.engine.optimizer.context import Context, TooWide
from sparsefo.engine.optimizer.matrices import Edge, pair_table
from sparsefo.sql.graphs.cliques import degree
from sparsefo.sql.graphs.operators import Change, Classes, Levelled
from sparsefo.sql.graphs.settings import DEEPEST_NESTING

_MOST_LINKS = 16
_IDENTITY = Edge(Identity())


def by_classes(
    context: Context, hubs: Sequence[int], matrix: Term, x: int, y: int, unused: int
) -> list[tuple[tuple[int, ...], Term]] | None:
    """Summands, each with the new variables that it is summed over. None if it nests too deeply."""
    product = _product(context, matrix, x, y)
    if _nesting(product) >= DEEPEST_NESTING:
        return None
    longest = max(_longest(context, link) for link in product.links)
    levelled = Levelled(product, tuple(most for most in hubs if most < longest))
    entries = (Lookup(plan.Entry(i), ()) for i in range(len(product.matrices)))
    summands: list[tuple[tuple[int, ...], Term]] = [
        ((), rename(substitute(product.function, dict.fromkeys(entries, FALSE)), {0: x, 1: y})),
        ((), lookup(Change(levelled, len(levelled.hubs)), (x, y))),
    ]
    classes = (unused, unused + 1)
    for level in range(len(levelled.hubs)):
        left = lookup(Classes(levelled, level, True), (x, classes[0]))
        right = lookup(Classes(levelled, level, False), (y, classes[1]))
        summands.append(
            (classes, multiply([left, lookup(Change(levelled, level), classes), right]))
        )
    return summands


def _nesting(operator: Operator) -> int:
    depths: dict[Operator, int] = {}
    for each in plan.operators_below(operator):
        below = max((depths[part] for part in each.inputs), default=0)
        depths[each] = below + isinstance(each, Levelled)
    return depths[operator]


def _longest(context: Context, link: plan.Link) -> float:
    """A bound on the shorter row of any middle element."""
    sides = [(link.left, int(not link.left_transposed)), (link.right, int(link.right_transposed))]
    lengths = context.costs.statistics.lengths
    return min(lengths(*side).longest if is_stored(side[0]) else float("inf") for side in sides)


def _product(context: Context, matrix: Term, x: int, y: int) -> plan.Product:
    matrices: dict[plan.Matrix, int] = {}

    def change(node: Term) -> Term | None:
        if len(node.free) < 2:
            return node
        parts = alternatives_of(node)
        if not all(
            isinstance(part, Apply | Lookup | Equal) and len(part.free) == 2 for part in parts
        ):
            return None
        links = tuple(link for part in parts for link in _links(context, part, x))
        number = matrices.setdefault(plan.Matrix(links, FALSE, FALSE), len(matrices))
        entry = Lookup(plan.Entry(number), ())
        return positive(entry) if node.boolean else entry

    function = rename(transform(matrix, change), {x: 0, y: 1})
    return plan.Product(tuple(matrices), function)


def _links(context: Context, term: Term, start: int) -> list[plan.Link]:
    if not isinstance(term, Apply):
        edge = _edge(term, start) if isinstance(term, Lookup) else _IDENTITY
        return [plan.Link(1, *_IDENTITY, *edge)]
    factors, edges = factors_of(term.block.body), []
    for here, there in pairwise(breadth_first(term.variables.index(start), factors)):
        step = multiply(f for f in factors if there in f.free and f.free <= {here, there})
        is_table = isinstance(step, Lookup)
        table = step if is_table else lookup(pair_table(context, step, here, there), (here, there))
        assert isinstance(table, Lookup)
        edges.append(_edge(table, here))
    if 2 ** (len(edges) - 2) > _MOST_LINKS:
        raise TooWide
    return [plan.Link(1, *a, *b) for a, b in _shortened(context, edges, term.block.exists)]


def _edge(table: Lookup, start: int) -> Edge:
    return Edge(table.source, table.variables[0] != start and not table.source.symmetric)


def _shortened(context: Context, edges: list[Edge], exists: bool) -> Iterator[list[Edge]]:
    """Chains of two tables that add up to a longer one."""
    if len(edges) == 2:
        yield edges
        return
    first, middle, last = (edge.between(i, i + 1) for i, edge in enumerate(edges[:3]))
    assert isinstance(first, Lookup) and isinstance(last, Lookup)

    def composed(start: int, body: Term) -> Edge:
        return Edge(plan.Join(make_block((start, start + 2), [start + 1], body, exists)))

    longer = positive(subtract(degree(first, 1), degree(last, 2)))
    lefts, rights = (
        lookup(plan.Join(make_block((1, 2), (), multiply([middle, test]))), (1, 2))
        for test in (zero(longer), longer)
    )
    for front in (
        [composed(0, multiply([first, lefts])), edges[2]],
        [edges[0], composed(1, multiply([rights, last]))],
    ):
        yield from _shortened(context, [*front, *edges[3:]], exists)
