"""What the parts of this stage ask of each other, and of the data."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol, TypeAlias

from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir.blocks import rename
from sparsefo.engine.ir.sources import Provided
from sparsefo.engine.ir.terms import FALSE, TRUE, Term, lookup, zero
from sparsefo.engine.lowering.comparing import CONTRARY, MIRRORED
from sparsefo.engine.lowering.rows.clauses import Amount, Axis, Clause, Trait, conjuncts, opposite
from sparsefo.engine.optimizer.settings import MOST_WIDENED
from sparsefo.logic import syntax as s

Known: TypeAlias = tuple[Term, ...] | None
"""Factors that are 1 wherever a term matters. None forbids any use of them."""


Span: TypeAlias = tuple[int | Fraction | float, int | Fraction | float]


class NeedsContext(Exception):
    """A part can only be worked out on listed tuples, and nothing is known yet to narrow them."""


class Gathering(NamedTuple):
    """The tuples of some bound axes that satisfy all clauses, and perhaps a value for each."""

    bound: tuple[Axis, ...]
    clauses: tuple[Clause, ...]
    value: Amount | None = None

    @property
    def free(self) -> frozenset[Axis]:
        read = [each.axes for each in (*self.clauses, self.value) if each]
        return frozenset().union(*read).difference(self.bound)


class Side(NamedTuple):
    axis: Axis
    values: p.Pass
    floating: bool = False


class Tie(NamedTuple):
    """A link."""

    left: Side
    operator: s.Operator
    right: Side
    lenient: bool = False
    """Whether it also holds where a side is null, as the negation of an inequality does."""

    @property
    def is_order(self) -> bool:
        return self.operator not in ("=", "!=")

    @property
    def negated(self) -> "Tie":
        assert self.is_order
        return self._replace(operator=CONTRARY[self.operator], lenient=not self.lenient)

    def towards(self, axis: Axis) -> "Tie":
        """With this axis on the right."""
        flipped = Tie(self.right, MIRRORED[self.operator], self.left, self.lenient)
        return self if self.right.axis == axis else flipped

    @property
    def order(self) -> tuple[p.Pass, p.Pass, bool]:
        """For an inequality: codes of the left and the right side, of which the left is less."""
        pair = self.left.values, self.right.values
        domains = self.left.axis.domain, self.right.axis.domain
        ranks = p.Ranked(*domains, (pair,), self.operator in (">", ">="), self.lenient)
        return p.Code(ranks, True), p.Code(ranks, False), self.operator in ("<", ">")


class Lowerer(Protocol):
    few: int
    """So many tuples are listed without asking which of them matter."""
    most_reductions: int

    def truth(self, clause: Clause) -> p.Pass:
        """A clause on at most one axis."""

    def value(self, amount: Amount) -> p.Pass:
        """A value on at most one axis."""

    def term(self, clause: Clause, known: Known) -> Term:
        """A 0/1 term that equals the clause wherever all that is known is 1."""

    def tie(self, clause: Clause) -> Tie | None:
        """The clause as a link, if it is one."""

    def on_elements(self, part: Clause | Amount) -> Term:
        """An atom, or a formula or count that holds no row and no value."""

    def axes(self, variables: Sequence[s.Variable]) -> tuple[Axis, ...]:
        """A new axis for each."""

    def axis(self, domain: p.Domain) -> Axis: ...

    def confined(self, axes: Iterable[Axis], body: Term) -> Term:
        """The term, made zero wherever a variable lies outside its domain."""

    def size(self, domain: p.Domain) -> float:
        """Infinite unless the catalogue knows it."""

    def span(self, values: p.Pass) -> Span | None:
        """The least and the greatest of some numbers, if they have any and passes alone tell."""

    def denominator(self, values: p.Pass) -> int:
        """That of exact numbers which have a span."""

    def is_key(self, table: str, indexes: Sequence[int]) -> bool: ...


def gathered(
    lowerer: Lowerer, part: Clause | Amount, binder: s.Exists | s.Forall | s.Count | s.Aggregate
) -> Gathering:
    """The tuples of a binder. Those of a "forall" are its counterexamples."""
    bound = lowerer.axes(binder.variables)
    inside = part.binding(binder.variables, bound)
    body = inside.part(binder.body)
    clauses = conjuncts(opposite(body) if isinstance(binder, s.Forall) else body)
    value = inside.part(binder.term) if isinstance(binder, s.Aggregate) else None
    return Gathering(bound, tuple(clauses), value)


def widened(lowerer: Lowerer, gathering: Gathering, plain: bool = False) -> Gathering:
    """The same tuples, perhaps repeated, with each inner "exists" that links axes opened.

    Those on elements alone are left whole for the planner, unless ``plain``.
    """
    bound, clauses, pending = [*gathering.bound], [], [*reversed(gathering.clauses)]
    while pending:
        clause = pending.pop()
        opens = (
            len(clause.axes) > 1
            and (plain or clause.has(Trait.TABULAR))
            and len(bound) < MOST_WIDENED
        )
        match clause.node:
            case (s.Exists() as binder) | s.Not(s.Forall() as binder) if opens:
                inner = gathered(lowerer, clause, binder)
                bound += inner.bound
                pending += reversed(inner.clauses)
            case _:
                clauses.append(clause)
    return Gathering(tuple(bound), tuple(clauses), gathering.value)


def only(axes: Iterable[Axis]) -> Axis | None:
    found = list(axes)
    assert len(found) < 2
    return found[0] if found else None


def over(axis: Axis | None) -> p.Domain:
    return axis.domain if axis else p.Unit()


def weights(node: p.Pass, axis: Axis | None, boolean: bool) -> Term:
    """A pass as a term. One on an axis is zero outside the domain."""
    if node is p.NEVER or (node is p.ALWAYS and not axis):
        return TRUE if node is p.ALWAYS else FALSE
    if not axis and isinstance(node, p.Negated):
        return zero(weights(node.of, None, True))
    axes = [axis] if axis else []
    recipe = p.Weights(tuple(each.domain for each in axes), node)
    return lookup(Provided(recipe, len(axes), boolean), [each.variable for each in axes])


def related(
    domain: p.Domain, columns: Sequence[tuple[Axis, p.Pass]], truth: p.Pass = p.ALWAYS
) -> Term:
    """A guard with a row of positions for each member of a domain."""
    axes, positions = zip(*columns, strict=True)
    recipe = p.Related(tuple(axis.domain for axis in axes), domain, positions, truth)
    return lookup(Provided(recipe, len(axes), True), [axis.variable for axis in axes])


def holding(term: Term, free: Sequence[Axis]) -> p.Pass:
    """A 0/1 term on at most one axis, as a truth."""
    return p.Compared(p.Solved(question(term, free)), ">", p.uniform(0))


def question(term: Term, axes: Sequence[Axis]) -> p.Question:
    numbered = rename(term, {axis.variable: i for i, axis in enumerate(axes)})
    return p.Question(numbered, tuple(axis.domain for axis in axes))
