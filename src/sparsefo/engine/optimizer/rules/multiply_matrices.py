"""Any function of chains is a product: summed by rows, or factorised into a chain again.

Σy [Σz E(x, z) · E(z, y) > 1]  =  row sums of [E · E > 1]
f(x, y) · g(y, w)  =  Σk left(x, k) · right(k, y) · g(y, w)
"""

from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.terms import (
    Block,
    Term,
    applications,
    factors_of,
    lookup,
    multiply,
    positive,
)
from sparsefo.engine.optimizer.context import Context
from sparsefo.engine.optimizer.crossing import target_of
from sparsefo.engine.optimizer.editing import factorised
from sparsefo.engine.optimizer.matrices import product, values_read


def multiply_matrices(block: Block, context: Context) -> Term | None:
    target = target_of(block)
    group = [target.factor] if target.factor else target.group
    matrix = multiply(group)
    if len(matrix.free) != 2 or not all(map(shapes.is_chain, applications(matrix))):
        return None
    # The kernel pays for values that it reads of x, but hardly for those of y.
    x, y = sorted(matrix.free, key=lambda v: (len(values_read(matrix, v)), v))
    if block.arity + block.bound > 2:
        return factorised(block, group, product(context, matrix, x, y), x, y)
    if block.arity == 1:
        x, y = 0, 1
    factors = factors_of(block.body)
    row = product(context, multiply(factor for factor in factors if y in factor.free), x, y)
    sums = lookup(plan.RowSums(row), [x])
    rest = [factor for factor in factors if y not in factor.free]
    body = multiply([*rest, positive(sums) if block.exists else sums])
    return summed(set(block.bound_variables) - {y}, body, block.exists)
