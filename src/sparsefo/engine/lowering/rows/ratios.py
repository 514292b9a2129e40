"""Exact arithmetic across axes, as a quotient of two integer terms.

That keeps sums, averages and shares of counts within the planner, which lists no tuples for them.
"""

from collections.abc import Hashable
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.terms import FALSE, TRUE, Number, Term, add, multiply, zero
from sparsefo.engine.lowering.comparing import compare_numbers
from sparsefo.engine.lowering.rows.clauses import Amount, Trait
from sparsefo.engine.lowering.rows.context import (
    Gathering,
    Known,
    Lowerer,
    gathered,
    only,
    weights,
)
from sparsefo.engine.lowering.rows.joining import total
from sparsefo.engine.lowering.rows.links import followed
from sparsefo.engine.optimizer.settings import LARGEST_IN_LOOPS
from sparsefo.logic import syntax as s
from sparsefo.values.types import ValueType

_NO_AMOUNTS = ValueType.TEXT, ValueType.BOOLEAN, ValueType.NULL
"""All others are numbers, or so many seconds."""


class Rational(NamedTuple):
    numerator: Term
    denominator: Term = TRUE
    defined: Term = TRUE
    """Whether the value is not null. If so, the denominator is not zero."""
    signed: bool = False
    """Whether the denominator may be negative."""
    top: int = 1
    bottom: int = 1
    """Bounds on the numerator and the denominator, where only columns and constants make them."""


class _NotRational(Exception):
    pass


def compared(
    lowerer: Lowerer, left: Amount, operator: s.Operator, right: Amount, known: Known
) -> Term | None:
    ratios = _Ratios(lowerer, known)
    try:
        gap = _combined("-", ratios.of(left), ratios.of(right))
    except _NotRational:
        return None
    ordered = gap.signed and operator not in ("=", "!=")
    largest = gap.top * gap.bottom if ordered else gap.top
    if largest >= LARGEST_IN_LOOPS and not (left.has(Trait.BINDS) or right.has(Trait.BINDS)):
        return None
    sign = multiply([gap.numerator, gap.denominator]) if ordered else gap.numerator
    return multiply([gap.defined, compare_numbers(sign, operator, FALSE)])


def summed_up(lowerer: Lowerer, gathering: Gathering) -> Rational | None:
    """The sum of a gathering's value, if all its terms have one denominator."""
    try:
        return _Ratios(lowerer, ()).reduced("sum", gathering)
    except _NotRational:
        return None


class _Ratios:
    def __init__(self, lowerer: Lowerer, known: Known) -> None:
        self._lowerer, self._known = lowerer, known
        self._found: dict[Hashable, Rational] = {}

    def of(self, amount: Amount) -> Rational:
        key = (id(amount.node), *amount.slots.values())
        if key not in self._found:
            if amount.has(Trait.INEXACT) or s.type_of(amount.node) in _NO_AMOUNTS:
                raise _NotRational
            self._found[key] = self._of(amount)
        return self._found[key]

    def _of(self, amount: Amount) -> Rational:
        lowerer = self._lowerer
        match node := amount.node:
            case s.Integer(number) | s.Typed(int() | Fraction() as number):
                top, bottom = number.numerator, number.denominator
                return Rational(Number(top), Number(bottom), top=abs(top), bottom=bottom)
            case _ if not amount.has(Trait.TABULAR):
                return Rational(lowerer.on_elements(amount))
            case _ if len(amount.axes) < 2 and not amount.has(Trait.DIVIDES):
                return self._of_column(amount)
            case s.Use():
                return self.of(amount.used(node))
            case s.Operation("+" | "-" | "*" | "/" as name, (a, b)) | s.Arithmetic(a, name, b):
                return _combined(name, self.of(amount.part(a)), self.of(amount.part(b)))
            case s.Count():
                gathering, _ = followed(lowerer, gathered(lowerer, amount, node))
                return Rational(total(lowerer, gathering, self._known))
            case s.Aggregate("sum" | "avg" as function):
                return self.reduced(function, followed(lowerer, gathered(lowerer, amount, node))[0])
            case _:
                raise _NotRational

    def _of_column(self, amount: Amount) -> Rational:
        values, axis = self._lowerer.value(amount), only(amount.axes)
        whole = s.type_of(amount.node) is ValueType.INTEGER
        below = TRUE if whole else weights(p.Denominator(values), None, False)
        numerator = weights(p.Numerators(values), axis, False)
        ratio = Rational(numerator, below, weights(p.present(values), axis, True))
        if not (span := self._lowerer.span(values)):
            return ratio
        bottom = self._lowerer.denominator(values)
        top = int(max(-span[0], span[1]) * bottom)
        return ratio._replace(denominator=Number(bottom), top=top, bottom=bottom)

    def reduced(self, function: str, gathering: Gathering) -> Rational:
        assert gathering.value
        each = self.of(gathering.value)
        if each.denominator.free:
            raise _NotRational
        weight = multiply([each.numerator, each.defined])
        # A denominator of zero makes every term null, and so their sum 0.
        denominator = add([(1, each.denominator), (1, zero(each.denominator))])
        summed = Rational(
            total(self._lowerer, gathering, self._known, weight),
            denominator if gathering.value.has(Trait.DIVIDES) else each.denominator,
            signed=each.signed,
        )
        if function == "sum":
            return summed
        terms = Rational(total(self._lowerer, gathering, self._known, each.defined))
        return _combined("/", summed, terms)._replace(signed=each.signed)


def _combined(name: str, a: Rational, b: Rational) -> Rational:
    defined, signed = multiply([a.defined, b.defined]), a.signed or b.signed
    if name == "/":
        plus = isinstance(b.numerator, Number) and b.numerator.value > 0
        defined = multiply([defined, zero(zero(b.numerator))])
        b = Rational(b.denominator, b.numerator, top=b.bottom, bottom=b.top)
        signed = signed or not plus
    if name in ("*", "/"):
        above, below = (
            multiply([a.numerator, b.numerator]),
            multiply([a.denominator, b.denominator]),
        )
        return Rational(above, below, defined, signed, a.top * b.top, a.bottom * b.bottom)
    (to_a, most_a), (to_b, most_b) = _widening(a, b), _widening(b, a)
    sign = 1 if name == "+" else -1
    above = add([(1, multiply([a.numerator, to_a])), (sign, multiply([b.numerator, to_b]))])
    top = a.top * most_a + b.top * most_b
    return Rational(above, multiply([a.denominator, to_a]), defined, signed, top, a.bottom * most_a)


def _widening(own: Rational, other: Rational) -> tuple[Term, int]:
    """The factor that leads to a common denominator, and a bound on it."""
    match own.denominator, other.denominator:
        case one, another if one is another:
            return TRUE, 1
        case Number(one), Number(another) if one and another:
            factor = another // gcd(one, another)
            return Number(factor), abs(factor)
        case _:
            return other.denominator, other.bottom
