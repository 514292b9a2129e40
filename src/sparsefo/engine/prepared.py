"""What a structure keeps between calls: statistics, plans, and tables with their indexes.

Operators are hash-consed, so equal parts of different formulas find each other's tables. Nothing
kept is ever changed, and a lock guards the lists. Two threads may build the same thing at once:
both get equal results, and one is kept. The least recently used go first.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from sparsefo import limits
from sparsefo.data.store import Store
from sparsefo.engine.execution.results import Result
from sparsefo.engine.ir.sources import Operator
from sparsefo.engine.ir.terms import Block
from sparsefo.engine.optimizer import settings
from sparsefo.engine.optimizer.driver import Choice
from sparsefo.engine.optimizer.settings import Strategy

_K = TypeVar("_K", bound=Hashable)
_V = TypeVar("_V")

_BYTES_OF_AN_ENTRY = 4096
"""Roughly what an operator and a table's own objects take."""


class Shelf(Generic[_K, _V]):
    """A mapping that threads share, and that forgets."""

    def __init__(self) -> None:
        self._entries: OrderedDict[_K, _V] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: _K) -> _V | None:
        with self._lock:
            if key in self._entries:
                self._entries.move_to_end(key)
            return self._entries.get(key)

    def __setitem__(self, key: _K, value: _V) -> None:
        with self._lock:
            self._entries[key] = value

    def __len__(self) -> int:
        return len(self._entries)

    def shorten(self, most: int) -> None:
        with self._lock:
            while len(self._entries) > most:
                self._entries.popitem(last=False)

    def trim(self, room: float, size_of: Callable[[_V], int]) -> int:
        """Keep the latest entries that fit, and return their size."""
        held = 0
        with self._lock:
            for key, value in reversed([*self._entries.items()]):
                if held + (size := size_of(value)) <= room:
                    held += size
                else:
                    del self._entries[key]
        return held


class Prepared:
    """It holds no reference to the store, so dropping a structure frees both at once."""

    def __init__(self, store: Store) -> None:
        self.figures: Shelf[Hashable, tuple[float, ...]] = Shelf()
        self.choices: Shelf[tuple[Block, Strategy], Choice] = Shelf()
        self.tables: Shelf[Operator, Result] = Shelf()
        self.bytes = 0
        """What the tables took when they were last counted."""
        cells = len(store) + sum(r.rows * len(r.columns) for r in store.relations.values())
        self._room = max(settings.KEPT_BYTES, settings.KEPT_BYTES_PER_CELL * cells)

    @staticmethod
    def of(store: Store) -> "Prepared":
        return store.cached("prepared", lambda: Prepared(store))

    def trim(self, grown: bool) -> None:
        """Come under the cap, which depends on the limits in force."""
        room = min(self._room, settings.KEPT_SHARE * limits.current().memory)
        if grown or self.bytes > room:
            for shelf in (self.figures, self.choices, self.tables):
                shelf.shorten(settings.KEPT_ENTRIES)
            self.bytes = self.tables.trim(room, _bytes)

    def drop_tables(self) -> None:
        self.tables.shorten(0)
        self.bytes = 0


def _bytes(result: Result) -> int:
    return _BYTES_OF_AN_ENTRY + sum(table.bytes for table in result)
