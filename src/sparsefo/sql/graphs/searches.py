"""The step of each operator for closures and long distances.

A layered step has vertices that are no elements. All its vertices are then texts, each with the
number of its layer in front.
"""

from itertools import count
from typing import assert_never

from sparsefo.engine.ir import paths
from sparsefo.engine.ir.paths import ANY_LENGTH, Layered, Within
from sparsefo.engine.ir.sources import Single, Source
from sparsefo.sql import text
from sparsefo.sql.graphs.components import leaders, reversed_edges
from sparsefo.sql.graphs.paths import from_another, reached
from sparsefo.sql.graphs.scope import Tabulator


def searched(tabulator: Tabulator, operator: paths.PathOperator) -> tuple[str, int]:
    """Its table, which has O(n^k) rows, and k."""
    step = tabulator.data.workspace.step
    match operator:
        case Layered():
            network = _Network(tabulator, operator)
            return network.edges, network.exponent
        case paths.Components(source):
            return _Network(tabulator, source).labels(), 1
        case paths.Accompanied(paths.Components(source)):
            members = _Network(tabulator, source).members()
            shared = f"SELECT c1 FROM {members} GROUP BY c1 HAVING COUNT(*) > 1"
            return step("on cycles", f"SELECT c0 FROM {members} WHERE c1 IN ({shared})"), 1
        case Within(source):
            return _Network(tabulator, source).pairs(operator, tabulator.data.universe), 2
        case paths.Linked(within, pairs):
            rows = tabulator.table(pairs)
            starts = f"(SELECT DISTINCT c0 FROM {rows} AS t)"
            found = _Network(tabulator, within.source).pairs(within, starts)
            linked = f"EXISTS (SELECT 1 FROM {found} AS f WHERE f.c0 = t.c0 AND f.c1 = t.c1)"
            query = text.select(["c0", "c1"], f"{rows} AS t", [linked])
            return step("linked", query, exponent=2), tabulator.exponent(pairs)
        case paths.ReachesAnother(within):
            return _Network(tabulator, within.source).reaching(operator), 1
        case paths.TargetsReached(within):
            return _Network(tabulator, within.source).counts(operator), 1
        case paths.MissesOne(within, backwards, targets):
            counts = tabulator.table(paths.TargetsReached(within, backwards, targets))
            origin = f"{tabulator.data.universe} AS u LEFT JOIN {counts} AS r ON r.c0 = u.c0"
            origin += (
                f" CROSS JOIN (SELECT COUNT(*) AS n FROM {tabulator.table(targets)} AS t) AS a"
            )
            return step("missing", text.select(["u.c0"], origin, ["COALESCE(r.w, 0) < a.n"])), 1
        case paths.Accompanied():
            raise TypeError("only components have labels")
        case _:
            assert_never(operator)


