"""The elements behind the dense numbers, held as keys: no Python object for each element."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.cells import RawColumn
from sparsefo.data.draft import EMPTY_KEY, FIRST_TEXT, Draft, Keys
from sparsefo.data.ranking import Ranking, is_number
from sparsefo.data.spelled import Gatherer, Spelled
from sparsefo.data.store import EMPTY, Ids
from sparsefo.values.types import NUMBERS, ValueType

if TYPE_CHECKING:
    from sparsefo.values.column import Column


@dataclass(frozen=True, eq=False)
class KeyedUniverse:
    """Wherever a method takes ``ids``, EMPTY gives an empty spelling, None or a null."""

    vocabulary: native.Vocabulary
    sorted_keys: Keys
    order: Ids
    """Each element's place in ``sorted_keys``."""
    numbers: Ids
    """The element at each place."""
    objects: dict[int, Any] | None
    """As in a Draft. None for data from files, which comes back as text."""

    def __len__(self) -> int:
        return len(self.order)

    def find(self, text: str, numeric: bool = False) -> int | None:
        number = int(self.find_all([text])[0])
        if number != EMPTY:
            return number
        if not (numeric and is_number(text)):
            return None
        below, up_to = self.rank_range(text)
        equal = np.flatnonzero(self.ranks() == below)
        return int(equal[0]) if below < up_to and len(equal) == 1 else None

    def find_all(self, texts: Sequence[str]) -> Ids:
        try:
            keys = self.vocabulary.find(texts)
        except TypeError:  # A lone surrogate, which no element holds.
            keys = self.vocabulary.find([text if _is_unicode(text) else "" for text in texts])
        return self.find_keys(keys)

    def find_keys(self, keys: Keys) -> Ids:
        if not len(self):
            return np.full(len(keys), EMPTY, dtype=np.int32)
        least, most = int(self.sorted_keys[0]), int(self.sorted_keys[-1])
        if most - least < len(self):
            places = keys.clip(least, most) - least
        else:
            rising = np.argsort(keys)  # Searching in order stays in the cache.
            places = np.empty_like(rising)
            places[rising] = np.searchsorted(self.sorted_keys[:-1], keys[rising])
        return np.where(self.sorted_keys[places] == keys, self.numbers[places], np.int32(EMPTY))

    def spellings(self, ids: Ids) -> list[str]:
        return self.vocabulary.spell(self._keys[ids])

    def values(self, ids: Ids) -> list[Any]:
        keys = self._keys[ids]
        if self.objects is None and not np.any(keys == EMPTY_KEY):
            return self.vocabulary.spell(keys)
        values: list[Any] = self.vocabulary.spell(keys) if self.objects is None else keys.tolist()
        texts = np.flatnonzero((keys >= FIRST_TEXT) | (keys == EMPTY_KEY))
        for place, text in zip(texts.tolist(), self.vocabulary.spell(keys[texts]), strict=True):
            values[place] = text or None
        return list(map(self.objects.get, keys.tolist(), values)) if self.objects else values

    def to_arrow(self, ids: Ids) -> Any:
        import pyarrow as pa

        keys = self._keys[ids]
        empty = keys == EMPTY_KEY
        if self.objects == {} and not len(self.vocabulary):
            return pa.array(keys, mask=empty)
        if self.objects and self._typed_values is not None:
            return self._typed_values.take(pa.array(ids, mask=empty))
        buffers = np.packbits(~empty, bitorder="little"), *self.vocabulary.pack(keys)
        texts = pa.Array.from_buffers(pa.large_string(), len(keys), [*map(pa.py_buffer, buffers)])
        return texts.cast(pa.string())

    def raw_column(self, ids: Ids) -> RawColumn:
        if self.objects is None or not (self.objects or len(self.vocabulary)):
            return Spelled(self.vocabulary, self._keys[ids])
        distinct, places = np.unique(ids, return_inverse=True)
        column = Gatherer(Draft()).add(self.values(distinct)).column()
        return replace(column, cells=column.cells[places])

    def read_as(self, type: ValueType) -> "Column":
        from sparsefo.values.reading import read_as

        are_integers = type in NUMBERS and len(self) and not len(self.vocabulary)
        elements = Spelled(self.vocabulary, self._keys[:-1])
        if are_integers:
            return elements.field()
        return elements.texts() if type is ValueType.TEXT else read_as(elements.texts(), type)

    def to_csv(self, columns: Sequence[Ids]) -> bytes:
        return self.vocabulary.write_csv([self._keys[ids] for ids in columns])

    def ranks(self) -> Ids:
        return self._ranks

    def rank_range(self, text: str) -> tuple[int, int]:
        return self._ranking.range(text)

    @cached_property
    def _keys(self) -> Keys:
        """Each element's key, and last the empty one, which EMPTY indexes."""
        return np.append(self.sorted_keys[self.order], EMPTY_KEY)

    @cached_property
    def _ranking(self) -> Ranking:
        return Ranking(self.sorted_keys, self.vocabulary)

    @cached_property
    def _ranks(self) -> Ids:
        return self._ranking.ranks[self.order] if len(self.vocabulary) else self.order

    @cached_property
    def _typed_values(self) -> Any:
        """All the caller's values as one Arrow array, if they fit one type without change."""
        import pyarrow as pa

        values = self.values(np.arange(len(self), dtype=np.int32))
        with suppress(pa.ArrowException, OverflowError, TypeError, ValueError):
            array = pa.array(values)
            if pa.types.is_nested(array.type) or array.to_pylist() == values:
                return array
        return None


def _is_unicode(text: str) -> bool:
    return text.encode(errors="replace").decode() == text
