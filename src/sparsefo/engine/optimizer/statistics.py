"""All that the optimizer may know of the data."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from sparsefo.engine.ir.sources import Source


class Lengths(NamedTuple):
    """Σd, Σd², Σd³ and the greatest d, over the numbers d of rows with each value of a column."""

    total: float
    squares: float
    cubes: float
    longest: float


class Statistics(Protocol):
    """Every source must be one for which ``is_stored`` holds."""

    @property
    def elements(self) -> int: ...

    def lengths(self, source: Source, column: int) -> Lengths: ...

    def crowding(self, source: Source, column: int) -> float:
        """For each element, the rows that hold a hub in this column, but for the largest hub."""

    def is_key(self, source: Source, columns: tuple[int, ...]) -> bool:
        """Whether no two rows agree in all these columns."""

    def has_ties(self) -> bool:
        """Whether two elements are the same number, so that ``<`` is not a linear order."""

    def is_thin(self, tables: Sequence[Source]) -> bool:
        """Whether the degeneracy of the tables' Gaifman graph is at most ``THIN_DEGENERACY``."""
