"""The queries for a formula on rows: its count, its answers, and values at some of those."""

from collections.abc import Callable, Hashable, Mapping, Sequence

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
from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.values.expression import SqlValue, sort_key
from sparsefo.sql.values.fetching import columns_at, numbers_table, spanning
from sparsefo.values.column import Column
from sparsefo.values.types import ValueType


class RowQuestions:
    def __init__(
        self, domains: Domains, graphs: GraphQuestions, definitions: Sequence[s.Definition]
    ) -> None:
        self._domains, self._workspace = domains, domains.data.workspace
        self._reader = TreeReader(domains, graphs, definitions, self._listed_step)
        self.is_plain = self._reader.is_plain
        self._firsts: dict[Hashable, list[int]] = {}

    def count(
        self, formula: s.Formula, variables: Sequence[s.Variable], given: Mapping[str, int]
    ) -> Query:
        frame, _, total = self._counting(formula, variables, given)
        return Query(frame.select([f"{total} AS answers"]), frame.exponent, PAIRS)

    def _counting(
        self, formula: s.Formula, variables: Sequence[s.Variable], given: Mapping[str, int]
    ) -> tuple[SqlFrame, list[Binder], str]:
        binders, (body,) = self._reader.opened([formula], variables, given)
        frame = SqlFrame(self._domains, total_at)
        fill(frame, simplified(frame, Total("count", tuple(binders), parts_of(body, "and"))), ())
        total = "COUNT(*)" if frame.weight.sql == "1" else f"COALESCE(SUM({frame.weight.sql}), 0)"
        return frame, binders, total

    def counted(
        self, formula: s.Formula, variables: Sequence[s.Variable], given: Mapping[str, int]
    ) -> int:
        """Where it costs little, the same pass finds the rows with which the answers begin."""
        frame, binders, total = self._counting(formula, variables, given)
        table = binders[0].domain if binders and binders[0] in frame.binders else None
        is_cheap = self._workspace.session.numbers_cheaply
        if not (is_cheap and isinstance(table, RemoteTable) and table.has_numbers):
            return int(frame.probe(frame.select([f"{total} AS answers"]))[0][0])
        number = frame.value(CellOf(binders[0], IDENTITY)).sql
        ((count, firsts),) = frame.probe(frame.select([f"{total} AS answers", f"_least({number})"]))
        self._firsts[formula, *variables, *given.items()] = sorted({*(firsts or ())})
        return int(count)

    def firsts(
        self, formula: s.Formula, variables: Sequence[s.Variable], given: Mapping[str, int]
    ) -> list[int]:
        """The first variable's least rows in the answers, if counting has found them."""
        return self._firsts.get((formula, *variables, *given.items()), [])

    def answers(
        self, formula: s.Formula, variables: Sequence[s.Variable], given: Mapping[str, int]
    ) -> Query:
        binders, (body,) = self._reader.opened([formula], variables, given)
        return self._listed(binders, body)

    def best(
        self,
        formula: s.Formula,
        variables: Sequence[s.Variable],
        order: Sequence[s.SortTerm],
        limit: int,
    ) -> str | None:
        """The first answers in an order, unless the engine cannot sort by it exactly."""
        order = [*order, *(s.SortTerm(variable, False) for variable in variables)]
        terms = [term.value for term in order]
        binders, (body, *nodes) = self._reader.opened([formula, *terms], variables, {})
        frame, numbers = self._filled(binders, body)
        values = [frame.ends(node) for node in nodes]
        if any(len(ends) > 1 or ends[0].endless for ends in values):
            return None
        keys = [_sort_key(frame, ends[0]) for ends in values]
        rows = frame.select(text.named(numbers) + text.named(keys, "k"))
        ways = [f"k{i}{' DESC' * term.descending} NULLS LAST" for i, term in enumerate(order)]
        answers = text.select(text.numbered(len(numbers)), f"({rows}) AS a")
        return f"{answers} ORDER BY {', '.join(ways)} LIMIT {limit}"

    def _filled(self, binders: Sequence[Binder], body: RowNode) -> tuple[SqlFrame, list[str]]:
        frame = SqlFrame(self._domains, total_at)
        total = Total("exists", tuple(binders), parts_of(body, "and"))
        fill(frame, simplified(frame, total, keeps=True), binders)
        return frame, [frame.value(CellOf(binder, IDENTITY)).sql for binder in binders]

    def _listed(self, binders: Sequence[Binder], body: RowNode) -> Query:
        frame, numbers = self._filled(binders, body)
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
        with numbers_table(self._workspace, cells or [[0] * len(rows)]) as batch:
            alias = frame.join(batch, lambda _: [], "JOIN")
            for i, binder in enumerate(binders):
                if any(binder in node.free for node in nodes):
                    self._bind(frame, binder, f"{alias}.c{i}", rows[:, i])
            values = [frame.ends(node) for node in nodes]
            return columns_at(self._workspace, values, f"{alias}.i", frame.select, len(rows))

    def _bind(self, frame: SqlFrame, binder: Binder, column: str, numbers: Ids) -> None:
        """To the row or element that a column of a batch names."""
        identity = CellOf(binder, IDENTITY)
        if binder.domain is None:
            are_integers = self._domains.data.are_integers
            cell = f"CAST({column} AS BIGINT)" if are_integers else f"_binary({column})"
            frame.cells[identity] = SqlValue(cell, self._domains.element_type)
        else:
            frame.add(binder, lambda: [f"{frame.value(identity).sql} = {column}"])
            frame.conditions.append(spanning(frame.value(identity).sql, numbers))


def _sort_key(frame: SqlFrame, value: SqlValue) -> str:
    if value.type is ValueType.TEXT:
        return f"_binary({value.sql})"
    return sort_key(value, frame.largest_divisor(value))
