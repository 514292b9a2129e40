"""Masks, positions, and the accounting of a pass over arrays."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sparsefo import limits
from sparsefo._native import values as kernels

Array: TypeAlias = NDArray[Any]
Positions: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]

COMPARISONS: dict[str, np.ufunc] = {
    "=": np.equal,
    "!=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}
_BATCH = 1 << 12


def charge(rows: int, bytes_each: int = 1) -> None:
    """Count a pass that is about to make so many cells, and stop if it may not."""
    control = limits.current()
    control.add_steps(rows)
    control.reserve(rows * bytes_each)
    control.poll()


def each(function: Callable[..., Any], *cells: list[Any]) -> list[Any]:
    """A function of each cell, in Python but under the limits."""
    results: list[Any] = []
    for begin in range(0, len(cells[0]), _BATCH):
        charge(min(_BATCH, len(cells[0]) - begin))
        results += map(function, *(some[begin : begin + _BATCH] for some in cells))
    return results


def objects(cells: list[Any]) -> Array:
    return np.fromiter(cells, object, len(cells))


def rows_of(*lengths: int) -> int:
    """The length of a row-wise result. One cell stands for any number of them."""
    longer = set(lengths) - {1}
    if len(longer) > 1:
        raise ValueError(f"columns of the lengths {lengths} do not broadcast")
    return longer.pop() if longer else 1


def spread(array: Array, rows: int) -> Array:
    if len(array) == rows:
        return array
    charge(rows, array.itemsize)
    return np.repeat(array.reshape(1), rows)


def as_positions(numbers: Array) -> Positions:
    return np.ascontiguousarray(numbers, np.int32)


def gather(array: Array, positions: Positions, fill: int = 0) -> Array:
    """The cells at the positions, and ``fill`` at -1."""
    if array.dtype == object:
        charge(len(positions), 8)
        taken = array[positions] if len(array) else np.empty(len(positions), object)
        taken[positions < 0] = fill
        return taken
    cells = np.ascontiguousarray(array).view(f"i{array.itemsize}")
    return kernels.gather(limits.current(), cells, positions, fill).view(array.dtype)


def both(*masks: Mask | None) -> Mask | None:
    """The rows that are in all the masks, where None stands for every row."""
    result = None
    for mask in masks:
        if mask is not None and mask is not result:
            result = mask if result is None else result & mask
    return result


def among(mask: Mask, valid: Mask | None) -> Mask:
    return mask if valid is None else mask & valid


def tally(codes: Positions, count: int, mask: Mask | None = None) -> Positions:
    """How many rows have each code."""
    return kernels.tally(limits.current(), codes, count, mask)


def first_rows(codes: Positions, count: int) -> Positions:
    """The first row of each code. All codes must occur."""
    falling = np.arange(0, -len(codes), -1, dtype=np.int32)
    return as_positions(-kernels.fold_groups(limits.current(), True, codes, count, None, falling))
