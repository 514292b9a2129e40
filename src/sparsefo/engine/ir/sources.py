"""The operators that hold no term: the data's own tables, and selections and unions of tables.

A table gives an integer weight to every tuple, zero for all but its rows. Arity 0 is a number and
arity 1 a vector.
"""

from __future__ import annotations

from typing import TypeAlias

from sparsefo.engine.ir.interned import Interned, derived, in_order


class Operator(Interned):
    """One node of a plan."""

    @property
    def inputs(self) -> tuple[Operator, ...]:
        """The operators whose results this one reads."""
        raise NotImplementedError


class Source(Operator):
    """An operator that yields one table, with what is known about that before it runs."""

    @property
    def arity(self) -> int:
        return 2

    @property
    def boolean(self) -> bool:
        """Whether every weight is 0 or 1."""
        return True

    @property
    def symmetric(self) -> bool:
        return False

    @property
    def irreflexive(self) -> bool:
        return False

    @property
    def reflexive(self) -> bool:
        """Whether it is a binary 0/1 table with every pair (v, v)."""
        return False


class Given(Source):
    """A table that comes with the data."""

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return ()


class Stored(Given):
    """A relation of the data."""

    name: str
    width: int
    is_symmetric: bool
    has_loops: bool

    @property
    def arity(self) -> int:
        return self.width

    @property
    def symmetric(self) -> bool:
        return self.is_symmetric

    @property
    def irreflexive(self) -> bool:
        return self.width == 2 and not self.has_loops


class Adjacency(Given):
    """The edges of the Gaifman graph."""

    @property
    def symmetric(self) -> bool:
        return True

    @property
    def irreflexive(self) -> bool:
        return True


class Succession(Given):
    """The pairs of a successor. The digest of its path tells one successor from another."""

    digest: str

    @property
    def irreflexive(self) -> bool:
        return True


class Identity(Given):
    """The pairs (v, v)."""

    @property
    def symmetric(self) -> bool:
        return True


class Ranks(Given):
    """Each element's rank under ``<``."""

    @property
    def arity(self) -> int:
        return 1

    @property
    def boolean(self) -> bool:
        return False


class Provided(Given):
    """A table that a pass over rows or values has made. It is zero outside the recipe's domains."""

    recipe: Interned
    width: int
    is_boolean: bool

    @property
    def arity(self) -> int:
        return self.width

    @property
    def boolean(self) -> bool:
        return self.is_boolean


class Fixed(Interned):
    """One element, in the place of a variable."""

    element: int


class Ignored(Interned):
    """A column that may hold anything, an empty cell too."""


class Single(Given):
    """The set of one element."""

    element: int

    @property
    def arity(self) -> int:
        return 1


Cell: TypeAlias = int | Fixed | Ignored


class OfSource(Source):
    """An operator that reads one table."""

    source: Source

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.source,)


class Select(OfSource):
    """The rows that fit a pattern, whose integers number the columns of the result."""

    pattern: tuple[Cell, ...]

    @property
    def arity(self) -> int:
        return len({cell for cell in self.pattern if isinstance(cell, int)})

    @property
    def boolean(self) -> bool:
        return self.source.boolean


class Support(OfSource):
    """The rows of a table, without their weights."""

    @property
    def arity(self) -> int:
        return self.source.arity

    @property
    def symmetric(self) -> bool:
        return self.source.symmetric

    @property
    def irreflexive(self) -> bool:
        return self.source.irreflexive


class Numbered(OfSource):
    """The rows of a 0/1 table, each with its number in one more column."""

    @property
    def arity(self) -> int:
        return self.source.arity + 1


class Union(Source):
    """The rows of any part. A part lists, for each of its columns, the column of the result."""

    parts: tuple[tuple[Source, tuple[int, ...]], ...]

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return tuple(source for source, _ in self.parts)

    @property
    def arity(self) -> int:
        return len(self.parts[0][1])

    @derived
    def symmetric(self) -> bool:
        return self.arity == 2 and all(
            source.symmetric or (source, columns[::-1]) in self.parts
            for source, columns in self.parts
        )

    @property
    def irreflexive(self) -> bool:
        return all(source.irreflexive for source, _ in self.parts)

    @property
    def reflexive(self) -> bool:
        return any(source is Identity() for source, _ in self.parts)


def union(parts: list[tuple[Source, tuple[int, ...]]]) -> Source:
    """A Union in canonical form."""
    flat: set[tuple[Source, tuple[int, ...]]] = set()
    for source, columns in parts:
        inner = source.parts if isinstance(source, Union) else [(source, range(len(columns)))]
        for part, positions in inner:
            placed = [columns[position] for position in positions]
            flat.add((part, tuple(sorted(placed) if part.symmetric else placed)))
    return Union(tuple(sorted(flat, key=lambda part: (in_order(part[0]), part[1]))))


View: TypeAlias = (
    Stored
    | Adjacency
    | Succession
    | Identity
    | Ranks
    | Provided
    | Single
    | Select
    | Support
    | Numbered
    | Union
)


def is_stored(source: Operator) -> bool:
    """Whether a table is read off the data without any join, so that it has statistics."""
    return isinstance(source, View) and all(map(is_stored, source.inputs))
