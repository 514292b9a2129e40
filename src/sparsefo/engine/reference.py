"""The textbook recursion: try every element for every variable.

It shares nothing with the other engines, which are tested against it. Its only shortcuts are
lookups: the rows of a relation, what an element reaches and how soon, and the results of calls.

Cost: O(n^k) for n elements and k nested or free variables.
"""

import math
import operator
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache, cached_property
from itertools import combinations, pairwise, product
from typing import Any, TypeAlias, assert_never

import numpy as np

from sparsefo import limits
from sparsefo.data.store import EMPTY, Ids, Store
from sparsefo.engine.evaluator import Binders, PlanPart, PlanSummary, names_of
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show

_Value: TypeAlias = int | str
"""An element's number, or the text of a constant that is not in the data."""
_Assignment: TypeAlias = Mapping[str, _Value]

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
}
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,9})?")
_POLL_EVERY = 1024


class Reference:
    """An evaluator. ``successor`` lists all elements in path order, if a formula needs it."""

    def __init__(
        self, store: Store, definitions: Sequence[s.Definition] = (), successor: Ids | None = None
    ) -> None:
        self._store = store
        self._elements = range(len(store))
        self._definitions = {definition.name: definition for definition in definitions}
        self._successor = set(pairwise([] if successor is None else successor.tolist()))
        self._steps = 0
        self._find = cache(store.universe.find)
        self._rows = cache(self._read_rows)
        self._calls: dict[tuple[str, tuple[_Value, ...]], bool] = {}
        self._distances_from = cache(self._search_from)
        self._beyond = cache(self._follow)
        self._sort_key = cache(self._read_sort_key)

    def count(
        self, formula: s.Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> int:
        return sum(
            self._holds(formula, each) for each in self._extend(given or {}, names_of(columns))
        )

    def answers(
        self, formula: s.Formula, columns: Binders, given: Mapping[str, int] | None = None
    ) -> Iterator[Ids]:
        for each in self._extend(given or {}, names_of(columns)):
            if self._holds(formula, each):
                yield np.array([[each[column] for column in names_of(columns)]], dtype=np.int32)

    def explain(self, formula: s.Formula, columns: Binders, analyze: bool) -> PlanSummary:
        count = steps = seconds = None
        if analyze:
            before, started = self._steps, time.perf_counter()
            count = self.count(formula, columns)
            steps, seconds = self._steps - before, time.perf_counter() - started
        part = PlanPart("answer", "try every assignment", show(formula), steps, seconds)
        growth = "up to n^k, for k nested or free variables"
        return PlanSummary((part,), growth, count=count, steps=steps)

    def _extend(self, assignment: _Assignment, names: Sequence[str]) -> Iterator[_Assignment]:
        for values in product(self._elements, repeat=len(names)):
            yield {**assignment, **dict(zip(names, values, strict=True))}

    def _outcomes(
        self, binder: s.Forall | s.Exists | s.Count, assignment: _Assignment
    ) -> Iterator[bool]:
        for each in self._extend(assignment, [variable.name for variable in binder.variables]):
            yield self._holds(binder.body, each)

    def _holds(self, formula: s.Formula, assignment: _Assignment) -> bool:
        self._step()
        match formula:
            case s.Atom(name, arguments):
                cells = {
                    position: self._value(argument, assignment)
                    for position, argument in enumerate(arguments)
                    if not isinstance(argument, s.Wildcard)
                }
                return tuple(cells.values()) in self._rows(name, tuple(cells))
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
            case s.CountComparison(one, sign, other):
                amounts = self._amount(one, assignment), self._amount(other, assignment)
                return bool(_OPERATORS[sign](*amounts))
            case s.Call(name, arguments):
                choices = [
                    self._elements if isinstance(a, s.Wildcard) else [self._value(a, assignment)]
                    for a in arguments
                ]
                return any(self._call(name, values) for values in product(*choices))
            case s.Closure():
                return self._joins(formula, assignment)
            case s.Successor() | s.Distance() | s.Comparison():
                return self._relates(formula, assignment)
            case s.ValueComparison() | s.IsNull() | s.Matches() | s.OneOf():
                raise NotImplementedError("tests of values")
            case _:
                assert_never(formula)

    def _relates(
        self, formula: s.Successor | s.Distance | s.Comparison, assignment: _Assignment
    ) -> bool:
        left, right = self._value(formula.left, assignment), self._value(formula.right, assignment)
        match formula:
            case s.Successor():
                return (left, right) in self._successor
            case s.Distance(_, _, sign, radius):
                return bool(_OPERATORS[sign](self._distance(left, right), radius))
            case s.Comparison(_, "=" | "!=" as sign, _):
                return (isinstance(left, int) and left == right) == (sign == "=")
            case s.Comparison(_, sign, _):
                return bool(_OPERATORS[sign](self._sort_key(left), self._sort_key(right)))
            case _:
                assert_never(formula)

    def _amount(self, quantity: s.Quantity, assignment: _Assignment) -> int:
        match quantity:
            case s.Integer(value):
                return value
            case s.Count():
                return sum(self._outcomes(quantity, assignment))
            case s.Arithmetic(left, sign, right):
                amounts = self._amount(left, assignment), self._amount(right, assignment)
                return int(_OPERATORS[sign](*amounts))
            case _:
                assert_never(quantity)

    def _value(self, term: s.Element, assignment: _Assignment) -> _Value:
        if isinstance(term, s.Variable):
            return assignment[term.name]
        found = self._find(term.text, term.numeric)
        return term.text if found is None else int(found)

    def _call(self, name: str, values: tuple[_Value, ...]) -> bool:
        self._step()
        if (name, values) not in self._calls:
            definition = self._definitions[name]
            inner = {p.name: value for p, value in zip(definition.parameters, values, strict=True)}
            self._calls[name, values] = self._holds(definition.formula, inner)
        return self._calls[name, values]

    def _joins(self, closure: s.Closure, assignment: _Assignment) -> bool:
        start, end = (self._value(term, assignment) for term in closure.ends)
        if isinstance(start, str):
            return False
        step = closure.one_step(s.Variable("from"), s.Variable("to"))
        return (closure.reflexive and start == end) or end in self._beyond(step, start)

    def _follow(self, step: s.Formula, start: int) -> set[int]:
        """The ends of the paths of one or more steps."""
        reached, queue = set(), [start]
        for u in queue:
            for v in self._elements:
                if v not in reached and self._holds(step, {"from": u, "to": v}):
                    reached.add(v)
                    queue.append(v)
        return reached

    def _step(self) -> None:
        self._steps += 1
        if self._steps % _POLL_EVERY == 0:
            limits.current().poll()

    def _table(self, name: str) -> Iterator[tuple[int, ...]]:
        relation = self._store.relations[name]
        for row in range(relation.rows):
            self._step()
            yield tuple(int(column[row]) for column in relation.columns)

    def _read_rows(self, name: str, positions: tuple[int, ...]) -> set[tuple[int, ...]]:
        return {tuple(row[position] for position in positions) for row in self._table(name)}

    @cached_property
    def _neighbours(self) -> dict[int, set[int]]:
        neighbours = defaultdict(set)
        for name in self._store.relations:
            for row in self._table(name):
                for u, v in combinations(set(row) - {EMPTY}, 2):
                    neighbours[u].add(v)
                    neighbours[v].add(u)
        return neighbours

    def _distance(self, source: _Value, target: _Value) -> float:
        if isinstance(source, str) or isinstance(target, str):
            return math.inf
        return self._distances_from(source).get(target, math.inf)

    def _search_from(self, source: int) -> dict[int, int]:
        distances, queue = {source: 0}, [source]
        for u in queue:
            self._step()
            for v in self._neighbours[u]:
                if v not in distances:
                    distances[v] = distances[u] + 1
                    queue.append(v)
        return distances

    def _read_sort_key(self, value: _Value) -> tuple[int, Decimal | str]:
        """Numbers by value, before text by code point."""
        if isinstance(value, int):
            value = self._store.universe.spellings(np.array([value], dtype=np.int32))[0]
        return (0, Decimal(value)) if _NUMBER.fullmatch(value) else (1, value)
