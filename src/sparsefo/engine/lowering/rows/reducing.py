"""Quantifiers and aggregates that depend on at most one axis.

Where one bound axis meets the free one only in links, that is a single ``Reduced``: equalities
make groups, and inequalities a dominance count within each. Negations and alternatives between the
two are taken apart first, by subtraction or by cases, so no pair of rows is ever listed.

Other counts, exact sums and extremes go to the planner. The rest is reduced over listed tuples.
"""

from dataclasses import replace
from typing import TypeAlias

from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.terms import TRUE
from sparsefo.engine.lowering.comparing import CONTRARY
from sparsefo.engine.lowering.rows import joining
from sparsefo.engine.lowering.rows.clauses import (
    Axis,
    Clause,
    Trait,
    conjuncts,
    opposite,
    standing_for,
)
from sparsefo.engine.lowering.rows.context import (
    Gathering,
    Lowerer,
    Tie,
    holding,
    only,
    over,
    question,
    widened,
)
from sparsefo.engine.lowering.rows.extremes import extreme, extreme_count
from sparsefo.engine.lowering.rows.links import followed, summands
from sparsefo.engine.lowering.rows.monotone import links_by_sign, monotone_in, values_by_sign
from sparsefo.engine.lowering.rows.ratios import summed_up
from sparsefo.logic import syntax as s
from sparsefo.values.types import ValueType

_Cases: TypeAlias = list[tuple[int, list[Clause]]]
"""Signed conjunctions, whose truths add up to that of a clause."""

_JOINED_BY = {"min": "least", "max": "greatest"}


def reduced(lowerer: Lowerer, function: p.Reduction, gathering: Gathering) -> p.Pass:
    outer = only(gathering.free)
    if found := by_links(lowerer, function, gathering, outer):
        return found
    is_extreme = function in ("min", "max")
    exact = gathering.value and not gathering.value.has(Trait.INEXACT)
    if (is_extreme or exact) and (cases := values_by_sign(lowerer, gathering)):
        halves = tuple(reduced(lowerer, function, case) for case in cases)
        return p.Calculated(_JOINED_BY.get(function, "+"), halves)
    gathering, _ = followed(lowerer, widened(lowerer, gathering, True) if is_extreme else gathering)
    free = [outer] if outer else []
    if frame := joining.crossed(lowerer, [*free, *gathering.bound], 0):
        return _over_frame(lowerer, function, gathering, free, frame)
    if function == "any":
        return holding(joining.some(lowerer, gathering, ()), free)
    if function == "count":
        return p.Solved(question(joining.total(lowerer, gathering, ()), free))
    assert gathering.value
    if function == "sum" and (ratio := summed_up(lowerer, gathering)):
        whole = ratio.denominator is TRUE
        below = p.uniform(1) if whole else p.Solved(question(ratio.denominator, []))
        return p.Fractions(p.Solved(question(ratio.numerator, free)), below, _type(gathering).value)
    read = gathering.value.axes
    if is_extreme and len(read) == 1 and read.issubset(gathering.bound):
        if inner := _peeled(lowerer, function, gathering, *read):
            return reduced(lowerer, function, inner)
        return extreme(lowerer, function, gathering, outer, *read)
    if is_extreme and (found := extreme_count(lowerer, function, gathering, outer)):
        return found
    factors = joining.factors_for(lowerer, gathering.clauses, ())[1]
    frame = joining.listed(lowerer, [*free, *gathering.bound], factors)
    return _over_frame(lowerer, function, gathering._replace(clauses=()), free, frame)


def _over_frame(
    lowerer: Lowerer, function: p.Reduction, gathering: Gathering, free: list[Axis], frame: p.Domain
) -> p.Pass:
    """The frame has tuples of the free axis, if there is one, and the bound ones."""
    moves = joining.onto(lowerer, frame, [*free, *gathering.bound])
    truth = p.conjoined([lowerer.truth(clause.after(moves)) for clause in gathering.clauses])
    values = (lowerer.value(gathering.value.after(moves)),) if gathering.value else ()
    pairs: list[tuple[p.Pass, p.Pass]] = [
        (p.Numeral(p.Own(axis.domain)), p.Numeral(p.Coordinate(frame, 0))) for axis in free
    ]
    return p.Reduced(function, values, truth, p.keys(over(only(free)), frame, pairs), ())


