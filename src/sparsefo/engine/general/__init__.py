"""General elimination: any block, in time linear in a structure of bounded expansion.

This side writes the block as a program and orders the elements. The algorithm is described in
``native/general/eliminator.hpp`` and ``docs/how-it-works.md``.
"""

from collections.abc import Callable

import numpy as np

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import general as native
from sparsefo.engine.execution.tables import Table
from sparsefo.engine.general.layout import lay_out
from sparsefo.engine.general.program import Listing
from sparsefo.engine.ir.sources import Source
from sparsefo.engine.ir.terms import Block

SHORT_ROW = 32
"""A sum whose variable is tied to a row of at most this length just walks that row."""
LONG_LOOP = 1 << 13
"""A loop that has taken this many steps is worth copying its term to other threads."""

_NO_WEIGHTS = np.empty(0, np.int64)


def eliminate(
    block: Block, table_of: Callable[[Source], Table], size: int, integers: Integers
) -> Table:
    """The value of a block without parameters, or its vector if it has one."""
    listing = Listing(block, table_of, integers)
    tables = [table_of(source) for source in listing.sources]
    values = native.eliminate(
        limits.current(),
        integers,
        listing.instructions,
        block.arity == 1,
        [(t.columns, _NO_WEIGHTS if t.weights is None else t.weights) for t in tables],
        *lay_out(tables, size, block.arity + listing.depths[-1]),
        SHORT_ROW,
        LONG_LOOP,
    )
    return Table((size,) * block.arity, (), values)
