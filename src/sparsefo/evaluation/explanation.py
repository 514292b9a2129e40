"""``explain``: how a formula is read, how it will be evaluated, and at what cost."""

import time
from dataclasses import dataclass
from typing import Unpack

from sparsefo.engine.evaluator import PlanPart
from sparsefo.evaluation.assignments import as_columns
from sparsefo.evaluation.posing import pose
from sparsefo.formula import FormulaLike
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show
from sparsefo.logic.traversal import walk
from sparsefo.logic.usage import formulas, listed_terms
from sparsefo.problem import Options, Settings
from sparsefo.report import html, text
from sparsefo.sql.connection import Data


@dataclass(frozen=True)
class Explanation:
    """What `explain` found. The count, the steps and the seconds need ``analyze=True``."""

    formula: str
    """The formula, fully bracketed."""
    plan: tuple[PlanPart, ...]
    """Each part has a ``name``, an ``operator``, a ``text``, its ``steps`` and its ``seconds``."""
    growth: str
    notes: tuple[str, ...]
    count: int | None
    steps: int | None
    """Entries read and terms built: a measure of work that does not depend on the machine."""
    seconds: float | None
    rewrites: tuple[str, ...] = ()
    """The names of the planner's rules that applied. They may change between releases."""

    def __str__(self) -> str:
        formula = "\n".join(map(text.printable, self.formula.split("\n")))
        summary = "\n".join(map(text.printable, self._summary()))
        return "\n\n".join([formula, text.table_text(*self._table()), summary])

    def _repr_html_(self) -> str:
        plan = html.table(*self._table())
        return html.fragment(html.code(self.formula), plan, html.remarks(self._summary()))

    def _table(self) -> tuple[list[str], list[list[str]]]:
        measured = self.seconds is not None
        header = ["part", "operator", *["steps", "seconds"] * measured, "computes"]
        rows = [[p.name, p.operator, *_measures(p) * measured, p.text] for p in self.plan]
        return header, rows

    def _summary(self) -> list[str]:
        lines = [f"rewrites: {', '.join(self.rewrites)}"] * bool(self.rewrites)
        lines += [f"growth: {self.growth}", *(f"  {note}" for note in self.notes)]
        if self.count is not None:
            work = "counted" if self.steps is None else f"steps: {self.steps},"
            lines += [f"answers: {text.digits(self.count)}", f"{work} in {self.seconds:.3f} s"]
        return lines


def explain(
    data: Data, formula: FormulaLike, analyze: bool = False, **options: Unpack[Options]
) -> Explanation:
    """The plan for counting a formula's answers; with ``analyze``, also run and measure it.

    A set of rules is explained as their conjunction. The options are those of `check`.
    """
    settings = Settings(**options)
    with settings.limited():
        problem = pose(data, formula, settings)
        program = problem.program
        whole = s.And(tuple(formulas(program))) if program.body is None else _computing(program)
        started = time.perf_counter()
        summary = problem.evaluator.explain(whole, as_columns(program.columns or ()), analyze)
        seconds = time.perf_counter() - started if analyze else None
    count = summary.count
    return Explanation(
        show(problem.unresolved, bracketed=True),
        summary.parts,
        summary.growth,
        summary.notes,
        count if count is None or program.limit is None else min(count, program.limit),
        summary.steps,
        seconds,
        summary.rules,
    )


def _computing(query: s.Program) -> s.Formula:
    """A formula with the query's answers, whose plan also has the counts and aggregates that the
    query lists or sorts by."""
    assert query.body is not None
    costly = [
        term
        for term in listed_terms(query)
        if any(isinstance(node, s.Count | s.Aggregate | s.Use) for node in walk(term))
    ]
    always = [s.Or((s.IsNull(t), s.ValueComparison(t, "=", t))) for t in dict.fromkeys(costly)]
    return s.And((query.body, *always)) if always else query.body


def _measures(part: PlanPart) -> list[str]:
    steps = "-" if part.steps is None else f"{part.steps:,}"
    return [steps, "-" if part.seconds is None else f"{part.seconds:.3f}"]
