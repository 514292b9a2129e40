"""Summing variables out one at a time, without listing the tuples that they range over.

A block is rewritten by the first of these rules that applies, until only lookups are left:

1. If guards tie all its variables together, join them: sparse data has few cliques.
2. If a variable's neighbours are tied together, sum it out, into a vector or onto their rows.
   If it is only compared with the rest, keep its best value.
3. If nested loops are cheap on this data, run them.
4. If two variables always occur together, make them one.
5. If a factor crosses between untied variables, split it, or keep it as a factorised matrix.
6. If a column of a wide table leads on by short rows, put their values in its place.
7. If two paths join the same variables, shorten one, or make each a matrix for rule 2 or 5.

A block of two or more parameters may stay, for whoever uses it to deal with. Any other block that
no rule fits runs as nested loops, and its estimate is noted in ``costly``.
"""

from collections.abc import Callable, Iterable, Sequence

from sparsefo import limits
from sparsefo.engine.ir import plan, shapes
from sparsefo.engine.ir.blocks import make_block, opened, rename, summed
from sparsefo.engine.ir.dependencies import Operator
from sparsefo.engine.ir.plan import Source
from sparsefo.engine.ir.terms import (
    TRUE,
    Add,
    Apply,
    Block,
    Equal,
    Lookup,
    Multiply,
    Term,
    Test,
    Zero,
    add,
    alternatives_of,
    any_of,
    applications,
    equal,
    factors_of,
    lookup,
    multiply,
    positive,
    subterms,
    transform,
)
from sparsefo.engine.optimizer import extremes, splitting, wide_tables
from sparsefo.engine.optimizer.costs import Costs, Estimate
from sparsefo.engine.optimizer.cycles import Cycles
from sparsefo.engine.optimizer.matrices import Matrices, comparison, through, values_read, vector
from sparsefo.engine.optimizer.settings import Strategy

_MOST_BLOCKS = 1500
"""Splitting is exponential in the formula, so it is given up after this many blocks."""
_MOST_ROWS = 1e8
"""No table is planned that is expected to have more rows."""
_MOST_INLINED = 6
"""Definitions can stand for exponentially many variables, so larger blocks are written out only
where that hardly repeats anything, and where their variables can be summed into vectors."""


class TooWide(Exception):
    """The rules lead to too many blocks, or to a table that would not fit into memory."""


def narrowed(term: Term, value_of: Callable[[Block], Term], done: dict[Block, Term]) -> Term:
    """The term with every block of at most one parameter replaced, however deep it lies.

    A block that only drops columns of a wide table is replaced too, so that it guards the others.
    """

    def change(node: Term) -> Term | None:
        if not isinstance(node, Apply):
            return None if node.quantified else node
        block = node.block
        if block not in done:
            body = narrowed(block.body, value_of, done)
            if block.arity + block.bound > 1:
                body = transform(body, _as_vector)
            if body is not block.body:
                rebuilt = summed(block.bound_variables, body, block.exists)
                done[block] = narrowed(rebuilt, value_of, done)
            elif block.arity < 2:
                done[block] = value_of(block)
            elif not body.quantified and shapes.tied(body.free, factors_of(body)):
                done[block] = lookup(plan.Join(block), block.parameters)
            else:
                done[block] = Apply(block, block.parameters)
        return rename(done[block], dict(enumerate(node.variables)))

    return transform(term, change)


def _as_vector(term: Term) -> Term | None:
    """A test of one variable is worked out once for each element, not once for each visit."""
    return vector(term) if len(term.free) == 1 and isinstance(term, Test) else None


