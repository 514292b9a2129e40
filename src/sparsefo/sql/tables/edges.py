"""A table of two columns, read as a graph: repeated edges count once, and may go both ways."""

from collections.abc import Sequence

from sparsefo.sql import text
from sparsefo.sql.tables.edge_lines import EdgeLines
from sparsefo.sql.tables.table import Ends, RemoteTable
from sparsefo.sql.text import Inexact
from sparsefo.sql.values.expression import SqlValue
from sparsefo.values.types import ValueType


class EdgeTable(RemoteTable):
    def __init__(self, pairs: RemoteTable | EdgeLines, undirected: bool, loops: bool) -> None:
        super().__init__(pairs.name, pairs.visits)
        self._pairs, self._undirected, self._loops = pairs, undirected, loops

    @property
    def column_names(self) -> tuple[str, ...]:
        return self._pairs.column_names or ("source", "target")

    @property
    def arity(self) -> int:
        return 2

    @property
    def is_integral(self) -> bool:
        return self._pairs.is_integral

    @property
    def has_fields(self) -> bool:
        return self.is_integral

    def can_read(self, indexes: Sequence[int]) -> bool:
        return self._pairs.can_read((0, 1))

    def _edges(self, as_integers: bool) -> str:
        pairs = f"({self._pairs.elements((0, 1), as_integers)}) AS e"
        kept = ["c0 IS NOT NULL", "c1 IS NOT NULL"] if self._loops else ["c0 <> c1"]
        ends = ["LEAST(c0, c1)", "GREATEST(c0, c1)"] if self._undirected else ["c0", "c1"]
        query = text.select(text.named(ends), pairs, kept, distinct=True)
        return self.visits.workspace.step(
            "edges", text.both_ways(query) if self._undirected else query
        )

    def elements(self, indexes: Sequence[int], as_integers: bool) -> str:
        return text.select(text.named(f"c{i}" for i in indexes), self._edges(as_integers))

    def loose(self, as_integers: bool) -> list[str]:
        """The ends of the rows that are dropped."""
        if self._loops and isinstance(self._pairs, EdgeLines):
            return []
        dropped = "c0 IS NULL OR c1 IS NULL" + " OR c0 = c1" * (not self._loops)
        pairs = self._pairs.elements((0, 1), as_integers)
        return [f"SELECT COALESCE(c0, c1) AS c0 FROM ({pairs}) AS e WHERE {dropped}"]

    @property
    def ends(self) -> Ends:
        with self.visits.visit() as workspace:
            query = f"SELECT 1 FROM {self._edges(self.is_integral)} WHERE c0 = c1 LIMIT 1"
            loops = self._loops and workspace.cached(query, lambda: bool(workspace.rows(query)))
        return Ends(self._undirected, loops)

    def scan(self, indexes: Sequence[int], numbered: bool = False) -> str:
        numbers = ", ROW_NUMBER() OVER (ORDER BY c0, c1) - 1 AS r" * numbered
        return f"(SELECT c0, c1{numbers} FROM {self._edges(self.is_integral)})"

    def field(self, index: int, alias: str) -> SqlValue:
        if not self.is_integral:
            raise Inexact("take fields of a graph whose vertices are not integers")
        return SqlValue(f"_int({alias}.c{index})", ValueType.INTEGER)
