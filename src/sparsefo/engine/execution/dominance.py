"""The weight of the rows of one table that dominate each row of another."""

from collections.abc import Callable

import numpy as np

from sparsefo._native import Integers
from sparsefo.data.store import Ids
from sparsefo.engine.execution.comparisons import ranked
from sparsefo.engine.execution.tables import FIRST_LARGE, Table, Values, decode, encode
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.sources import Source
from sparsefo.values.arrays import Array, each, objects
from sparsefo.values.column import from_integers, numerators
from sparsefo.values.groups import dominated, grouped
from sparsefo.values.keys import joint_codes


def dominating(
    operator: plan.Dominating, table_of: Callable[[Source], Table], integers: Integers
) -> Table:
    vectors = [(table_of(c.left).values, table_of(c.right).values) for c in operator.criteria]
    asked, offered = table_of(operator.queries), table_of(operator.points)
    queries, _ = _rows(asked, len(vectors[0][0]))
    points, weights = _rows(offered, len(vectors[0][1]))
    equal, orders = [(queries[i], points[j]) for i, j in operator.keys], []
    for criterion, (of_query, of_point) in zip(operator.criteria, vectors, strict=True):
        ranks, _ = ranked(np.concatenate([of_query, of_point]), integers)
        a = ranks[queries[criterion.query]]
        b = ranks[len(of_query) :][points[criterion.point]]
        if criterion.equal:
            equal.append((a, b))
        else:
            orders.append((a, b, True))
    left, right, count = np.zeros_like(queries[0]), np.zeros_like(points[0]), 1
    if equal:
        left, right, count = joint_codes([(from_integers(a), from_integers(b)) for a, b in equal])
    column = None if weights is None else from_integers(_numbers(weights, integers))
    function = "count" if column is None else "sum"
    if orders:
        sums = dominated(function, column, left, right, count, None, orders)
    else:
        sums = grouped(function, column, right, count).take(left)
    codes = _codes(numerators(sums)[0], integers)
    if len(queries) == 1:
        values = np.zeros(len(vectors[0][0]), np.int64)
        values[queries[0]] = codes
        return Table.vector(values)
    kept = codes != 0
    return Table(asked.sizes, tuple(column[kept] for column in queries), codes[kept])


def _rows(table: Table, size: int) -> tuple[tuple[Ids, ...], Values | None]:
    if table.columns:
        return table.columns, table.weights
    if table.sizes:
        return (table.support,), table.values[table.support]
    return (np.arange(size, dtype=np.int32),), None


def _numbers(codes: Values, integers: Integers) -> Array:
    if codes.max(initial=0) < FIRST_LARGE:
        return codes
    return objects(each(lambda code: decode(code, integers), codes.tolist()))


def _codes(numbers: Array, integers: Integers) -> Values:
    if np.abs(numbers).max(initial=0) < FIRST_LARGE:
        return numbers.astype(np.int64, copy=False)
    return np.array(each(lambda number: encode(number, integers), numbers.tolist()), np.int64)
