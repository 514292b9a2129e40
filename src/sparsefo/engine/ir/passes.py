"""The operators on rows and typed values. Each is one vectorised pass over a domain.

A domain is a numbered set, such as a table's rows. A pass gives each member a value, a truth, or
a position in another domain, where -1 stands for none. A result of length 1 holds for all members.

Passes and terms nest in both directions: a term looks up ``Weights`` and ``Related``, and
``Solved`` and ``Listed`` hand a term to the planner.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, TypeAlias, cast

from sparsefo.engine.ir.interned import Interned, derived, in_order
from sparsefo.engine.ir.plan import operators_below
from sparsefo.engine.ir.sources import Given, Operator, Provided
from sparsefo.engine.ir.terms import Term, sources_in
from sparsefo.values.types import Scalar, ValueType

Reduction: TypeAlias = Literal["count", "any", "sum", "min", "max"]


class Pass(Operator):
    """Its inputs are the passes among its fields."""

    @derived
    def inputs(self) -> tuple[Pass, ...]:
        return tuple(dict.fromkeys(_passes_in(tuple(vars(self)[name] for name in self._fields))))

    @derived
    def transient(self) -> bool:
        """Whether it depends on one batch of answers, and so is not worth keeping."""
        return isinstance(self, Supplied | Portion | Tried) or any(
            each.transient for each in self.inputs
        )


def _passes_in(field: object) -> Iterator[Pass]:
    if isinstance(field, Pass):
        yield field
    elif isinstance(field, tuple):
        for item in field:
            yield from _passes_in(item)


def _depending(test: Pass, varying: Pass) -> tuple[Pass, ...]:
    """The parts of a test that are run again whenever one of them varies, each after its inputs."""
    found: dict[Operator, Pass] = {varying: varying}
    for each in operators_below(test):
        if isinstance(each, Pass) and any(below in found for below in each.inputs):
            found[each] = each
    return tuple(found.values())


def _read_by(repeated: tuple[Pass, ...], test: Pass) -> tuple[Pass, ...]:
    """What is run just once for such a test."""
    read = [test, *(below for each in repeated for below in each.inputs)]
    return tuple(dict.fromkeys(each for each in read if each not in repeated))


class Domain(Pass):
    """It yields its size, and the coordinates of its members if they are tuples."""


class Unit(Domain):
    """One member: the domain of what depends on no variable."""


class Elements(Domain):
    pass


class RowsOf(Domain):
    table: str


class ValuesOf(Domain):
    """The members of a ``Distinct``."""

    values: Distinct


class Crossed(Domain):
    """All tuples of some domains, which are known to be no more than the rows of a table."""

    domains: tuple[Domain, ...]


class Supplied(Domain):
    """The tuples of one batch of answers, which the caller has at hand."""

    serial: int


class Question(Interned):
    """A term whose variables 0, 1, ... range over these domains."""

    term: Term
    domains: tuple[Domain, ...]

    @derived
    def _given(self) -> list[Given]:
        below = (each for source in sources_in(self.term) for each in operators_below(source))
        return list(dict.fromkeys(each for each in below if isinstance(each, Given)))

    @derived
    def recipes(self) -> list[Recipe]:
        return [cast(Recipe, each.recipe) for each in self._given if isinstance(each, Provided)]

    @derived
    def all_domains(self) -> tuple[Domain, ...]:
        """Those of its bound variables too. The planner's universe is as large as the largest."""
        found = [*self.domains, *(domain for recipe in self.recipes for domain in recipe.domains)]
        found += [Elements()] * (len(self.recipes) < len(self._given))
        return tuple(dict.fromkeys(found))

    @property
    def inputs(self) -> tuple[Pass, ...]:
        return (*self.all_domains, *self.recipes)


class Portion(Domain):
    """Some of the tuples of a question, while they are being listed."""

    question: Question


class Listed(Domain):
    """The tuples at which a 0/1 term is 1, and which pass a test on each ``Portion`` of them."""

    question: Question
    test: Pass

    @derived
    def repeated(self) -> tuple[Pass, ...]:
        return _depending(self.test, Portion(self.question))

    @derived
    def inputs(self) -> tuple[Pass, ...]:
        return tuple(dict.fromkeys((*self.question.inputs, *_read_by(self.repeated, self.test))))


class Solved(Pass):
    """The integer that a term in at most one variable comes to."""

    question: Question

    @property
    def inputs(self) -> tuple[Pass, ...]:
        return self.question.inputs


class Foremost(Pass):
    """For each member of the first domain, the greatest score among its pairs, or else 0.

    ``search`` asks if a score is above ``bar``, which is replaced for each bit of the result.
    """

    pairs: Question
    search: Question
    scores: Weights
    bar: Weights

    @property
    def inputs(self) -> tuple[Pass, ...]:
        return tuple(dict.fromkeys((*self.pairs.inputs, *self.search.inputs, self.scores)))


class Sought(Pass):
    """The greatest integer in the place of ``bar`` at which a term in at most one variable is 1.

    It is 1 at all lesser ones. The result is null unless ``exists``, which says if there is one.
    """

    question: Question
    bar: Weights
    exists: Pass

    @property
    def inputs(self) -> tuple[Pass, ...]:
        return tuple(dict.fromkeys((*self.question.inputs, self.exists)))


# Values


class Read(Pass):
    """A column of a table."""

    table: str
    index: int


class Distinct(Pass):
    """A column's values in their order, each once and without null."""

    cells: Read


class ElementValues(Pass):
    """The elements, read as the type of this name."""

    type: str


class Uniform(Pass):
    """Constants of the type of this name. Without any, it is null."""

    type: str
    values: tuple[Scalar, ...]


class Calculated(Pass):
    name: str
    operands: tuple[Pass, ...]


