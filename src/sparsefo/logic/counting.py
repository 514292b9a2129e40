"""Spells out terms that are made of counts, for a universe of known size.

Batches of small graphs know counts and `+ - *`, but no values. So a test of a term becomes a
formula that works the term out and goes on with the test, and that is false if the term is null:

    a / b > 2                 b != 0 & a * b > 2 * b * b
    t % 2 = 0                 t = 0 | t = 2 | ... up to the greatest value that t can have
    max(t(x) for x) <= 3      exists x. t(x) <= 3 & ~exists y. t(y) > t(x)
    sum(t(x) for x) = 6       1 * count(x: t(x) = 1) + 2 * count(x: t(x) = 2) + ... = 6
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Literal, NamedTuple, TypeAlias, cast

from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import children, with_children
from sparsefo.values.types import NUMBERS

_MOST_NODES = 5_000
_MOST_VALUES = 300
"""A remainder or a sum goes through all the values of its term."""
_ONE = s.Integer(1)


class _Beyond(Exception):
    """A term is not made of counts, or would be too long."""


class _Number(NamedTuple):
    top: s.Quantity
    bottom: s.Quantity = _ONE
    """It is positive."""
    bounds: tuple[int, int] | None = None
    """None unless it is an integer."""


_Names: TypeAlias = Mapping[str, s.Variable]
_Test: TypeAlias = Callable[[_Number], s.Formula]


def in_counts(
    sentence: s.Formula, definitions: Sequence[s.Definition], elements: int
) -> tuple[s.Formula, list[s.Definition]] | None:
    """A resolved sentence and its definitions without values, or None if that cannot be done."""
    speller = _Speller({each.name: each for each in definitions}, elements)
    try:
        formulas = [each for each in definitions if isinstance(each.body, s.Formula)]
        spelled = [replace(each, body=speller.formula(each.formula, {})) for each in formulas]
        return speller.formula(sentence, {}), spelled
    except (_Beyond, RecursionError):
        return None


class _Speller:
    def __init__(self, definitions: Mapping[str, s.Definition], elements: int) -> None:
        self._definitions, self._elements = definitions, elements
        self._serials = count()

    def formula(self, node: s.Formula, names: _Names) -> s.Formula:
        self._serial()
        match node:
            case s.CountComparison(a, sign, b) | s.ValueComparison(a, sign, b):
                return self._test(a, names, lambda x: self._test(b, names, partial(_is, x, sign)))
            case s.OneOf(term, options):
                tests = [s.ValueComparison(term, "=", option) for option in options]
                return self.formula(s.Or(tuple(tests)), names)
            case s.IsNull(term):
                return s.Not(self._test(term, names, _anything))
            case s.Matches():
                raise _Beyond
            case s.Forall(variables, body) | s.Exists(variables, body):
                fresh, inner = self._bound(variables, names)
                return type(node)(fresh, self.formula(body, inner))

        def spelled(part: s.Node) -> s.Node:
            if isinstance(part, s.Variable):
                return names.get(part.name, part)
            return self.formula(part, names) if isinstance(part, s.Formula) else part

        return with_children(node, [spelled(part) for part in children(node)])

    def _test(self, term: s.Value, names: _Names, then: _Test) -> s.Formula:
        self._serial()
        match term:
            case s.Integer(number):
                return then(_constant(number))
            case s.Typed(int() | Fraction() as exact) if term.type in NUMBERS:
                return then(_constant(exact))
            case s.Count(variables, body):
                fresh, inner = self._bound(variables, names)
                counted = s.Count(fresh, self.formula(body, inner))
                return then(_Number(counted, bounds=(0, self._elements ** len(fresh))))
            case s.Use(name, arguments):
                definition = self._definitions[name]
                pairs = zip(definition.parameters, arguments, strict=True)
                passed = {p.name: names.get(each.name, each) for p, each in pairs}
                return self._test(definition.value, passed, then)
            case s.Arithmetic(a, sign, b) | s.Operation("+" | "-" | "*" | "/" as sign, (a, b)):
                return self._test(
                    a, names, lambda x: self._test(b, names, lambda y: _result(x, sign, y, then))
                )
            case s.Operation("%", (a, s.Typed(int(divisor)))) if divisor:
                return self._test(a, names, lambda x: _remainder(x, divisor, then))
            case s.Operation("abs", (a,)):
                return self._test(a, names, lambda x: _absolute(x, then))
            case s.Aggregate("min" | "max"):
                return self._extreme(term, names, then)
            case s.Aggregate("sum"):
                return then(self._sum(term, names))
            case s.Aggregate("avg"):
                terms = s.Count(*self._tuples(term, names, _anything))
                return _result(self._sum(term, names), "/", _Number(terms), then)
        raise _Beyond

    def _extreme(self, node: s.Aggregate, names: _Names, then: _Test) -> s.Formula:
        sign: s.Operator = "<" if node.function == "max" else ">"

        def is_best(own: _Number) -> s.Formula:
            better = s.Exists(*self._tuples(node, names, partial(_is, own, sign)))
            return s.And((then(own), s.Not(better)))

        return s.Exists(*self._tuples(node, names, is_best))

    def _sum(self, node: s.Aggregate, names: _Names) -> _Number:
        possible = {0}

        def note(number: _Number) -> s.Formula:
            possible.update(_values(number))
            return s.Truth(True)

        self._tuples(node, names, note)
        total: s.Quantity = s.Integer(0)
        for value in sorted(possible - {0}):
            having = s.Count(*self._tuples(node, names, partial(_is, _constant(value), "=")))
            total = s.Arithmetic(total, "+", _times(s.Integer(value), having))
        most = self._elements ** len(node.variables)
        return _Number(total, bounds=(most * min(possible), most * max(possible)))

    def _tuples(
        self, node: s.Aggregate, names: _Names, then: _Test
    ) -> tuple[tuple[s.Variable, ...], s.Formula]:
        """Those of an aggregate whose term passes a test."""
        fresh, inner = self._bound(node.variables, names)
        return fresh, s.And((self.formula(node.body, inner), self._test(node.term, inner, then)))

    def _bound(
        self, variables: Sequence[s.Variable], names: _Names
    ) -> tuple[tuple[s.Variable, ...], _Names]:
        """Under new names, since tests move inside them."""
        if any(variable.sort for variable in variables):
            raise _Beyond
        fresh = {v.name: s.Variable(f"\0{self._serial()}") for v in variables}
        return tuple(fresh.values()), {**names, **fresh}

    def _serial(self) -> int:
        if (serial := next(self._serials)) > _MOST_NODES:
            raise _Beyond
        return serial


def _anything(_: _Number) -> s.Formula:
    return s.Truth(True)


def _constant(number: int | Fraction) -> _Number:
    top, bottom = number.as_integer_ratio()
    return _Number(s.Integer(top), s.Integer(bottom), (top, top) if bottom == 1 else None)


def _values(number: _Number) -> Iterable[int]:
    if number.bounds is None or number.bounds[1] - number.bounds[0] > _MOST_VALUES:
        raise _Beyond
    return range(number.bounds[0], number.bounds[1] + 1)


def _times(a: s.Quantity, b: s.Quantity) -> s.Quantity:
    return a if b == _ONE else b if a == _ONE else s.Arithmetic(a, "*", b)


def _is(a: _Number, sign: s.Operator, b: _Number) -> s.Formula:
    return s.CountComparison(_times(a.top, b.bottom), sign, _times(b.top, a.bottom))


def _result(a: _Number, sign: str, b: _Number, then: _Test) -> s.Formula:
    if sign == "/":
        inverse = _Number(_times(b.bottom, b.top), _times(b.top, b.top))
        return s.And((_is(b, "!=", _constant(0)), _result(a, "*", inverse, then)))
    if sign == "*":
        top = _times(a.top, b.top)
    else:
        joint = cast(Literal["+", "-"], sign)
        top = s.Arithmetic(_times(a.top, b.bottom), joint, _times(b.top, a.bottom))
    pairs = [(x, y) for x in a.bounds or () for y in b.bounds or ()]
    ends = [{"+": x + y, "-": x - y, "*": x * y}[sign] for x, y in pairs]
    return then(_Number(top, _times(a.bottom, b.bottom), (min(ends), max(ends)) if ends else None))


def _remainder(number: _Number, divisor: int, then: _Test) -> s.Formula:
    cases: dict[int, list[s.Formula]] = defaultdict(list)
    for value in _values(number):
        remainder = abs(value) % abs(divisor) * (-1 if value < 0 else 1)
        cases[remainder].append(_is(number, "=", _constant(value)))
    return s.Or(tuple(s.And((s.Or(tuple(cases[r])), then(_constant(r)))) for r in cases))


def _absolute(number: _Number, then: _Test) -> s.Formula:
    size = number._replace(bounds=number.bounds and (0, max(map(abs, number.bounds))))
    opposite = size._replace(top=s.Arithmetic(s.Integer(0), "-", number.top))
    negative = _is(number, "<", _constant(0))
    return s.Or((s.And((negative, then(opposite))), s.And((s.Not(negative), then(size)))))