class _Network:
    """A step as a graph."""

    def __init__(self, tabulator: Tabulator, source: Source) -> None:
        self._tabulator, self._data, self._source = tabulator, tabulator.data, source
        self._workspace = tabulator.data.workspace
        routes = source.routes if isinstance(source, Layered) else ((source,),)
        self._has_layers = any(len(route) > 1 for route in routes)
        self.exponent = max((tabulator.exponent(t) for route in routes for t in route), default=1)
        if not isinstance(source, Layered):
            self.edges = tabulator.table(source)
            return
        parts, unused = [], count(1)
        for route in routes:
            layers = [0, *(next(unused) for _ in route[1:]), 0]
            for place, table in enumerate(route):
                ends = text.named(self._vertex(f"c{i}", layers[place + i]) for i in (0, 1))
                parts.append(text.select(ends, f"{tabulator.table(table)} AS t"))
        nothing = text.select(text.named([self._data.nothing] * 2), where=[text.FALSE])
        query = " UNION ALL ".join(parts) or nothing
        self.edges = self._workspace.step("layers", query, exponent=self.exponent)

    def _vertex(self, element: str, layer: int = 0) -> str:
        return f"_binary('{layer}:' || CAST({element} AS TEXT))" if self._has_layers else element

    def _elements(self, table: str, column: str, others: str = "") -> str:
        """The rows whose column is an element, as e, with some other columns."""
        if not self._has_layers:
            return f"(SELECT t.{column} AS e{others} FROM {table} AS t)"
        origin = f"{table} AS t JOIN {self._data.universe} AS u"
        return f"(SELECT u.c0 AS e{others} FROM {origin} ON t.{column} = {self._vertex('u.c0')})"

    def _towards(self, operator: paths.Reaching, edges: str) -> str:
        """The edges by which targets lead to the elements that reach them."""
        return edges if operator.backwards else reversed_edges(edges)

    def _leaders(self) -> str:
        return leaders(self._workspace, self.edges, self._source.symmetric, self.exponent)

    def members(self) -> str:
        """Each element with its leader."""
        vertex = self._vertex("u.c0")
        origin = f"{self._data.universe} AS u LEFT JOIN {self._leaders()} AS l ON l.c0 = {vertex}"
        query = text.select(["u.c0", f"COALESCE(l.c1, {vertex}) AS c1"], origin)
        return self._workspace.step("leaders", query)

    def labels(self) -> str:
        members = self.members()
        if self._data.are_integers and not self._has_layers:
            return f"(SELECT c0, _int(c1) AS w FROM {members} WHERE c1 <> 0)"
        numbers = f"SELECT c1, ROW_NUMBER() OVER (ORDER BY c1) AS w FROM {members} GROUP BY c1"
        origin = f"{members} AS m JOIN ({numbers}) AS n ON n.c1 = m.c1"
        return self._workspace.step("labels", text.select(["m.c0", "_int(n.w) AS w"], origin))

    def pairs(self, within: Within, starts: str, edges: str = "", rows: int = 2) -> str:
        seeds = f"SELECT c0, {self._vertex('c0')} AS c1 FROM {starts} AS s"
        work = rows - 1 + self.exponent
        found = reached(self._workspace, edges or self.edges, seeds, within.radius, work)
        return f"(SELECT c0, e AS c1 FROM {self._elements(found, 'c1', ', t.c0')} AS r)"

    def reaching(self, operator: paths.ReachesAnother) -> str:
        targets, within = self._tabulator.table(operator.targets), operator.within
        edges = self._towards(operator, self.edges)
        if isinstance(operator.targets, Single):
            found = self.pairs(within, targets, edges, rows=1)
            return f"(SELECT c1 AS c0 FROM {found} AS f WHERE c0 <> c1)"
        seeds = f"(SELECT {self._vertex('c0')} AS c0 FROM {targets} AS t)"
        found = from_another(self._workspace, edges, seeds, within.radius, self.exponent)
        return f"(SELECT e AS c0 FROM {self._elements(found, 'c0')} AS r)"

    def counts(self, operator: paths.TargetsReached) -> str:
        """A closure is taken between components."""
        targets, step = self._tabulator.table(operator.targets), self._workspace.step
        if operator.within.radius != ANY_LENGTH:
            found = self.pairs(operator.within, targets, self._towards(operator, self.edges))
            query = f"SELECT c1 AS c0, _int(COUNT(*)) AS w FROM {found} AS f GROUP BY c1"
            return step("targets reached", query, exponent=2)
        members = self.members()
        origin = f"{targets} AS t JOIN {members} AS m ON m.c0 = t.c0"
        sizes = step("sizes", f"SELECT m.c1 AS c0, COUNT(*) AS w FROM {origin} GROUP BY m.c1")
        seeds = f"SELECT c0, c0 AS c1 FROM {sizes}"
        edges = self._towards(operator, self._condensed())
        found = reached(self._workspace, edges, seeds, ANY_LENGTH, 1 + self.exponent)
        origin = f"{found} AS f JOIN {sizes} AS s ON s.c0 = f.c0"
        sums = f"SELECT f.c1, _int(SUM(s.w)) AS w FROM {origin} GROUP BY f.c1"
        query = f"SELECT m.c0, s.w FROM {members} AS m JOIN ({sums}) AS s ON s.c1 = m.c1"
        return step("targets reached", query, exponent=2)

    def _condensed(self) -> str:
        """The edges between leaders."""
        origin = f"{self.edges} AS e"
        for i in (0, 1):
            origin += f" LEFT JOIN {self._leaders()} AS l{i} ON l{i}.c0 = e.c{i}"
        ends = [f"COALESCE(l{i}.c1, e.c{i})" for i in (0, 1)]
        query = text.select(text.named(ends), origin, [" <> ".join(ends)], distinct=True)
        return self._workspace.step("condensation", query, exponent=self.exponent)
