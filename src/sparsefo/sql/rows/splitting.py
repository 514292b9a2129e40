"""Splitting a total whose ties are not yet keys and inequalities into several that come closer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations

from sparsefo.sql.rows.links import link_in
from sparsefo.sql.rows.nodes import (
    IDENTITY,
    Applied,
    CellOf,
    RowNode,
    Total,
    connected,
    negation,
    operands_of,
    parts_of,
    type_of,
)
from sparsefo.values.types import ValueType

_Cases = list[tuple[int, list[RowNode]]]
_OTHERWISE = {"=": ["<", ">"], "!=": ["="], "<": [">="], "<=": [">"], ">": ["<="], ">=": ["<"]}


def split(total: Total, ties: Sequence[RowNode]) -> list[tuple[int, Total]]:
    """Signed totals that add up to this one. Those for an extreme cover it, and may overlap."""
    is_extreme = total.function in ("min", "max")
    ways = _covers(ties) if is_extreme else _differences(total, ties)
    gone, cases = next(ways, ([], []))
    kept = [condition for condition in total.conditions if condition not in gone]
    whole = replace(total, function="count") if total.function == "exists" else total
    return [
        (sign, replace(whole, conditions=parts_of(connected("and", kept + more), "and")))
        for sign, more in cases
    ]


def _differences(total: Total, ties: Sequence[RowNode]) -> Iterator[tuple[list[RowNode], _Cases]]:
    for tie in ties:
        if negated := operands_of(tie, "not"):
            yield [tie], [(1, []), (-1, [*negated])]
        elif sides := operands_of(tie, "!="):
            present = [negation(Applied("null", (side,))) for side in sides]
            yield [tie], [(1, present), (-1, [Applied("=", sides)])]
        elif either := operands_of(tie, "or"):
            first, rest = either[0], connected("or", either[1:])
            yield [tie], [(1, [first]), (1, [rest]), (-1, [first, rest])]
    links = [(tie, link) for tie in ties if (link := link_in(tie, total.binders))]
    for (one, (value, above, low)), (other, (same, below, high)) in permutations(links, 2):
        is_range = value == same and above[0] == ">" and below[0] == "<"
        if is_range and len({type_of(end) is ValueType.FLOAT for end in (value, low, high)}) == 1:
            proper = Applied("<=" if "=" in above + below else "<", (low, high))
            under = Applied(_OTHERWISE[above][0], (value, low))
            yield [one, other], [(1, [proper, other]), (-1, [proper, under])]


def _covers(ties: Sequence[RowNode]) -> Iterator[tuple[list[RowNode], _Cases]]:
    for tie in ties:
        if cases := _alternatives(tie):
            yield [tie], [(1, [case]) for case in cases]


def _alternatives(tie: RowNode) -> Sequence[RowNode]:
    if sides := operands_of(tie, "!="):
        return [Applied(sign, sides) for sign in "<>"]
    (negated,) = operands_of(tie, "not") or (None,)
    if not isinstance(negated, Applied):
        return operands_of(tie, "or")
    if negated.name in ("and", "or"):
        return parts_of(negation(negated), "or")
    if negated.name not in _OTHERWISE:
        return ()
    sides = negated.operands
    nullable = [side for side in sides if not (isinstance(side, CellOf) and side.index == IDENTITY)]
    tests = [Applied(sign, sides) for sign in _OTHERWISE[negated.name]]
    return tests + [Applied("null", (side,)) for side in nullable]
