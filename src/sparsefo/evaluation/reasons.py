"""Why a formula is true or false under an assignment, down to its atoms.

The walk enters only the parts that decide the value. Where an ``exists`` fails, it follows the
candidate that meets the most conditions. A question to the engine may cost linear time, so
questions are few, and the walk stops after a fixed number of them, of lines or of parts visited.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from sparsefo import limits
from sparsefo.errors import Error, LimitError
from sparsefo.evaluation import workings
from sparsefo.evaluation.assignments import (
    Assignment,
    Variables,
    constants,
    elements_of,
    free_in,
    show_assignment,
)
from sparsefo.evaluation.inquiry import Inquiry, LongEnough
from sparsefo.evaluation.routes import Route, arcs_of, gaifman_route
from sparsefo.evaluation.shapes import conditions_of, exists, is_sugar, negated, unfold
from sparsefo.logic import syntax as s
from sparsefo.logic.messages import counted
from sparsefo.logic.printer import show
from sparsefo.logic.traversal import Part, parts
from sparsefo.problem import Problem
from sparsefo.report.findings import Fact, Line

_DEEPEST_NAMED_CALL = 3
"""Below this depth a call gives way to its body without a line of its own."""
_REACHED_SAMPLES = 3
_LONGEST_ROUTE = 20


def reason_for(
    problem: Problem, formula: s.Formula, value: bool, given: Assignment, seconds: float
) -> list[Line]:
    """The reason that a formula has this value, or as much of it as is found in so many seconds."""
    walk = _Walk(problem)
    try:
        with limits.limited(limits.hurried(seconds)):
            walk.why(formula, value, given, 0)
    except LongEnough:
        walk.lines.append(Line(0, "…"))
    except LimitError:
        walk.lines.append(Line(0, "… (the rest would take too much time or memory)"))
    except Error as error:
        if not problem.store.is_remote:
            raise
        walk.lines.append(Line(0, f"… ({error})"))
    return walk.lines


class _Walk(Inquiry):
    def why(self, formula: s.Formula, value: bool, given: Assignment, depth: int) -> None:
        self.spend("visits")
        match formula:
            case s.Not(operand):
                self.why(operand, not value, given, depth)
            case s.And(operands) | s.Or(operands):
                if value != isinstance(formula, s.And):
                    operands = (self._deciding(formula, value, given),)
                for operand in operands:
                    self.why(operand, value, given, depth)
            case s.Implies(premise, conclusion) if value:
                self.why(s.Or((negated(premise), conclusion)), value, given, depth)
            case s.Implies(premise, conclusion):
                with self.premises():
                    self.why(premise, True, given, depth)
                self.why(conclusion, False, given, depth)
            case s.Iff(left, right):
                first = self.holds(left, given)
                self.why(left, first, given, depth)
                self.why(right, first == value, given, depth)
            case s.Call():
                named = depth < _DEEPEST_NAMED_CALL
                if named:
                    self._claim(formula, value, given, depth)
                self._enter(formula, value, given, depth + named)
            case s.Exists((s.Variable(sort=s.Rows(), private=True),)) if value:
                workings.repeated_key(self, formula, given, depth)
            case _:
                self._claim(formula, value, given, depth)
                lines = len(self.lines)
                self._look_inside(formula, value, given, depth + 1)
                if lines == len(self.lines) and isinstance(formula, s.Exists | s.Forall):
                    workings.fields_read(self, formula, given, depth + 1)

    def _look_inside(self, formula: s.Formula, value: bool, given: Assignment, depth: int) -> None:
        match formula:
            case s.Exists(variables) | s.Forall(variables) if self._lacks_elements(variables):
                self.add(Line(depth, "there are no elements"))
            case s.Exists() if not value:
                self._closest_miss(formula, given, depth)
            case s.Exists(variables, body) | s.Forall(variables, body):
                if value == isinstance(formula, s.Exists) and not is_sugar(formula):
                    decisive = body if value else negated(body)
                    inner = self._pick("take", decisive, variables, given, depth)
                    self.why(body, value, inner, depth)
            case s.CountComparison():
                counts = _counts(formula)
                for count in counts:
                    total = workings.tally(self, count, given, depth, alone=len(counts) == 1)
                    if not total and len(counts) == 1 and not self._lacks_elements(count.variables):
                        self._closest_miss(s.Exists(count.variables, count.body), given, depth)
            case s.ValueComparison() | s.IsNull() | s.Matches() | s.OneOf():
                workings.values_tested(self, formula, given, depth)
            case s.Distance(left, right):
                self._route(self.element(left, given), self.element(right, given), depth)
            case s.Closure():
                start, end = (self.element(term, given) for term in formula.ends)
                if start is not None and end is not None:
                    self._path(formula, start, end, depth)

    def _lacks_elements(self, variables: Variables) -> bool:
        return any(v.sort is None for v in variables) and not self.problem.store

    def _deciding(self, formula: s.And | s.Or, value: bool, given: Assignment) -> s.Formula:
        """The first operand that has the value which settles the whole."""
        operands = formula.operands

        def settled(last: int) -> bool:
            return self.holds(replace(formula, operands=operands[: last + 1]), given) == value

        return operands[bisect_left(range(len(operands) - 1), True, key=settled)]

    def _enter(self, call: s.Call, value: bool, given: Assignment, depth: int) -> None:
        """Go on in the body of a call, once. Variables without a value are existential."""
        definition = self.problem.definitions[call.name]
        passed = {
            parameter: argument.name
            for parameter, argument in zip(definition.parameters, call.arguments, strict=True)
            if isinstance(argument, s.Variable)
        }
        inner = {p.name: given[name] for p, name in passed.items() if name in given}
        unknown = tuple(parameter for parameter in passed if parameter.name not in inner)
        repeats_unknown = len({passed[parameter] for parameter in unknown}) < len(unknown)
        body = exists(unknown, unfold(call, definition))
        if not repeats_unknown and self.is_new(body, inner):
            workings.renaming(self, call, inner, depth)
            self.why(body, value, inner, depth)

    def _closest_miss(self, failed: s.Exists, given: Assignment, depth: int) -> None:
        body, given = failed.body, _without(given, failed.variables)
        keys = workings.keys_sought(body, given)
        if keys and len(keys) == len(conditions_of(body)):
            workings.missing_key(self, keys, given, depth)
        elif not is_sugar(failed):
            match body:
                case s.Exists():
                    self._closest_miss(body, given, depth)
                case s.Call():
                    self._enter(body, False, given, depth)
                case s.Or(operands):
                    for operand in operands:
                        self.why(_closed(operand, given), False, given, depth)
                case s.And(operands):
                    others = [operand for operand in operands if operand not in keys]
                    others.sort(key=lambda part: not _touches(part, given))
                    whole_key = [s.And(tuple(keys))] * bool(keys)
                    self._longest_match([*whole_key, *others], given, depth)

    def _longest_match(
        self, conditions: Sequence[s.Formula], given: Assignment, depth: int
    ) -> None:
        """Meet as many of the conditions as can be met, from the first."""

        def fails(last: int) -> bool:
            return not self.holds(_closed(s.And(tuple(conditions[: last + 1])), given), given)

        met = bisect_left(range(len(conditions) - 1), True, key=fails)
        if met:
            start = s.And(tuple(conditions[:met]))
            with self.premises():
                if unknown := _unknown(start, given):
                    given = self._pick("the closest is", start, unknown, given, depth)
                self.why(start, True, given, depth)
        if self.problem.can_decide(missed := _closed(conditions[met], given)):
            self.why(missed, False, given, depth)

    def _route(self, source: int | None, target: int | None, depth: int) -> None:
        if source is None or target is None:
            return
        if route := gaifman_route(self.problem, source, target, _LONGEST_ROUTE):
            text = f"the distance is {route.length}: {self._stops(route, target)}"
            self.add(Line(depth, text, elements=tuple(route.stops)))
        else:
            self.add(Line(depth, "no path joins them", elements=(source, target)))

    def _path(self, closure: s.Closure, start: int, end: int, depth: int) -> None:
        """A shortest path or cycle; or else all that the start does reach."""
        self.spend("questions")
        arcs = arcs_of(self.problem, closure)
        if route := arcs.route(start, end, _LONGEST_ROUTE, moving=not closure.reflexive):
            kind = "cycle" if start == end and route.length else "path"
            text = f"a {kind} of {counted(route.length, 'step')}: {self._stops(route, end)}"
            step = closure.step
            name = step.relation if isinstance(step, s.Atom) else step.name
            facts = tuple(Fact(name, pair) for pair in pairwise(route.stops))
            self.add(Line(depth, text, elements=tuple(route.stops), route=facts))
            return
        others = arcs.others_reached(start)
        nearest = others[:_REACHED_SAMPLES].tolist()
        origin, *shown = self._spelled([start, *nearest])
        text = f"{origin} reaches no other element"
        if nearest:
            text = f"{origin} reaches {counted(len(others), 'other element')}: "
            text += ", ".join(shown + ["…"] * (len(others) > len(nearest)))
        self.add(Line(depth, text, elements=(start, *nearest)))

    def _stops(self, route: Route, target: int) -> str:
        *stops, last = self._spelled([*route.stops, target])
        left_out = route.length - len(stops)
        return ", ".join(stops + ["…"] * (left_out > 0) + [last] * (left_out >= 0))

    def _spelled(self, elements: list[int]) -> list[str]:
        named = {str(place): element for place, element in enumerate(elements)}
        return list(map(show, constants(self.problem, map(s.Variable, named), named).values()))

    def _pick(
        self, words: str, formula: s.Formula, variables: Variables, given: Assignment, depth: int
    ) -> Assignment:
        """Extend the assignment by an answer, which is known to exist."""
        outer = _without(given, variables)
        (found,) = self.first(1, formula, variables, outer)
        text = f"{words} {show_assignment(self.problem, variables, found)}"
        self.add(Line(depth, text, elements=tuple(elements_of(variables, found).values())))
        return {**outer, **found}

    def _claim(self, formula: s.Formula, value: bool, given: Assignment, depth: int) -> None:
        fact = self._fact(formula, given) if isinstance(formula, s.Atom) else None
        elements = fact.elements if fact else tuple(elements_of(free_in(formula), given).values())
        cells = workings.cells_tested(formula, given)
        probes = self.probes(formula, given)
        if isinstance(formula, s.Exists) and isinstance(formula.body, s.Atom):
            probes = self.probes(formula.body, _without(given, formula.variables))
        text = self.show(formula, given)
        self.add(Line(depth, text, value, elements, fact, cells=cells, probes=probes))

    def _fact(self, atom: s.Atom, given: Assignment) -> Fact | None:
        cells = [self.element(a, given) for a in atom.arguments if not isinstance(a, s.Wildcard)]
        known = tuple(cell for cell in cells if cell is not None)
        return Fact(atom.relation, known) if len(known) == len(cells) else None


def _counts(node: Part) -> list[s.Count]:
    if isinstance(node, s.Count):
        return [node]
    return [count for part in parts(node) for count in _counts(part)]


def _touches(formula: s.Formula, given: Assignment) -> bool:
    """Whether it starts from something that is known."""
    if isinstance(formula, s.Closure):
        formula = formula.step
    return isinstance(formula, s.Atom | s.Call) and any(
        isinstance(term, s.Constant) or (isinstance(term, s.Variable) and term.name in given)
        for term in formula.arguments
    )


def _closed(formula: s.Formula, given: Assignment) -> s.Formula:
    return exists(_unknown(formula, given), formula)


def _unknown(formula: s.Formula, given: Assignment) -> Variables:
    return tuple(variable for variable in free_in(formula) if variable.name not in given)


def _without(given: Assignment, variables: Variables) -> Assignment:
    return {name: number for name, number in given.items() if s.Variable(name) not in variables}
