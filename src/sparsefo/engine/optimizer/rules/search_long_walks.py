"""A long chain of steps is one table, whose rows are searched for as they are needed.

∃z1 … z9 near(x, z1) · … · near(z9, y)  =  within10(x, y)
"""

from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.terms import Block, Term
from sparsefo.engine.ir.walks import with_searched_rows
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.settings import LONGEST_PRODUCT


def search_long_walks(block: Block, context: Context) -> Term | None:
    body = with_searched_rows(block.body, LONGEST_PRODUCT + 1)
    return None if body is block.body else summed(block.bound_variables, body, block.exists)
