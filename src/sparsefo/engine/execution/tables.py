"""Tables: what the operators of a plan yield, and the reshaping that they need.

Weights are int64 codes of exact integers: see ``encode`` and ``decode``.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
import numpy.typing as npt

from sparsefo import limits
from sparsefo._native import Integers
from sparsefo._native import engine as kernels
from sparsefo.data.store import EMPTY, Ids, Offsets
from sparsefo.engine.ir.interned import derived
from sparsefo.engine.ir.sources import Cell, Fixed

Values: TypeAlias = npt.NDArray[np.int64]

FIRST_LARGE = 1 << 62
"""Codes from here on stand for integers that are kept in an ``Integers`` pool."""


def encode(number: int, integers: Integers) -> int:
    return number if abs(number) < FIRST_LARGE else integers.from_hex(f"{number:x}")


def decode(code: int, integers: Integers) -> int:
    return code if code < FIRST_LARGE else int(integers.to_hex(code), 16)


@dataclass(frozen=True, eq=False)
class Table:
    """Column i's values lie below ``sizes[i]``.

    A number or a vector has no columns, and all its weights. A wider table has its distinct rows
    in lexicographic order, and their weights unless all are 1.
    """

    sizes: tuple[int, ...]
    columns: tuple[Ids, ...] = ()
    weights: Values | None = None
    symmetric: bool = False
    _reordered: dict[tuple[int, ...], "Table"] = field(default_factory=dict, repr=False)

    @staticmethod
    def scalar(code: int) -> "Table":
        return Table((), (), np.array([code], np.int64))

    @staticmethod
    def vector(values: npt.NDArray[np.integer]) -> "Table":
        return Table((len(values),), (), values.astype(np.int64, copy=False))

    @staticmethod
    def indicator(members: Ids, size: int) -> "Table":
        """Empty cells are left out."""
        values = np.zeros(size, np.int64)
        values[members[members != EMPTY]] = 1
        return Table.vector(values)

    @staticmethod
    def identity(size: int) -> "Table":
        elements = np.arange(size, dtype=np.int32)
        return Table((size, size), (elements, elements))

    @property
    def values(self) -> Values:
        """The weights of a number or of a vector."""
        assert self.weights is not None
        return self.weights

    @property
    def bytes(self) -> int:
        """With the indexes that have been built on it so far."""
        arrays = (*self.columns, self.weights, *map(vars(self).get, ("offsets", "support")))
        own = sum(array.nbytes for array in arrays if array is not None)
        return own + sum(table.bytes for table in [*self._reordered.values()])

    @derived
    def has_large_weights(self) -> bool:
        """Whether it is meaningless without the pool of integers that it was made with."""
        return self.weights is not None and int(self.weights.max(initial=0)) >= FIRST_LARGE

    @derived
    def offsets(self) -> Offsets:
        return kernels.row_offsets(limits.current(), self.columns[0], self.sizes[0])

    @derived
    def index(self) -> kernels.Index:
        return kernels.Index(self.offsets, self.columns, self.weights, self.sizes[-1])

    @derived
    def support(self) -> Ids:
        """The values of the first column that have a non-zero weight."""
        present = np.diff(self.offsets) if self.columns else self.values
        return np.flatnonzero(present).astype(np.int32)

    def length_moments(self, column: int) -> list[float]:
        """Σd, Σd², Σd³ and max d, over the numbers d of rows that hold each value of a column."""
        if not self.columns:
            return [float(len(self.support))] * 3 + [1.0]
        if column == 0:
            return kernels.length_moments(limits.current(), self.offsets)
        ends = np.cumsum(np.bincount(self.columns[column]))
        return kernels.length_moments(limits.current(), np.concatenate([[0], ends]))

    def reordered(self, order: Sequence[int]) -> "Table":
        """The table with these columns, in this order. Dropping a column drops the weights."""
        order = tuple(order)
        if order == tuple(range(len(self.sizes))) or (self.symmetric and len(order) == 2):
            return self
        if order not in self._reordered:
            self._reordered[order] = self._projected(order)
        return self._reordered[order]

    def _projected(self, order: tuple[int, ...]) -> "Table":
        complete = len(order) == len(self.sizes)
        columns = tuple(self.columns[i] for i in order)
        sizes = tuple(self.sizes[i] for i in order)
        weights = self.weights if complete else None
        for i in reversed(range(_unsorted_prefix(order))):
            columns, weights = kernels.sort_by(limits.current(), columns, weights, i, sizes[i])
        return Table(sizes, columns if complete else _distinct(columns), weights)


def _unsorted_prefix(order: tuple[int, ...]) -> int:
    """How many leading columns of a projection of sorted rows need a stable sort."""
    for length in range(len(order)):
        rest = [i for i in range(max(order) + 1) if i not in order[:length]]
        if list(order[length:]) == rest[: len(order) - length]:
            return length
    return len(order)


def _distinct(columns: tuple[Ids, ...]) -> tuple[Ids, ...]:
    fresh = np.ones(len(columns[0]), bool)
    fresh[1:] = np.logical_or.reduce([column[1:] != column[:-1] for column in columns])
    return columns if fresh.all() else tuple(column[fresh] for column in columns)


def select(table: Table, pattern: Sequence[Cell]) -> Table:
    """The rows that fit a pattern. Only a table without weights may lose a column that is free."""
    if not table.columns:
        table = Table(table.sizes, (table.support,))
    rows = slice(None)
    if isinstance(pattern[0], Fixed):
        bounds = np.array([pattern[0].element, pattern[0].element + 1], np.int32)
        rows = slice(*np.searchsorted(table.columns[0], bounds))
    columns = tuple(column[rows] for column in table.columns)
    limits.current().add_steps(len(columns[0]))

    fits = np.ones(len(columns[0]), bool)
    kept: dict[int, int] = {}
    for i, cell in enumerate(pattern):
        if isinstance(cell, Fixed):
            fits &= columns[i] == cell.element
        elif isinstance(cell, int):
            first = kept.setdefault(cell, i)
            fits &= columns[i] != EMPTY if first == i else columns[i] == columns[first]
    if not kept:
        return Table.scalar(int(fits.any()))
    weights = None if table.weights is None else table.weights[rows][fits]
    order = tuple(kept[cell] for cell in sorted(kept))
    if len(order) == 1:
        values = np.zeros(table.sizes[order[0]], np.int64)
        values[columns[order[0]][fits]] = 1 if weights is None else weights
        return Table.vector(values)
    free = [i for i, cell in enumerate(pattern) if i in order or not isinstance(cell, int | Fixed)]
    sizes = tuple(table.sizes[i] for i in free)
    fitting = Table(sizes, tuple(columns[i][fits] for i in free), weights)
    return fitting.reordered([free.index(i) for i in order])


def unite(first: Table, second: Table) -> Table:
    return Table(first.sizes, *kernels.unite(limits.current(), first.columns, second.columns))


def mirrored(upper: Table) -> Table:
    """The symmetric table that has these rows over its diagonal, and none on it."""
    x, y = upper.columns
    weights = None if upper.weights is None else np.tile(upper.weights, 2)
    columns = np.concatenate([y, x]), np.concatenate([x, y])
    return Table(
        upper.sizes, *kernels.sort_by(limits.current(), columns, weights, 0, upper.sizes[0])
    )


def numbered(table: Table) -> Table:
    rows = len(table.columns[0])
    return Table((*table.sizes, rows), (*table.columns, np.arange(rows, dtype=np.int32)))


def divided(table: Table, divisor: int, integers: Integers) -> Table:
    shares = table.values // divisor
    for i in np.flatnonzero(table.values >= FIRST_LARGE):
        shares[i] = encode(decode(int(table.values[i]), integers) // divisor, integers)
    return Table(table.sizes, (), shares)
