"""Working from the inside out: a block of at most one parameter is a number or a vector.

It is computed once and looked up from then on, so the blocks around it never see its variables.
"""

from collections.abc import Callable

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import at, make_block, summed
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import (
    Apply,
    Block,
    Lookup,
    Term,
    Test,
    factors_of,
    lookup,
    replace_blocks,
    transform,
)


def narrowed(term: Term, value_of: Callable[[Block], Term], done: dict[Block, Term]) -> Term:
    """The term with every block of at most one parameter replaced, however deep it lies.

    A block that only drops columns of a wide table is replaced too, so that it guards the others.
    """

    def change(node: Apply) -> Term:
        block = node.block
        if block not in done:
            body = narrowed(block.body, value_of, done)
            if block.arity + block.bound > 1:
                body = transform(body, _as_vector)
            if body is not block.body:
                rebuilt = summed(block.bound_variables, body, block.exists)
                done[block] = narrowed(rebuilt, value_of, done)
            elif block.arity < 2:
                done[block] = value_of(block)
            elif not body.quantified and shapes.tied(body.free, factors_of(body)):
                done[block] = lookup(plan.Join(block), block.parameters)
            else:
                done[block] = Apply(block, block.parameters)
        return at(done[block], node)

    return replace_blocks(term, change)


def _as_vector(term: Term) -> Term | None:
    """A test of one variable is worked out once for each element, not once for each visit."""
    return vector(term) if len(term.free) == 1 and isinstance(term, Test) else None


def vector(term: Term) -> Term:
    """A term in at most one variable as one lookup."""
    if not term.operands:
        return term
    variables = tuple(term.free)
    return lookup(plan.Join(make_block(variables, (), term)), variables)


def as_source(term: Term, parameters: tuple[int, ...]) -> Source:
    """The table of a term in just these variables, of which there is at most one."""
    if isinstance(term, Lookup) and term.variables == parameters:
        return term.source
    return plan.Join(make_block(parameters, (), term))
