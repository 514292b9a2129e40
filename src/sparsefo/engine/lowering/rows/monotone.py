"""Values that read two axes, such as ``b.time - a.time``, and only rise or only fall with one part.

The extremes of such a value are at those of that part, and a comparison with it holds up to some
threshold of the part. Rounding keeps order, so that is true of floats too, unless they cancel to
null. An absolute difference is one of two such values, by cases.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple

from sparsefo.engine.ir import passes as p
from sparsefo.engine.lowering.comparing import MIRRORED
from sparsefo.engine.lowering.rows.clauses import Amount, Axis, Clause, Trait, in_sequence
from sparsefo.engine.lowering.rows.context import Gathering, Lowerer, Side, Span, Tie
from sparsefo.logic import syntax as s

_IN_ANY = frozenset(["+", "-", "*"])
_IN_FIRST = frozenset(["/", "floor", "ceil", "round"])
_HUGE = 1e300


class Monotone(NamedTuple):
    part: Amount
    around: Callable[[p.Pass], p.Pass]
    """The whole value, from the part's."""
    direction: int
    """1 if it rises, -1 if it falls, and 0 if that depends on the other axis."""


def monotone_in(lowerer: Lowerer, amount: Amount, inner: Axis) -> Monotone | None:
    if amount.axes == {inner}:
        return Monotone(amount, lambda part: part, 1)
    match node := amount.node:
        case s.Use():
            return monotone_in(lowerer, amount.used(node), inner)
        case s.Operation(name, operands):
            parts = [*map(amount.part, operands)]
        case s.Arithmetic(left, name, right):
            parts = [amount.part(left), amount.part(right)]
        case _:
            return None
    places = [i for i, each in enumerate(parts) if inner in each.axes]
    if len(places) != 1 or name not in (_IN_ANY if places[0] else _IN_ANY | _IN_FIRST):
        return None
    (place,) = places
    if not (below := monotone_in(lowerer, parts[place], inner)):
        return None
    others = [lowerer.value(each) for i, each in enumerate(parts) if i != place]
    if amount.has(Trait.INEXACT) and others and _may_cancel(lowerer, name, parts[place], *others):
        return None
    sign = -1 if name == "-" and place else 1
    if name in ("*", "/"):
        span = lowerer.span(*others)
        sign = 0 if span is None else 1 if span[0] >= 0 else -1 if span[1] <= 0 else 0

    def around(part: p.Pass) -> p.Pass:
        return p.Calculated(name, (*others[:place], below.around(part), *others[place:]))

    return Monotone(below.part, around, sign * below.direction)


def _may_cancel(lowerer: Lowerer, name: str, own: Amount, other: p.Pass) -> bool:
    """Whether an infinity may meet another, or a factor of zero."""
    if not (span := _finite_span(lowerer, other)):
        return True
    if name != "*" or span[0] > 1 / _HUGE or span[1] < -1 / _HUGE:
        return False
    return len(own.axes) > 1 or not _finite_span(lowerer, lowerer.value(own))


def _finite_span(lowerer: Lowerer, values: p.Pass) -> Span | None:
    span = lowerer.span(values)
    return span if span and -_HUGE < span[0] <= span[1] < _HUGE else None


def by_bisection(lowerer: Lowerer, clause: Clause) -> Tie | None:
    """An inequality as a link: for each a, it holds up to some value of b, or from one on."""
    node = clause.node
    if not isinstance(node, s.ValueComparison | s.CountComparison) or node.operator in ("=", "!="):
        return None
    left, right = clause.part(node.left), clause.part(node.right)
    readings = (left, node.operator, right), (right, MIRRORED[node.operator], left)
    for (value, operator, bound), (own, inner) in product(
        readings, permutations(in_sequence(clause.axes))
    ):
        found = inner not in bound.axes and monotone_in(lowerer, value, inner)
        if found and found.direction:
            candidates = lowerer.value(found.part)
            test = p.Compared(found.around(p.Tried(candidates)), operator, lowerer.value(bound))
            descending = (found.direction < 0) == (operator in ("<", "<="))
            last = Side(own, p.Threshold(candidates, test, descending))
            return Tie(last, "<=" if descending else ">=", Side(inner, candidates))
    return None


def values_by_sign(lowerer: Lowerer, gathering: Gathering) -> list[Gathering]:
    """An aggregate's tuples in two cases, neither of which takes an absolute difference."""
    cases = _by_sign(lowerer, gathering.value) if gathering.value else []
    return [Gathering(gathering.bound, (*gathering.clauses, test), value) for test, value in cases]


def links_by_sign(lowerer: Lowerer, clause: Clause) -> list[list[Clause]]:
    """A comparison as two disjoint conjunctions of links, if an absolute difference is all that
    keeps it from being one."""
    if not isinstance(node := clause.node, s.ValueComparison):
        return []
    lefts, rights = (_by_sign(lowerer, clause.part(side)) for side in (node.left, node.right))
    cases = [
        (test, replace(node, left=v.node)) for test, v in lefts if v.names is clause.names
    ] or [(test, replace(node, right=v.node)) for test, v in rights if v.names is clause.names]
    found = [[test, clause.part(comparison)] for test, comparison in cases]
    return found if all(lowerer.tie(comparison) for _, comparison in found) else []


def _by_sign(lowerer: Lowerer, amount: Amount) -> list[tuple[Clause, Amount]]:
    """Where the value is null if ``abs(u - v)`` is: u >= v and u < v, each with the value then."""
    match node := amount.node:
        case _ if len(amount.axes) != 2:
            return []
        case s.Use():
            return _by_sign(lowerer, amount.used(node))
        case s.Operation("abs", (s.Operation("-", (u, v)) as gap,)):
            rising = amount.part(s.ValueComparison(u, ">=", v))
            falling = amount.part(s.ValueComparison(u, "<", v))
            cases: list[tuple[Clause, Amount]] = [
                (rising, amount.part(gap)),
                (falling, amount.part(replace(gap, operands=(v, u)))),
            ]
            return cases if lowerer.tie(rising) else []
        case s.Operation(name, operands) if name in _IN_ANY | _IN_FIRST:
            for i, operand in enumerate(operands):
                inner = _by_sign(lowerer, amount.part(operand))
                if inner and inner[0][1].names is amount.names:
                    wholes = [
                        replace(node, operands=(*operands[:i], v.node, *operands[i + 1 :]))
                        for _, v in inner
                    ]
                    return [
                        (test, amount.part(whole))
                        for (test, _), whole in zip(inner, wholes, strict=True)
                    ]
            return []
        case _:
            return []
