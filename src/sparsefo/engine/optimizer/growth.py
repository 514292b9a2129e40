"""How the steps of a plan can grow with sparse data: an upper bound, composed from its operators'.

Each operator states its bound from the extents of its inputs. docs/how-it-works.md has the
arguments. A bound n^k is given by its exponent, and logarithms are ignored.
"""

from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple, assert_never

from sparsefo.engine.ir import paths, plan, sources
from sparsefo.engine.ir.sources import Operator, Source
from sparsefo.engine.ir.terms import Add, Block, Lookup, Term, Test, subterms
from sparsefo.engine.optimizer.costs import Costs
from sparsefo.engine.optimizer.extents import DEGREES, FEW, MANY, Extent, Loops
from sparsefo.engine.optimizer.searches import EVERYTHING, search_steps
from sparsefo.engine.optimizer.settings import (
    BOUNDED_ROW,
    CROWDED,
    DEEPEST_NESTING,
    LANES,
    LARGEST_THRESHOLD,
    LONGEST_PRODUCT,
)


class Cause(Enum):
    LOOPS = auto()
    """Loops over variables that no clique of guards ties together."""
    WEIGHTS = auto()
    """A product reads a long row again for each weight that multiplies it."""
    UNSHARED = auto()
    """The left rows of a product come from a table that is not sparse."""
    NESTING = auto()
    VALUES = auto()
    """A product's function reads many distinct values of both variables."""
    OUTSIDE = auto()
    """General elimination meets a comparison that the theorem does not cover."""
    SEARCHES = auto()
    """A search from each element, for a distance."""
    CLOSURE = auto()
    """The same for a closure."""
    TUPLES = auto()
    """Values of several variables are combined on a list of their tuples."""
    WAITING = auto()
    """A term reads such a list, and is planned only once that has been made."""


class Bound(NamedTuple):
    exponent: float = 1
    cause: Cause | None = None
    steps: float = 0
    """An estimate for this data, if there is a cause."""
    contrived: bool = False
    """Whether it takes contrived data to pass n, such as many hubs beside many degrees."""


class Excess(NamedTuple):
    """An operator that may grow faster than the data."""

    bound: Bound
    path: tuple[Operator, ...]
    """The operators from the top of the plan down to it."""
    overtaken: bool = False
    """Whether a linear rival runs beside it."""


