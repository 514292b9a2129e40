"""What a report says, apart from how it looks. Elements are numbers, which only sketches name."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

Tone: TypeAlias = Literal["good", "doubtful", "bad"]

SENTENCE = "sentence"
"""In files, the name of a sentence that is no rule."""


@dataclass(frozen=True)
class Fact:
    """A row of a relation, or some of its cells."""

    relation: str
    elements: tuple[int, ...]


class RowCell(NamedTuple):
    """A cell of a table. Rows and columns count from 0."""

    table: str
    row: int
    column: int


class Probe(NamedTuple):
    """What an atom looks for: in each column that it names an element, or None if none is known."""

    relation: str
    wanted: Mapping[int, int | None]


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
    cells: tuple[RowCell, ...] = ()
    probes: tuple[Probe, ...] = ()
    premise: bool = False
    """Whether it only says why the rule applies, and not what is wrong."""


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


class ShownRow(NamedTuple):
    example: int
    """The number of its witness or counterexample, from 1."""
    variables: Sequence[str]
    row: int
    """From 1."""
    place: str
    cells: Sequence[str | None]
    cited: Mapping[int, bool]
    """The columns that the reason reads, and whether each is at fault."""


class Exhibit(NamedTuple):
    """Whole rows of one table."""

    table: str
    header: Sequence[str]
    rows: Sequence[ShownRow]


@dataclass(frozen=True)
class Example:
    """A witness or counterexample. A sentence with no outer variables has an empty assignment."""

    assignment: str
    reason: Sequence[Line]
    sketch: Callable[[], Sketch | None]


@dataclass(frozen=True)
class Finding:
    """The outcome of one sentence. Rules have a name and, but for an error, their violations."""

    name: str | None
    formula: str
    holds: bool
    vacuous: bool = False
    violations: int | None = None
    examples: Sequence[Example] = ()
    exhibits: Callable[[], Sequence[Exhibit]] = tuple
    warns: bool = False
    allowed: int | None = None
    error: str | None = None
    seconds: float = 0.0

    @property
    def tone(self) -> Tone:
        if self.error is not None or not (self.holds or self.warns):
            return "bad"
        return "good" if self.holds else "doubtful"
