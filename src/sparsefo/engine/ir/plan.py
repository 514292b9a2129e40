"""Plans: DAGs of operators, each of which yields one table.

A table gives an integer weight to every tuple, zero for all but its rows. Arity 0 is a number and
arity 1 a vector. Plans say what to compute; loop orders and indexes are left to the runner.
"""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from sparsefo.engine.ir.interned import Interned, Name

if TYPE_CHECKING:
    from sparsefo.engine.ir.terms import Block, Term


class Source(Interned):
    """An operator, with what is known about its table before it runs."""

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


class Stored(Source):
    """A relation of the data."""

    name: Name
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


class Adjacency(Source):
    """The edges of the Gaifman graph."""

    @property
    def symmetric(self) -> bool:
        return True

    @property
    def irreflexive(self) -> bool:
        return True


class Succession(Source):
    """The pairs of the successor."""

    @property
    def irreflexive(self) -> bool:
        return True


class Identity(Source):
    """The pairs (v, v)."""

    @property
    def symmetric(self) -> bool:
        return True


class Ranks(Source):
    """Each element's rank under ``<``."""

    @property
    def arity(self) -> int:
        return 1

    @property
    def boolean(self) -> bool:
        return False


class Fixed(Interned):
    """One element, in the place of a variable."""

    element: int


class Ignored(Interned):
    """A column that may hold anything, an empty cell too."""


class Single(Source):
    """The set of one element."""

    element: int

    @property
    def arity(self) -> int:
        return 1


Cell: TypeAlias = int | Fixed | Ignored


class Select(Source):
    """The rows that fit a pattern, whose integers number the columns of the result."""

    source: Source
    pattern: tuple[Cell, ...]

    @property
    def arity(self) -> int:
        return len({cell for cell in self.pattern if isinstance(cell, int)})

    @property
    def boolean(self) -> bool:
        return self.source.boolean


class Support(Source):
    """The rows of a table, without their weights."""

    source: Source

    @property
    def arity(self) -> int:
        return self.source.arity

    @property
    def symmetric(self) -> bool:
        return self.source.symmetric

    @property
    def irreflexive(self) -> bool:
        return self.source.irreflexive


class Numbered(Source):
    """The rows of a 0/1 table, each with its number in one more column."""

    source: Source

    @property
    def arity(self) -> int:
        return self.source.arity + 1


class Greatest(Source):
    """For each x, the greatest ``scores(y)`` over the rows (x, y) of a table; 0 without any."""

    rows: Source
    scores: Source

    @property
    def arity(self) -> int:
        return 1

    @property
    def boolean(self) -> bool:
        return False


class Union(Source):
    """The rows of any part. A part lists, for each of its columns, the column of the result."""

    parts: tuple[tuple[Source, tuple[int, ...]], ...]

    @property
    def arity(self) -> int:
        return len(self.parts[0][1])

    @cached_property
    def symmetric(self) -> bool:
        return self.arity == 2 and all(
            source.symmetric or (source, columns[::-1]) in self.parts
            for source, columns in self.parts
        )

    @property
    def irreflexive(self) -> bool:
        return all(source.irreflexive for source, _ in self.parts)


class OfBlock(Source):
    """An operator whose table holds the value of a block for each tuple of its parameters."""

    block: Block

    @property
    def arity(self) -> int:
        return self.block.arity

    @property
    def boolean(self) -> bool:
        return self.block.boolean

    @property
    def symmetric(self) -> bool:
        return self.block.symmetric


class Join(OfBlock):
    """Nested loops, in which each variable runs over the shortest row that ties it down."""


class Eliminate(OfBlock):
    """General elimination, for a block of at most one parameter."""


class Attempt(Source):
    """``first`` if it finishes within a budget of steps, else ``second``. Both give one table."""

    first: Source
    budget: int
    second: Source

    @property
    def arity(self) -> int:
        return self.first.arity

    @property
    def boolean(self) -> bool:
        return self.first.boolean


class Entry(Source):
    """Inside a product's function: the entry of its matrix number ``index``."""

    index: int

    @property
    def arity(self) -> int:
        return 0

    @property
    def boolean(self) -> bool:
        return False


class Link(Interned):
    """The matrix ``coefficient · Σz left(x, z) · right(z, y)``. A flag transposes its table."""

    coefficient: int
    left: Source
    left_transposed: bool
    right: Source
    right_transposed: bool


class Matrix(Interned):
    """A sum of links, plus a term in x (variable 0) and one in y (variable 1): lookups, or zero."""

    links: tuple[Link, ...]
    of_x: Term
    of_y: Term


class Factorisation(Interned):
    """A matrix f(x, y), to be written as ``Σk left(x, k) · right(k, y)`` with short left rows."""

    @property
    def boolean(self) -> bool:
        """Whether the right table, like the left one, has no weights."""
        return True


class Product(Factorisation):
    """Any function of matrix products and of vectors, by shared prefixes.

    ``function`` reads x as variable 0, y as variable 1, and each matrix as an Entry. ``reach``
    says that it only asks whether one matrix of 0/1 tables is non-zero, and whether y is in a set.
    """

    matrices: tuple[Matrix, ...]
    function: Term
    reach: bool

    @property
    def boolean(self) -> bool:
        return self.reach


class Compare(Factorisation):
    """``left(x) < right(y)`` for two vectors, or ``left(x) = right(y)``."""

    left: Source
    right: Source
    equal: bool


class RowNumbers(Interned):
    """Numbers for the rows of two 0/1 tables, equal just if the rows are equal as sets."""

    left: Source
    right: Source


class RowNumber(Source):
    """The numbers of the left table's rows, or of the right one's."""

    of: RowNumbers
    left: bool

    @property
    def arity(self) -> int:
        return 1

    @property
    def boolean(self) -> bool:
        return False


class Factor(Source):
    """The left or the right table of a factorisation."""

    of: Factorisation
    left: bool

    @property
    def boolean(self) -> bool:
        return self.left or self.of.boolean


class RowSums(Source):
    """``Σy f(x, y)`` for a product f, which is never stored."""

    product: Product

    @property
    def arity(self) -> int:
        return 1

    @property
    def boolean(self) -> bool:
        return False


class Unfolded(Source):
    """A 0/1 factorised matrix whose rows are worked out one at a time, as a search reaches them."""

    of: Factorisation


class Halved(Source):
    """Half of a number or of a vector, which is known to be even."""

    source: Source

    @property
    def arity(self) -> int:
        return self.source.arity

    @property
    def boolean(self) -> bool:
        return False
