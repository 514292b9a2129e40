"""Writes out a formula on an unknown structure of a few elements as a Boolean circuit.

Each subformula is written once for each assignment of its own free variables, so the cost is
n^k for subformulas of at most k free variables, however deep the nesting or the definitions.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import TypeAlias, assert_never

from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import Part, bound_by, parts, terms, walk
from sparsefo.logic.usage import formulas, usage
from sparsefo.theory.arithmetic import Sum, absolute, add, multiply, remainder, sign, total
from sparsefo.theory.circuit import FALSE, TRUE, Circuit
from sparsefo.theory.unknown_relations import Schema, UnknownRelations
from sparsefo.theory.unknown_values import UnknownValues

_Value: TypeAlias = int | s.Constant
_Assignment: TypeAlias = Mapping[str, _Value]


class Outline:
    """What grounding needs to know of a resolved program, at any size."""

    def __init__(self, program: s.Program) -> None:
        self.usage = usage(program)
        self.definitions = {definition.name: definition for definition in self.usage.definitions}
        roots = [*formulas(program), *(definition.body for definition in self.usage.definitions)]
        nodes = [node for root in roots for node in walk(root)]
        self.schema = Schema((n for n in nodes if isinstance(n, s.Atom)), self.usage.distance)
        self.free: dict[int, tuple[str, ...]] = {}
        """The free variables of each node, by its ``id``."""
        for node in reversed(nodes):
            names = {term.name for term in terms(node) if isinstance(term, s.Variable)}
            names.update(*(self.free[id(part)] for part in parts(node)))
            self.free[id(node)] = tuple(sorted(names - {v.name for v in bound_by(node)}))


@dataclass(frozen=True)
class UnknownStructure:
    circuit: Circuit
    size: int
    relations: UnknownRelations
    values: UnknownValues


class Grounding:
    """``path`` is the successor. ``order`` replaces the order by value, where it is given.

    Under such an order, a constant that is not in the structure lies above every element.
    """

    def __init__(
        self,
        outline: Outline,
        structure: UnknownStructure,
        path: Sequence[int],
        order: Callable[[int, int], int] | None,
    ) -> None:
        self._outline, self._order = outline, order
        self._circuit, self._elements = structure.circuit, range(structure.size)
        self._relations, self._values = structure.relations, structure.values
        self._successor = set(pairwise(path))
        self._done: dict[tuple[object, ...], int] = {}
        self._amounts: dict[tuple[object, ...], Sum] = {}
        self._closures: dict[s.Formula, dict[tuple[int, int], int]] = {}

    def holds(self, formula: s.Formula, assignment: _Assignment) -> int:
        self._circuit.budget.spend()
        key = (id(formula), *[assignment[name] for name in self._outline.free[id(formula)]])
        if key not in self._done:
            self._done[key] = self._ground(formula, assignment)
        return self._done[key]

    def _ground(self, formula: s.Formula, assignment: _Assignment) -> int:
        circuit, holds = self._circuit, partial(self.holds, assignment=assignment)
        match formula:
            case s.Truth(value):
                return TRUE if value else FALSE
            case s.Not(operand):
                return -holds(operand)
            case s.And(operands):
                return circuit.all(map(holds, operands))
            case s.Or(operands):
                return circuit.any(map(holds, operands))
            case s.Implies(premise, conclusion):
                met = holds(premise)
                return TRUE if met == FALSE else circuit.either(-met, holds(conclusion))
            case s.Iff(left, right):
                return -circuit.differ(holds(left), holds(right))
            case s.Forall():
                return circuit.all(self._outcomes(formula, assignment))
            case s.Exists():
                return circuit.any(self._outcomes(formula, assignment))
            case s.CountComparison() | s.ValueComparison():
                return self._weigh(formula.left, formula.operator, formula.right, assignment)
            case s.OneOf(term, options):
                return circuit.any(self._weigh(term, "=", each, assignment) for each in options)
            case s.IsNull():
                return FALSE
            case s.Closure(_, reflexive):
                paths = self._paths(formula)
                ends = [_value(term, assignment) for term in formula.ends]
                return self._of_elements(
                    ends, lambda u, v: TRUE if reflexive and u == v else paths[u, v]
                )
            case s.Atom() | s.Call() | s.Successor() | s.Distance() | s.Comparison():
                return self._leaf(formula, [_value(term, assignment) for term in terms(formula)])
            case s.Matches():
                raise AssertionError("`extent` lets no text through")
            case _:
                assert_never(formula)

    def _paths(self, closure: s.Closure) -> dict[tuple[int, int], int]:
        """Whether one or more steps lead from u to v, by Warshall's algorithm."""
        step = closure.one_step(s.Variable(""), s.Variable(""))
        if step not in self._closures:
            circuit, pairs = self._circuit, list(product(self._elements, repeat=2))
            paths = {(u, v): self._leaf(step, [u, v]) for u, v in pairs}
            for w in self._elements:
                paths = {
                    (u, v): circuit.either(paths[u, v], circuit.both(paths[u, w], paths[w, v]))
                    for u, v in pairs
                }
            self._closures[step] = paths
        return self._closures[step]

    def _leaf(self, leaf: Part, values: list[_Value | None]) -> int:
        match leaf:
            case s.Atom(name):
                return self._of_elements(values, lambda *row: self._relations.matches(name, row))
            case s.Call(name):
                definition = self._outline.definitions[name]
                names = [parameter.name for parameter in definition.parameters]
                choices = [self._elements if value is None else [value] for value in values]
                return self._circuit.any(
                    self.holds(definition.formula, dict(zip(names, arguments, strict=True)))
                    for arguments in product(*choices)
                )
            case s.Successor():
                return self._of_elements(values, lambda *pair: _literal(pair in self._successor))
            case s.Distance(_, _, operator, radius):
                nearer, near = (
                    self._of_elements(values, partial(self._relations.within, radius=bound))
                    for bound in (radius - 1, radius)
                )
                return self._compare(operator, nearer, -near)
            case s.Comparison(_, "=" | "!=" as operator, _):
                equal = self._of_elements(values, lambda u, v: _literal(u == v))
                return equal if operator == "=" else -equal
        left, right = values
        assert isinstance(leaf, s.Comparison) and left is not None and right is not None
        return self._compare(leaf.operator, self._less(left, right), self._less(right, left))

    def _of_elements(self, values: Sequence[_Value | None], test: Callable[..., int]) -> int:
        """Whether the constants among the values name elements that pass the test."""
        constants = list(dict.fromkeys(v for v in values if isinstance(v, s.Constant)))
        if not constants:
            return test(*values)

        def passes(elements: tuple[int, ...]) -> int:
            named: dict[_Value | None, int] = dict(zip(constants, elements, strict=True))
            naming = self._circuit.all(map(self._values.names, constants, elements))
            return self._circuit.both(naming, test(*[named.get(v, v) for v in values]))

        return self._circuit.any(map(passes, product(self._elements, repeat=len(constants))))

    def _less(self, left: _Value, right: _Value) -> int:
        if self._order is not None:
            return self._less_by_position(left, right, self._order)
        values = self._values
        if isinstance(left, int):
            if isinstance(right, int):
                return values.less(left, right)
            return values.below(left, values.level(right))
        if isinstance(right, int):
            return values.above(right, values.level(left))
        return _literal(values.level(left) < values.level(right))

    def _less_by_position(
        self, left: _Value, right: _Value, order: Callable[[int, int], int]
    ) -> int:
        circuit = self._circuit
        has_left, has_right = (self._of_elements([v], lambda _: TRUE) for v in (left, right))
        by_value = (
            isinstance(left, s.Constant)
            and isinstance(right, s.Constant)
            and self._values.level(left) < self._values.level(right)
        )
        below_absent = circuit.both(-has_right, circuit.either(has_left, _literal(by_value)))
        return circuit.either(self._of_elements([left, right], order), below_absent)

    def _outcomes(
        self, binder: s.Forall | s.Exists | s.Count, assignment: _Assignment
    ) -> Iterator[int]:
        return (self.holds(binder.body, each) for each in self._extend(binder, assignment))

    def _extend(self, binder: Part, assignment: _Assignment) -> Iterator[_Assignment]:
        names = [variable.name for variable in bound_by(binder)]
        for elements in product(self._elements, repeat=len(names)):
            yield {**assignment, **dict(zip(names, elements, strict=True))}

    def _weigh(
        self, left: s.Value, operator: s.Operator, right: s.Value, assignment: _Assignment
    ) -> int:
        difference = self._combine(left, "-", right, assignment)
        return self._compare(operator, *sign(self._circuit, difference))

    def _amount(self, term: s.Value, assignment: _Assignment) -> Sum:
        match term:
            case s.Integer(int(value)) | s.Typed(int(value)):
                return {TRUE: value}
            case s.Count():
                return total((literal, 1) for literal in self._outcomes(term, assignment))
            case s.Arithmetic():
                return self._combine(term.left, term.operator, term.right, assignment)
            case s.Operation("abs", (operand,)):
                return absolute(self._circuit, self._amount(operand, assignment))
            case s.Operation("%", (dividend, s.Typed(int(divisor)))):
                return remainder(self._circuit, self._amount(dividend, assignment), abs(divisor))
            case s.Operation(name, (left, right)):
                return self._combine(left, name, right, assignment)
            case s.Aggregate("sum", summand, _, body):
                amount: Sum = {}
                for each in self._extend(term, assignment):
                    counted = {self.holds(body, each): 1}
                    added = multiply(self._circuit, counted, self._amount(summand, each))
                    amount = add(amount, added, 1)
                return amount
        assert isinstance(term, s.Use), "`extent` lets only integers through"
        key = (term.name, *[assignment[argument.name] for argument in term.arguments])
        if key not in self._amounts:
            definition = self._outline.definitions[term.name]
            inner = {
                p.name: assignment[a.name]
                for p, a in zip(definition.parameters, term.arguments, strict=True)
            }
            self._amounts[key] = self._amount(definition.value, inner)
        return self._amounts[key]

    def _combine(
        self, left: s.Value, operator: str, right: s.Value, assignment: _Assignment
    ) -> Sum:
        a, b = self._amount(left, assignment), self._amount(right, assignment)
        self._circuit.budget.spend(len(a) + len(b))
        if operator == "*":
            return multiply(self._circuit, a, b)
        return add(a, b, 1 if operator == "+" else -1)

    def _compare(self, operator: s.Operator, less: int, greater: int) -> int:
        if operator in ("=", "!="):
            unequal = self._circuit.either(less, greater)
            return unequal if operator == "!=" else -unequal
        return {"<": less, ">": greater, "<=": -greater, ">=": -less}[operator]


def _value(term: s.Element | s.Wildcard, assignment: _Assignment) -> _Value | None:
    if isinstance(term, s.Variable):
        return assignment[term.name]
    return term if isinstance(term, s.Constant) else None


def _literal(truth: bool) -> int:
    return TRUE if truth else FALSE