class Contraction:
    def __init__(self, costs: Costs, strategy: Strategy) -> None:
        self.cheap_steps = 0.0
        """Nested loops are cheap up to this many steps."""
        self.costly: dict[Operator, Estimate] = {}
        self._costs = costs
        self._matrices = Matrices(costs, strategy.short_row, self._is_cheap, self.joined)
        self._cycles = Cycles(self._matrices, self.joined)
        self._solved: dict[Block, Term] = {}
        self._narrowed: dict[Block, Term] = {}
        self._blocks_left = _MOST_BLOCKS

    def start(self, variables: int) -> None:
        """Renew the allowance of blocks, for a term that binds so many variables."""
        self._blocks_left = _MOST_BLOCKS + 8 * variables

    def solve(self, term: Term) -> Term:
        """An equal term, whose blocks all have two or more parameters and fit no rule."""

        def change(node: Term) -> Term | None:
            if not isinstance(node, Apply):
                return None if node.quantified else node
            return rename(self._solution(node.block), dict(enumerate(node.variables)))

        return transform(term, change)

    def _solution(self, block: Block) -> Term:
        if block not in self._solved:
            limits.current().poll()
            self._blocks_left -= 1
            if self._blocks_left < 0:
                raise TooWide
            self._solved[block] = self._rewritten(block)
        return self._solved[block]

    def _rewritten(self, block: Block) -> Term:
        body = narrowed(block.body, lambda inner: vector(self._solution(inner)), self._narrowed)
        body = splitting.propagated(body)
        if body is not block.body:
            return self.solve(summed(block.bound_variables, body, block.exists))
        narrow = block.arity < 2
        if narrow and shapes.tied(body.free, factors_of(body)):
            return lookup(self.joined(block), block.parameters)
        step = (
            self._matrices.unequal_rows(block)
            or self._peeled(block)
            or wide_tables.without_ear(block, self.joined)
            or extremes.by_greatest(block, self.joined)
        )
        if step is None and narrow and self._is_cheap(block):
            return lookup(plan.Join(block), block.parameters)
        step = step or wide_tables.with_pair_numbered(block)
        step = step or self._uncrossed(block)
        step = step or wide_tables.along_short_rows(block, self._matrices.has_short_rows)
        if step := step or self._cycles.cut(block):
            return self.solve(step)
        if narrow:
            return lookup(self.joined(block), block.parameters)
        return Apply(block, block.parameters)

    def _is_cheap(self, block: Block) -> bool:
        return self._costs.of_table(block).steps <= self.cheap_steps

    # Joins

    def joined(self, block: Block) -> Source:
        """Nested loops, after the inner blocks that lie on guards are worked out on their rows."""
        cheap = self._is_cheap(block)
        if cheap and not block.body.quantified:
            return plan.Join(block)
        factors = factors_of(block.body)
        all_tied = shapes.tied(block.body.free, factors)

        def change(node: Term) -> Term | None:
            if not isinstance(node, Apply):
                return None if node.quantified else node
            if not shapes.tied(node.free, factors):
                return node
            runs_once = all_tied and node.free == block.body.free and _is_clique(node, flat=True)
            # Splitting repeats a count in several blocks, which then share its table.
            shared = runs_once and not node.block.exists
            return self.on_rows(node, factors) if shared or not (cheap or runs_once) else node

        body = splitting.propagated(transform(block.body, change))
        if body is not block.body:
            block = make_block(block.parameters, block.bound_variables, body, block.exists)
        source = plan.Join(block)
        if not all_tied and not cheap:
            self.costly[source] = self._costs.of_table(block)
        return source

    def on_rows(self, term: Apply, factors: Sequence[Term]) -> Term:
        """A term without blocks that equals ``term`` wherever the guards in ``factors`` hold."""

        def guarded(inner: Apply) -> Block:
            bound, body = opened(inner, max(inner.variables, default=0) + 1)
            body = multiply([*shapes.guards_on(inner.free, factors), body])
            return make_block(sorted(inner.free), bound, body, inner.block.exists)

        def tabulated(node: Term) -> Term | None:
            if not isinstance(node, Apply):
                return None if node.quantified else node
            if shapes.is_chain(node) and not _is_clique(node):
                return transform(self._matrices.shortened(node), tabulated)
            return lookup(self.joined(guarded(node)), sorted(node.free))

        if _is_clique(term) or self._is_cheap(guarded(term)):
            return lookup(self.joined(guarded(term)), sorted(term.free))
        return transform(self.solve(term), tabulated)

    def _materialised(self, term: Term, wanted: Callable[[Apply], bool]) -> Term:
        def change(node: Term) -> Term | None:
            if not isinstance(node, Apply) or not wanted(node):
                return None if node.quantified else node
            estimate = self._costs.of_table(node.block)
            if min(estimate.tuples, self._costs.size**node.block.arity) > _MOST_ROWS:
                raise TooWide
            return lookup(self.joined(node.block), node.variables)

        return transform(term, change)

    # Elimination

    def _peeled(self, block: Block) -> Term | None:
        factors = factors_of(block.body)
        if block.bound == 1 or (block.arity, block.bound) == (0, 2):
            return None
        around = {v: shapes.neighbours(v, factors) for v in block.bound_variables}
        # Summing onto rows waits for crossing factors to be split, which may leave plain cliques.
        split_first = frozenset().union(*(factor.free for factor in shapes.crossing(factors)))
        for variable in sorted(around, key=lambda v: len(around[v])):
            rest = [factor for factor in factors if variable not in factor.free]
            waits = len(around[variable]) > 1 and variable in split_first and not block.exists
            if not waits and shapes.tied(around[variable], rest):
                alike = [v for v in around if around[v] == around[variable]]
                parts = [factor for factor in factors if factor.free.isdisjoint(alike)]
                own = multiply(factor for factor in factors if not factor.free.isdisjoint(alike))
                body = multiply([*parts, summed(alike, own, block.exists)])
                return summed(around.keys() - alike, body, block.exists)
        return None

    # Crossing factors

    def _uncrossed(self, block: Block) -> Term | None:
        crossing = shapes.crossing(factors_of(block.body))
        if not crossing:
            return None
        if step := self._with_exists_opened(block, crossing) or self._halved(block, crossing):
            return step
        for factor in sorted(crossing, key=lambda f: (not f.quantified, len(f.free))):
            if len(factor.free) == 2 and factor.quantified:
                return self._with_matrix(block, [f for f in crossing if f.free == factor.free])
            if step := self._split(block, factor):
                return step
        return None

    def _with_exists_opened(self, block: Block, crossing: list[Term]) -> Term | None:
        """Under "exists", an inner "exists" may join the block, and an "or" may split it."""
        if not block.exists:
            return None
        quantified = [factor for factor in crossing if factor.quantified]
        for factor in quantified:
            if sum(other.free == factor.free for other in quantified) > 1:
                continue
            if isinstance(factor, Apply) and _may_inline(factor, block):
                return _inlined(block, factor)
            if len(alternatives := alternatives_of(factor)) > 1 and _may_inline(factor, block):
                return any_of(_replaced(block, [factor], [(1, part)]) for part in alternatives)
        return None

    def _halved(self, block: Block, crossing: list[Term]) -> Term | None:
        """If swapping x and y changes nothing else, half of the unequal pairs have x < y."""
        for factor in crossing if block.arity < 2 else ():
            if (pair := splitting.precedence(factor)) and min(pair) >= block.arity:
                rest = multiply(f for f in factors_of(block.body) if f is not factor)
                if rename(rest, dict([pair, pair[::-1]])) is rest and not self._costs.has_ties():
                    both = _replaced(block, [factor], [(1, TRUE), (-1, equal(*pair))])
                    if block.exists:
                        return both
                    table = plan.Join(make_block(block.parameters, (), self.solve(both)))
                    return lookup(plan.Halved(table), block.parameters)
        return None

    def _counts(self, term: Apply) -> bool:
        """Whether a block is the sum of its body, as an "exists" is with at most one witness."""
        return not term.block.exists or self._costs.has_one_witness(term.block)

    def _split(self, block: Block, factor: Term) -> Term | None:
        if isinstance(factor, Add):
            return _replaced(block, [factor], [(factor.constant, TRUE), *factor.summands])
        if isinstance(factor, Apply) and self._counts(factor) and _may_inline(factor, block):
            return _inlined(block, factor)
        if isinstance(factor, Zero) and len(factor.free) > 2:
            inner = factor.operand
            if isinstance(inner, Apply) and inner.boolean and self._counts(inner):
                return _replaced(block, [factor], [(1, TRUE), (-1, inner)])
        if isinstance(factor, Test) and splitting.is_comparison(factor):
            x, y = sorted(factor.free)
            return _factorised(block, [factor], comparison(factor, x, y), x, y)
        if part := splitting.relation_in(factor):
            return _replaced(block, [factor], splitting.by_cases(factor, part))
        if factor.quantified:
            solved = self.solve(factor)
            tables = solved if solved is not factor else self._materialised(factor, lambda _: True)
            return _replaced(block, [factor], [(1, tables)])
        others = factors_of(block.body)
        if part := splitting.weighted_in(factor, others) or splitting.condition_in(factor):
            return _replaced(block, [factor], splitting.by_cases(factor, part))
        return self._with_product(block, [factor]) if len(factor.free) == 2 else None

    def _with_matrix(self, block: Block, group: list[Term]) -> Term | None:
        """Deal with all the factors on one untied pair, some of which hold blocks."""
        matrix = multiply(group)
        if (chained := self.chained(matrix)) is not matrix:
            return _replaced(block, group, [(1, chained)])
        if isinstance(matrix, Apply) and self._counts(matrix) and _may_inline(matrix, block):
            return _inlined(block, matrix)
        if isinstance(matrix, Apply) and matrix.block.exists == block.exists:
            if _may_inline(matrix, block):
                return _inlined(block, matrix)
            (short,) = applications(self._matrices.shortened(matrix))
            return _inlined(block, matrix, short)
        if _degree(matrix) == 1:
            return self._split(block, min(group, key=lambda factor: isinstance(factor, Apply)))
        if part := _negation_beside_reach(group):
            return _replaced(block, [part], splitting.by_cases(part, part.operand))
        # Streaming a product beats storing it, but only when its row sums are all that is wanted.
        compares = any(splitting.is_comparison(part) for part in subterms(matrix))
        if compares or block.arity + block.bound > 2:
            stored = self._materialised(matrix, lambda chain: self._is_cheap(chain.block))
            if not stored.quantified:
                return _replaced(block, group, [(1, stored)])
        return self._with_product(block, group)

    def chained(self, matrix: Term) -> Term:
        """An equal term in the same two variables, whose blocks are all chains."""
        return self._materialised(self.solve(matrix), lambda inner: not shapes.is_chain(inner))

    def product(self, matrix: Term, x: int, y: int) -> plan.Product:
        return self._matrices.product(matrix, x, y)

    def _with_product(self, block: Block, group: list[Term]) -> Term:
        matrix = multiply(group)
        # The kernel pays for values that it reads of x, but hardly for those of y.
        x, y = sorted(matrix.free, key=lambda v: (len(values_read(matrix, v)), v))
        if block.arity + block.bound > 2:
            return _factorised(block, group, self.product(matrix, x, y), x, y)
        if block.arity == 1:
            x, y = 0, 1
        factors = factors_of(block.body)
        row = self.product(multiply(factor for factor in factors if y in factor.free), x, y)
        sums = lookup(plan.RowSums(row), [x])
        rest = [factor for factor in factors if y not in factor.free]
        body = multiply([*rest, positive(sums) if block.exists else sums])
        return summed(set(block.bound_variables) - {y}, body, block.exists)


