"""Least and greatest values, where links alone do not say which members count.

For a value of one bound axis, only its pairs with the free axis matter. If they are many, the best
rank is found bit by bit, each bit by one "exists" with a comparison, which the planner answers
without listing. An extreme of a count on several elements is sought in the same way, by its value.
"""

from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.blocks import exists
from sparsefo.engine.ir.terms import add, multiply, positive, subtract
from sparsefo.engine.lowering.rows import joining
from sparsefo.engine.lowering.rows.clauses import Axis, Trait
from sparsefo.engine.lowering.rows.context import Gathering, Lowerer, holding, question, weights
from sparsefo.logic import syntax as s


def extreme(
    lowerer: Lowerer, function: p.Reduction, gathering: Gathering, outer: Axis | None, inner: Axis
) -> p.Pass:
    assert gathering.value
    values = lowerer.value(gathering.value)
    others = tuple(axis for axis in gathering.bound if axis != inner)
    pairs = joining.some(lowerer, gathering._replace(bound=others), ())
    if not outer:
        everything = p.keys(p.Unit(), inner.domain, [])
        return p.Reduced(function, (values,), holding(pairs, [inner]), everything, ())
    pairs = lowerer.confined([outer, inner], pairs)
    ranking = p.Ranked(inner.domain, inner.domain, ((values, values),), function == "min", False)
    ranks = p.Numeral(p.Code(ranking, True))
    scores = p.Calculated("+", (ranks, p.uniform(1)))
    bar = _stand_in(outer)
    above = positive(subtract(weights(scores, inner, False), weights(bar, outer, False)))
    best = p.Foremost(
        question(pairs, [outer, inner]),
        question(exists([inner.variable], multiply([pairs, above])), [outer]),
        p.Weights((inner.domain,), scores),
        p.Weights((outer.domain,), bar),
    )
    keys = p.keys(outer.domain, inner.domain, [(best, scores)])
    return p.Reduced(function, (values,), p.ALWAYS, keys, ())


def extreme_count(
    lowerer: Lowerer, function: p.Reduction, gathering: Gathering, outer: Axis | None
) -> p.Pass | None:
    """Unless one atom holds all the axes, so that their tuples are few enough to list."""
    value, free = gathering.value, [outer] if outer else []
    assert value
    atoms = (clause for clause in gathering.clauses if isinstance(clause.node, s.Atom))
    if value.has(Trait.TABULAR) or any(atom.axes >= {*gathering.bound, *free} for atom in atoms):
        return None
    sign = 1 if function == "max" else -1
    bar = _stand_in(outer)
    reached = positive(
        add([(sign, lowerer.on_elements(value)), (-1, weights(bar, outer, False))], 1)
    )
    best = p.Sought(
        question(joining.some(lowerer, gathering, (), reached), free),
        p.Weights(tuple(axis.domain for axis in free), bar),
        holding(joining.some(lowerer, gathering, ()), free),
    )
    return p.Calculated("*", (best, p.uniform(sign)))


def _stand_in(axis: Axis | None) -> p.Pass:
    """For a bar, with as many distinct values as the real ones may have."""
    values = p.Numeral(p.Own(axis.domain)) if axis else p.uniform(2)
    return p.Calculated("-", (values, p.uniform(0)))
