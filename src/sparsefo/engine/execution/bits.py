"""Naming the rows of a table by powers of two, so that a sum over them says which took part."""

import numpy as np

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo.engine.execution.tables import FIRST_LARGE, Table, Values, decode, encode

_LAST_BIT = FIRST_LARGE.bit_length() - 1


def powers(rows: Table, integers: Integers) -> Table:
    places = _places(rows)
    codes = [encode(1 << place, integers) for place in range(places.max(initial=-1) + 1)]
    return Table(rows.sizes, rows.columns, np.array(codes, np.int64)[places])


def picked(rows: Table, sums: Values, integers: Integers) -> Table:
    places, masks = _places(rows), sums[rows.columns[0]]
    kept = (masks >> np.minimum(places, _LAST_BIT) & 1).astype(bool)
    for x in np.flatnonzero(sums >= FIRST_LARGE):
        mask, (begin, end) = decode(int(sums[x]), integers), rows.offsets[x : x + 2]
        kept[begin:end] = [mask >> place & 1 for place in range(end - begin)]
    return Table(rows.sizes, tuple(column[kept] for column in rows.columns))


def _places(rows: Table) -> Values:
    """Each row's place among those with its first value."""
    limits.current().add_steps(len(rows.columns[0]))
    return np.arange(len(rows.columns[0])) - rows.offsets[rows.columns[0]]
