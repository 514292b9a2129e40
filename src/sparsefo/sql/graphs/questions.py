"""The queries for a formula on elements: its count, its answers, and the values of a count."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from sparsefo.data.store import Store
from sparsefo.engine.ir import plan
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.terms import Term
from sparsefo.logic import syntax as s
from sparsefo.sql.graphs.joins import LONG_ROWS, joined
from sparsefo.sql.graphs.lowering import SqlLowering
from sparsefo.sql.graphs.operators import Tabulated
from sparsefo.sql.graphs.planning import SqlPlanner
from sparsefo.sql.graphs.settings import Tuning
from sparsefo.sql.graphs.tabulation import Tabulation


class Query(NamedTuple):
    sql: str
    exponent: int = 0
    """Its own work is O(n^exponent), beside that of its steps."""
    remark: str = ""


class GraphQuestions:
    def __init__(
        self,
        store: Store,
        tabulation: Tabulation,
        definitions: Sequence[s.Definition],
        spelling: Callable[[int], str],
        tuning: Tuning,
    ) -> None:
        self._tabulation, self._tuning = tabulation, tuning
        self.planner = SqlPlanner(lambda: tabulation.costs, tuning)
        self._lowering = SqlLowering(store, definitions, self.planner.pairs, spelling)

    def count(self, formula: s.Formula, names: Sequence[str], given: Mapping[str, int]) -> Query:
        total = summed(range(len(names)), self._lowering.lower(formula, names, given))
        return self._query(total, 0, "SELECT w AS answers FROM {} AS t")

    def answers(self, formula: s.Formula, names: Sequence[str], given: Mapping[str, int]) -> Query:
        term = self._lowering.lower(formula, names, given)
        return self._query(term, len(names), "SELECT * FROM {} AS t")

    def _query(self, term: Term, arity: int, form: str) -> Query:
        """The last join is no step, so that a limit on its rows can stop it early."""
        source = self.planner.table(term, tuple(range(arity)))
        if not isinstance(source, plan.Join):
            return Query(form.format(self._tabulation.table(source)))
        query = joined(self._tabulation, source.block, self._tuning.strategy.cheap)
        return Query(form.format(f"({query.sql})"), query.exponent, LONG_ROWS)

    def table(self, formula: s.Formula, names: Sequence[str], given: Mapping[str, int]) -> str:
        term = self._lowering.lower(formula, names, given)
        return self._tabulation.table(self.planner.table(term, tuple(range(len(names)))))

    def vector(self, count: s.Count, names: Sequence[str], given: Mapping[str, int]) -> str:
        """With the column w."""
        inner = [variable.name for variable in count.variables]
        outer = {name: element for name, element in given.items() if name not in inner}
        body = self._lowering.lower(count.body, [*names, *inner], outer)
        total = summed(range(len(names), len(names) + len(inner)), body)
        source = self.planner.table(total, tuple(range(len(names))))
        return f"(SELECT * FROM {self._tabulation.vector(source)})"

    def named_relation(self, pairs: str) -> str:
        """A name under which atoms can read a step of two columns."""
        self._lowering.listed[f"\0{pairs}"] = Tabulated(pairs)
        return f"\0{pairs}"
