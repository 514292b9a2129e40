"""A quantifier between two axes, which one of them meets in a single inequality.

``exists c. G(a, c) & low(b) < high(c)`` says that low(b) is less than the greatest high(c) of a, so
it is a link between a and b. That is how "no row lies between a and b" is found without a search.
"""

from itertools import permutations

from sparsefo.engine.ir import passes as p
from sparsefo.engine.lowering.rows.clauses import Clause, Trait, in_sequence, standing_for
from sparsefo.engine.lowering.rows.context import Gathering, Lowerer, Side, Tie, gathered, widened
from sparsefo.engine.lowering.rows.reducing import by_links
from sparsefo.logic import syntax as s
from sparsefo.values.types import ValueType


def quantifier_as_tie(lowerer: Lowerer, clause: Clause) -> Tie | None:
    node = _as_quantifier(clause.node)
    if not isinstance(node, s.Exists | s.Forall) or not clause.has(Trait.TABULAR):
        return None
    gathering = widened(lowerer, gathered(lowerer, clause, node))
    for far, near in permutations(in_sequence(clause.axes)):
        meeting = [each for each in gathering.clauses if far in each.axes]
        tie = lowerer.tie(meeting[0]) if len(meeting) == 1 else None
        if not tie or not tie.is_order or near in meeting[0].axes:
            continue
        (inner,) = meeting[0].axes - {far}
        low, high, strict = tie.towards(inner).order
        rest = tuple(each for each in gathering.clauses if each is not meeting[0])
        ranks = standing_for(inner, p.Numeral(high), ValueType.INTEGER, clause.survey)
        if best := by_links(lowerer, "max", Gathering(gathering.bound, rest, ranks), near):
            some = Tie(Side(far, p.Numeral(low)), "<" if strict else "<=", Side(near, best))
            return some if isinstance(node, s.Exists) else some.negated
    return None


def _as_quantifier(node: s.Formula) -> s.Formula:
    match node:
        case s.CountComparison(s.Count(variables, body), operator, s.Integer(number)):
            if (operator, number) in ((">", 0), ("!=", 0), (">=", 1)):
                return s.Exists(variables, body)
            if (operator, number) in (("=", 0), ("<=", 0), ("<", 1)):
                return s.Forall(variables, s.Not(body))
            return node
        case _:
            return node
