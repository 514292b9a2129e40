"""Clauses on several axes as terms, for the planner.

A row is one more vertex, joined to its keys: equalities between two axes become a path through a
key, so a key with many rows is a hub like any other. Inequalities compare ranks. What is neither
is worked out on a *frame*, the list of the tuples that the clauses around it admit.
"""

from collections.abc import Sequence
from math import prod

from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.blocks import components, exists, summed
from sparsefo.engine.ir.terms import TRUE, Term, add, equal, multiply, positive, zero
from sparsefo.engine.lowering.rows.clauses import Axis, Clause, Slot, Trait, in_sequence
from sparsefo.engine.lowering.rows.context import (
    Gathering,
    Known,
    Lowerer,
    NeedsContext,
    Tie,
    question,
    related,
    weights,
)
from sparsefo.engine.lowering.rows.links import keys_of


def conjunction(lowerer: Lowerer, clauses: Sequence[Clause], known: Known) -> Term:
    keys, factors = factors_for(lowerer, clauses, known)
    return summed(keys, multiply(factors), exists=True)


def some(lowerer: Lowerer, gathering: Gathering, known: Known, test: Term = TRUE) -> Term:
    keys, factors = factors_for(lowerer, gathering.clauses, known)
    body = lowerer.confined(gathering.bound, multiply([*factors, test]))
    return exists([*(axis.variable for axis in gathering.bound), *keys], body)


def total(lowerer: Lowerer, gathering: Gathering, known: Known, weight: Term = TRUE) -> Term:
    """A key is a function of a row, so summing over it changes nothing."""
    keys, factors = factors_for(lowerer, gathering.clauses, known)
    body = lowerer.confined(gathering.bound, multiply(factors))
    return summed([*(axis.variable for axis in gathering.bound), *keys], multiply([body, weight]))


def factors_for(
    lowerer: Lowerer, clauses: Sequence[Clause], known: Known
) -> tuple[list[int], list[Term]]:
    """The variables for keys, and the factors. Those that need a frame see all the others."""
    local: dict[Axis, list[p.Pass]] = {}
    groups: dict[frozenset[Axis], list[Tie]] = {}
    factors, waiting = [], []
    for clause in clauses:
        tabular = clause.has(Trait.TABULAR)
        if tabular and len(clause.axes) == 1:
            (axis,) = clause.axes
            local.setdefault(axis, []).append(lowerer.truth(clause))
        elif tabular and (tie := lowerer.tie(clause)) and _is_by_key(tie):
            groups.setdefault(clause.axes, []).append(tie.towards(in_sequence(clause.axes)[1]))
        else:
            try:
                factors.append(lowerer.term(clause, None))
            except NeedsContext:
                if known is None:
                    raise
                waiting.append(clause)
    truths = {axis: p.conjoined(each) for axis, each in local.items()}
    keys = []
    for ties in groups.values():
        key, guards = _through_key(lowerer, ties, truths)
        keys.append(key)
        factors += guards
    keyed = frozenset[Axis]().union(*groups)
    factors += [weights(truth, axis, True) for axis, truth in truths.items() if axis not in keyed]
    for clause in waiting:
        factors.append(lowerer.term(clause, (*(known or ()), *factors)))
    return keys, factors


def _is_identity(tie: Tie) -> bool:
    sides = tie.left, tie.right
    return all(side.values is p.Numeral(p.Own(side.axis.domain)) for side in sides)


def _is_by_key(tie: Tie) -> bool:
    return tie.operator == "=" and not _is_identity(tie)


def _through_key(
    lowerer: Lowerer, ties: Sequence[Tie], truths: dict[Axis, p.Pass]
) -> tuple[int, list[Term]]:
    shared = p.SharedKeys(keys_of(ties))
    key = lowerer.axis(shared)

    def guard(axis: Axis, left: bool) -> Term:
        columns = [(axis, p.Own(axis.domain)), (key, p.Code(shared, left))]
        return related(axis.domain, columns, truths.get(axis, p.ALWAYS))

    return key.variable, [guard(ties[0].left.axis, True), guard(ties[0].right.axis, False)]


def tied(lowerer: Lowerer, tie: Tie) -> Term:
    """The term of a link."""
    left, operator, right, _ = tie
    if operator in ("=", "!=") and _is_identity(tie):
        same = equal(left.axis.variable, right.axis.variable)
        return same if operator == "=" else zero(same)
    defined = [weights(p.present(side.values), side.axis, True) for side in (left, right)]
    if operator in ("=", "!="):
        key, guards = _through_key(lowerer, [tie], {})
        same = summed([key], multiply(guards), exists=True)
        return same if operator == "=" else multiply([*defined, zero(same)])
    low, high, strict = tie.order
    gap = [
        (1, weights(p.Numeral(high), right.axis, False)),
        (-1, weights(p.Numeral(low), left.axis, False)),
    ]
    return multiply([*defined * (not tie.lenient), positive(add(gap, int(not strict)))])


def crossed(lowerer: Lowerer, axes: Sequence[Axis], most: float) -> p.Domain | None:
    """All tuples of some axes, if they are few or at most so many."""
    sizes = [lowerer.size(axis.domain) for axis in axes]
    fits = max(sizes, default=0) < float("inf") and prod(sizes) <= max(most, lowerer.few)
    return p.Crossed(tuple(axis.domain for axis in axes)) if fits else None


def listed(
    lowerer: Lowerer, axes: Sequence[Axis], factors: Sequence[Term], tests: Sequence[Clause] = ()
) -> p.Domain:
    """The tuples of some axes that extend to a solution of some factors, and pass some tests."""
    variables = {axis.variable for axis in axes}
    body = multiply(factors)
    asked = question(lowerer.confined(axes, summed(body.free - variables, body, True)), axes)
    moves = onto(lowerer, p.Portion(asked), axes)
    return p.Listed(asked, p.conjoined([lowerer.truth(test.after(moves)) for test in tests]))


def onto(lowerer: Lowerer, frame: p.Domain, axes: Sequence[Axis]) -> dict[Axis, Slot]:
    """The moves that make some axes the coordinates of a frame."""
    member = lowerer.axis(frame)
    return {axis: Slot(member, axis.domain, p.Coordinate(frame, i)) for i, axis in enumerate(axes)}


def on_frame(lowerer: Lowerer, clause: Clause, frame: p.Domain) -> Term:
    axes = in_sequence(clause.axes)
    moves = onto(lowerer, frame, axes)
    columns = [(axis, moves[axis].positions) for axis in axes]
    return related(frame, columns, lowerer.truth(clause.after(moves)))


def framed(lowerer: Lowerer, clause: Clause, known: Known) -> Term:
    axes = in_sequence(clause.axes)
    if frame := crossed(lowerer, axes, 0):
        return on_frame(lowerer, clause, frame)
    if known is None:
        raise NeedsContext
    variables = {axis.variable for axis in axes}
    groups = components(known, frozenset().union(*(factor.free for factor in known)))
    near = [f for group in groups if any(variables & f.free for f in group) for f in group]
    if clause.has(Trait.BINDS):  # It would pass over whole tables for each batch.
        return on_frame(lowerer, clause, listed(lowerer, axes, near))
    frame = listed(lowerer, axes, near, [clause])
    return related(frame, [(axis, p.Coordinate(frame, i)) for i, axis in enumerate(axes)])
