"""A mapping that threads share, and that forgets what was least recently used."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_K = TypeVar("_K", bound=Hashable)
_V = TypeVar("_V")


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
