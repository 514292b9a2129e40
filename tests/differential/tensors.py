"""Functions of variables as dense arrays, with one axis for each variable.

A product is summed one axis at a time, by a matrix product where that avoids the widest array.
Floats hold only counts that are below their first gap, so every result is exact.
"""

from functools import reduce
from itertools import combinations
from typing import NamedTuple

import numpy as np

MOST_CELLS = 1_400_000
_MOST_MULTIPLICATIONS = 150_000_000


class TooLarge(Exception):
    """The formula relates too many variables at once for a universe of this size."""


class Tensor(NamedTuple):
    axes: tuple[int, ...]
    """In rising order."""
    cells: np.ndarray


def scalar(value):
    return Tensor((), np.asarray(value))


def require_room(cells, most=MOST_CELLS):
    if cells > most:
        raise TooLarge


def axes_of(tensors):
    return tuple(sorted({axis for tensor in tensors for axis in tensor.axes}))


def combined(size, operation, *tensors):
    """A cellwise operation on two or more tensors, taken from the left."""
    axes = axes_of(tensors)
    require_room(size ** len(axes))
    spread = [t.cells.reshape([size if axis in t.axes else 1 for axis in axes]) for t in tensors]
    result = reduce(operation, spread)
    return Tensor(axes, np.asarray(result, dtype=getattr(result, "dtype", object)))


def product(size, factors):
    factors = sorted(factors, key=lambda factor: (len(factor.axes), factor.axes))
    return combined(size, _times, *factors) if factors else scalar(True)


def _times(first, second):
    return first & second if first.dtype == second.dtype == bool else first * second


def some(size, factors, axes):
    """Where some values on these axes make all factors true, again as factors."""
    return _without(size, factors, axes, np.float32, lambda cells: cells > 0)


def number(size, factors, axes):
    """How many values on these axes make all factors true."""
    most = size ** len(axes)
    require_room(most, 2**53)
    kind = np.float32 if most <= 2**24 else np.float64
    total = product(size, _without(size, factors, axes, kind, lambda cells: cells))
    return Tensor(total.axes, total.cells.astype(np.int64))


def _without(size, factors, axes, kind, finish):
    axes = list(axes)
    while axes:
        axis = min(axes, key=lambda a: len(axes_of(f for f in factors if a in f.axes)))
        axes.remove(axis)
        own = [factor for factor in factors if axis in factor.axes]
        total = _summed(size, own or [Tensor((axis,), np.ones(size, bool))], axis, kind)
        factors = [factor for factor in factors if axis not in factor.axes]
        factors.append(Tensor(total.axes, np.asarray(finish(total.cells))))
    return factors


def _summed(size, factors, axis, kind):
    axes = axes_of(factors)
    kept = tuple(a for a in axes if a != axis)
    halves = _halves(factors, axis)
    if halves is None:
        cells = product(size, factors).cells
        wide = np.int32 if cells.dtype == bool else kind
        return Tensor(kept, np.asarray(cells.sum(axes.index(axis), dtype=wide), dtype=kind))
    require_room(size ** len(kept))
    require_room(size ** len(axes), _MOST_MULTIPLICATIONS)
    left, right = (product(size, half) for half in halves)
    shared = [a for a in kept if a in left.axes and a in right.axes]
    rows, columns = ([a for a in kept if a not in other.axes] for other in (right, left))

    def matrices(tensor, *groups):
        cells = tensor.cells.transpose([tensor.axes.index(a) for group in groups for a in group])
        return cells.astype(kind, order="C").reshape([size ** len(group) for group in groups])

    cells = matrices(left, shared, rows, [axis]) @ matrices(right, shared, [axis], columns)
    order = shared + rows + columns
    return Tensor(kept, cells.reshape([size] * len(kept)).transpose(np.argsort(order)))


def _halves(factors, axis):
    """The factors in two groups that each lack some axis, if they can be so divided."""
    others = [a for a in axes_of(factors) if a != axis]
    best, least = None, len(others) + 1
    for taken in range(1, len(others)):
        for chosen in combinations(others, taken):
            inside = {axis, *chosen}
            left = [factor for factor in factors if inside.issuperset(factor.axes)]
            right = [factor for factor in factors if not inside.issuperset(factor.axes)]
            width = max(len(axes_of(left)), len(axes_of(right)))
            if width < least:
                best, least = (left, right), width
    return best
