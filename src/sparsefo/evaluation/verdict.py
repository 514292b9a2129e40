"""``check``: whether a sentence or a set of rules holds, and the evidence."""

import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import floor
from typing import TYPE_CHECKING, Any, Unpack

from sparsefo.errors import Error, FormulaError, LimitError
from sparsefo.evaluation.assignments import first, total, witness_of
from sparsefo.evaluation.evidence import Evidence
from sparsefo.evaluation.posing import pose
from sparsefo.evaluation.shapes import Opening, opening_of, premise_of
from sparsefo.formula import FormulaLike
from sparsefo.logic import syntax as s
from sparsefo.logic.messages import quoted, render
from sparsefo.logic.printer import show
from sparsefo.logic.variables import require_sentence
from sparsefo.problem import Options, Problem, Settings
from sparsefo.report import html, text
from sparsefo.report.findings import Finding
from sparsefo.sql.connection import Data

if TYPE_CHECKING:
    from sparsefo.evaluation.answers import Answers

_COUNTEREXAMPLES_OF_A_RULE = 3

listener: ContextVar[Callable[[str], None]] = ContextVar("listener", default=lambda doing: None)
"""Is told what a check has come to."""


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true if the sentence holds, or if every rule does.

    A rule that only warns does not count, unless it has an error.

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
    _evidence: Evidence | None = field(default=None, repr=False, compare=False)
    warns: bool = field(default=False, repr=False, kw_only=True)
    """Whether the rule is written with ``warn``."""
    allowed: int | None = field(default=None, repr=False, kw_only=True)
    """For a rule with ``allow``: the most violations with which it holds."""
    error: str | None = field(default=None, repr=False, kw_only=True)
    """Why the rule does not fit the data. It then does not hold, and has no violations."""

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return text.findings_text(findings_of(self))

    @property
    def counterexamples(self) -> "Answers":
        """All the values of the outer variables that refute a ``forall``, with whole rows.

        Any other sentence has no columns, and one answer if it is false.
        """
        from sparsefo.evaluation.answers import Answers
        from sparsefo.evaluation.selection import whole_tuples

        if len(self.rules) == 1:
            return self.rules[0].counterexamples
        if self.error is not None:
            raise FormulaError(self.error)
        if self._evidence is None:
            raise Error("each rule has its own counterexamples: take them from `verdict.rules`")
        problem, opening = self._evidence.problem, self._evidence.opening
        if not opening.universal:
            opening = Opening(True, (), self._evidence.sentence)
        selection = whole_tuples(problem, opening.decisive, opening.variables)
        return Answers(selection.at_most(0 if self.holds and not self.violations else None))

    def to_html(self) -> str:
        """A self-contained page, which shows counterexamples as rows or in a drawing."""
        return html.page("sparsefo check", html.findings_html(findings_of(self)))

    def _repr_html_(self) -> str:
        return html.fragment(html.findings_html(findings_of(self)))

    @cached_property
    def _finding(self) -> Finding:
        if (evidence := self._evidence) is None:
            return bare_finding(self)
        return replace(bare_finding(self), examples=evidence.examples, exhibits=evidence.exhibits)


def check(
    data: Data, formula: FormulaLike, *, keep_going: bool = False, **options: Unpack[Options]
) -> Verdict:
    """Decide a sentence, or each rule of a set of rules.

    A rule that does not fit the data raises `FormulaError`. With ``keep_going`` the others are
    decided, and it gets a verdict with an ``error``, which makes the whole verdict false.
    The other options are ``engine``, ``threads``, ``timeout``, ``memory_limit`` and ``successor``.

    >>> path = Structure.from_relations({"E": [("a", "b"), ("b", "c")]})
    >>> verdict = check(path, "forall x. exists y. E(x, y)")
    >>> bool(verdict), verdict.witness
    (False, {'x': 'c'})
    """
    settings = Settings(**options)
    with settings.limited():
        return verdict_on(pose(data, formula, settings, each=keep_going), keep_going)


