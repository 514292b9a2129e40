"""The textbook recursion: try every element, row or value for every variable.

It shares nothing with the other engines, which are tested against it. Its only shortcuts are
lookups: the rows of a relation, what an element reaches and how soon, and the results of calls.

Cost: O(n^k) for n elements or rows and k nested or free variables.
"""

import time
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import pairwise, product
from typing import TYPE_CHECKING, TypeAlias, assert_never

import numpy as np

from sparsefo import limits
from sparsefo.data.store import Ids, Store
from sparsefo.engine import reference_scalars as scalars
from sparsefo.engine.evaluator import PlanPart, PlanSummary
from sparsefo.engine.reference_data import Member, PlainData
from sparsefo.engine.reference_scalars import OPERATORS
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show
from sparsefo.values.scalars import spell
from sparsefo.values.types import Scalar, ValueType

if TYPE_CHECKING:
    from sparsefo.values.column import Column

_Assignment: TypeAlias = Mapping[str, Member]
_Columns: TypeAlias = Sequence[str | s.Variable]

_POLL_EVERY = 1024


class Reference:
    """An evaluator. ``successor`` lists all elements in path order, if a formula needs it."""

    def __init__(
        self, store: Store, definitions: Sequence[s.Definition] = (), successor: Ids | None = None
    ) -> None:
        self._data = PlainData(store, self._step)
        self._definitions = {definition.name: definition for definition in definitions}
        self._successor = set(pairwise([] if successor is None else successor.tolist()))
        self._steps = 0
        self._calls: dict[tuple[str, tuple[Member, ...]], Scalar] = {}
        self._beyond = cache(self._follow)

    def count(
        self, formula: s.Formula, columns: _Columns, given: Mapping[str, int] | None = None
    ) -> int:
        return sum(self._holds(formula, each) for each in self._extend(given or {}, columns))

    def answers(
        self, formula: s.Formula, columns: _Columns, given: Mapping[str, int] | None = None
    ) -> Iterator[Ids]:
        for each in self._extend(given or {}, columns):
            if self._holds(formula, each):
                yield np.array([[each[name] for name in _names(columns)]], dtype=np.int32)

    def values(
        self, terms: Sequence[s.Value], columns: Sequence[s.Variable], rows: Ids
    ) -> list["Column"]:
        from sparsefo.values.column import from_scalars

        assignments = [dict(zip(_names(columns), row, strict=True)) for row in rows.tolist()]
        return [
            from_scalars([self._value(term, each) for each in assignments], s.type_of(term))
            for term in terms
        ]

    def explain(self, formula: s.Formula, columns: _Columns, analyze: bool) -> PlanSummary:
        count = steps = seconds = None
        if analyze:
            before, started = self._steps, time.perf_counter()
            count = self.count(formula, columns)
            steps, seconds = self._steps - before, time.perf_counter() - started
        part = PlanPart("answer", "try every assignment", show(formula), steps, seconds)
        growth = "up to n^k, for k nested or free variables"
        return PlanSummary((part,), growth, count=count, steps=steps)

    def _extend(self, assignment: _Assignment, variables: _Columns) -> Iterator[_Assignment]:
        names = _names(variables)
        ranges = [self._data.members(None if isinstance(v, str) else v.sort) for v in variables]
        for members in product(*ranges):
            yield {**assignment, **dict(zip(names, members, strict=True))}

    def _outcomes(
        self, binder: s.Forall | s.Exists | s.Count, assignment: _Assignment
    ) -> Iterator[bool]:
        for each in self._extend(assignment, binder.variables):
            yield self._holds(binder.body, each)

    def _holds(self, formula: s.Formula, assignment: _Assignment) -> bool:
        self._step()
        match formula:
            case s.Atom(name, arguments):
                cells = {
                    position: self._member(argument, assignment)
                    for position, argument in enumerate(arguments)
                    if not isinstance(argument, s.Wildcard)
                }
                return tuple(cells.values()) in self._data.rows(name, tuple(cells))
            case s.And(operands):
                return all(self._holds(operand, assignment) for operand in operands)
            case s.Or(operands):
                return any(self._holds(operand, assignment) for operand in operands)
            case s.Not(operand):
                return not self._holds(operand, assignment)
            case s.Implies(premise, conclusion):
                return not self._holds(premise, assignment) or self._holds(conclusion, assignment)
            case s.Iff(first, second):
                return self._holds(first, assignment) == self._holds(second, assignment)
            case s.Forall():
                return all(self._outcomes(formula, assignment))
            case s.Exists():
                return any(self._outcomes(formula, assignment))
            case s.Truth(value):
                return value
            case s.Call(name, arguments):
                choices = [
                    self._data.members(None)
                    if isinstance(argument, s.Wildcard)
                    else [self._member(argument, assignment)]
                    for argument in arguments
                ]
                return any(self._call(name, members) for members in product(*choices))
            case s.Closure():
                return self._joins(formula, assignment)
            case s.Successor() | s.Distance() | s.Comparison():
                return self._relates(formula, assignment)
            case s.CountComparison() | s.ValueComparison():
                one, sign, other = formula.left, formula.operator, formula.right
                left, right = self._value(one, assignment), self._value(other, assignment)
                return scalars.compare(left, sign, right, _floating(one, other))
            case s.OneOf(term, options):
                found = self._value(term, assignment)
                return any(
                    scalars.compare(found, "=", o.value, _floating(term, o)) for o in options
                )
            case s.IsNull(term):
                return self._value(term, assignment) is None
            case s.Matches(term, wanted, regex):
                text, pattern = self._value(term, assignment), self._value(wanted, assignment)
                test = scalars.is_match if regex else scalars.is_like
                return isinstance(text, str) and isinstance(pattern, str) and test(text, pattern)
            case _:
                assert_never(formula)

    def _relates(
        self, formula: s.Successor | s.Distance | s.Comparison, assignment: _Assignment
    ) -> bool:
        left, right = (self._member(end, assignment) for end in (formula.left, formula.right))
        match formula:
            case s.Successor():
                return (left, right) in self._successor
            case s.Distance(_, _, sign, radius):
                return bool(OPERATORS[sign](self._data.distance(left, right), radius))
            case s.Comparison(s.Variable(sort=s.Rows()), sign, _):
                return bool(OPERATORS[sign](left, right))
            case s.Comparison(_, "=" | "!=" as sign, _):
                return (isinstance(left, int) and left == right) == (sign == "=")
            case s.Comparison(_, sign, _):
                return bool(OPERATORS[sign](self._data.sort_key(left), self._data.sort_key(right)))
            case _:
                assert_never(formula)

    def _value(self, term: s.Value, assignment: _Assignment) -> Scalar:
        match term:
            case s.Integer() | s.Typed():
                return term.value
            case s.Count():
                return sum(self._outcomes(term, assignment))
            case s.Arithmetic(left, sign, right):
                amounts = self._value(left, assignment), self._value(right, assignment)
                return int(OPERATORS[sign](*amounts))
            case s.ValueOf(s.Variable(sort=None) as element):
                return self._data.element_value(self._member(element, assignment), term.type)
            case s.Field() | s.ValueOf():
                table, index, row = self._cell(term, assignment)
                return self._data.cells(table, index)[row]
            case s.Operation("spelling", (operand,)):
                return self._spelling(operand, assignment)
            case s.Operation(name, operands):
                values = [self._value(operand, assignment) for operand in operands]
                return scalars.apply(name, values, term.type, _floating(*operands))
            case s.Aggregate(function, each, variables, body):
                tuples = (a for a in self._extend(assignment, variables) if self._holds(body, a))
                return scalars.aggregate(
                    function, [self._value(each, a) for a in tuples], term.type
                )
            case s.Use(name, arguments):
                return self._call(name, tuple(assignment[each.name] for each in arguments))
            case _:
                assert_never(term)

    def _cell(self, term: s.Field | s.ValueOf, assignment: _Assignment) -> tuple[str, int, int]:
        """The table, the column and the row."""
        variable = term.row if isinstance(term, s.Field) else term.variable
        sort, number = variable.sort, int(assignment[variable.name])
        if isinstance(sort, s.Values):
            return sort.table, sort.index, self._data.first_rows(sort.table, sort.index)[number]
        assert sort is not None and isinstance(term, s.Field)
        return sort.table, term.index, number

    def _spelling(self, term: s.Value, assignment: _Assignment) -> Scalar:
        """A cell is spelled as it is written."""
        if isinstance(term, s.Field) or (isinstance(term, s.ValueOf) and term.variable.sort):
            table, index, row = self._cell(term, assignment)
            return self._data.spellings(table, index)[row]
        value = self._value(term, assignment)
        return None if value is None else spell(value, s.type_of(term))

    def _member(self, term: s.Element, assignment: _Assignment) -> Member:
        if isinstance(term, s.Variable):
            return assignment[term.name]
        return self._data.constant(term.text, term.numeric)

    def _call(self, name: str, members: tuple[Member, ...]) -> Scalar:
        self._step()
        if (name, members) not in self._calls:
            definition = self._definitions[name]
            inner, body = (
                dict(zip(_names(definition.parameters), members, strict=True)),
                definition.body,
            )
            result = (
                self._holds(body, inner)
                if isinstance(body, s.Formula)
                else self._value(body, inner)
            )
            self._calls[name, members] = result
        return self._calls[name, members]

    def _joins(self, closure: s.Closure, assignment: _Assignment) -> bool:
        start, end = (self._member(term, assignment) for term in closure.ends)
        if isinstance(start, str):
            return False
        step = closure.one_step(s.Variable("from"), s.Variable("to"))
        return (closure.reflexive and start == end) or end in self._beyond(step, start)

    def _follow(self, step: s.Formula, start: int) -> set[int]:
        """The ends of the paths of one or more steps."""
        reached, queue = set(), [start]
        for u in queue:
            for v in self._data.members(None):
                if v not in reached and self._holds(step, {"from": u, "to": v}):
                    reached.add(v)
                    queue.append(v)
        return reached

    def _step(self) -> None:
        self._steps += 1
        if self._steps % _POLL_EVERY == 0:
            limits.current().poll()


def _names(variables: _Columns) -> list[str]:
    return [each if isinstance(each, str) else each.name for each in variables]


def _floating(*terms: s.Value) -> bool:
    return any(s.type_of(term) is ValueType.FLOAT for term in terms)