def _is_clique(term: Apply, flat: bool = False) -> bool:
    """Whether a block's variables are tied once its parameters are; ``flat``: with no blocks."""
    block = term.block
    factors = factors_of(block.body)
    return not (flat and block.body.quantified) and all(
        shapes.tied((variable, earlier), factors)
        for variable in block.bound_variables
        for earlier in range(variable)
    )


def _negation_beside_reach(group: list[Term]) -> Zero | None:
    """A negated factor, if subtracting all of them leaves one "exists": the quickest product."""
    negations = [
        f for f in group if isinstance(f, Zero) and isinstance(f.operand, Equal | Lookup | Apply)
    ]
    parts = [f.operand if isinstance(f, Zero) and f in negations else f for f in group]
    chains = [part for part in parts if not isinstance(part, Equal | Lookup)]
    if len(chains) == 1 and isinstance(chains[0], Apply) and all(part.boolean for part in parts):
        return min(negations, key=lambda negation: negation.quantified, default=None)
    return None


def _degree(term: Term) -> int:
    """The degree of a matrix as a polynomial in its chains, or 2 if that is more or undefined."""
    if not term.quantified:
        return 0
    match term:
        case Apply(block):
            return 2 if block.exists else 1
        case Add():
            return max(map(_degree, term.operands))
        case Multiply(factors):
            return min(2, sum(map(_degree, factors)))
    return 2


