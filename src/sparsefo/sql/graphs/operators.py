"""The operators that only SQL has. All their columns hold elements: a class is its least member."""

from collections.abc import Callable, Sequence

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.shapes import tied
from sparsefo.engine.ir.sources import Given, OfSource, Operator, Select, Source, Support, is_stored
from sparsefo.engine.ir.terms import Lookup, factors_of, is_guard


class Levelled(Operator):
    """A product whose hubs lie on levels: those of level i have rows longer than ``hubs[i]``.

    The last level, one past those, has all other middle elements.
    """

    product: plan.Product
    hubs: tuple[int, ...]

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return self.product.inputs


class OnLevel(Source):
    of: Levelled
    level: int

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.of,)


class Classes(OnLevel):
    """Each element with its class, on one side of the product, if it has a hub of this level.

    Its class is those with the same hubs down to this level, and the same values in the function.
    """

    left: bool


class Change(OnLevel):
    """For two classes, how much the function changes when this level's hubs are counted too."""

    @property
    def boolean(self) -> bool:
        return False


class LeastAlike(Source):
    """Each x with the least y whose value or row in ``right`` is that of x in ``left``."""

    left: Source
    right: Source

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.left, self.right)


class SumAbove(plan.Vector):
    """For each x, the sum of ``weights(y)`` over the y with ``left(x) < right(y)``."""

    left: Source
    right: Source
    weights: Source

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.left, self.right, self.weights)


class AllCliques(OfSource):
    """The tuples of so many elements of which every two are joined, in an undirected graph."""

    size: int

    @property
    def arity(self) -> int:
        return self.size


class Tabulated(Given):
    """The pairs that a step already holds."""

    step: str


def is_function(source: Source) -> bool:
    """Whether a table's first column is a key."""
    return isinstance(source, Classes | LeastAlike)


def clique_exponent(edges: Sequence[Source], size: int, rows: Callable[[Source], int]) -> int:
    """Any m edges have at most m^(size/2) cliques, and the edges of sparse data O(m)."""
    if all(map(_is_sparse, edges)):
        return 1
    return min(size, (size * max(map(rows, edges)) + 1) // 2)


def _is_sparse(source: Source) -> bool:
    """Whether the elements of each row are neighbours in the data."""
    if isinstance(source, plan.Join):
        factors = factors_of(source.block.body)
        guards = [f for f in factors if isinstance(f, Lookup) and is_guard(f)]
        return tied(source.block.parameters, [g for g in guards if _is_sparse(g.source)])
    if isinstance(source, Select | Support | AllCliques):
        return _is_sparse(source.source)
    return is_stored(source)
