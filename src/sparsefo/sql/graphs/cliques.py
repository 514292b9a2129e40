"""Cliques, found from their vertex of least degree.

Engines join two tables at a time, so a triangle would cost as much as all paths of two edges. If
only edges that rise in degree are followed, k variables take O(arboricity^(k-2) · m) steps. On one
undirected graph each clique is found once, and then given in all its orders. Any other is split by
which of its variables has the least degree.
"""

from collections.abc import Iterator
from itertools import combinations, permutations

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, rename
from sparsefo.engine.ir.sources import Source, Support
from sparsefo.engine.ir.terms import (
    Block,
    Lookup,
    Term,
    add,
    factors_of,
    is_guard,
    lookup,
    multiply,
    positive,
    subtract,
)
from sparsefo.sql import text
from sparsefo.sql.graphs.operators import AllCliques
from sparsefo.sql.graphs.scope import Tabulator
from sparsefo.sql.graphs.settings import LARGEST_CLIQUE

DENSE = "cliques in a table that need not be sparse"


def degree(table: Lookup, variable: int) -> Term:
    """How many rows of a table have a variable's value."""
    rows = table if table.boolean else lookup(Support(table.source), table.variables)
    return lookup(plan.Join(make_block([variable], table.free - {variable}, rows)), [variable])


def by_cliques(block: Block) -> Iterator[tuple[Term, list[Lookup]]]:
    """Bodies that add up to the block's, each with the tables that its join must start from."""
    factors, variables = factors_of(block.body), range(block.arity + block.bound)
    guards = [f for f in factors if isinstance(f, Lookup) and is_guard(f)]
    is_clique = all(len(g.free) == 2 for g in guards) and shapes.tied(variables, guards)
    edges = _largest_clique(guards)
    members = sorted(frozenset().union(*(edge.free for edge in edges)))
    if edges and (len(members) == len(variables) or not is_clique):
        cliques = Lookup(AllCliques(edges[0].source, len(members)), tuple(members))
        yield multiply([cliques, *(f for f in factors if f not in edges)]), [cliques]
    elif is_clique and len(variables) > 2:
        yield from _by_least_degree(block)
    else:
        yield block.body, []


def _largest_clique(guards: list[Lookup]) -> list[Lookup]:
    """The edges of a clique of three or more variables in one undirected graph, found greedily."""
    simple = [g for g in guards if g.boolean and g.source.symmetric and g.source.irreflexive]
    variables = sorted(frozenset().union(*(edge.free for edge in simple)))
    best: list[Lookup] = []
    for edge in simple:
        members = list(edge.variables)
        for v in variables:
            if all(lookup(edge.source, (v, member)) in simple for member in members):
                members.append(v)
        pairs = combinations(sorted(members[:LARGEST_CLIQUE]), 2)
        best = max(best, [Lookup(edge.source, pair) for pair in pairs], key=len)
    return best if len(best) > 1 else []


def _by_least_degree(block: Block) -> Iterator[tuple[Term, list[Lookup]]]:
    factors, variables = factors_of(block.body), range(block.arity + block.bound)
    edges = {f.free: f for f in factors if isinstance(f, Lookup) and is_guard(f)}
    degrees = {rename(degree(edge, v), {v: 0}) for edge in edges.values() for v in edge.free}
    of = [rename(add((1, each) for each in degrees), {0: v}) for v in variables]
    for least in variables:
        rest, star = list(factors), []
        for other in (v for v in variables if v != least):
            edge = edges[frozenset((least, other))]
            excess = subtract(of[other], of[least])
            rises = positive(excess if other < least else add([(1, excess)], 1))
            rest.remove(edge)
            rising = plan.Join(make_block((least, other), (), multiply([edge, rises])))
            star.append(Lookup(rising, (least, other)))
        yield multiply([*rest, *star]), star


def in_all_orders(tabulator: Tabulator, graph: Source, size: int, exponent: int) -> str:
    """The table of `AllCliques`."""
    step, edges = tabulator.data.workspace.step, tabulator.table(graph)
    lengths = degree(Lookup(graph, (0, 1)), 0)
    assert isinstance(lengths, Lookup)
    degrees = tabulator.table(lengths.source)
    origin = f"{edges} AS e JOIN {degrees} AS a ON a.c0 = e.c0 JOIN {degrees} AS b ON b.c0 = e.c1"
    ends = text.named(f"CASE WHEN a.w <= b.w THEN e.c{i} ELSE e.c{1 - i} END" for i in (0, 1))
    query = text.select(ends, origin, ["e.c0 < e.c1", "a.w > 1", "b.w > 1"])
    found = step("rising edges", query, exponent=tabulator.exponent(graph))
    for last in range(1, size - 1):  # Two cliques that differ in their last vertex make a larger.
        same = text.all_of(f"a.c{i} = b.c{i}" for i in range(last))
        edge = f"e.c0 < e.c1 AND e.c0 = a.c{last} AND e.c1 = b.c{last}"
        tests = [f"a.c{last} < b.c{last}", f"EXISTS (SELECT 1 FROM {edges} AS e WHERE {edge})"]
        columns = ["a.*", f"b.c{last} AS c{last + 1}"]
        query = text.select(columns, f"{found} AS a JOIN {found} AS b ON {same}", tests)
        found = step("cliques", query, exponent=exponent, remark=DENSE)
    places = text.numbered(size, "p")
    chosen = "".join(f" WHEN {i} THEN k.c{i}" for i in range(size))
    orders = f"(VALUES {', '.join(map(str, permutations(range(size))))}) AS o({', '.join(places)})"
    columns = text.named(f"CASE {place}{chosen} END" for place in places)
    return f"({text.select(columns, f'{found} AS k CROSS JOIN {orders}')})"