class Numeral(Pass):
    """A truth as 0 or 1, or a position as its number, with null for none."""

    of: Pass


class Numerators(Pass):
    """Exact numbers times their ``Denominator``, with 0 for null."""

    of: Pass


class Denominator(Pass):
    """One positive integer that makes all of some exact numbers whole."""

    of: Pass


class Fractions(Pass):
    """Integers over one denominator, as values of the type of this name."""

    numerators: Pass
    denominator: Pass
    type: str


class Tried(Pass):
    """For each member, the one of some candidates that a bisection is trying."""

    candidates: Pass


class Threshold(Pass):
    """For each member, the last of some candidates in their order that passes a test, or null.

    It must hold of a prefix of the candidates, which fall if ``descending``.
    """

    candidates: Pass
    test: Pass
    descending: bool

    @derived
    def repeated(self) -> tuple[Pass, ...]:
        return _depending(self.test, Tried(self.candidates))

    @derived
    def inputs(self) -> tuple[Pass, ...]:
        return _read_by(self.repeated, self.test)


class Kept(Pass):
    """The values where a truth holds, and else a constant."""

    values: Pass
    truth: Pass
    otherwise: Pass


class Taken(Pass):
    """A pass of any kind, at some positions. Where there is none, it is null, false or -1."""

    of: Pass
    positions: Pass


# Truths


class Compared(Pass):
    left: Pass
    operator: str
    right: Pass


class Present(Pass):
    """Whether a value is not null, or a position not -1."""

    of: Pass


class Patterned(Pass):
    texts: Pass
    pattern: Pass
    regex: bool


class Among(Pass):
    values: Pass
    options: Uniform


class Negated(Pass):
    of: Pass


class Conjoined(Pass):
    operands: tuple[Pass, ...]


class Alike(Pass):
    left: Pass
    right: Pass


# Positions


class Own(Pass):
    """Each member's own position."""

    domain: Domain


class Position(Pass):
    number: int


class Coordinate(Pass):
    domain: Domain
    index: int


class Coding(Pass):
    """Codes for the members of two domains, from pairs of values. A null gets -1."""

    left: Domain
    right: Domain
    pairs: tuple[tuple[Pass, Pass], ...]


class Keys(Coding):
    """Codes that are equal just if all the pairs are."""


class SharedKeys(Domain):
    """The keys that occur on both sides, coded again without gaps."""

    keys: Keys


class Ranked(Coding):
    """Codes in the order of the one pair."""

    descending: bool
    lenient: bool
    """Whether a null gets the least code on the left, and the greatest on the right."""


class Code(Pass):
    coding: Coding | SharedKeys
    left: bool


class Partner(Pass):
    """For each left member the right one with its key, of which there is at most one."""

    keys: Keys


class Reduced(Pass):
    """For each left member, a reduction over the right ones with its key that stand in some orders.

    An order holds if the left code is less, or else if it is equal and the order is not strict.
    ``values`` is empty for "count" and "any".
    """

    function: Reduction
    values: tuple[Pass, ...]
    truth: Pass
    keys: Keys
    orders: tuple[tuple[Pass, Pass, bool], ...]


# Tables for the planner


class Recipe(Pass):
    """How to make a ``Provided`` table, whose columns range over ``domains``."""

    domains: tuple[Domain, ...]


class Weights(Recipe):
    """A truth or an integer for each member of at most one domain."""

    of: Pass


class Related(Recipe):
    """A row of positions for each member of ``over`` at which a truth holds. No two are equal."""

    over: Domain
    positions: tuple[Pass, ...]
    truth: Pass


AnyPass: TypeAlias = (
    Unit
    | Elements
    | RowsOf
    | ValuesOf
    | Crossed
    | Supplied
    | Portion
    | Listed
    | Solved
    | Foremost
    | Sought
    | Read
    | Distinct
    | ElementValues
    | Uniform
    | Calculated
    | Numeral
    | Numerators
    | Denominator
    | Fractions
    | Tried
    | Threshold
    | Kept
    | Taken
    | Compared
    | Present
    | Patterned
    | Among
    | Negated
    | Conjoined
    | Alike
    | Own
    | Position
    | Coordinate
    | Keys
    | SharedKeys
    | Ranked
    | Code
    | Partner
    | Reduced
    | Weights
    | Related
)


def kind_of_pass(node: Pass) -> AnyPass:
    """The pass, under the type that lists every kind. A test keeps that list whole."""
    return cast(AnyPass, node)


ALWAYS = Conjoined(())
NEVER = Negated(ALWAYS)


def uniform(value: Scalar, type: ValueType = ValueType.INTEGER) -> Pass:
    return Uniform(type.value, () if value is None else (value,))


def negated(truth: Pass) -> Pass:
    return truth.of if isinstance(truth, Negated) else Negated(truth)


def conjoined(truths: list[Pass]) -> Pass:
    flat = {
        t for each in truths for t in (each.operands if isinstance(each, Conjoined) else [each])
    }
    if NEVER in flat:
        return NEVER
    return flat.pop() if len(flat) == 1 else Conjoined(tuple(sorted(flat, key=in_order)))


def taken(node: Pass, positions: Pass) -> Pass:
    if isinstance(positions, Own):
        return node
    return positions if isinstance(node, Own) else Taken(node, positions)


def present(node: Pass) -> Pass:
    return ALWAYS if isinstance(node, Own | Position | Coordinate) else Present(node)


def keys(left: Domain, right: Domain, pairs: list[tuple[Pass, Pass]]) -> Keys:
    ordered = sorted(set(pairs), key=lambda pair: (in_order(pair[1]), in_order(pair[0])))
    return Keys(left, right, tuple(ordered))
