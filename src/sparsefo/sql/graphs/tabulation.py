"""The step of each operator of a plan."""

from collections.abc import Callable
from functools import cached_property

from sparsefo.engine.ir import plan, sources
from sparsefo.engine.ir.blocks import make_block
from sparsefo.engine.ir.paths import PathOperator
from sparsefo.engine.ir.sources import Cell, Fixed, Source, is_stored
from sparsefo.engine.ir.terms import Block, Lookup, lookup
from sparsefo.sql import text
from sparsefo.sql.elements import RemoteElements
from sparsefo.sql.graphs.classes import ByClasses
from sparsefo.sql.graphs.cliques import in_all_orders
from sparsefo.sql.graphs.joins import LONG_ROWS, joined
from sparsefo.sql.graphs.operators import (
    AllCliques,
    Change,
    Classes,
    LeastAlike,
    Levelled,
    SumAbove,
    Tabulated,
    clique_exponent,
)
from sparsefo.sql.graphs.scope import JoinScope, written_out
from sparsefo.sql.graphs.searches import searched
from sparsefo.sql.graphs.settings import Tuning
from sparsefo.sql.graphs.statistics import SqlCosts, SqlStatistics


class Tabulation:
    def __init__(
        self,
        data: RemoteElements,
        literal: Callable[[int], str],
        size: Callable[[], int],
        tuning: Tuning,
    ) -> None:
        """``literal`` gives the SQL for an element's number. ``size`` estimates the universe's."""
        self.data = data
        self._size = size
        self._literal, self._tuning, self._step = literal, tuning, data.workspace.step
        self._tables: dict[Source, str] = {}
        self._exponents: dict[Source, int] = {}
        self._products: dict[Levelled, ByClasses] = {}

    @cached_property
    def costs(self) -> SqlCosts:
        return SqlCosts(SqlStatistics(self.data, self.table, self._size()))

    def table(self, source: Source) -> str:
        if source not in self._tables:
            self._tables[source] = self._made(source)
        return self._tables[source]

    def exponent(self, source: Source) -> int:
        self.table(source)
        if source not in self._exponents:
            inner = [self.exponent(each) for each in source.inputs if isinstance(each, Source)]
            self._exponents[source] = max(inner, default=1)
        return min(self._exponents[source], source.arity)

    def _made(self, source: Source) -> str:
        data = self.data
        match source:
            case sources.Stored(name):
                return data.relation(name)
            case Tabulated(step):
                return step
            case sources.Adjacency():
                return data.adjacency
            case sources.Succession():
                return data.succession
            case sources.Ranks():
                return data.ranks
            case sources.Identity() | plan.Factor(plan.Product(), True):
                return f"(SELECT c0, c0 AS c1 FROM {data.universe})"
            case sources.Single(element):
                return f"(SELECT {self._literal(element)} AS c0)"
            case sources.Select(inner, pattern):
                return self._selected(inner, pattern)
            case sources.Support(inner):
                return f"({text.select(text.numbered(inner.arity), f'{self.table(inner)} AS t')})"
            case sources.Union(parts):
                placed = [
                    text.select(
                        text.named(f"c{to.index(i)}" for i in range(len(to))),
                        f"{self.table(part)} AS t",
                    )
                    for part, to in parts
                ]
                others = [part for part, _ in parts if part is not sources.Identity()]
                are_apart = len(others) == 1 and others[0].irreflexive
                return self._step("union", f" UNION {'ALL ' * are_apart}".join(placed))
            case plan.Join(Block(1, 1, Lookup(rows, (a, _)), False)) if is_stored(rows):
                return data.degrees(self.table(rows), int(a != 0))
            case plan.Join(block):
                query = joined(self, block, self._tuning.strategy.cheap)
                self._exponents[source] = query.exponent
                return self._step("join", query.sql, exponent=query.exponent, remark=LONG_ROWS)
            case plan.Factor(plan.Product() as product, False):
                whole = plan.Join(make_block((0, 1), (), product.written_out()))
                self._exponents[source] = 2
                weights = ", _int(1) AS w" * (whole.boolean and not source.boolean)
                return f"(SELECT t.*{weights} FROM {self.table(whole)} AS t)"
            case plan.Divided(inner, divisor):
                columns = [*text.numbered(inner.arity), f"_int(_div(w, {divisor})) AS w"]
                return f"({text.select(columns, self.vector(inner))})"
            case plan.Greatest(rows, scores):
                return self._greatest(rows, scores)
            case Classes(levelled, level, left):
                return self._product(levelled).classes(level, int(not left))
            case Change(levelled, level):
                classes = self._product(levelled)
                self._exponents[source] = classes.exponent(level)
                return classes.change(level)
            case LeastAlike(left, right):
                return self._alike(left, right)
            case SumAbove(left, right, weights):
                return self._sum_above(left, right, weights)
            case AllCliques(graph, size):
                exponent = self._exponents[source] = clique_exponent([graph], size, self.exponent)
                return in_all_orders(self, graph, size, exponent)
            case _ if isinstance(source, PathOperator):
                table, self._exponents[source] = searched(self, source)
                return table
            case _:
                raise TypeError(f"{type(source).__name__} has no step")

    def _product(self, levelled: Levelled) -> ByClasses:
        if levelled not in self._products:
            self._products[levelled] = ByClasses(self, levelled)
        return self._products[levelled]

    def _selected(self, inner: Source, pattern: tuple[Cell, ...]) -> str:
        read = [i for i, cell in enumerate(pattern) if not isinstance(cell, sources.Ignored)]
        if isinstance(inner, sources.Stored):  # Only the columns that matter are read.
            origin, names = self.data.cells(inner.name, read), text.numbered(len(read))
        else:
            origin, names = self.table(inner), [f"c{i}" for i in read]
        outputs: dict[int, str] = {}
        tests = [f"{name} IS NOT NULL" for name in names]
        for name, cell in zip(names, (pattern[i] for i in read), strict=True):
            if isinstance(cell, Fixed):
                tests.append(f"{name} = {self._literal(cell.element)}")
            elif isinstance(cell, int) and outputs.setdefault(cell, name) != name:
                tests.append(f"{name} = {outputs[cell]}")
        columns = text.named(outputs[i] for i in sorted(outputs)) + ["w"] * (not inner.boolean)
        query = text.select(columns, f"{origin} AS t", tests, distinct=True)
        if not outputs:
            total = "COUNT(*)" if inner.boolean else "COALESCE(SUM(w), 0)"
            query = f"SELECT _int({total}) AS w FROM ({query}) AS s"
        return self._step("selection", query)

    def vector(self, source: Source) -> str:
        """With weights even if they are all 1."""
        weights = ", _int(1) AS w" * (source.boolean and source.arity > 0)
        return f"(SELECT v.*{weights} FROM {self.table(source)} AS v) AS t"

    def _at(self, origin: str, column: str, vectors: dict[str, Source]) -> tuple[list[str], str]:
        """Some vectors at a column, by name, and the FROM clause that looks them up."""
        scope = JoinScope(self, origin)
        scope.columns[0] = column
        terms = {name: written_out(lookup(source, [0])) for name, source in vectors.items()}
        return [f"_int({scope.number(t)}) AS {name}" for name, t in terms.items()], scope.origin

    def _greatest(self, rows: Source, scores: Source) -> str:
        columns, origin = self._at(f"{self.table(rows)} AS r", "r.c1", {"w": scores})
        scored = text.select(["r.c0", *columns], origin)
        query = f"SELECT c0, MAX(w) AS w FROM ({scored}) AS s GROUP BY c0 HAVING MAX(w) <> 0"
        return self._step("greatest", query)

    def _alike(self, left: Source, right: Source) -> str:
        def keyed(source: Source) -> str:
            """Of the elements with a row."""
            if source.arity == 1:
                return f"(SELECT c0, w AS k FROM {self.vector(source)})"
            sets = f"SELECT c0, _set(c1, TRUE) AS k FROM {self.table(source)} AS t GROUP BY c0"
            return self._step("rows", sets)

        def without(source: Source) -> str:
            found = f"SELECT 1 FROM {keyed(source)} AS k WHERE k.c0 = u.c0"
            return f"(SELECT c0 FROM {self.data.universe} AS u WHERE NOT EXISTS ({found}))"

        least = f"(SELECT k, MIN(c0) AS c1 FROM {keyed(right)} AS r GROUP BY k)"
        empty = f"(SELECT MIN(c0) AS c1 FROM {without(right)} AS r)"
        return self._step(
            "alike",
            f"SELECT a.c0, b.c1 FROM {keyed(left)} AS a JOIN {least} AS b ON a.k = b.k UNION ALL "
            f"SELECT c0, c1 FROM {without(left)} AS a CROSS JOIN {empty} AS b WHERE c1 IS NOT NULL",
        )

    def _sum_above(self, left: Source, right: Source, weights: Source) -> str:
        vectors = {"a": left, "b": right, "w": weights}
        columns, origin = self._at(f"{self.data.universe} AS u", "u.c0", vectors)
        values = self._step("values", text.select(["u.c0", *columns], origin))
        both = f"SELECT b AS k, w FROM {values} UNION ALL SELECT a, 0 FROM {values}"
        totals = f"SELECT k, SUM(w) AS w FROM ({both}) AS b GROUP BY k"
        above = f"SELECT k, _int(SUM(w) OVER (ORDER BY k DESC) - w) AS w FROM ({totals}) AS t"
        origin = f"{values} AS v JOIN ({above}) AS s ON s.k = v.a"
        return self._step("window", text.select(["v.c0", "s.w"], origin, ["s.w <> 0"]))
