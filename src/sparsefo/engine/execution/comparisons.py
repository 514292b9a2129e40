"""Comparing the values of vectors: the greatest on a row, and ``<`` as a product of matrices.

``a < b`` holds at exactly one bit: the highest in which their ranks differ. So there is a part for
each bit and each prefix above it, which holds the y with a 1 there and serves the x with a 0.
That makes O(n log n) entries.
"""

import numpy as np

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo.data.store import Ids
from sparsefo.engine.execution.tables import FIRST_LARGE, Table, Values, decode


def factorised(left: Values, right: Values, equal: bool, integers: Integers) -> tuple[Table, Table]:
    ranks, distinct = ranked(np.concatenate([left, right]), integers)
    of_x, of_y = ranks[: len(left)], ranks[len(left) :]
    if equal:
        return _table([of_x], distinct), _table([of_y], distinct).reordered((1, 0))
    x_parts, y_parts, parts = [], [], 0
    for bit in range(max(distinct - 1, 1).bit_length()):
        limits.current().poll()
        x_parts.append(np.where(of_x >> bit & 1, -1, parts + (of_x >> bit + 1)))
        y_parts.append(np.where(of_y >> bit & 1, parts + (of_y >> bit + 1), -1))
        parts += (distinct >> bit + 1) + 1
    return _table(x_parts, parts), _table(y_parts, parts).reordered((1, 0))


def greatest(rows: Table, scores: Values, integers: Integers) -> Table:
    limits.current().add_steps(len(rows.columns[1]))
    keys, codes = scores, None
    if scores.max(initial=0) >= FIRST_LARGE:
        ranks, distinct = ranked(scores, integers)
        keys, codes = ranks.astype(np.int64), np.empty(distinct, np.int64)
        codes[ranks] = scores
    best = np.maximum.reduceat(keys[rows.columns[1]], rows.offsets[rows.support])
    values = np.zeros(rows.sizes[0], np.int64)
    values[rows.support] = best if codes is None else codes[best]
    return Table.vector(values)


def ranked(codes: Values, integers: Integers) -> tuple[Ids, int]:
    least, most = (int(codes.min()), int(codes.max())) if len(codes) else (0, 0)
    if most - least < 4 * len(codes) and most < FIRST_LARGE:
        shifted = codes - least
        present = np.zeros(most - least + 1, bool)
        present[shifted] = True
        rank_of = np.cumsum(present, dtype=np.int32) - 1
        return rank_of[shifted], int(rank_of[-1]) + 1
    distinct, ranks = np.unique(codes, return_inverse=True)
    if len(distinct) and distinct[-1] >= FIRST_LARGE:
        numbers = np.array([decode(code, integers) for code in distinct.tolist()], object)
        ranks = np.argsort(np.argsort(numbers))[ranks]
    return ranks.astype(np.int32), len(distinct)


def _table(layers: list[Ids], parts: int) -> Table:
    """Each element with its part in every layer where it has one."""
    control = limits.current()
    control.reserve(16 * len(layers) * len(layers[0]))
    if len(layers) == 1 and (layers[0] >= 0).all():
        return Table(
            (len(layers[0]), parts), (np.arange(len(layers[0]), dtype=np.int32), layers[0])
        )
    grid = np.stack(layers, axis=1)
    present = grid >= 0
    elements = np.repeat(np.arange(len(grid), dtype=np.int32), present.sum(axis=1))
    control.add_steps(len(elements))
    return Table((len(grid), parts), (elements, grid[present]))
