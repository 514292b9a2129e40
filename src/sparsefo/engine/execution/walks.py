"""Running the operators that rest on a degeneracy orientation."""

from collections.abc import Callable

import numpy as np

from sparsefo import limits
from sparsefo._native import Integers, patterns
from sparsefo._native.engine import Index
from sparsefo.engine.execution.tables import Table, Values
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.sources import Source


def closing_walks(
    walks: plan.Walks, table_of: Callable[[Source], Table], integers: Integers
) -> Table:
    rows = table_of(walks.rows)
    cycle = [_two_way(table_of(step.table), step.transposed) for step in walks.steps]
    weights = patterns.closing_walks(limits.current(), integers, [*cycle, _two_way(rows)])
    return _weighted(rows, weights, walks.symmetric)


def cliques(graph: Table, size: int) -> Table:
    weights = patterns.cliques_on_edges(limits.current(), graph.index, size)
    return _weighted(graph, weights, symmetric=True)


def owned(table: Table, column: int, symmetric: bool) -> Table:
    indexes = (table.index, table.index) if symmetric else _two_way(table)
    kept = np.full(len(table.columns[0]), column == 1)
    kept[patterns.owned_by_first(limits.current(), indexes)] = column == 0
    weights = None if table.weights is None else table.weights[kept]
    return Table(table.sizes, tuple(each[kept] for each in table.columns), weights)


def _weighted(rows: Table, weights: Values, symmetric: bool) -> Table:
    if weights.all():
        return Table(rows.sizes, rows.columns, weights, symmetric)
    kept = np.flatnonzero(weights)
    return Table(rows.sizes, tuple(each[kept] for each in rows.columns), weights[kept], symmetric)


def _two_way(table: Table, transposed: bool = False) -> tuple[Index, Index]:
    forward, backward = table.index, table.reordered((1, 0)).index
    return (backward, forward) if transposed else (forward, backward)
