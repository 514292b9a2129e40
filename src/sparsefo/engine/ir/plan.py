"""Plans: DAGs of operators. Here are the operators that compute, and the list of all kinds.

Whatever treats each kind in its own way matches on ``kind_of(operator)`` and ends in
``assert_never``, so mypy lists the places that a new operator must touch.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias, cast

from sparsefo.engine.ir.blocks import summed
from sparsefo.engine.ir.interned import Interned, derived
from sparsefo.engine.ir.paths import PathOperator
from sparsefo.engine.ir.sources import Given, Numbered, OfSource, Operator, Source, View, is_stored
from sparsefo.engine.ir.terms import (
    FALSE,
    Block,
    Lookup,
    Term,
    add,
    equal,
    factors_of,
    lookup,
    multiply,
    positive,
    sources_in,
    substitute,
    zero,
)


class Vector(Source):
    """An operator that gives each element a number."""

    @property
    def arity(self) -> int:
        return 1

    @property
    def boolean(self) -> bool:
        return False


class OfBlock(Source):
    """An operator whose table holds the value of a block for each tuple of its parameters."""

    block: Block

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return self.block.sources

    @property
    def arity(self) -> int:
        return self.block.arity

    @property
    def boolean(self) -> bool:
        return self.block.boolean

    @property
    def symmetric(self) -> bool:
        return self.block.symmetric

    @derived
    def irreflexive(self) -> bool:
        return self.arity == 2 and zero(equal(0, 1)) in factors_of(self.block.body)


class Join(OfBlock):
    """Nested loops, in which each variable runs over the shortest row that ties it down."""


class Eliminate(OfBlock):
    """General elimination, for a block of at most one parameter."""


class Sets(OfBlock):
    """A search that leaves one variable open, and so handles a whole set of its values at a time.

    It is for a block of at most one parameter, all of whose variables are elements.
    """


class Rival(Interned):
    """One way to a table, with the steps of its first turn and of each later one."""

    source: Source
    head_start: int
    turn: int
    favourite: bool
    """Whether it is the one that is expected to win."""


class Race(Source):
    """The table of whichever rival finishes first, as they take turns.

    All give the table of ``block``. Those that need the most memory come last.
    """

    block: Block
    rivals: tuple[Rival, ...]

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return tuple(rival.source for rival in self.rivals)

    @property
    def favourite(self) -> Source:
        return next(rival.source for rival in self.rivals if rival.favourite)

    @property
    def arity(self) -> int:
        return self.block.arity

    @property
    def boolean(self) -> bool:
        return self.block.boolean


class Twins(Source):
    """Each element with the first one that is alike in all these vectors and binary 0/1 tables."""

    tables: tuple[Source, ...]

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return self.tables


class Greatest(Vector):
    """For each x, the greatest ``scores(y)`` over the rows (x, y) of a table; 0 without any."""

    rows: Source
    scores: Source

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.rows, self.scores)


class Criterion(Interned):
    """``left`` of a query's column is less than ``right`` of a point's column, or else equal."""

    query: int
    point: int
    left: Source
    right: Source
    equal: bool


class Dominating(Source):
    """For each row of a 0/1 table, the weight of the points that meet all the criteria with it.

    They must also agree in the pairs of columns that are ``keys``. The number 1 in the place of
    either table stands for all the values of one variable.
    """

    queries: Source
    points: Source
    keys: tuple[tuple[int, int], ...]
    criteria: tuple[Criterion, ...]

    @property
    def inputs(self) -> tuple[Source, ...]:
        vectors = (side for each in self.criteria for side in (each.left, each.right))
        return (self.queries, self.points, *vectors)

    @property
    def arity(self) -> int:
        return max(self.queries.arity, 1)

    @property
    def boolean(self) -> bool:
        return False


class Divided(OfSource):
    """A number or a vector, over a divisor that is known to leave no remainder."""

    divisor: int

    @property
    def arity(self) -> int:
        return self.source.arity

    @property
    def boolean(self) -> bool:
        return False


class Owned(OfSource):
    """The rows of a binary table that one column owns, in a degeneracy orientation.

    Each row is owned by one of its two values, and no value owns more than the degeneracy.
    In a symmetric table, (x, y) and (y, x) have the same owner.
    """

    column: int

    @property
    def boolean(self) -> bool:
        return self.source.boolean


class Cliques(OfSource):
    """For each edge of an undirected graph, how many cliques of ``size`` vertices hold it."""

    size: int

    @property
    def boolean(self) -> bool:
        return False

    @property
    def symmetric(self) -> bool:
        return True

    @property
    def irreflexive(self) -> bool:
        return True


class Powers(OfSource):
    """The rows of a binary 0/1 table, weighing 1, 2, 4 and so on for each first value."""

    @property
    def boolean(self) -> bool:
        return False


class Picked(Source):
    """The rows (x, y) whose weight in ``Powers(rows)`` is one of the bits of ``sums(x)``."""

    rows: Source
    sums: Source

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.rows, self.sums)


class Step(Interned):
    """A binary table, read from its first column to its second unless it is transposed."""

    table: Source
    transposed: bool


class Walks(Source):
    """For each row (x, y) of a 0/1 table, the weight of the walks from y to x by 3 or 4 steps."""

    rows: Source
    steps: tuple[Step, ...]

    @property
    def inputs(self) -> tuple[Source, ...]:
        return (self.rows, *(step.table for step in self.steps))

    @property
    def boolean(self) -> bool:
        return False

    @derived
    def symmetric(self) -> bool:
        return self.rows.symmetric and all(
            a.table is b.table and (a.table.symmetric or a.transposed != b.transposed)
            for a, b in zip(self.steps, self.steps[::-1], strict=True)
        )

    @property
    def irreflexive(self) -> bool:
        return self.rows.irreflexive


class Entry(Given):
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

    def written_out(self) -> Term:
        """The sum as a term in the variables 0 and 1, without its coefficient."""
        left = lookup(self.left, (2, 0) if self.left_transposed else (0, 2))
        right = lookup(self.right, (1, 2) if self.right_transposed else (2, 1))
        return summed([2], multiply([left, right]))


class Matrix(Interned):
    """A sum of links, plus a term in x (variable 0) and one in y (variable 1): lookups, or zero."""

    links: tuple[Link, ...]
    of_x: Term
    of_y: Term


class Factorisation(Operator):
    """A matrix f(x, y), to be written as ``Σk left(x, k) · right(k, y)`` with short left rows."""

    @property
    def boolean(self) -> bool:
        """Whether the right table, like the left one, has no weights."""
        return True


class Product(Factorisation):
    """Any function of matrix products and of vectors, by shared prefixes.

    ``function`` reads x as variable 0, y as variable 1, and each matrix as an Entry.
    """

    matrices: tuple[Matrix, ...]
    function: Term

    @property
    def links(self) -> list[Link]:
        return [link for matrix in self.matrices for link in matrix.links]

    @derived
    def inputs(self) -> tuple[Operator, ...]:
        linked = [table for link in self.links for table in (link.left, link.right)]
        terms = [self.function, *(term for m in self.matrices for term in (m.of_x, m.of_y))]
        read = [source for term in terms for source in sources_in(term)]
        return (*linked, *(source for source in read if not isinstance(source, Entry)))

    @derived
    def reach(self) -> bool:
        """Whether it only asks if a link of 0/1 tables joins x to y, and if y is in some sets."""
        matrix, *others = self.matrices
        tests = [
            factor
            for factor in factors_of(self.function)
            if not (factor.free == {1} and isinstance(factor, Lookup) and factor.boolean)
        ]
        return (
            not others
            and tests == [positive(Lookup(Entry(0), ()))]
            and matrix.of_x is matrix.of_y is FALSE
            and all(k.coefficient > 0 and k.left.boolean and k.right.boolean for k in matrix.links)
        )

    @property
    def boolean(self) -> bool:
        return self.reach

    def written_out(self) -> Term:
        """The function as a plain term in the variables 0 and 1."""
        entries: dict[Term, Term] = {
            Lookup(Entry(i), ()): add(
                [*((k.coefficient, k.written_out()) for k in m.links), (1, m.of_x), (1, m.of_y)]
            )
            for i, m in enumerate(self.matrices)
        }
        return substitute(self.function, entries)


class Compare(Factorisation):
    """``left(x) < right(y)`` for two vectors, or ``left(x) = right(y)``."""

    left: Source
    right: Source
    equal: bool

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.left, self.right)


class Factor(Source):
    """The left or the right table of a factorisation."""

    of: Factorisation
    left: bool

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.of,)

    @property
    def boolean(self) -> bool:
        return self.left or self.of.boolean

    def is_short(self, column: int) -> bool:
        """Whether a column selects few rows: x has few parts, and so has y in a comparison."""
        return column == 0 if self.left else column == 1 and isinstance(self.of, Compare)


class Unfolded(Source):
    """A 0/1 factorised matrix whose rows are worked out one at a time, as a search reaches them."""

    of: Factorisation

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.of,)


class RowSums(Vector):
    """``Σy f(x, y)`` for a product f, which is never stored."""

    product: Product

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return self.product.inputs


class RowNumbers(Operator):
    """Numbers for the rows of two 0/1 tables, equal just if the rows are equal as sets."""

    left: Source
    right: Source

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.left, self.right)


class RowNumber(Vector):
    """The numbers of the left table's rows, or of the right one's."""

    of: RowNumbers
    left: bool

    @property
    def inputs(self) -> tuple[Operator, ...]:
        return (self.of,)


AnyOperator: TypeAlias = (
    View
    | PathOperator
    | Join
    | Eliminate
    | Sets
    | Race
    | Twins
    | Powers
    | Picked
    | Greatest
    | Dominating
    | Divided
    | Owned
    | Cliques
    | Walks
    | Entry
    | Product
    | Compare
    | Factor
    | Unfolded
    | RowSums
    | RowNumbers
    | RowNumber
)


def kind_of(operator: Operator) -> AnyOperator:
    """The operator, under the type that lists every kind. A test keeps that list whole."""
    return cast(AnyOperator, operator)


def operators_below(
    top: Operator, enter: Callable[[Operator], bool] = lambda _: True
) -> Iterator[Operator]:
    """Each operator of a plan once, after its inputs. Skips those that ``enter`` turns down."""
    seen = {top}
    path = [(top, iter(top.inputs))]
    while path:
        below = next(path[-1][1], None)
        if below is None:
            yield path.pop()[0]
        elif below not in seen and enter(below):
            seen.add(below)
            path.append((below, iter(below.inputs)))


def relations_below(operators: Iterable[Operator]) -> list[Source]:
    """The stored tables that some operators are made of, short of those behind a vector."""
    below = _tables_below(operators)
    return [
        each for each in below if isinstance(each, Source) and is_stored(each) and each.arity > 1
    ]


def has_parts(operators: Iterable[Operator]) -> bool:
    """Whether a column may range over the parts of a factorisation, or over numbered rows."""
    tables = _tables_below(operators)
    views = [inner for each in tables if is_stored(each) for inner in operators_below(each)]
    return any(isinstance(each, Factor | Numbered) for each in (*tables, *views))


def _tables_below(operators: Iterable[Operator]) -> list[Operator]:
    found = list(dict.fromkeys(operators))
    seen = set(found)
    for operator in found:
        if not is_stored(operator) and not (isinstance(operator, Source) and operator.arity < 2):
            fresh = [part for part in dict.fromkeys(operator.inputs) if part not in seen]
            seen.update(fresh)
            found += fresh
    return found
