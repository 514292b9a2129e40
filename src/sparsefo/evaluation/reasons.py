"""Why a formula is true or false under an assignment, down to its atoms.

The walk enters only the parts that decide the value. Where an ``exists`` fails, it follows the
candidate that meets the most conditions. A question to the engine may cost linear time, so
questions are few, and the walk stops after a fixed number of them, of lines or of parts visited.
"""

import re
from bisect import bisect_left
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TypeAlias

from sparsefo import limits
from sparsefo.errors import LimitError
from sparsefo.evaluation.routes import Route, arcs_of, gaifman_route
from sparsefo.evaluation.shapes import exists, negated, substitute, unfold
from sparsefo.logic import syntax as s
from sparsefo.logic.messages import counted
from sparsefo.logic.printer import show, show_name
from sparsefo.logic.traversal import Leaf, Part, parts, rewrite, terms
from sparsefo.logic.variables import free_variables
from sparsefo.problem import Problem
from sparsefo.report.findings import Fact, Line
from sparsefo.report.text import digits

Assignment: TypeAlias = Mapping[str, int]

_MOST = {"lines": 24, "questions": 64, "visits": 1000}
_DEEPEST_NAMED_CALL = 3
"""Below this depth a call gives way to its body without a line of its own."""
_COUNTED_SAMPLES = 3
_LONGEST_ROUTE = 20
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,29})(\.[0-9]{1,30})?")


def reason_for(
    problem: Problem, formula: s.Formula, value: bool, given: Assignment, seconds: float
) -> list[Line]:
    """The reason that a formula has this value, or as much of it as is found in so many seconds."""
    walk = _Walk(problem)
    try:
        with limits.limited(limits.hurried(seconds)):
            walk.why(formula, value, given, 0)
    except _LongEnough:
        walk.lines.append(Line(0, "…"))
    except LimitError:
        walk.lines.append(Line(0, "… (the rest would take too much time or memory)"))
    return walk.lines


def show_assignment(problem: Problem, assignment: Assignment) -> str:
    constants = _constants(problem, assignment)
    return ", ".join(f"{show_name(name)} = {show(value)}" for name, value in constants.items())


class _LongEnough(Exception):
    pass


