"""Where a table's cells come from. Each kind of source reads them in its own way, by column.

A cell has two readings. As an element it is a spelling, for which a key stands. As a field it is a
typed value. One raw column gives both, so they cannot disagree on what the cells are.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import numpy.typing as npt

from sparsefo.values.types import ValueType

if TYPE_CHECKING:
    from sparsefo.values.column import Column

Keys: TypeAlias = npt.NDArray[np.int64]
RowNumbers: TypeAlias = npt.NDArray[np.int32]


class RawColumn(ABC):
    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def keys(self) -> Keys:
        """The cells as keys of the draft's vocabulary. The caller must not change them."""

    @abstractmethod
    def field(self) -> "Column":
        """The cells as typed values."""

    @abstractmethod
    def texts(self) -> "Column":
        """The cells as the text that spells them."""


class Cells(ABC):
    """The cells of one table. The catalogue makes one call at a time."""

    names: tuple[str, ...] | None
    arity: int | None
    """None for an empty table that fits any arity."""
    is_relation = False
    """Whether the rows are those of a graph or another relation that came from no table."""

    @abstractmethod
    def count(self) -> int:
        """The number of rows, repeats included."""

    @abstractmethod
    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        """Some distinct columns, in one pass."""

    def around(self, rows: RowNumbers) -> "tuple[Cells, RowNumbers] | None":
        """A much smaller table that holds some rows, and where. Its columns have the same types."""
        return None

    def stated_type(self, index: int) -> ValueType | None:
        """A column's type, if that is known without reading it."""
        return None

    def place(self, row: int) -> str:
        """Where a row is written, such as ``orders.csv:18``, if that can be said."""
        return ""

    def warn_of_rows(self) -> None:
        """Warn of the guesses so far that change rows, but no atom."""
        return

    def settle(self) -> None:
        """Find every fault of the source now, and never read from it again."""
        return


class HeldCells(Cells):
    """Columns that have been read."""

    def __init__(
        self,
        columns: Sequence[RawColumn],
        names: tuple[str, ...] | None = None,
        holds: bool = False,
        place: Callable[[int], str] | None = None,
        warn: Callable[[], None] = lambda: None,
    ) -> None:
        """``holds`` says of a table without columns whether it has the empty row."""
        self.columns, self.names, self._holds, self._place = columns, names, holds, place
        self.arity = len(columns) if columns or holds else None
        self._warn = warn

    def count(self) -> int:
        return len(self.columns[0]) if self.columns else int(self._holds)

    def read(self, indexes: Sequence[int]) -> Sequence[RawColumn]:
        return [self.columns[index] for index in indexes]

    def place(self, row: int) -> str:
        return self._place(row) if self._place else ""

    def warn_of_rows(self) -> None:
        self._warn()


def around(sizes: Sequence[int], rows: RowNumbers) -> tuple[list[int], RowNumbers] | None:
    """Of pieces with these sizes, the few that hold some rows, and the rows' places in those."""
    lengths = np.array(sizes, np.int64)
    ends = lengths.cumsum()
    present = rows >= 0
    pieces, places = np.unique(ends.searchsorted(rows[present], "right"), return_inverse=True)
    if len(sizes) < 2 or 2 * len(pieces) > len(sizes):
        return None
    within = rows.copy()
    within[present] -= (ends[pieces] - lengths[pieces].cumsum())[places].astype(np.int32)
    return pieces.tolist() or [0], within
