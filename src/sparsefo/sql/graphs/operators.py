"""The operators that only SQL has. All their columns hold elements: a class is its least member."""

from sparsefo.engine.ir import plan
from sparsefo.engine.ir.sources import Given, OfSource, Operator, Source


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


class Leaders(OfSource):
    """Each element with the least one of its component, in a symmetric table."""


class Tabulated(Given):
    """The pairs that a step already holds."""

    step: str


def is_function(source: Source) -> bool:
    """Whether a table's first column is a key."""
    return isinstance(source, Classes | LeastAlike | Leaders)