class _Walk:
    def __init__(self, problem: Problem) -> None:
        self.lines: list[Line] = []
        self._problem = problem
        self._left = dict(_MOST)
        self._entered: set[Hashable] = set()

    def why(self, formula: s.Formula, value: bool, given: Assignment, depth: int) -> None:
        self._spend("visits")
        match formula:
            case s.Not(operand):
                self.why(operand, not value, given, depth)
            case s.And(operands) | s.Or(operands):
                if value != isinstance(formula, s.And):
                    operands = (self._deciding(formula, value, given),)
                for operand in operands:
                    self.why(operand, value, given, depth)
            case s.Implies(premise, conclusion):
                self.why(s.Or((negated(premise), conclusion)), value, given, depth)
            case s.Iff(left, right):
                first = self._holds(left, given)
                self.why(left, first, given, depth)
                self.why(right, first == value, given, depth)
            case s.Call():
                named = depth < _DEEPEST_NAMED_CALL
                if named:
                    self._claim(formula, value, given, depth)
                self._enter(formula, value, given, depth + named)
            case _:
                self._claim(formula, value, given, depth)
                self._look_inside(formula, value, given, depth + 1)

    def _look_inside(self, formula: s.Formula, value: bool, given: Assignment, depth: int) -> None:
        match formula:
            case s.Exists() | s.Forall() if not len(self._problem.store):
                self._add(Line(depth, "there are no elements"))
            case s.Exists() if not value:
                self._closest_miss(formula, given, depth)
            case s.Exists(variables, body) | s.Forall(variables, body):
                if value == isinstance(formula, s.Exists):
                    decisive = body if value else negated(body)
                    inner = self._pick("take", decisive, _names(variables), given, depth)
                    self.why(body, value, inner, depth)
            case s.CountComparison():
                counts = _counts(formula)
                for count in counts:
                    self._tally(count, given, depth, alone=len(counts) == 1)
            case s.Distance(left, right):
                self._route(self._element(left, given), self._element(right, given), depth)
            case s.Closure():
                start, end = (self._element(term, given) for term in formula.ends)
                if start is not None and end is not None:
                    self._path(formula, start, end, depth)

    def _deciding(self, formula: s.And | s.Or, value: bool, given: Assignment) -> s.Formula:
        """The first operand that has the value which settles the whole."""
        operands = formula.operands

        def settled(last: int) -> bool:
            return self._holds(replace(formula, operands=operands[: last + 1]), given) == value

        return operands[bisect_left(range(len(operands) - 1), True, key=settled)]

    def _enter(self, call: s.Call, value: bool, given: Assignment, depth: int) -> None:
        """Go on in the body of a call, once. Variables without a value are existential."""
        definition = self._problem.definitions[call.name]
        passed = {
            parameter.name: argument.name
            for parameter, argument in zip(definition.parameters, call.arguments, strict=True)
            if isinstance(argument, s.Variable)
        }
        inner = {parameter: given[name] for parameter, name in passed.items() if name in given}
        unknown = tuple(parameter for parameter in passed if parameter not in inner)
        repeats_unknown = len({passed[parameter] for parameter in unknown}) < len(unknown)
        body = exists(unknown, unfold(call, definition))
        key = (body, tuple(inner.items()))
        if not repeats_unknown and key not in self._entered:
            self._entered.add(key)
            self.why(body, value, inner, depth)

    def _closest_miss(self, failed: s.Exists, given: Assignment, depth: int) -> None:
        body, given = failed.body, _without(given, _names(failed.variables))
        match body:
            case s.Exists():
                self._closest_miss(body, given, depth)
            case s.Call():
                self._enter(body, False, given, depth)
            case s.Or(operands):
                for operand in operands:
                    self.why(_closed(operand, given), False, given, depth)
            case s.And(operands):
                self._longest_match(operands, given, depth)

    def _longest_match(
        self, conditions: Sequence[s.Formula], given: Assignment, depth: int
    ) -> None:
        """Meet as many conditions as can be met, starting from those that touch known values."""
        conditions = tuple(sorted(conditions, key=lambda part: not _touches(part, given)))

        def fails(last: int) -> bool:
            return not self._holds(_closed(s.And(conditions[: last + 1]), given), given)

        met = bisect_left(range(len(conditions) - 1), True, key=fails)
        if met:
            start = s.And(conditions[:met])
            if unknown := _unknown(start, given):
                given = self._pick("the closest is", start, unknown, given, depth)
            self.why(start, True, given, depth)
        self.why(_closed(conditions[met], given), False, given, depth)

    def _tally(self, count: s.Count, given: Assignment, depth: int, alone: bool) -> None:
        names = _names(count.variables)
        outer = {name: given[name] for name in free_variables(count)}
        self._spend("questions")
        total = self._problem.evaluator.count(count.body, names, outer)
        text = f"{'the count' if alone else self._show(count, given)} is {digits(total)}"
        samples = self._first(min(total, _COUNTED_SAMPLES), count.body, names, outer)
        if samples:
            shown = [show_assignment(self._problem, sample) for sample in samples]
            text += ": " + "; ".join(shown + ["…"] * (total > len(samples)))
        elements = tuple(element for sample in samples for element in sample.values())
        self._add(Line(depth, text, elements=elements))
        if not total and alone and len(self._problem.store):
            self._closest_miss(s.Exists(count.variables, count.body), given, depth)

    def _route(self, source: int | None, target: int | None, depth: int) -> None:
        if source is None or target is None:
            return
        if route := gaifman_route(self._problem, source, target, _LONGEST_ROUTE):
            text = f"the distance is {digits(route.length)}: {self._stops(route, target)}"
            self._add(Line(depth, text, elements=tuple(route.stops)))
        else:
            self._add(Line(depth, "no path joins them", elements=(source, target)))

    def _path(self, closure: s.Closure, start: int, end: int, depth: int) -> None:
        """A shortest path or cycle; or else all that the start does reach."""
        self._spend("questions")
        arcs = arcs_of(self._problem, closure)
        if route := arcs.route(start, end, _LONGEST_ROUTE, moving=not closure.reflexive):
            kind = "cycle" if start == end and route.length else "path"
            text = f"a {kind} of {counted(route.length, 'step')}: {self._stops(route, end)}"
            step = closure.step
            name = step.relation if isinstance(step, s.Atom) else step.name
            facts = tuple(Fact(name, pair) for pair in pairwise(route.stops))
            self._add(Line(depth, text, elements=tuple(route.stops), route=facts))
            return
        others = arcs.others_reached(start)
        nearest = others[:_COUNTED_SAMPLES].tolist()
        origin, *shown = self._spelled([start, *nearest])
        text = f"{origin} reaches no other element"
        if nearest:
            text = f"{origin} reaches {counted(len(others), 'other element')}: "
            text += ", ".join(shown + ["…"] * (len(others) > len(nearest)))
        self._add(Line(depth, text, elements=(start, *nearest)))

    def _stops(self, route: Route, target: int) -> str:
        *stops, last = self._spelled([*route.stops, target])
        left_out = route.length - len(stops)
        return ", ".join(stops + ["…"] * (left_out > 0) + [last] * (left_out >= 0))

    def _spelled(self, elements: list[int]) -> list[str]:
        named = {str(place): element for place, element in enumerate(elements)}
        return [show(constant) for constant in _constants(self._problem, named).values()]

    def _pick(
        self, words: str, formula: s.Formula, names: tuple[str, ...], given: Assignment, depth: int
    ) -> Assignment:
        """Extend the assignment by an answer, which is known to exist."""
        outer = _without(given, names)
        (found,) = self._first(1, formula, names, outer)
        text = f"{words} {show_assignment(self._problem, found)}"
        self._add(Line(depth, text, elements=tuple(found.values())))
        return {**outer, **found}

    def _claim(self, formula: s.Formula, value: bool, given: Assignment, depth: int) -> None:
        elements = tuple(given[name] for name in free_variables(formula))
        fact = self._fact(formula, given) if isinstance(formula, s.Atom) else None
        elements = fact.elements if fact else elements
        self._add(Line(depth, self._show(formula, given), value, elements, fact))

    def _fact(self, atom: s.Atom, given: Assignment) -> Fact | None:
        cells = [self._element(a, given) for a in atom.arguments if not isinstance(a, s.Wildcard)]
        known = tuple(cell for cell in cells if cell is not None)
        return Fact(atom.relation, known) if len(known) == len(cells) else None

    def _element(self, term: s.Element, given: Assignment) -> int | None:
        if isinstance(term, s.Variable):
            return given[term.name]
        return self._problem.store.universe.find(term.text, term.numeric)

    def _show(self, node: Part, given: Assignment) -> str:
        filled = substitute(node, _constants(self._problem, given))
        return show(rewrite(filled, self._as_written))

    def _as_written(self, leaf: Leaf) -> s.Formula:
        """An atom by column name again, if it left columns out."""
        left_out = [isinstance(term, s.Wildcard) and term.place is None for term in terms(leaf)]
        if not isinstance(leaf, s.Atom) or not any(left_out):
            return leaf
        names = self._problem.store.relations[leaf.relation].column_names or ()
        kept = [i for i in range(len(names)) if not left_out[i]]
        arguments = tuple(leaf.arguments[i] for i in kept)
        return s.Atom(leaf.relation, arguments, tuple(names[i] for i in kept))

    def _holds(self, formula: s.Formula, given: Assignment) -> bool:
        return bool(self._first(1, formula, (), given))

    def _first(
        self, most: int, formula: s.Formula, names: tuple[str, ...], given: Assignment
    ) -> list[dict[str, int]]:
        self._spend("questions")
        needed = {name: given[name] for name in free_variables(formula) if name not in names}
        return self._problem.first(most, formula, names, needed)

    def _add(self, line: Line) -> None:
        self._spend("lines")
        self.lines.append(line)

    def _spend(self, what: str) -> None:
        if not self._left[what]:
            raise _LongEnough
        self._left[what] -= 1


