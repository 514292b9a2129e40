"""Values of an aggregate that read its own row and an outer one, such as ``b.time - a.time``.

If the value only rises or only falls with one part on the inner axis, its extremes are at those of
that part. An absolute difference is one of two such values, by cases.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from sparsefo.engine.ir import passes as p
from sparsefo.engine.lowering.rows.clauses import Amount, Axis, Trait
from sparsefo.engine.lowering.rows.context import Gathering, Lowerer
from sparsefo.logic import syntax as s


class Monotone(NamedTuple):
    part: Amount
    around: Callable[[p.Pass], p.Pass]
    """The whole value, from the part's."""


def monotone_in(lowerer: Lowerer, amount: Amount, inner: Axis) -> Monotone | None:
    """Floats may cancel to null between the ends, except in a single sum or difference."""
    if amount.axes == {inner}:
        return Monotone(amount, lambda part: part)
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
    if amount.has(Trait.INEXACT) and (name not in ("+", "-") or parts[place].axes != {inner}):
        return None
    if not (below := monotone_in(lowerer, parts[place], inner)):
        return None

    def around(part: p.Pass) -> p.Pass:
        own = below.around(part)
        values = (own if i == place else lowerer.value(each) for i, each in enumerate(parts))
        return p.Calculated(name, tuple(values))

    return Monotone(below.part, around)


_IN_ANY = frozenset(["+", "-", "*"])
_IN_FIRST = frozenset(["/", "floor", "ceil", "round"])


def by_sign(lowerer: Lowerer, gathering: Gathering) -> list[Gathering]:
    """The two cases of ``abs(u - v)``, if comparing u with v is a link."""
    amount = gathering.value
    while amount and isinstance(amount.node, s.Use):
        amount = amount.used(amount.node)
    match amount and amount.node:
        case s.Operation("abs", (s.Operation("-", (u, v)) as gap,)) if amount:
            tests = [amount.part(s.ValueComparison(u, sign, v)) for sign in _SIGNS]
            gaps = amount.part(gap), amount.part(replace(gap, operands=(v, u)))
            return [
                Gathering(gathering.bound, (*gathering.clauses, test), value)
                for test, value in zip(tests, gaps, strict=True)
                if lowerer.tie(tests[0])
            ]
        case _:
            return []


_SIGNS: tuple[s.Operator, ...] = (">=", "<")
