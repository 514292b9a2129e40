"""What every engine offers for the length of one call."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from sparsefo.errors import DataError, Error

if TYPE_CHECKING:
    from sparsefo.sql.dialects import SqlDialect

Batch: TypeAlias = Sequence[Any]
"""Some rows, as one sequence or Arrow array for each column."""

BATCH_ROWS = 1 << 16


class Overflow(Exception):
    """An integer did not fit its type. Never reaches users."""


class StepsLost(Exception):
    """The engine has lost part of a step, and cannot compute it again by itself."""


class TableEntry(NamedTuple):
    """A table or view of the engine's own."""

    path: tuple[str, ...]
    position: str | None = None
    """SQL that sorts its rows as they are stored, if there is any."""


class FileScan(NamedTuple):
    """Files that an engine reads itself. Those of text have a header, and quotes as in RFC 4180."""

    paths: tuple[str, ...]
    width: int
    separator: str | None = None
    """None for Parquet, and empty for whole lines."""
    header: bool = True

    @property
    def title(self) -> str:
        return repr(self.paths[0]) + f" and {len(self.paths) - 1} more" * (len(self.paths) > 1)


class Session(ABC):
    """A connection. Only `cancel` may be called while another method runs."""

    dialect: "SqlDialect"
    title: str
    """The engine's name in messages."""
    shares_streams = False
    """Whether other statements may run while the rows of one are still being fetched."""
    borrowed = False
    """Whether the caller may use the connection between two batches of answers."""
    lists_at_once = False
    """Whether all answers are fetched before the caller gets one, since the caller's own statements
    would fall into our transaction."""
    numbers_cheaply = False
    """Whether numbering the rows of a text file takes no further pass."""
    keeps_order = False
    """Whether a step that copies a file has its rows in their order, under rowids from 0."""
    repeats_steps = False
    """Whether a step may be computed again, so that it must give the same rows every time."""
    starts_wide = False
    """Whether an overflow would end the caller's transaction, so that 64 bits are not tried."""
    forgets_case = False
    """Whether it lists all tables in lower case, however they were named."""
    slowness = 4
    """How many times longer than in memory a reason may take."""

    @abstractmethod
    def listed(self, schema: str | None = None) -> dict[str, TableEntry]:
        """The tables of a schema, or else those that need no schema before their names."""

    @abstractmethod
    def described(self, table: str) -> list[tuple[str, str]]:
        """The name and type of each column. The table's name is given as SQL."""

    @abstractmethod
    def rows(self, query: str) -> list[tuple[Any, ...]]: ...

    @abstractmethod
    def batches(self, query: str) -> Iterator[Batch]: ...

    @abstractmethod
    def create(self, name: str, query: str) -> None:
        """Make a temporary table."""

    @abstractmethod
    def drop(self, name: str) -> None: ...

    @abstractmethod
    def upload(self, name: str, table: Any) -> None:
        """Make a temporary table of an Arrow table's integers, floats and texts."""

    def attach(self, name: str, files: FileScan, numbered: bool) -> None:
        """Make a temporary view with columns a0, a1 and so on, and r if it is numbered.

        Rows of text are numbered through all files. Those of Parquet are numbered within each
        file, whose own number is in the column part.
        """
        raise NotImplementedError

    @abstractmethod
    def cancel(self) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Leave nothing behind."""

    @abstractmethod
    def understood(self, error: Exception) -> Exception | None:
        """Our own error for one of the engine's, or None if it is not the engine's."""

    def failure(self, message: str) -> DataError:
        return DataError(f"{self.title}: {message}")


def required(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError as error:
        missing = (error.name or module).partition(".")[0]
        raise Error(f"this needs {missing}: pip install 'sparsefo[{extra}]'") from None


def first_line(message: object) -> str:
    return re.split(r"\n| SQLSTATE: ", str(message).strip(), maxsplit=1)[0][:400]