def by_links(
    lowerer: Lowerer, function: p.Reduction, gathering: Gathering, outer: Axis | None
) -> p.Pass | None:
    return _ByLinks(lowerer).reduced(function, gathering, outer)


def _peeled(
    lowerer: Lowerer, function: p.Reduction, gathering: Gathering, leaf: Axis
) -> Gathering | None:
    """Where the axis of the value meets just one other, its best value moves onto that one."""
    own = tuple(clause for clause in gathering.clauses if leaf in clause.axes)
    inner = Gathering((leaf,), own, gathering.value)
    neighbour = only(inner.free) if len(inner.free) == 1 else None
    if not neighbour or neighbour not in gathering.bound:
        return None
    best = reduced(lowerer, function, inner)
    value = standing_for(neighbour, best, _type(gathering), own[0].survey)
    rest = tuple(clause for clause in gathering.clauses if clause not in own)
    return Gathering(tuple(axis for axis in gathering.bound if axis != leaf), rest, value)


def _type(gathering: Gathering) -> ValueType:
    return s.type_of(gathering.value.node) if gathering.value else ValueType.INTEGER


class _ByLinks:
    def __init__(self, lowerer: Lowerer) -> None:
        self._lowerer = lowerer
        self._left = lowerer.most_reductions

    def reduced(
        self, function: p.Reduction, gathering: Gathering, outer: Axis | None
    ) -> p.Pass | None:
        lowerer = self._lowerer
        self._left -= 1
        if self._left < 0:
            return None
        gathering, _ = followed(lowerer, gathering, keys=not self._is_grouping(gathering))
        match gathering.bound:
            case ():
                values = gathering.value and lowerer.value(gathering.value)
                truth = p.conjoined([lowerer.truth(clause) for clause in gathering.clauses])
                if function in ("any", "count"):
                    return truth if function == "any" else p.Numeral(truth)
                assert values
                return _where(
                    function, values, p.conjoined([truth, p.present(values)]), _type(gathering)
                )
            case (inner,):
                return self._over_one(function, gathering, outer, inner)
            case (first, second) if not outer:
                if gathering.value and first in gathering.value.axes:
                    first, second = second, first
                each = self.reduced(function, gathering._replace(bound=(second,)), first)
                everything = p.keys(p.Unit(), first.domain, [])
                if each is None or function == "any":
                    return each and p.Reduced("any", (), each, everything, ())
                function = "sum" if function == "count" else function
                return p.Reduced(function, (each,), p.ALWAYS, everything, ())
            case _:
                return None

    def _is_grouping(self, gathering: Gathering) -> bool:
        """Whether a group-by does it, so that there is no need to ask if a key is unique."""
        crossing = (clause for clause in gathering.clauses if len(clause.axes) > 1)
        ties = (self._lowerer.tie(clause) for clause in crossing)
        grouped = all(tie and not tie.is_order for tie in ties)
        return len(gathering.bound) == 1 and grouped and self._fits(gathering)

    def _fits(self, gathering: Gathering) -> bool:
        return not gathering.value or gathering.value.axes.issubset(gathering.bound)

    def _over_one(
        self, function: p.Reduction, gathering: Gathering, outer: Axis | None, inner: Axis
    ) -> p.Pass | None:
        lowerer = self._lowerer
        if not self._fits(gathering):
            return self._at_ends(function, gathering, outer, inner)
        ties: list[Tie] = []
        for clause in (each for each in gathering.clauses if len(each.axes) > 1):
            tie = lowerer.tie(clause)
            if not tie or tie.operator == "!=":
                return self._by_cases(function, gathering, outer, clause)
            ties.append(tie.towards(inner))
        local = [clause for clause in gathering.clauses if len(clause.axes) < 2]
        own = p.conjoined([lowerer.truth(each) for each in local if inner in each.axes])
        others = p.conjoined([lowerer.truth(each) for each in local if inner not in each.axes])
        pairs = [(tie.left.values, tie.right.values) for tie in ties if tie.operator == "="]
        keys = p.keys(over(outer if ties else None), inner.domain, pairs)
        orders = tuple(dict.fromkeys(tie.order for tie in ties if tie.operator != "="))
        values = (lowerer.value(gathering.value),) if gathering.value else ()
        found: p.Pass = p.Reduced(function, values, own, keys, orders)
        if function == "any" and orders:
            found = p.Compared(p.Reduced("count", (), own, keys, orders), ">", p.uniform(0))
        return _where(function, found, others, _type(gathering))

    def _at_ends(
        self, function: p.Reduction, gathering: Gathering, outer: Axis | None, inner: Axis
    ) -> p.Pass | None:
        assert gathering.value
        value = function in _JOINED_BY and monotone_in(self._lowerer, gathering.value, inner)
        if not value:
            return None
        least = self.reduced("min", gathering._replace(value=value.part), outer)
        greatest = least and self.reduced("max", gathering._replace(value=value.part), outer)
        if not least or not greatest:
            return None
        return p.Calculated(_JOINED_BY[function], (value.around(least), value.around(greatest)))

    def _by_cases(
        self, function: p.Reduction, gathering: Gathering, outer: Axis | None, clause: Clause
    ) -> p.Pass | None:
        if function == "any":
            count = self._by_cases("count", gathering, outer, clause)
            return count and p.Compared(count, ">", p.uniform(0))
        inexact = gathering.value and gathering.value.has(Trait.INEXACT)
        subtracts = function in ("count", "sum") and not inexact
        tie = self._lowerer.tie(clause)
        cases = _subtracted(clause, tie) if subtracts else _disjoint(self._lowerer, clause)
        cases = cases or [(1, links) for links in links_by_sign(self._lowerer, clause)]
        rest = [each for each in gathering.clauses if each is not clause]
        result = None
        for sign, case in cases:
            clauses = (*rest, *(part for each in case for part in conjuncts(each)))
            if not (found := self.reduced(function, gathering._replace(clauses=clauses), outer)):
                return None
            name = _JOINED_BY.get(function, "+" if sign > 0 else "-")
            result = p.Calculated(name, (result, found)) if result else found
        return result