def verdict_on(problem: Problem, keep_going: bool) -> Verdict:
    announce = listener.get()
    announce("checking")
    if problem.program.body is not None:
        require_sentence(problem.program.body, "list its values with `query`")
        if terms := problem.unresolved.outputs:
            hint = "list it with `query`, or drop the braces and compare it"
            raise FormulaError(render("a term neither holds nor fails", terms[0].place, hint))
        return decide(problem, problem.program.body)
    rules, verdicts = rules_of(problem), []
    for number, rule in enumerate(rules, 1):
        announce(f"checking rule {number} of {len(rules)}, {rule.name}")
        try:
            verdicts.append(decide(problem, rule))
        except FormulaError as error:
            if not keep_going:
                raise
            verdicts.append(_broken(rule, error))
        except LimitError as error:
            where = f"rule {quoted(rule.name)}"
            error.doing = f"{error.doing}, in {where}" if error.doing else f"checking {where}"
            raise
    return combined(verdicts)


def rules_of(problem: Problem) -> list[s.Rule]:
    """All of them, in their order: resolved, or as written if they have an error."""
    resolved = {rule.name: rule for rule in problem.program.rules}
    return [resolved.get(rule.name, rule) for rule in problem.unresolved.rules]


def combined(rules: Sequence[Verdict]) -> Verdict:
    holds = all(rule.holds or (rule.warns and rule.error is None) for rule in rules)
    return Verdict(holds, rules=tuple(rules))


def decide(problem: Problem, subject: s.Formula | s.Rule, several: bool = True) -> Verdict:
    """The verdict of a sentence or rule. Unless ``several``, a rule gets one counterexample."""
    started = time.monotonic()
    rule, sentence = (subject, subject.body) if isinstance(subject, s.Rule) else (None, subject)
    if rule and rule.name in problem.errors:
        return _broken(rule, problem.errors[rule.name])
    opening = opening_of(sentence, problem.definitions)
    variables = opening.variables
    if rule and opening.universal and variables:
        violations = total(problem, opening.decisive, variables)
    else:
        violations = int(not problem.holds(sentence))
    allowed = _allowed(problem, opening, rule.allowed) if rule and rule.allowed else None
    holds = violations <= (allowed or 0)

    assignments: list[dict[str, int]] = [] if holds else [{}]
    if variables and (not holds if opening.universal else not violations):
        wanted = min(violations or 1, _COUNTEREXAMPLES_OF_A_RULE if several else 1)
        assignments = first(problem, wanted, opening.decisive, variables)
    shown = assignments[0] if assignments else {}

    premise = None if violations else premise_of(opening)
    vacuous = premise is not None and not _is_met(problem, premise)
    counted = violations if rule else None
    seconds = time.monotonic() - started
    return Verdict(
        holds,
        witness=witness_of(problem, sentence, variables, shown) if shown else {},
        vacuous=vacuous,
        name=rule.name if rule else None,
        violations=counted,
        _evidence=Evidence(problem, sentence, opening, holds, counted, assignments, seconds),
        warns=bool(rule and rule.warns),
        allowed=allowed,
    )


def findings_of(verdict: Verdict) -> list[Finding]:
    return [each._finding for each in verdict.rules or [verdict]]


def bare_finding(verdict: Verdict) -> Finding:
    """Without its examples, which take work."""
    evidence = verdict._evidence
    return Finding(
        verdict.name,
        _as_written(evidence.sentence) if evidence else "",
        verdict.holds,
        verdict.vacuous,
        verdict.violations,
        warns=verdict.warns,
        allowed=verdict.allowed,
        error=verdict.error,
        seconds=evidence.seconds if evidence else 0.0,
    )


def witness_for_json(verdict: Verdict) -> dict[str, Any]:
    """Elements are strings, and values keep their types."""
    variables = verdict._evidence.opening.variables if verdict._evidence else ()
    typed = {variable.name for variable in variables if variable.sort}
    return {name: each if name in typed else str(each) for name, each in verdict.witness.items()}


def _allowed(problem: Problem, opening: Opening, allowance: s.Allowance) -> int:
    if not allowance.percent:
        return floor(allowance.amount)
    counts = opening.universal and opening.variables
    tuples = total(problem, opening.range, opening.variables) if counts else 1
    return floor(allowance.amount * tuples / 100)


def _is_met(problem: Problem, premise: s.Formula) -> bool:
    """Only an element of a column that the formula does not read may meet it."""
    if problem.holds(premise):
        return True
    return not problem.can_decide(premise) and problem.fitted_to(premise).holds(premise)


def _broken(rule: s.Rule, error: FormulaError) -> Verdict:
    return Verdict(False, name=rule.name, warns=rule.warns, error=str(error))


def _as_written(formula: s.Formula) -> str:
    place = formula.place
    return show(formula) if place is None else place.source.text[place.start : place.end]
