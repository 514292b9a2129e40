"""What a report says, apart from how it looks. Elements are numbers, which only sketches name."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Fact:
    """A row of a relation, or some of its cells."""

    relation: str
    elements: tuple[int, ...]


@dataclass(frozen=True)
class Line:
    """A line of a reason: a sentence with its truth value, or else a remark."""

    depth: int
    text: str
    holds: bool | None = None
    elements: tuple[int, ...] = ()
    fact: Fact | None = None
    route: tuple[Fact, ...] = ()
    """The steps of a path that the line shows."""


@dataclass(frozen=True)
class Sketch:
    labels: Mapping[int, str]
    focus: Mapping[int, Sequence[str]]
    """The elements of the reason, each with the variables that stand for it."""
    cited: Mapping[Fact, bool]
    """The facts of the reason, and whether each is in the data."""
    others: Sequence[Fact]
    symmetric: Collection[str]
    complete: bool
    """Whether there was room for the whole neighbourhood."""


@dataclass(frozen=True)
class Example:
    """A witness or counterexample. A sentence with no outer variables has an empty assignment."""

    assignment: str
    reason: Sequence[Line]
    sketch: Callable[[], Sketch]


@dataclass(frozen=True)
class Finding:
    """The outcome of one sentence. Rules have a name and a number of violations."""

    name: str | None
    formula: str
    holds: bool
    vacuous: bool
    violations: int | None
    examples: Sequence[Example]