def _where(function: p.Reduction, found: p.Pass, truth: p.Pass, type: ValueType) -> p.Pass:
    """Wherever a truth fails, what a reduction over nothing gives."""
    if function == "any":
        return p.conjoined([found, truth])
    nothing = None if function in ("min", "max") else 0.0 if type is ValueType.FLOAT else 0
    return found if truth is p.ALWAYS else p.Kept(found, truth, p.uniform(nothing, type))


def _nulls(comparison: Clause) -> list[Clause]:
    return [amount.part(s.IsNull(amount.node)) for _, amount in summands(comparison)]


def _with(comparison: Clause, operator: s.Operator) -> Clause:
    node = comparison.node
    assert isinstance(node, s.Comparison | s.ValueComparison | s.CountComparison)
    return comparison.part(replace(node, operator=operator))


def _subtracted(clause: Clause, tie: Tie | None) -> _Cases:
    if tie:
        return [(1, [*map(opposite, _nulls(clause))]), (-1, [_with(clause, "=")])]
    if isinstance(clause.node, s.Not | s.Or | s.Implies):
        return [(1, []), (-1, [opposite(clause)])]
    return _of_equivalence(clause)


def _disjoint(lowerer: Lowerer, clause: Clause) -> _Cases:
    node, part = clause.node, clause.part
    match node:
        case s.Comparison(s.Variable(sort=None)) | s.Not(s.Comparison(s.Variable(sort=None))):
            return []
        case _ if lowerer.tie(clause):
            return [(1, [_with(clause, "<")]), (1, [_with(clause, ">")])]
        case s.Not(test) if tie := lowerer.tie(part(test)):
            alternatives = [*_nulls(part(test)), _with(part(test), CONTRARY[tie.operator])]
        case s.Or() | s.Implies() | s.Not(s.And()):
            alternatives = [*map(opposite, conjuncts(opposite(clause)))]
        case _:
            return _of_equivalence(clause)
    return [(1, [*map(opposite, alternatives[:i]), each]) for i, each in enumerate(alternatives)]


def _of_equivalence(clause: Clause) -> _Cases:
    if not isinstance(node := clause.node, s.Iff):
        return []
    sides = [clause.part(node.left), clause.part(node.right)]
    return [(1, sides), (1, [*map(opposite, sides)])]
