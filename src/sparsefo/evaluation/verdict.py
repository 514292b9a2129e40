"""``check``: whether a sentence or a set of rules holds, and the evidence."""

import time
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Unpack

from sparsefo.data.structure import Structure
from sparsefo.errors import LimitError
from sparsefo.evaluation.posing import pose
from sparsefo.evaluation.reasons import reason_for, show_assignment
from sparsefo.evaluation.shapes import Opening, opening_of, premise_of
from sparsefo.evaluation.sketches import sketch_around
from sparsefo.formula import FormulaLike
from sparsefo.logic import syntax as s
from sparsefo.logic.messages import quoted
from sparsefo.logic.printer import show
from sparsefo.logic.variables import require_sentence
from sparsefo.problem import Options, Problem, Settings
from sparsefo.report import html, text
from sparsefo.report.findings import Example, Finding, Sketch

_COUNTEREXAMPLES_OF_A_RULE = 3
_SECONDS_FOR_A_REASON = 1.5
"""Beyond the time that the verdict took. A part of a formula can cost far more than the whole."""


@dataclass(frozen=True)
class _Evidence:
    """What the reasons of one sentence are worked out from."""

    problem: Problem
    statement: s.Formula
    opening: Opening
    assignments: list[dict[str, int]]
    seconds: float


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true if the sentence holds, or if every rule does.

    ``str(verdict)`` gives the reasons. They are worked out when first asked for, under the limits
    of the call, with a fresh clock.
    """

    holds: bool
    witness: dict[str, Any] = field(default_factory=dict)
    """Values of the outer variables that prove an ``exists`` or refute a ``forall``, or nothing."""
    vacuous: bool = False
    """Whether the sentence holds only because nothing meets its premise."""
    name: str | None = None
    """The name of a rule."""
    violations: int | None = None
    """For a rule: its counterexamples, or 1 if it fails and does not open with ``forall``."""
    rules: tuple["Verdict", ...] = ()
    """For a set of rules: the verdict of each."""
    _evidence: _Evidence | None = field(default=None, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return text.findings_text(findings_of(self))

    def to_html(self) -> str:
        """A self-contained page, with a drawing of each counterexample's neighbourhood."""
        return html.page("sparsefo check", html.findings_html(findings_of(self)))

    def _repr_html_(self) -> str:
        return html.fragment(html.findings_html(findings_of(self)))

    @cached_property
    def _finding(self) -> Finding:
        assert self._evidence is not None
        evidence = self._evidence
        with evidence.problem.settings.limited():
            examples = [_example(evidence, self.holds, each) for each in evidence.assignments]
        formula = _as_written(evidence.statement)
        return Finding(self.name, formula, self.holds, self.vacuous, self.violations, examples)


def check(data: Structure, formula: FormulaLike, **options: Unpack[Options]) -> Verdict:
    """Decide a sentence, or each rule of a set of rules.

    The options are ``engine``, ``threads``, ``timeout``, ``memory_limit`` and ``successor``.

    >>> path = Structure.from_relations({"E": [("a", "b"), ("b", "c")]})
    >>> verdict = check(path, "forall x. exists y. E(x, y)")
    >>> bool(verdict), verdict.witness
    (False, {'x': 'c'})
    """
    return verdict_on(data, formula, Settings(**options))


def verdict_on(data: Structure, formula: FormulaLike, settings: Settings) -> Verdict:
    with settings.limited():
        problem = pose(data, formula, settings)
        if problem.program.body is not None:
            require_sentence(problem.program.body, "list its values with `query`")
            return decide(problem, problem.program.body)
        rules = tuple(_decide_rule(problem, rule) for rule in problem.program.rules)
        return Verdict(all(rules), rules=rules)


def findings_of(verdict: Verdict) -> list[Finding]:
    return [each._finding for each in verdict.rules or [verdict]]


def detached(verdict: Verdict, reasons: bool) -> Verdict:
    """The verdict without its data, and so without drawings. Its reasons are found now or never."""
    bare = replace(verdict, _evidence=None)
    if reasons:
        finding = verdict._finding
        examples = [replace(example, sketch=_no_sketch) for example in finding.examples]
        vars(bare)["_finding"] = replace(finding, examples=examples)
    return bare


def _no_sketch() -> Sketch:
    raise AssertionError("a detached verdict cannot be drawn")


def _decide_rule(problem: Problem, rule: s.Rule) -> Verdict:
    try:
        return decide(problem, rule.body, rule.name)
    except LimitError as error:
        where = f"rule {quoted(rule.name)}"
        error.doing = f"{error.doing}, in {where}" if error.doing else f"checking {where}"
        raise


def decide(
    problem: Problem, sentence: s.Formula, name: str | None = None, several: bool = True
) -> Verdict:
    """The verdict of a sentence or rule. Unless ``several``, a rule gets one counterexample."""
    started = time.monotonic()
    holds = problem.holds(sentence)
    opening = opening_of(sentence, problem.definitions)
    refuted = opening.universal and not holds
    violations = None if name is None else int(not holds)
    if name is not None and refuted and opening.variables:
        violations = problem.evaluator.count(opening.decisive, opening.variables)

    assignments: list[dict[str, int]] = [] if holds else [{}]
    if opening.variables and opening.universal != holds:
        wanted = min(violations or 1, _COUNTEREXAMPLES_OF_A_RULE if several else 1)
        assignments = problem.first(wanted, opening.decisive, opening.variables)

    premise = premise_of(opening) if holds else None
    return Verdict(
        holds,
        witness=problem.values(assignments[0]) if assignments else {},
        vacuous=premise is not None and not problem.holds(premise),
        name=name,
        violations=violations,
        _evidence=_Evidence(problem, sentence, opening, assignments, time.monotonic() - started),
    )


def _example(evidence: _Evidence, holds: bool, assignment: dict[str, int]) -> Example:
    problem = evidence.problem
    formula = evidence.opening.body if assignment else evidence.statement
    seconds = evidence.seconds + _SECONDS_FOR_A_REASON
    reason = reason_for(problem, formula, holds, assignment, seconds)
    sketch = partial(sketch_around, problem, formula, assignment, reason)
    return Example(show_assignment(problem, assignment), reason, sketch)


def _as_written(formula: s.Formula) -> str:
    place = formula.place
    return show(formula) if place is None else place.source.text[place.start : place.end]
