"""Comparisons and terms that read both a total's own variables and outer ones.

A comparison is a *link* if one side is inner and the other outer, since it can then be a key or a
range. Exact arithmetic lets summands change sides, and outer factors leave a sum. That of floats
does not.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from sparsefo.sql.rows.nodes import (
    MIRRORED,
    Applied,
    Binder,
    Known,
    RowNode,
    Total,
    connected,
    negation,
    operands_of,
    type_of,
)
from sparsefo.sql.values.expression import constant
from sparsefo.values.types import ValueType

Link = tuple[RowNode, str, RowNode]
"""A comparison of an inner value, on the left, with an outer one."""

_EXACT = ValueType.QUOTIENT
"""Stands for any type of exact value: the arithmetic is the same for all."""
_ZERO = Known(constant(0, ValueType.INTEGER))
_NO_SUMS = (ValueType.FLOAT, ValueType.TEXT, ValueType.NULL)


def link_in(condition: RowNode, inner: Collection[Binder]) -> Link | None:
    if isinstance(condition, Applied) and condition.name in MIRRORED:
        left, right = condition.operands
        for one, name, other in (
            (left, condition.name, right),
            (right, MIRRORED[condition.name], left),
        ):
            if one.free and one.free <= {*inner} and other.free and other.free.isdisjoint(inner):
                return one, name, other
    return None


def separated(condition: RowNode, inner: Collection[Binder]) -> RowNode:
    """An equivalent condition, in which comparisons are links where they can be."""
    if not isinstance(condition, Applied) or not _is_mixed(condition, inner):
        return condition
    name, operands = condition.name, condition.operands
    if name in ("and", "or"):
        return connected(name, (separated(operand, inner) for operand in operands))
    if name == "not":
        return Applied(name, (separated(operands[0], inner),))
    if name == "null" and (summands := _summands(operands[0], inner)):
        return connected("or", (Applied(name, (node,)) for _, node in summands))
    if name not in MIRRORED or link_in(condition, inner):
        return condition
    if any(type_of(side) in _NO_SUMS for side in operands):
        return condition
    for size, sign, bound in (
        (operands[0], name, operands[1]),
        (operands[1], MIRRORED[name], operands[0]),
    ):
        if operands_of(size, "abs") and _is_mixed(size, inner) and sign != "!=":
            return separated(_without_abs(operands_of(size, "abs")[0], sign, bound), inner)
    if not (summands := _summands(Applied("-", operands, _EXACT), inner)):
        return condition
    own = [(k, node) for k, node in summands if node.free and node.free <= {*inner}]
    others = [(-k, node) for k, node in summands if (k, node) not in own]
    if own[0][0] < 0:
        own, others = ([(-k, node) for k, node in side] for side in (own, others))
        name = MIRRORED[name]
    return Applied(name, (_sum(own), _sum(others)))


def _is_mixed(node: RowNode, inner: Collection[Binder]) -> bool:
    return not node.free.isdisjoint(inner) and not node.free <= {*inner}


def _without_abs(value: RowNode, sign: str, bound: RowNode) -> RowNode:
    opposite = Applied("-", (_ZERO, bound), _EXACT)
    tests = [Applied(sign, (value, bound)), Applied(MIRRORED[sign], (value, opposite))]
    either = connected("and" if "<" in sign else "or", tests)
    return connected("and", [either, Applied(">=", (bound, _ZERO))]) if sign == "=" else either


def _summands(node: RowNode, inner: Collection[Binder]) -> list[tuple[Fraction, RowNode]]:
    """With their factors; or nothing, if one of them is both inner and outer."""

    def opened(factor: Fraction, node: RowNode) -> Iterator[tuple[Fraction, RowNode]]:
        if isinstance(node, Applied) and _is_mixed(node, inner) and node.type not in _NO_SUMS:
            first, last = node.operands[0], node.operands[-1]
            if node.name in ("+", "-"):
                yield from opened(factor, first)
                yield from opened(factor if node.name == "+" else -factor, last)
                return
            if node.name in ("*", "/") and (number := _number(last)):
                yield from opened(factor * number if node.name == "*" else factor / number, first)
                return
            if node.name == "*" and (number := _number(first)):
                yield from opened(factor * number, last)
                return
        yield factor, node

    found = list(opened(Fraction(1), node))
    return [] if any(_is_mixed(each, inner) for _, each in found) else found


def _number(node: RowNode) -> Fraction | None:
    known = node.value.known if isinstance(node, Known) else None
    return Fraction(known) if isinstance(known, int | Fraction) else None


def _sum(summands: list[tuple[Fraction, RowNode]]) -> RowNode:
    terms = [
        node if factor == 1 else Applied("*", (Known(constant(factor, _EXACT)), node), _EXACT)
        for factor, node in summands
    ]
    return reduce(lambda a, b: Applied("+", (a, b), _EXACT), terms)


def factored(total: Total) -> RowNode | None:
    """An aggregate of an inner value and an outer one, from an aggregate of the inner one."""
    term, function = total.term, total.function
    if not isinstance(term, Applied) or term.name not in ("+", "-", "*", "/"):
        return None
    if not _is_mixed(term, total.binders) or term.type in _NO_SUMS:
        return None
    leads, trails = (operand.free.isdisjoint(total.binders) for operand in term.operands)
    is_extreme, adds = function in ("min", "max"), term.name in "+-"
    if not (trails or (leads and term.name != "/")) or (is_extreme and not adds):
        return None
    inner, outer = term.operands[:: -1 if leads else 1]
    if is_extreme and leads and term.name == "-":
        function = "min" if function == "max" else "max"
    whole = replace(
        total, function=function, term=inner, type=type_of(inner) if is_extreme else _EXACT
    )
    if function == "sum" and adds:
        present = (*total.conditions, negation(Applied("null", (inner,))))
        outer = Applied("*", (outer, Total("count", total.binders, present)), _EXACT)
    result = Applied(term.name, (outer, whole) if leads else (whole, outer), total.type)
    return Applied("coalesce", (result, _ZERO), total.type) if function == "sum" else result
