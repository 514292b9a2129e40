"""Putting a question to sparsefo, through its public functions, and checking what comes back."""

import traceback
import warnings
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from guarded import parse

import sparsefo
from differential.dense import Dense
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show

TIMEOUT = 10.0
_MEMORY = "2G"
_FIRST_ANSWERS = 500


@dataclass(frozen=True)
class Outcome:
    kind: str
    """``agrees``, ``difference``, ``crash``, or ``timeout``, which covers memory too."""
    detail: str = ""
    operators: frozenset[str] = frozenset()
    """Those that took steps."""


class Difference(Exception):
    """What sparsefo gave is not what the dense evaluation gives."""


class Judge:
    """One structure, which serves all the questions about some data."""

    def __init__(self, data, dense=None, timeout=TIMEOUT):
        self.data, self.dense = data, dense or Dense(data)
        self.structure = None
        self._limits = {"threads": 1, "timeout": timeout, "memory_limit": _MEMORY}

    def meaning(self, question):
        return self.dense.meaning(parse(question.formula), question.backwards)

    def ask(self, question, meaning):
        options = dict(self._limits)
        if "succ" in question.formula:
            options["successor"] = self.data.universe[:: -1 if question.backwards else 1]
        try:
            with warnings.catch_warnings(action="ignore", category=sparsefo.FormulaWarning):
                if self.structure is None:
                    self.structure = self.data.structure()
                CALLS[question.call](self, question.formula, meaning, options)
                found = sparsefo.explain(self.structure, question.formula, analyze=True, **options)
            _expect("the count of explain", found.count, meaning.count)
        except Difference as difference:
            return Outcome("difference", str(difference))
        except sparsefo.LimitError as error:
            return Outcome("timeout", error.reason)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1].name
            return Outcome("crash", f"{type(error).__name__} in {place}: {error}")
        return Outcome("agrees", "", frozenset(part.operator for part in found.plan if part.steps))


def judged(case, timeout=TIMEOUT):
    """The outcome of a case on a new structure."""
    judge = Judge(case.data, timeout=timeout)
    for question in (*case.earlier, case.question):
        outcome = judge.ask(question, judge.meaning(question))
    return outcome


def _expect(what, found, expected):
    if found != expected:
        raise Difference(f"{what}: {found}, but it should be {expected}")


def _numbered(judge, rows, width):
    numbers = map(judge.dense.numbers.__getitem__, map(str, chain.from_iterable(rows)))
    return np.fromiter(numbers, np.int64).reshape(len(rows), width)


def _count(judge, formula, meaning, options):
    _expect("the count", sparsefo.count(judge.structure, formula, **options), meaning.count)


def _query(judge, formula, meaning, options, limit=None):
    """As many rows as there are answers, all distinct and all true, are the answers."""
    answers = sparsefo.query(judge.structure, formula, limit, **options)
    _expect("the columns", answers.columns, meaning.columns)
    rows = list(answers)
    wrong = np.flatnonzero(~meaning.holds(_numbered(judge, rows, len(meaning.columns))))
    _expect("a listed row that is no answer", rows[wrong[0]] if len(wrong) else None, None)
    _expect("the number of repeated rows", len(rows) - len(set(rows)), 0)
    _expect("the number of rows", len(rows), min(meaning.count, limit or meaning.count))


def _query_first(judge, formula, meaning, options):
    _query(judge, formula, meaning, options, _FIRST_ANSWERS)


def _check(judge, formula, meaning, options):
    """A sentence as it is; else rules that the formula holds somewhere, and everywhere."""
    if not meaning.columns:
        verdict = sparsefo.check(judge.structure, formula, **options)
        _expect("the verdict", verdict.holds, meaning.count == 1)
        return
    program, columns = parse(formula), tuple(map(s.Variable, meaning.columns))
    body = s.And((program.body, s.Truth(True)))  # Its own quantifiers are then not outer ones.
    rules = s.Rule("somewhere", s.Exists(columns, body)), s.Rule("always", s.Forall(columns, body))
    text = show(replace(program, rules=rules, body=None, columns=None))
    somewhere, always = sparsefo.check(judge.structure, text, **options).rules
    failing = judge.dense.size ** len(columns) - meaning.count
    _expect("the verdict on exists", somewhere.holds, meaning.count > 0)
    _expect("the verdict on forall", always.holds, failing == 0)
    _expect("the number of violations", always.violations, failing)
    for verdict, truth in ((somewhere, True), (always, False)):
        shown = set(meaning.columns) if verdict.holds == truth else set()
        _expect("the variables of a witness", set(verdict.witness), shown)
        if shown:
            row = _numbered(judge, [[verdict.witness[c] for c in meaning.columns]], len(columns))
            _expect(f"the formula at {verdict.witness}", truth, bool(meaning.holds(row)[0]))


CALLS = {
    "explain": lambda *_: None,
    "count": _count,
    "query": _query,
    "query_first": _query_first,
    "check": _check,
}
"""What is called before ``explain``, which counts the answers of every case."""
