"""The queries for a formula on rows: its count, its answers, and values at some of those."""

from collections.abc import Callable, Mapping, Sequence

from sparsefo.data.store import Ids
from sparsefo.logic import syntax as s
from sparsefo.sql import text
from sparsefo.sql.graphs.questions import GraphQuestions, Query
from sparsefo.sql.rows.domains import Domains
from sparsefo.sql.rows.filling import PAIRS, fill, simplified
from sparsefo.sql.rows.frame import SqlFrame
from sparsefo.sql.rows.nodes import IDENTITY, Binder, CellOf, RowNode, Total, parts_of
from sparsefo.sql.rows.reading import TreeReader
from sparsefo.sql.rows.totals import total_at
from sparsefo.sql.values.expression import SqlValue
from sparsefo.sql.values.fetching import columns_at, numbers_table
from sparsefo.values.column import Column


class RowQuestions:
    def __init__(
        self, domains: Domains, graphs: GraphQuestions, definitions: Sequence[s.Definition]
    ) -> None:
        self._domains, self._workspace = domains, domains.data.workspace
        self._reader = TreeReader(domains, graphs, definitions, self._listed_step)
        self.is_plain = self._reader.is_plain

    def count(
        self, formula: s.Formula, variables: Sequence[s.Variable], given: Mapping[str, int]
    ) -> Query:
        binders, (body,) = self._reader.opened([formula], variables, given)
        frame = SqlFrame(self._domains, total_at)
        fill(frame, simplified(frame, Total("count", tuple(binders), parts_of(body, "and"))), ())
        total = "COUNT(*)" if frame.weight.sql == "1" else f"COALESCE(SUM({frame.weight.sql}), 0)"
        return Query(frame.select([f"{total} AS answers"]), frame.exponent, PAIRS)

    def answers(
        self, formula: s.Formula, variables: Sequence[s.Variable], given: Mapping[str, int]
    ) -> Query:
        binders, (body,) = self._reader.opened([formula], variables, given)
        return self._listed(binders, body)

    def _listed(self, binders: Sequence[Binder], body: RowNode) -> Query:
        frame = SqlFrame(self._domains, total_at)
        total = Total("exists", tuple(binders), parts_of(body, "and"))
        fill(frame, simplified(frame, total, keeps=True), binders)
        numbers = [frame.value(CellOf(binder, IDENTITY)).sql for binder in binders]
        return Query(frame.select(text.named(numbers)), frame.exponent, PAIRS)

    def _listed_step(self, binders: Sequence[Binder], body: RowNode) -> str:
        query = self._listed(binders, body)
        return self._workspace.step("pairs", query.sql, exponent=query.exponent, remark=PAIRS)

    def values(
        self,
        terms: Sequence[s.Value],
        variables: Sequence[s.Variable],
        rows: Ids,
        elements: Callable[[Ids], list[int] | list[str]],
    ) -> list[Column]:
        """``elements`` gives those of some numbers as the engine has them."""
        binders, nodes = self._reader.opened(terms, variables, {})
        frame = SqlFrame(self._domains, total_at)
        cells = [c if v.sort else elements(c) for v, c in zip(variables, rows.T, strict=True)]
        batch = numbers_table(self._workspace, cells or [[0] * len(rows)])
        alias = frame.join(batch, lambda _: [], "JOIN")
        for i, binder in enumerate(binders):
            identity, column = CellOf(binder, IDENTITY), f"{alias}.c{i}"
            if binder.domain is None:
                cell = (
                    f"CAST({column} AS BIGINT)"
                    if self._domains.data.are_integers
                    else f"_binary({column})"
                )
                frame.cells[identity] = SqlValue(cell, self._domains.element_type)
            elif any(binder in node.free for node in nodes):
                frame.add(binder, lambda: [f"{frame.value(identity).sql} = {column}"])  # noqa: B023
                ends = f"{rows[:, i].min(initial=1 << 30)} AND {rows[:, i].max(initial=0)}"
                frame.conditions.append(f"{frame.value(identity).sql} BETWEEN {ends}")
        values = [frame.value(node) for node in nodes]
        return columns_at(self._workspace, values, f"{alias}.i", frame.select, len(rows))
