"""The Evaluator for data in an SQL engine. Only answers and statistics come from there."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np

from sparsefo.data.store import Ids
from sparsefo.engine.evaluator import Binders, PlanSummary
from sparsefo.errors import DataError, LimitError
from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_RADIUS, allow_recursion
from sparsefo.logic.usage import Usage
from sparsefo.sql import text
from sparsefo.sql.explaining import script_of, summary_of
from sparsefo.sql.graphs.paths import shortest_path
from sparsefo.sql.graphs.questions import GraphQuestions, Query
from sparsefo.sql.graphs.settings import FIRST_ANSWERS, MANY_ANSWERS
from sparsefo.sql.graphs.tabulation import Tabulation
from sparsefo.sql.rows.domains import Domains
from sparsefo.sql.rows.questions import RowQuestions
from sparsefo.sql.sessions.session import Batch
from sparsefo.sql.store import RemoteStore

if TYPE_CHECKING:
    from sparsefo.values.column import Column


class _Translating:
    """All that holds only while one workspace is open."""

    def __init__(self, store: RemoteStore, definitions: Sequence[s.Definition]) -> None:
        tuning = store.tuning
        with store.elements() as data:
            self.data, self.workspace = data, data.workspace
        universe = store.arrived

        def literal(element: int) -> str:
            return data.literal(universe.spelling(element)) or data.nothing

        tabulation = Tabulation(data, literal, store.rough_size, tuning)
        self.graphs = GraphQuestions(
            store.typed, tabulation, definitions, universe.spelling, tuning
        )
        domains = Domains(data, literal, tuning.longest_group)
        self.rows = RowQuestions(domains, self.graphs, definitions)

    def is_on_elements(self, formula: s.Formula, variables: list[s.Variable]) -> bool:
        return self.rows.is_plain(formula) and not any(variable.sort for variable in variables)

    def query(
        self, kind: str, formula: s.Formula, variables: list[s.Variable], given: Mapping[str, int]
    ) -> Query:
        """``kind`` is "count" or "answers"."""
        if self.is_on_elements(formula, variables):
            ask = self.graphs.count if kind == "count" else self.graphs.answers
            return ask(formula, [variable.name for variable in variables], given)
        return (self.rows.count if kind == "count" else self.rows.answers)(
            formula, variables, given
        )


class SqlEvaluator:
    def __init__(self, store: object, used: Usage) -> None:
        assert isinstance(store, RemoteStore)
        store.relations_read.update(dict.fromkeys(used.relations))
        allow_recursion(MAX_RADIUS)
        self._store, self._definitions = store, used.definitions

    @contextmanager
    def _translation(self) -> Iterator[_Translating]:
        with self._store.visits.visit() as workspace:
            try:
                yield workspace.cached(self, lambda: _Translating(self._store, self._definitions))
            except LimitError as error:
                error.doing = error.doing or f"running a query on {workspace.session.title}"
                error.advice = ""
                raise

    def script(self, formula: s.Formula, columns: Binders, limit: int | None) -> str:
        with self._translation() as translation:
            query = translation.query("count", formula, _variables(columns), {}).sql
            if limit is not None:
                query = (
                    f"SELECT LEAST(answers, {text.integer(limit)}) AS answers FROM ({query}) AS a"
                )
            return script_of(translation.workspace, query)

    def count(
        self, formula: s.Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> int:
        with self._translation() as translation:
            workspace, variables = translation.workspace, _variables(columns)
            if not translation.is_on_elements(formula, variables):
                return translation.rows.counted(formula, variables, given or {})
            query = translation.query("count", formula, variables, given or {}).sql
            return workspace.cached(query, lambda: workspace.number(query))

    def answers(
        self, formula: s.Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> Iterator[Ids]:
        """In stages, since most callers want few: the first ones, and then all the others."""
        variables, given = _variables(columns), given or {}
        if not variables:
            if self.count(formula, columns, given):
                yield np.empty((1, 0), np.int32)
            return
        seen = np.empty((0, len(variables)), np.int32)
        with self._store.held():
            for is_all, batch in self._stages(formula, variables, given):
                batch = _without(batch, seen)
                seen = seen if is_all else np.concatenate([seen, batch])
                if len(batch):
                    yield batch

    def best(
        self, formula: s.Formula, columns: Binders, order: Sequence[s.SortTerm], limit: int
    ) -> Ids | None:
        """The first answers in an order, unless the engine cannot sort by it exactly."""
        variables = _variables(columns)
        with self._translation() as translation:
            if (query := translation.rows.best(formula, variables, order, limit)) is None:
                return None
            found = translation.workspace.rows(query)
        return self._numbered(list(zip(*found, strict=True)), variables)

    def _stages(
        self, formula: s.Formula, variables: list[s.Variable], given: Mapping[str, int]
    ) -> Iterator[tuple[bool, Ids]]:
        """Batches, which say if they are from the last stage. A stage may repeat earlier ones."""
        with self._translation() as translation:
            firsts = translation.rows.firsts(formula, variables, given)
        if firsts and len(variables) == 1:
            yield False, self._numbered([firsts], variables)
        with self._translation() as translation:
            workspace = translation.workspace
            query = translation.query("answers", formula, variables, given)
            exponent = max(
                [query.exponent, *(each.exponent for each in workspace.behind(query.sql))]
            )
            is_quick = len(variables) == 1 or exponent <= 1
            if not is_quick and translation.is_on_elements(formula, variables):
                is_quick = self._store.rough_size() ** exponent <= self._store.tuning.little_work
        order = f" ORDER BY {', '.join(text.numbered(len(variables)))}"
        if firsts and len(variables) > 1 and query.exponent <= 2:
            few = f"SELECT * FROM ({query.sql}) AS a WHERE c0 IN ({', '.join(map(str, firsts))})"
            with self._translation():
                found = workspace.rows(f"{few}{order} LIMIT {FIRST_ANSWERS}")
            yield False, self._numbered(list(zip(*found, strict=True)), variables)
        if is_quick:
            most, first = FIRST_ANSWERS, f"SELECT * FROM ({query.sql}) AS a{order}"
        else:
            yield from ((False, batch) for batch in self._first(formula, variables, given))
            most, first = MANY_ANSWERS, query.sql
        with self._translation():
            found = workspace.rows(f"SELECT * FROM ({first} LIMIT {most}) AS a{order}")
        yield False, self._numbered(list(zip(*found, strict=True)), variables)
        if len(found) == most:
            has_rows = any(variable.sort for variable in variables)
            batches = workspace.batches(query.sql + order * has_rows)
            while True:
                with self._translation():
                    batch = next(batches, None)
                if batch is None:
                    return
                yield True, self._numbered(batch, variables)

    def _first(
        self, formula: s.Formula, variables: list[s.Variable], given: Mapping[str, int]
    ) -> Iterator[Ids]:
        """A few answers, without listing pairs: the values that extend to one are counted out."""
        first, *rest = variables
        body = s.Exists(tuple(rest), formula) if rest else formula
        _, values = next(self._stages(body, [first], given))
        if not rest:
            yield values
        wanted = self._store.tuning.first_answers
        for value in values[:, 0].tolist() if rest else ():
            for batch in self._first(formula, rest, {**given, first.name: value}):
                yield np.column_stack([np.full(len(batch), value, values.dtype), batch])
                wanted -= len(batch)
            if wanted <= 0:
                return

    def _numbered(self, columns: Batch, variables: list[s.Variable]) -> Ids:
        columns = columns or [()] * len(variables)
        numbers = [
            np.array(cells, np.int64) if variable.sort else self._store.arrived.numbered(cells)
            for cells, variable in zip(columns, variables, strict=True)
        ]
        batch = np.column_stack(numbers)
        if batch.max(initial=0) > np.iinfo(np.int32).max:
            raise DataError("a row past the first 2,147,483,647 can be counted, but not named")
        return batch.astype(np.int32)

    def values(
        self, terms: Sequence[s.Value], columns: Sequence[s.Variable], rows: Ids
    ) -> list["Column"]:
        with self._translation() as translation:

            def elements(numbers: Ids) -> list[int] | list[str]:
                spellings = self._store.arrived.spellings(numbers)
                return list(map(int, spellings)) if translation.data.are_integers else spellings

            return translation.rows.values(terms, columns, rows, elements)

    def explain(self, formula: s.Formula, columns: Binders, analyze: bool) -> PlanSummary:
        with self._translation() as translation:
            query = translation.query("count", formula, _variables(columns), {})
            count = translation.workspace.number(query.sql) if analyze else None
            return summary_of(translation.workspace, query, count, translation.graphs.planner.rules)

    def shortest_path(self, source: int, target: int) -> list[int] | None:
        with self._translation() as translation:
            ends = self._store.arrived.spellings(np.array([source, target]))
            path = shortest_path(translation.data, *ends)
        return None if path is None else list(self._store.arrived.numbered(path).tolist())


def _without(rows: Ids, others: Ids) -> Ids:
    suspects = np.arange(len(rows))
    for i in range(rows.shape[1]):
        suspects = suspects[np.isin(rows[suspects, i], others[:, i])]
    whole = np.dtype((np.void, rows.itemsize * rows.shape[1]))
    ours, theirs = (np.ascontiguousarray(a).view(whole)[:, 0] for a in (rows[suspects], others))
    return np.delete(rows, suspects[np.isin(ours, theirs)], axis=0)


def _variables(columns: Binders) -> list[s.Variable]:
    return [s.Variable(each) if isinstance(each, str) else each for each in columns]
