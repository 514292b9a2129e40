"""Searching a text column on an engine for the cells that the native catalogue would speak of."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sparsefo.data.cautions import MARKS, Caution, caution
from sparsefo.sql import text
from sparsefo.sql.values import spellings
from sparsefo.sql.workspace import Workspace
from sparsefo.values import doubts
from sparsefo.values.column import Column, from_scalars
from sparsefo.values.types import ValueType

_GLANCE = 1000
_USUAL = {"numbers": spellings.ANY_NUMBER, "dates": spellings.INSTANT, "times": spellings.TIME}


@dataclass(frozen=True)
class TextSearch:
    workspace: Workspace
    scan: Callable[[bool], str]
    """Gives the table, with numbers of rows or without."""
    cell: str
    """For the alias t."""
    first_cells: list[str] | None

    def doubt(self) -> doubts.Doubt | None:
        """A column whose first cells are all words is left alone."""
        if doubts.are_words(self._glance()):
            return None
        sample = self._sample()
        if all(map(doubts.is_marker, sample)):
            sample = self._cells(f"SELECT DISTINCT c FROM {self._present()} LIMIT {doubts.SAMPLE}")
        if (look := doubts.mostly(sample)) is None:
            return None
        unusual, most = f"NOT {spellings.matches('c', _USUAL[look])}", _GLANCE
        while True:
            rows, cells = self._firsts(unusual, most)
            if found := doubts.doubt(cells, sample):
                return replace(found, row=rows[found.row])
            if len(rows) < most:
                return None
            most *= 16

    def caution(self, name: str, use: str) -> Caution | None:
        if use == "order":
            if doubts.are_words(self._glance()):
                return None
            found = caution(from_scalars(self._sample(), ValueType.TEXT), name, use)
            first = f"SELECT MIN(r) FROM {self._present(True)}"
            return found and found._replace(row=self.workspace.number(first))
        marked = f"c IN ({', '.join(map(text.string, MARKS[use].split()))})"
        if not self._cells(f"SELECT c FROM {self._present()} WHERE {marked} LIMIT 1"):
            return None
        rows, cells = self._firsts(marked, 1)
        found = caution(cells, name, use)
        return found and found._replace(row=rows[0])

    def _present(self, numbered: bool = False) -> str:
        columns = [f"{self.cell} AS c", *["t.r"] * numbered]
        origin = f"{self.scan(numbered)} AS t"
        return f"({text.select(columns, origin, [f'{self.cell} IS NOT NULL'])}) AS p"

    def _cells(self, query: str) -> list[str]:
        return self.workspace.cached(query, lambda: [row[0] for row in self.workspace.rows(query)])

    def _glance(self) -> list[str]:
        return self.first_cells or self._cells(f"SELECT c FROM {self._present()} LIMIT {_GLANCE}")

    def _sample(self) -> list[str]:
        """The cells that the native catalogue takes."""
        count = self.workspace.number(f"SELECT COUNT(*) FROM {self._present()}")
        places = np.linspace(0, count - 1, min(count, doubts.SAMPLE)).astype(np.int64)
        ranked = f"SELECT c, ROW_NUMBER() OVER (ORDER BY r) - 1 AS n FROM {self._present(True)}"
        wanted = ", ".join(map(str, places)) or "0"
        return self._cells(f"SELECT c FROM ({ranked}) AS n WHERE n IN ({wanted}) ORDER BY n")

    def _firsts(self, condition: str, most: int) -> tuple[list[int], Column]:
        """The first rows whose cells differ and meet a condition, and those cells."""
        query = text.select(["MIN(r) AS f", "c"], self._present(True), [condition], ["c"])
        found = self.workspace.rows(f"{query} ORDER BY f LIMIT {most}")
        return [int(r) for r, _ in found], from_scalars([c for _, c in found], ValueType.TEXT)
