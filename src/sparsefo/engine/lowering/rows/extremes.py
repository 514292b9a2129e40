"""The least or greatest value of one bound axis, where links alone do not say which members count.

Only the pairs of the free axis and that one matter. If they are many, the best rank is found bit
by bit, each bit by one "exists" with a comparison, which the planner answers without listing.
"""

from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.blocks import exists
from sparsefo.engine.ir.terms import multiply, positive, subtract
from sparsefo.engine.lowering.rows import joining
from sparsefo.engine.lowering.rows.clauses import Axis
from sparsefo.engine.lowering.rows.context import Gathering, Lowerer, holding, question, weights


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
    # A stand-in with as many distinct values as the real ones may have.
    bar = p.Calculated("-", (p.Numeral(p.Own(outer.domain)), p.uniform(0)))
    above = positive(subtract(weights(scores, inner, False), weights(bar, outer, False)))
    best = p.Foremost(
        question(pairs, [outer, inner]),
        question(exists([inner.variable], multiply([pairs, above])), [outer]),
        p.Weights((inner.domain,), scores),
        p.Weights((outer.domain,), bar),
    )
    keys = p.keys(outer.domain, inner.domain, [(best, scores)])
    return p.Reduced(function, (values,), p.ALWAYS, keys, ())
