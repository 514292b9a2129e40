"""Running the operators that rest on a degeneracy orientation."""

from collections.abc import Callable

import numpy as np

from sparsefo import limits
from sparsefo._native import Integers, patterns
from sparsefo._native.engine import Index
from sparsefo.engine.execution.tables import Table
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.sources import Source


def closing_walks(
    walks: plan.Walks, table_of: Callable[[Source], Table], integers: Integers
) -> Table:
    rows = table_of(walks.rows)
    cycle = [_two_way(table_of(step.table), step.transposed) for step in walks.steps]
    weights = patterns.closing_walks(limits.current(), integers, [*cycle, _two_way(rows)])
    if weights.all():
        return Table(rows.sizes, rows.columns, weights, walks.symmetric)
    kept = weights != 0
    columns = tuple(column[kept] for column in rows.columns)
    return Table(rows.sizes, columns, weights[kept], walks.symmetric)


def owned(table: Table, column: int) -> Table:
    kept = np.full(len(table.columns[0]), column == 1)
    kept[patterns.owned_by_first(limits.current(), _two_way(table))] = column == 0
    weights = None if table.weights is None else table.weights[kept]
    return Table(table.sizes, tuple(each[kept] for each in table.columns), weights)


def _two_way(table: Table, transposed: bool = False) -> tuple[Index, Index]:
    forward, backward = table.index, table.reordered((1, 0)).index
    return (backward, forward) if transposed else (forward, backward)
