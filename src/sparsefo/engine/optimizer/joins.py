"""Turning blocks into tables, by nested loops or on the rows of the guards around them."""

from collections.abc import Callable, Sequence

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, opened
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import (
    Apply,
    Block,
    Term,
    factors_of,
    lookup,
    multiply,
    replace_blocks,
)
from sparsefo.engine.optimizer.context import Context, TooWide
from sparsefo.engine.optimizer.matrices import shortened
from sparsefo.engine.optimizer.settings import MOST_ROWS
from sparsefo.engine.optimizer.splitting import propagated


def joined(context: Context, block: Block) -> Source:
    """See ``Context.joined``."""
    if not block.body.quantified:
        return plan.Join(block)
    cheap = context.is_cheap(block)
    factors = factors_of(block.body)
    all_tied = shapes.tied(block.body.free, factors)

    def change(node: Apply) -> Term:
        if not shapes.tied(node.free, factors):
            return node
        flat_clique = not node.block.body.quantified and shapes.is_clique(node)
        runs_once = all_tied and node.free == block.body.free and flat_clique
        # Splitting repeats a count in several blocks, which then share its table.
        shared = runs_once and not node.block.exists
        return on_rows(context, node, factors) if shared or not (cheap or runs_once) else node

    body = propagated(replace_blocks(block.body, change))
    if body is not block.body:
        block = make_block(block.parameters, block.bound_variables, body, block.exists)
    return plan.Join(block)


def on_rows(context: Context, term: Apply, factors: Sequence[Term]) -> Term:
    """A term without blocks that equals ``term`` wherever the guards in ``factors`` hold."""

    def guarded(inner: Apply) -> Block:
        bound, body = opened(inner, max(inner.variables, default=0) + 1)
        body = multiply([*shapes.guards_on(inner.free, factors), body])
        return make_block(sorted(inner.free), bound, body, inner.block.exists)

    def tabulated(node: Apply) -> Term:
        if shapes.is_chain(node) and not shapes.is_clique(node):
            return replace_blocks(shortened(context, node), as_table)
        return as_table(node)

    def as_table(node: Apply) -> Term:
        return lookup(context.joined(guarded(node)), sorted(node.free))

    if shapes.is_clique(term) or context.is_cheap(guarded(term)):
        return as_table(term)
    crossing = shapes.crossing(factors_of(term.block.body))
    if crossing and all(map(shapes.compared_by, crossing)):  # A sweep needs the rows to ask for.
        term = Apply(guarded(term), tuple(sorted(term.free)))
    return replace_blocks(context.solve(term), tabulated)


def materialised(context: Context, term: Term, wanted: Callable[[Apply], bool]) -> Term:
    """The term with the whole table of each wanted block in its place."""

    def change(node: Apply) -> Term:
        if not wanted(node):
            return node
        estimate = context.costs.of_table(node.block)
        if min(estimate.tuples, context.costs.size**node.block.arity) > MOST_ROWS:
            raise TooWide
        return lookup(context.joined(node.block), node.variables)

    return replace_blocks(term, change)


def chained(context: Context, matrix: Term) -> Term:
    """An equal term in the same two variables, whose blocks are all chains."""
    return materialised(context, context.solve(matrix), lambda inner: not shapes.is_chain(inner))
