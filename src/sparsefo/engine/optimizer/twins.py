"""Interchangeable elements: those with the same rows satisfy the same formulas.

Swapping two of them changes no table that a block reads, so the block has one value for both. The
leaves of a hub are such twins, and they are also the elements with the most others nearby.
"""

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.sources import Identity, Ignored, Select, Source, Union
from sparsefo.engine.ir.terms import Block, lookup, multiply
from sparsefo.engine.optimizer.costs import Costs


def sets_on_twins(block: Block, costs: Costs) -> Source:
    """A search by sets, whose outermost variable takes only the first element of each class."""
    tables: dict[Source, None] = {}
    for source in block.sources:
        parts = [part for part, _ in source.parts] if isinstance(source, Union) else [source]
        tables.update(dict.fromkeys(p for p in parts if p.arity and p is not Identity()))
    if not all(table.arity == 1 or (table.arity == 2 and table.boolean) for table in tables):
        return plan.Sets(block)
    twins = plan.Twins(tuple(tables))
    outermost, *inner = costs.order(block, block.parameters)
    body = multiply([block.body, lookup(Select(twins, (Ignored(), 0)), [outermost])])
    if block.exists and not block.arity:
        return plan.Sets(make_block((), block.bound_variables, body, exists=True))
    firsts = plan.Sets(make_block([outermost], inner, body, block.exists))
    spread = multiply([lookup(twins, (0, 1)), lookup(firsts, [1])])
    return plan.Join(make_block(block.parameters, range(block.arity, 2), spread, block.exists))
