"""Comparisons between two axes, and the foreign keys among them.

A comparison is a *link* if each side reads one axis, perhaps after moving exact summands across.
Where links say that a row's key equals values on another axis, the row is a function of that axis,
and needs none of its own.
"""

from collections.abc import Iterator, Sequence

from sparsefo.engine.ir import passes as p
from sparsefo.engine.lowering.rows.clauses import (
    Amount,
    Axis,
    Clause,
    Scoped,
    Slot,
    Trait,
    in_sequence,
)
from sparsefo.engine.lowering.rows.context import Gathering, Lowerer, Side, Tie
from sparsefo.engine.optimizer.settings import MOST_OPENED
from sparsefo.logic import syntax as s
from sparsefo.values.types import NUMBERS, ValueType

_NO_SUMS = (ValueType.TEXT, ValueType.BOOLEAN)


def keys_of(ties: Sequence[Tie]) -> p.Keys:
    """For equalities that all have one axis on the left, and another on the right."""
    pairs = [(tie.left.values, tie.right.values) for tie in ties]
    return p.keys(ties[0].left.axis.domain, ties[0].right.axis.domain, pairs)


def comparison_as_tie(lowerer: Lowerer, clause: Clause) -> Tie | None:
    match node := clause.node:
        case s.Comparison(s.Variable() as first, operator, s.Variable() as second):
            if first.sort is None and operator not in ("=", "!="):
                return None
            slots = clause.names[first.name], clause.names[second.name]
            left, right = (
                Side(slot.axis, p.Numeral(slot.positions)) for slot in slots if slot.axis
            )
            return Tie(left, operator, right)
        case s.ValueComparison() | s.CountComparison() if found := summands(clause):
            axes = in_sequence(clause.axes)
            if clause.axes != frozenset().union(*(amount.axes for _, amount in found)):
                return None
            if len(found) == 2:
                left, right = (_side(lowerer, amount) for _, amount in found)
                return Tie(left, node.operator, right)
            own = [(sign, each) for sign, each in found if axes[1] not in each.axes]
            other = [(-sign, each) for sign, each in found if axes[1] in each.axes]
            left, right = Side(axes[0], _total(lowerer, own)), Side(axes[1], _total(lowerer, other))
            return Tie(left, node.operator, right)
        case _:
            return None


def summands(comparison: Clause) -> list[tuple[int, Amount]]:
    """Its left side less its right, as signed values on one axis each; or else nothing."""
    node = comparison.node
    if not isinstance(node, s.ValueComparison | s.CountComparison):
        return []
    sides = comparison.part(node.left), comparison.part(node.right)
    # Arithmetic on a column without any value may stand beside a text.
    movable = not any(side.has(Trait.INEXACT) or s.type_of(side.node) in _NO_SUMS for side in sides)
    found: list[tuple[int, Amount]] = []
    pending = [(-1, sides[1]), (1, sides[0])]
    for _ in range(MOST_OPENED):
        if not pending:
            return found
        sign, amount = pending.pop()
        if len(amount.axes) < 2:
            found.append((sign, amount))
            continue
        match amount.node:
            case s.Use() as use if movable:
                pending.append((sign, amount.used(use)))
            case s.Operation("+" | "-" as name, (a, b)) | s.Arithmetic(a, "+" | "-" as name, b) if (
                movable
            ):
                pending += [
                    (sign if name == "+" else -sign, amount.part(b)),
                    (sign, amount.part(a)),
                ]
            case _:
                break
    return []


def _side(lowerer: Lowerer, amount: Amount) -> Side:
    (axis,) = amount.axes
    return Side(axis, lowerer.value(amount), s.type_of(amount.node) is ValueType.FLOAT)


def _total(lowerer: Lowerer, signed: list[tuple[int, Amount]]) -> p.Pass:
    total = p.uniform(0)
    for place, (sign, amount) in enumerate(sorted(signed, key=lambda each: -each[0])):
        value = lowerer.value(amount)
        if s.type_of(amount.node) not in (*NUMBERS, ValueType.NULL):
            value = p.Calculated("seconds", (value,))
        first = place == 0 and sign > 0
        total = value if first else p.Calculated("+" if sign > 0 else "-", (total, value))
    return total


def followed(
    lowerer: Lowerer, gathering: Gathering, keys: bool = True
) -> tuple[Gathering, list[dict[Axis, Slot]]]:
    """The same tuples on fewer axes, and the moves that led there. ``keys`` may read the data."""
    moves = []
    while step := next(_steps(lowerer, gathering, keys), None):
        axis, slot, used = step
        moves.append(move := {axis: slot})
        member = s.Variable("member", sort=s.Rows(""))
        exists = Scoped(s.Comparison(member, "=", member), {member.name: slot}, used[0].survey)
        rest = (clause.after(move) for clause in gathering.clauses if clause not in used)
        bound = tuple(each for each in gathering.bound if each != axis)
        gathering = Gathering(
            bound, (exists, *rest), gathering.value and gathering.value.after(move)
        )
    return gathering, moves


def _steps(
    lowerer: Lowerer, gathering: Gathering, keys: bool
) -> Iterator[tuple[Axis, Slot, list[Clause]]]:
    """Each bound axis that is a function of another, with the clauses that say so."""
    equalities = [
        (clause, tie)
        for clause in gathering.clauses
        if getattr(clause.node, "operator", None) == "="
        and (tie := lowerer.tie(clause))
        and not tie.is_order
    ]
    groups: dict[tuple[Axis, Axis], list[tuple[Clause, Tie]]] = {}
    for axis in sorted(gathering.bound, key=lambda each: lowerer.size(each.domain)):
        for clause, tie in ((c, t.towards(axis)) for c, t in equalities if axis in c.axes):
            groups.setdefault((tie.left.axis, axis), []).append((clause, tie))
            own = tie.right.values is p.Numeral(p.Own(axis.domain))
            if (
                own
                and isinstance(tie.left.values, p.Numeral)
                and isinstance(clause.node, s.Comparison)
            ):
                yield axis, Slot(tie.left.axis, axis.domain, tie.left.values.of), [clause]
    for (other, axis), group in groups.items() if keys else ():
        # Several exact numbers may equal one float.
        exact = [(c, tie) for c, tie in group if tie.right.floating or not tie.left.floating]
        if _is_key(lowerer, axis.domain, [tie.right.values for _, tie in exact]):
            partner = p.Partner(keys_of([tie for _, tie in exact]))
            yield axis, Slot(other, axis.domain, partner), [clause for clause, _ in exact]


def _is_key(lowerer: Lowerer, domain: p.Domain, values: list[p.Pass]) -> bool:
    match domain:
        case p.RowsOf(table):
            indexes = sorted({each.index for each in values if isinstance(each, p.Read)})
            return bool(indexes) and lowerer.is_key(table, indexes)
        case p.ValuesOf(distinct):
            return distinct in values
        case _:
            return p.ElementValues(ValueType.TEXT.value) in values