class Growth:
    """If ``wary``, it also counts what may turn linear only late, though no rival does better."""

    def __init__(self, costs: Costs, wary: bool = False) -> None:
        self._wary = wary
        self._costs = costs
        self._loops = Loops(costs, self.extent)
        self._extents: dict[Source, Extent] = {}
        self._bounds: dict[Operator, Bound] = {}

    def excesses(self, top: Operator, given: Collection[Operator] = ()) -> list[Excess]:
        """The operators that keep a plan from being near-linear, short of those that are given.

        A race costs a constant times its best rival, so any linear rival makes it linear in the
        end. But that end may lie far beyond real data. So the favourite's excesses count too,
        unless they are contrived, and a promise is then both proved and soon visible.
        """
        for operator in plan.operators_below(top, lambda part: part not in given):
            self.bound(operator)  # From the bottom up, so that a deep plan needs no deep recursion.
        found, seen = [], set(given)
        plain: list[tuple[Operator, ...]] = [(top,)]
        raced: list[tuple[Operator, ...]] = []
        for overtaken, pending in ((False, plain), (True, raced)):
            while pending:
                path = pending.pop()
                if (operator := path[-1]) in seen:
                    continue
                seen.add(operator)
                bound, inputs = self.bound(operator), operator.inputs
                if bound.cause and not (overtaken and bound.contrived):
                    found.append(Excess(bound, path, overtaken))
                if isinstance(operator, plan.Race):
                    raced.append((*path, operator.favourite))
                    inputs = (self._surest(operator),)
                pending += [(*path, part) for part in inputs]
        return found

    def _surest(self, race: plan.Race) -> Operator:
        elimination = plan.Eliminate(race.block)
        linear = elimination in race.inputs and not self.bound(elimination).cause
        return elimination if linear else race.favourite

    def bound(self, operator: Operator) -> Bound:
        """The operator's own steps, without those of its inputs."""
        if operator not in self._bounds:
            self._bounds[operator] = self._bound(plan.kind_of(operator))
        return self._bounds[operator]

    def extent(self, source: Source) -> Extent:
        if source not in self._extents:
            self._extents[source] = self._extent(plan.kind_of(source))
        return self._extents[source]

    def _bound(self, operator: plan.AnyOperator) -> Bound:
        match operator:
            case plan.Join(block):
                steps = self._loops.steps(block)
                for rows in (s for s in block.sources if isinstance(s, paths.Within)):
                    tuples = min(self._loops.steps(block), block.width - 1)  # Each may search.
                    steps = max(steps, tuples + self.extent(rows.source).rows)
                return self._of_loops(block, steps, Cause.LOOPS)
            case paths.Within():
                return self._of_searches(operator, LANES)
            case paths.TargetsReached(within) | paths.MissesOne(within) | paths.Linked(within):
                return Bound() if self._is_linear(operator) else self._of_searches(within)
            case plan.Eliminate(block):
                sparse = all(self.extent(source).sparse for source in block.sources)
                if sparse and all(_is_covered(inner.body) for inner in block.blocks):
                    return Bound()
                return self._of_loops(block, block.width, Cause.OUTSIDE)
            case plan.Sets(block):
                return self._of_loops(block, block.width, Cause.LOOPS)
            case plan.Product():
                return self._of_product(operator, stored=True)
            case plan.RowSums(product):
                return self._of_product(product, stored=False)
            case plan.Walks(_, steps):
                return self._by_degeneracy(operator.inputs, len(steps) - 2)
            case plan.Cliques(graph, size):
                return self._by_degeneracy([graph], size - 2)
            case (
                sources.Stored()
                | sources.Adjacency()
                | sources.Succession()
                | sources.Identity()
                | sources.Ranks()
                | sources.Provided()
                | sources.Single()
                | sources.Select()
                | sources.Support()
                | sources.Numbered()
                | sources.Union()
                | paths.Layered()
                | paths.Components()
                | paths.Accompanied()
                | paths.ReachesAnother()
                | plan.Race()
                | plan.Twins()
                | plan.Powers()
                | plan.Picked()
                | plan.Greatest()
                | plan.Dominating()
                | plan.Divided()
                | plan.Owned()
                | plan.Entry()
                | plan.Compare()
                | plan.Factor()
                | plan.Unfolded()
                | plan.RowNumbers()
                | plan.RowNumber()
            ):  # One pass over inputs whose making has cost as much.
                return Bound()
            case _:
                assert_never(operator)

    def _of_loops(self, block: Block, exponent: float, cause: Cause) -> Bound:
        if exponent <= 1:
            return Bound()
        return Bound(exponent, cause, self._costs.of_table(block).steps)

    def _by_degeneracy(self, tables: Collection[Source], power: int) -> Bound:
        """Each row costs a power of the degeneracy, which is at most the root of their number."""
        extents = [self.extent(table) for table in tables]
        if all(extent.sparse for extent in extents):
            return Bound()
        exponent = max(extent.rows for extent in extents) * (1 + power / 2)
        return Bound(exponent, Cause.LOOPS, self._costs.size ** min(exponent, 8))

    def _of_searches(self, within: paths.Within, slower: float = 1) -> Bound:
        cause = Cause.CLOSURE if paths.is_closure(within) else Cause.SEARCHES
        steps = slower * search_steps(self._costs, within)
        return Bound(1 + self.extent(within.source).rows, cause, steps)

    def _is_linear(self, search: paths.Reaching | paths.Linked) -> bool:
        """One search; or balls that short rows keep small; or the sources of a condensation."""
        step, radius = search.within.source, search.within.radius
        if isinstance(search, paths.Reaching) and isinstance(search.targets, sources.Single):
            return True
        if radius == paths.ANY_LENGTH:
            return isinstance(search, paths.MissesOne) and search.targets is EVERYTHING
        return radius <= LONGEST_PRODUCT and len(self.extent(step).short) == 2

    def _of_product(self, product: plan.Product, stored: bool) -> Bound:
        size = self._costs.size_of(plan.relations_below([product]))
        bounds = [self._of_link(link, size) for link in product.links]
        of_x, of_y = (self._values_read(product, variable) for variable in (0, 1))
        of_y = min(MANY, of_y + sum(self.extent(link.right).values for link in product.links))
        boolean = product.function.boolean
        # A node pays for each kind of x with each group of y, and may store a part for each kind.
        extra = of_x if stored and (of_y or not boolean) else min(of_x, of_y)
        if extra:
            contrived = of_x + of_y <= 1 and (boolean or not stored)
            bounds.append(Bound(1 + extra, Cause.VALUES, size ** (1 + extra / 2), contrived))
        return max(bounds, key=lambda bound: (bound.exponent, not bound.contrived))

    def _of_link(self, link: plan.Link, size: float) -> Bound:
        left, right = self.extent(link.left), self.extent(link.right)
        shares = int(not link.left_transposed) not in left.short
        if not shares or int(link.right_transposed) in right.short:
            return Bound()
        worst = min(3, max(left.rows, right.rows) + 1)
        if not left.sparse:
            return Bound(worst, Cause.UNSHARED, size**1.5)
        if left.values:
            return Bound(worst, Cause.WEIGHTS, size ** (1 + left.values / 2))
        if left.nesting >= DEEPEST_NESTING or (left.nesting and self._is_crowded(link)):
            return Bound(worst, Cause.NESTING, size**1.5)
        return Bound()

    def _is_crowded(self, link: plan.Link) -> bool:
        tables = plan.relations_below([link.left]) if self._wary else []
        crowding = self._costs.statistics.crowding
        return any(crowding(table, c) > CROWDED for table in tables for c in range(table.arity))

    def _values_read(self, product: plan.Product, variable: int) -> float:
        offsets = [matrix.of_y if variable else matrix.of_x for matrix in product.matrices]
        read = {t for t in (*subterms(product.function), *offsets) if isinstance(t, Lookup)}
        return min(MANY, sum(self._loops.values(t) for t in read if t.free == {variable}))

    def _extent(self, source: plan.AnyOperator) -> Extent:
        match source:
            case sources.Identity() | sources.Succession():
                return Extent(short=frozenset((0, 1)))
            case sources.Single() | plan.Entry():
                return Extent()
            case sources.Ranks() | plan.RowNumber() | plan.RowSums():
                return Extent(values=MANY)
            case sources.Provided():
                return self._measured(source)._replace(values=FEW if source.boolean else MANY)
            case sources.Stored() | sources.Adjacency():
                return self._measured(source)
            case sources.Select() | sources.Support() | sources.Numbered() | sources.Union():
                return self._of_view(source)
            case plan.Join(block):
                return self._loops.extent(block)
            case plan.Eliminate() | plan.Sets() | plan.Race():
                return Extent(values=FEW if source.boolean else MANY)
            case plan.Twins():
                return Extent(sparse=False, short=frozenset([0]))
            case plan.Powers(rows) | plan.Picked(rows):
                return self.extent(rows)
            case plan.Greatest():
                return self.extent(source.scores)
            case plan.Divided(inner):
                return self.extent(inner)
            case plan.Owned(inner, column):
                whole = self.extent(inner)
                return whole._replace(short=whole.short | {column}) if whole.sparse else whole
            case plan.Walks(rows) | plan.Cliques(rows) | plan.Dominating(rows):
                return self.extent(rows)._replace(values=MANY)
            case plan.Factor():
                return self._of_factor(source)
            case plan.Unfolded() | paths.Within():
                return Extent(2, sparse=False)
            case paths.Layered(routes):
                sizes = [self.extent(link).rows for route in routes for link in route]
                return Extent(max(sizes, default=1), sparse=False)
            case paths.Components() | paths.TargetsReached():
                return Extent(values=MANY)
            case paths.Accompanied() | paths.ReachesAnother() | paths.MissesOne():
                return Extent()
            case paths.Linked(_, pairs):
                return self.extent(pairs)._replace(values=FEW)
            case plan.Product() | plan.Compare() | plan.RowNumbers():
                raise TypeError("only an operator that yields one table has an extent")
            case _:
                assert_never(source)

    def _measured(self, source: Source) -> Extent:
        lengths, columns = self._costs.statistics.lengths, range(source.arity * (source.arity > 1))
        return Extent(
            short=frozenset(c for c in columns if lengths(source, c).longest <= BOUNDED_ROW)
        )

    def _of_view(self, view: sources.OfSource | sources.Union) -> Extent:
        if sources.is_stored(view):
            return self._measured(view)
        inner = [self.extent(source) for source in view.inputs if isinstance(source, Source)]
        short: frozenset[int] = frozenset()
        if isinstance(view, sources.Support | sources.Numbered):
            short = inner[0].short.union(range(view.source.arity, view.arity))
        return Extent(
            max(each.rows for each in inner),
            all(each.sparse for each in inner),
            short,
            FEW if view.boolean else inner[0].values,
            max(each.nesting for each in inner),
        )

    def _of_factor(self, factor: plan.Factor) -> Extent:
        short = frozenset(column for column in (0, 1) if factor.is_short(column))
        product = factor.of
        if not isinstance(product, plan.Product):
            return Extent(1, False, short)
        lefts = [self.extent(link.left) for link in product.links]
        nesting = 1 + max(left.nesting for left in lefts)
        bound = self.bound(product)
        rows = 1 if bound.contrived else bound.exponent
        if factor.left:
            sparse = all(left.sparse for left in lefts) and bound.cause in (None, Cause.NESTING)
            return Extent(1, sparse and not self._values_read(product, 0), short, FEW, nesting)
        values = FEW if product.function.boolean else DEGREES if rows == 1 else MANY
        return Extent(rows, False, short, values, nesting)


def _is_covered(body: Term) -> bool:
    """Whether each test of several variables only joins truths, or holds counts to a low number."""
    for test in subterms(body, lambda term: len(term.free) > 1):
        if isinstance(test, Test) and len(test.free) > 1 and isinstance(test.operand, Add):
            counts = [c for c, term in test.operand.summands if not term.boolean]
            large = abs(test.operand.constant) > LARGEST_THRESHOLD
            numbers = any(not t.boolean and not t.free for t in test.operand.operands)
            if numbers or (counts and (large or min(counts) * max(counts) < 0)):
                return False
    return True