def _constants(problem: Problem, assignment: Assignment) -> dict[str, s.Constant]:
    return {
        name: s.Constant(text, numeric=bool(_PLAIN_NUMBER.fullmatch(text)))
        for name, text in problem.spellings(assignment).items()
    }


def _counts(node: Part) -> list[s.Count]:
    if isinstance(node, s.Count):
        return [node]
    return [count for part in parts(node) for count in _counts(part)]


def _touches(formula: s.Formula, given: Assignment) -> bool:
    if isinstance(formula, s.Closure):
        formula = formula.step
    return isinstance(formula, s.Atom | s.Call) and any(
        isinstance(term, s.Constant) or (isinstance(term, s.Variable) and term.name in given)
        for term in formula.arguments
    )


def _closed(formula: s.Formula, given: Assignment) -> s.Formula:
    return exists(_unknown(formula, given), formula)


def _unknown(formula: s.Formula, given: Assignment) -> tuple[str, ...]:
    return tuple(name for name in free_variables(formula) if name not in given)


def _without(given: Assignment, names: tuple[str, ...]) -> Assignment:
    return {name: element for name, element in given.items() if name not in names}


def _names(variables: tuple[s.Variable, ...]) -> tuple[str, ...]:
    return tuple(variable.name for variable in variables)
