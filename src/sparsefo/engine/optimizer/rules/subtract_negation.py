"""Negated factors of a matrix are subtracted, if that leaves one "exists": the quickest product.

Σy ~E(x, y) · near(x, y)  =  Σy near(x, y) − Σy E(x, y) · near(x, y)
"""

from sparsefo.engine.ir.terms import Apply, Block, Equal, Lookup, Term, Zero
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import replaced
from sparsefo.engine.optimizer.splitting import by_cases


def subtract_negation(block: Block, context: Context) -> Term | None:
    group, factor = target_of(block)
    negations = [
        f for f in group if isinstance(f, Zero) and isinstance(f.operand, Equal | Lookup | Apply)
    ]
    if factor or not negations:
        return None
    parts = [f.operand if isinstance(f, Zero) and f in negations else f for f in group]
    chains = [part for part in parts if not isinstance(part, Equal | Lookup)]
    if len(chains) == 1 and isinstance(chains[0], Apply) and all(part.boolean for part in parts):
        negation = min(negations, key=lambda each: each.quantified)
        return replaced(block, [negation], by_cases(negation, negation.operand))
    return None
