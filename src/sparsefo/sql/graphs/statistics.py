"""The optimizer's statistics, fetched from the engine, and its costs with SQL's operators."""

from collections.abc import Callable, Collection, Sequence
from functools import cache

from sparsefo.engine.ir import sources
from sparsefo.engine.ir.sources import Fixed, Source
from sparsefo.engine.ir.terms import Block, Lookup, factors_of
from sparsefo.engine.optimizer.costs import Costs, Fanout
from sparsefo.engine.optimizer.settings import THIN_DEGENERACY
from sparsefo.engine.optimizer.statistics import Lengths
from sparsefo.sql import text
from sparsefo.sql.elements import RemoteElements
from sparsefo.sql.graphs.operators import is_function


class SqlStatistics:
    """One query for each column of a relation. Other figures are bounds that follow from those.

    ``elements`` is an estimate, so that a formula which needs no universe does not read it.
    """

    def __init__(self, data: RemoteElements, table: Callable[[Source], str], elements: int) -> None:
        self.elements = max(elements, 1)
        self._data, self._table = data, table
        self._rows = cache(data.workspace.rows)

    def lengths(self, source: Source, column: int) -> Lengths:
        match source:
            case sources.Support(inner):
                return self.lengths(inner, column)
            case sources.Union(parts):
                each = [self.lengths(part, placed.index(column)) for part, placed in parts]
                norms = [sum(one[k] ** (1 / (k + 1)) for one in each) ** (k + 1) for k in range(3)]
                return Lengths(norms[0], norms[1], norms[2], sum(one.longest for one in each))
            case sources.Identity() | sources.Succession():
                return Lengths(self.elements, self.elements, self.elements, 1)
        if source.arity == 1:
            size = self._size_of_set(source)
            return Lengths(size, size, size, 1)
        column = 0 if source.symmetric else column
        counts = self._data.degrees(self._table(source), column)
        degrees = f"SELECT CAST(w AS DOUBLE) AS d FROM {counts}"
        moments = "SUM(d), SUM(d * d), SUM(d * d * d), MAX(d)"
        (found,) = self._rows(f"SELECT {moments} FROM ({degrees}) AS g")
        return Lengths(*(float(figure or 0) for figure in found))

    def _size_of_set(self, source: Source) -> float:
        match source:
            case sources.Single():
                return 1
            case sources.Stored(name):
                return min(self._data.tables[name].rows, self.elements)
            case sources.Select(inner, (Fixed(), int()) | (int(), Fixed()) as pattern):
                return self.lengths(inner, int(isinstance(pattern[1], Fixed))).longest
            case _:
                return self.elements

    def crowding(self, source: Source, column: int) -> float:
        """At most."""
        return self.lengths(source, column).total / self.elements

    def is_key(self, source: Source, columns: tuple[int, ...]) -> bool:
        keys = [f"c{column}" for column in columns]
        repeated = text.select([], f"{self._table(source)} AS t", group=keys)
        return len(columns) == source.arity or not self._rows(
            f"{repeated} HAVING COUNT(*) > 1 LIMIT 1"
        )

    def has_ties(self) -> bool:
        return self._data.workspace.cached("ties", self._data.has_ties)

    def is_thin(self, tables: Sequence[Source]) -> bool:
        """Only if the degrees prove it."""
        degree = sum(self.lengths(t, i).longest for t in tables for i in range(t.arity))
        return degree <= THIN_DEGENERACY


class SqlCosts(Costs):
    def determines(self, guard: Lookup, known: Collection[int]) -> bool:
        follows = is_function(guard.source) and guard.variables[0] in known
        return follows or super().determines(guard, known)

    def _fanout(self, source: Source, column: int) -> Fanout:
        if is_function(source) and column == 0:
            return (1.0, 1.0, 1.0)
        return super()._fanout(source, column)

    def is_cheap(self, block: Block, steps_a_row: float) -> bool:
        """Unlike loops, a join lists its last variable too, and cannot end an inner block early."""
        tables = [factor for factor in factors_of(block.body) if isinstance(factor, Lookup)]
        guarded = frozenset().union(*(table.free for table in tables))
        if block.body.quantified or len(guarded) < block.arity + block.bound:
            return False
        return sum(self.of_table(block)) <= steps_a_row * self.size_of(block.sources)