def _may_inline(term: Term, block: Block) -> bool:
    inner = [application.block for application in applications(term)]
    unfolded, written = sum(b.unfolded for b in inner), sum(b.written for b in inner)
    return unfolded <= _MOST_INLINED or (block.arity < 2 and unfolded <= 2 * written)


def _replaced(
    block: Block, old: Sequence[Term], new: splitting.Summands, extra: Iterable[int] = ()
) -> Term:
    """The block with some factors replaced by a sum, in which ``extra`` variables are bound too."""
    rest = list(factors_of(block.body))
    for factor in old:
        rest.remove(factor)
    bound = (*block.bound_variables, *extra)
    bodies = [(c, multiply([*rest, summand])) for c, summand in new if c]
    if block.exists and len(bodies) == 1 and bodies[0][0] == 1 and bodies[0][1].boolean:
        return summed(bound, bodies[0][1], exists=True)
    total = add((coefficient, summed(bound, body)) for coefficient, body in bodies)
    return positive(total) if block.exists else total


def _inlined(block: Block, factor: Apply, equivalent: Apply | None = None) -> Term:
    bound, body = opened(equivalent or factor, block.arity + block.bound)
    return _replaced(block, [factor], [(1, body)], bound)


def _factorised(block: Block, old: list[Term], by: plan.Factorisation, x: int, y: int) -> Term:
    middle = block.arity + block.bound
    return _replaced(block, old, [(1, through(by, x, middle, y))], [middle])
