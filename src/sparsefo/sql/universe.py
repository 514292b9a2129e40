"""The elements that have come from an engine, numbered as they arrive.

The rest of sparsefo sees only those numbers. The universe itself stays where it is.
"""

from collections.abc import Callable, Collection, Sequence
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from sparsefo._native import data as native
from sparsefo.data.ranking import is_number, order_key
from sparsefo.data.store import EMPTY, Ids
from sparsefo.sql.elements import RemoteElements


class RemoteUniverse:
    def __init__(
        self,
        elements: Callable[[], AbstractContextManager[RemoteElements]],
        likely: Collection[str],
    ) -> None:
        """``likely`` names the tables in which a constant is sought first."""
        self._elements, self._likely = elements, likely
        self._spellings: list[str] = []
        self._numbers: dict[str, int] = {}

    def __len__(self) -> int:
        with self._elements() as data:
            return data.size

    def numbered(self, cells: Sequence[int | str]) -> Ids:
        numbers, spellings = self._numbers, self._spellings
        distinct = dict.fromkeys(cells, EMPTY)
        for cell in distinct:
            spelling = str(cell)
            distinct[cell] = numbers.setdefault(spelling, len(spellings))
            if len(numbers) > len(spellings):
                spellings.append(spelling)
        return np.fromiter(map(distinct.__getitem__, cells), np.int32, len(cells))

    def spelling(self, number: int) -> str:
        return self._spellings[number]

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
        keys = list(map(order_key, self._spellings))
        ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        return np.array([ranks[key] for key in keys], np.int32)

    def spellings(self, ids: Ids) -> list[str]:
        return ["" if number == EMPTY else self._spellings[number] for number in ids.tolist()]

    def values(self, ids: Ids) -> list[Any]:
        return [spelling or None for spelling in self.spellings(ids)]

    def to_arrow(self, ids: Ids) -> Any:
        import pyarrow as pa

        return pa.array(self.values(ids), pa.string())

    def to_csv(self, columns: Sequence[Ids]) -> bytes:
        vocabulary = native.Vocabulary()
        return vocabulary.write_csv([vocabulary.add(self.spellings(ids)) for ids in columns])
