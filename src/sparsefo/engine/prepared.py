"""What a structure keeps between calls: statistics, plans, and tables with their indexes.

Operators are hash-consed, so equal parts of different formulas find each other's tables. Nothing
kept is ever changed, and a lock guards the lists. Two threads may build the same thing at once:
both get equal results, and one is kept. The least recently used go first.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from sparsefo import limits
from sparsefo.data.store import Store
from sparsefo.engine.execution.results import Result, Results
from sparsefo.engine.ir.sources import Operator
from sparsefo.engine.ir.terms import Block
from sparsefo.engine.optimizer import settings
from sparsefo.engine.optimizer.driver import Choice
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.engine.shelf import Shelf
from sparsefo.errors import MemoryLimitError

_BYTES_OF_AN_ENTRY = 4096
"""Roughly what an operator and a table's own objects take."""


class Prepared:
    """It holds no reference to the store, so dropping a structure frees both at once."""

    def __init__(self, size: int, cells: int) -> None:
        self.size = size
        """Of the universe that all its tables are on."""
        self.figures: Shelf[Hashable, tuple[float, ...]] = Shelf()
        self.choices: Shelf[tuple[Block, Strategy], Choice] = Shelf()
        self.tables: Shelf[Operator, Result] = Shelf()
        self.bytes = 0
        """What the tables took when they were last counted."""
        self._room = max(settings.KEPT_BYTES, settings.KEPT_BYTES_PER_CELL * cells)

    @staticmethod
    def new(store: Store) -> "Prepared":
        cells = sum(each.rows * len(each.columns) for each in store.relations.values())
        return Prepared(len(store), len(store) + cells)

    @staticmethod
    def of(store: Store) -> "Prepared":
        return store.cached("prepared", lambda: Prepared.new(store))

    @contextmanager
    def in_use(self, results: Results) -> Iterator[None]:
        """Put limits in force, and trim what is kept before and after."""
        computed = len(results.work)
        try:
            with limits.limited(limits.current()) as control:
                self._trim(grown=False)
                control.poll()
                yield
        except MemoryLimitError:
            self.tables.shorten(0)
            self.bytes = 0
            raise
        finally:
            self._trim(grown=len(results.work) != computed)

    def _trim(self, grown: bool) -> None:
        """Come under the cap, which depends on the limits in force."""
        room = min(self._room, settings.KEPT_SHARE * limits.current().memory)
        if grown or self.bytes > room:
            for shelf in (self.figures, self.choices, self.tables):
                shelf.shorten(settings.KEPT_ENTRIES)
            self.bytes = self.tables.trim(room, _bytes)


def _bytes(result: Result) -> int:
    return _BYTES_OF_AN_ENTRY + sum(table.bytes for table in result)
