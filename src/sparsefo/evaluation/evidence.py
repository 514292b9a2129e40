"""What stands behind one verdict, and what is made of it on demand: reasons, rows and drawings."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from sparsefo.evaluation.assignments import elements_of, first, show_assignment
from sparsefo.evaluation.shapes import Opening
from sparsefo.logic import syntax as s
from sparsefo.problem import Problem
from sparsefo.report.findings import Example, Exhibit, Line, Sketch

_ROWS_IN_A_REPORT = 10
_SECONDS_FOR_A_REASON = 1.5
"""Beyond the time that the verdict took. A part of a formula can cost far more than the whole."""


@dataclass(frozen=True)
class Evidence:
    """Its parts import their modules late, since a verdict that holds needs none of them."""

    problem: Problem
    sentence: s.Formula
    opening: Opening
    holds: bool
    violations: int | None
    assignments: list[dict[str, int]]
    seconds: float

    @cached_property
    def examples(self) -> list[Example]:
        with self.problem.settings.limited():
            return [self._example(assignment) for assignment in self.assignments]

    def exhibits(self) -> list[Exhibit]:
        """The rows of the examples, and of a few more counterexamples if those come quickly."""
        from sparsefo.evaluation.exhibits import exhibits_of

        variables = self.opening.variables
        shown = [(a, e.reason) for a, e in zip(self.assignments, self.examples, strict=True)]
        with self.problem.settings.limited():
            exhibits = exhibits_of(self.problem, variables, shown, not self.holds)
            wanted = min(self.violations or 0, _ROWS_IN_A_REPORT)
            if not exhibits or wanted <= len(shown):
                return exhibits
            deadline = time.monotonic() + self.seconds + _SECONDS_FOR_A_REASON
            for assignment in first(self.problem, wanted, self.opening.decisive, variables):
                is_wanted = len(shown) < wanted and assignment not in self.assignments
                if is_wanted and time.monotonic() < deadline:
                    shown.append((assignment, self._reason(assignment)))
            return exhibits_of(self.problem, variables, shown, not self.holds)

    def _example(self, assignment: dict[str, int]) -> Example:
        variables = self.opening.variables if assignment else ()
        reason = self._reason(assignment)
        sketch = partial(self._sketch, assignment, reason)
        return Example(show_assignment(self.problem, variables, assignment), reason, sketch)

    def _reason(self, assignment: dict[str, int]) -> Sequence[Line]:
        from sparsefo.evaluation.reasons import reason_for

        seconds = self.seconds + _SECONDS_FOR_A_REASON * self.problem.store.slowness
        return reason_for(self.problem, self._formula(assignment), self.holds, assignment, seconds)

    def _sketch(self, assignment: dict[str, int], reason: Sequence[Line]) -> Sketch | None:
        from sparsefo.evaluation.sketches import sketch_around

        elements = elements_of(self.opening.variables, assignment)
        return sketch_around(self.problem, self._formula(assignment), elements, reason)

    def _formula(self, assignment: dict[str, int]) -> s.Formula:
        return self.opening.body if assignment else self.sentence
