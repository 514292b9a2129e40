"""The operators that search a graph: for closures, and for distances at a large radius.

A *step* is a binary 0/1 table, read as a directed graph. Its first vertices are the elements. Any
further ones only lie on the way between those.
"""

from __future__ import annotations

from typing import TypeAlias

from sparsefo.engine.ir.sources import OfSource, Operator, Source

ANY_LENGTH = (1 << 31) - 1
"""The radius of a closure. No path is longer."""


class Layered(Source):
    """The step that follows any one route: a chain of tables from an element to an element.

    Each inner place of a route has its own copy of the elements, so no chain is multiplied out.
    Only paths of any length mean the same in it.
    """

    routes: tuple[tuple[Source, ...], ...]

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return tuple(table for route in self.routes for table in route)


class Components(OfSource):
    """A label for each element, the same for two just if steps lead from each to the other."""

    @property
    def arity(self) -> int:
        return 1

    @property
    def boolean(self) -> bool:
        return False


class Accompanied(OfSource):
    """The elements that share their label with another."""

    @property
    def arity(self) -> int:
        return 1


class Within(OfSource):
    """The pairs (x, y) such that at most ``radius`` steps lead from x to y.

    Loops search for each row when they come to it. Any other operator has the whole table stored.
    """

    radius: int

    @property
    def symmetric(self) -> bool:
        return self.source.symmetric

    @property
    def reflexive(self) -> bool:
        return True


class Reaching(Source):
    """For each x, something about the targets y with ``within(x, y)``; ``backwards``, (y, x)."""

    within: Within
    backwards: bool
    targets: Source

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.within.source, self.targets)

    @property
    def arity(self) -> int:
        return 1


class ReachesAnother(Reaching):
    """Whether x reaches a target other than itself."""


class MissesOne(Reaching):
    """Whether there is a target that x does not reach."""


class TargetsReached(Reaching):
    """How many targets x reaches."""

    @property
    def boolean(self) -> bool:
        return False


class Linked(Source):
    """The rows of ``pairs`` that are in ``within``."""

    within: Within
    pairs: Source

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.within.source, self.pairs)


PathOperator: TypeAlias = (
    Layered
    | Components
    | Accompanied
    | Within
    | ReachesAnother
    | MissesOne
    | TargetsReached
    | Linked
)


def is_closure(operator: Operator) -> bool:
    """Whether an operator follows paths of any length, which no first-order formula can."""
    within = operator.within if isinstance(operator, Reaching | Linked) else operator
    return isinstance(operator, Components) or (
        isinstance(within, Within) and within.radius == ANY_LENGTH
    )
