"""The elements that have come from an engine, numbered as they arrive.

The rest of sparsefo sees only those numbers. The universe itself stays where it is.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.draft import EMPTY_KEY, FIRST_TEXT, Keys
from sparsefo.data.ranking import is_number, order_key
from sparsefo.data.store import EMPTY, Ids
from sparsefo.sql.elements import RemoteElements

_MARK = "e"


class RemoteUniverse:
    def __init__(
        self,
        elements: Callable[[], AbstractContextManager[RemoteElements]],
        likely: Collection[str],
    ) -> None:
        """``likely`` names the tables in which a constant is sought first."""
        self._elements, self._likely = elements, likely
        self._vocabulary = native.Vocabulary()
        """Each spelling has a mark in front, so that an integer too gets the next number."""

    def __len__(self) -> int:
        with self._elements() as data:
            return data.size

    def numbered(self, cells: Any) -> Ids:
        """Of integers or texts, in a sequence or an Arrow array."""
        if isinstance(cells, Sequence):
            keys = self._vocabulary.add([f"{_MARK}{cell}" for cell in cells])
        else:
            import pyarrow as pa
            import pyarrow.compute as pc

            parts = (pa.scalar(_MARK), cells, pa.scalar(""))
            marked = pc.binary_join_element_wise(*(p.cast(pa.large_string()) for p in parts))
            _, offsets, data = marked.buffers()
            keys = self._vocabulary.add_packed(
                limits.current(),
                np.frombuffer(offsets, np.int64, len(marked) + 1),
                np.frombuffer(data, np.uint8),
            )
        return (keys - FIRST_TEXT).astype(np.int32)

    def spelling(self, number: int) -> str:
        return self.spellings(np.array([number]))[0]

    def find(self, text: str, numeric: bool = False) -> int | None:
        def look(data: RemoteElements) -> list[str]:
            if data.has(text, self._likely):
                return [text]
            equal = data.of_value(text) if numeric and is_number(text) else []
            return [each for each in equal if data.has(each, self._likely)]

        with self._elements() as data:
            found = data.workspace.cached(("find", text, numeric), lambda: look(data))
        return int(self.numbered(found)[0]) if len(found) == 1 else None

    def rank_range(self, text: str) -> tuple[int, int]:
        with self._elements() as data:
            return data.workspace.cached(("rank", text), lambda: data.rank_range(text))

    def ranks(self) -> Ids:
        """Among the elements that have arrived so far."""
        keys = list(
            map(order_key, self.spellings(np.arange(len(self._vocabulary), dtype=np.int32)))
        )
        ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        return np.array([ranks[key] for key in keys], np.int32)

    def spellings(self, ids: Ids) -> list[str]:
        return [marked[1:] for marked in self._vocabulary.spell(_keys(ids))]

    def values(self, ids: Ids) -> list[Any]:
        return [spelling or None for spelling in self.spellings(ids)]

    def to_arrow(self, ids: Ids) -> Any:
        import pyarrow as pa

        return pa.array(self.values(ids), pa.string())

    def to_csv(self, columns: Sequence[Ids]) -> bytes:
        vocabulary = native.Vocabulary()
        keys = []
        for ids in columns:
            offsets, data = self._vocabulary.pack(_keys(ids))
            marks = offsets[:-1][ids != EMPTY]
            offsets = offsets - np.searchsorted(marks, offsets)
            keys.append(vocabulary.add_packed(limits.current(), offsets, np.delete(data, marks)))
        return vocabulary.write_csv(keys)


def _keys(ids: Ids) -> Keys:
    return np.where(ids == EMPTY, EMPTY_KEY, ids.astype(np.int64) + FIRST_TEXT)
