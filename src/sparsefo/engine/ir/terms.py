"""Integer-valued terms: what formulas are lowered to, and what the planner rewrites.

Truth is 0 or 1, so "and" is Multiply, "not" is Zero, and "or" and "iff" are built from those.
Variables are small integers. A quantifier is an Apply of a closed Block, so renaming never has to
look inside one. Build terms with the functions below, which simplify, and never with the classes.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeAlias, assert_never

from sparsefo.engine.ir.interned import Interned, derived, in_order
from sparsefo.engine.ir.sources import Select, Source

Variables: TypeAlias = tuple[int, ...]


class _Term(Interned):
    """What every kind of Term has."""

    @property
    def operands(self) -> tuple[Term, ...]:
        return ()

    @derived
    def free(self) -> frozenset[int]:
        return frozenset().union(*[operand.free for operand in self.operands])

    @property
    def boolean(self) -> bool:
        """Whether the value is always 0 or 1."""
        return True

    @derived
    def quantified(self) -> bool:
        """Whether the term holds an Apply."""
        return isinstance(self, Apply) or any(operand.quantified for operand in self.operands)

    @derived
    def size(self) -> int:
        """The nodes of the term as a tree, outside its blocks."""
        return 1 + sum([operand.size for operand in self.operands])


class Number(_Term):
    value: int

    @property
    def boolean(self) -> bool:
        return self.value in (0, 1)


class Lookup(_Term):
    """The weight of a tuple of distinct variables in a table."""

    source: Source
    variables: Variables

    @derived
    def free(self) -> frozenset[int]:
        return frozenset(self.variables)

    @derived
    def boolean(self) -> bool:
        return self.source.boolean


class Equal(_Term):
    left: int
    right: int

    @derived
    def free(self) -> frozenset[int]:
        return frozenset((self.left, self.right))


class Add(_Term):
    """``constant + Σ coefficient · term``."""

    constant: int
    summands: tuple[tuple[int, Term], ...]

    @derived
    def operands(self) -> tuple[Term, ...]:
        return tuple(term for _, term in self.summands)

    @property
    def boolean(self) -> bool:
        return False


class Multiply(_Term):
    factors: tuple[Term, ...]

    @property
    def operands(self) -> tuple[Term, ...]:
        return self.factors

    @derived
    def boolean(self) -> bool:
        return all(factor.boolean for factor in self.factors)


class _Test(_Term):
    operand: Term

    @property
    def operands(self) -> tuple[Term, ...]:
        return (self.operand,)


class Zero(_Test):
    """Whether the operand is 0."""


class Positive(_Test):
    """Whether the operand is above 0."""


class Block(Interned):
    """The sum of ``body`` over its bound variables; if ``exists``, whether a 0/1 body is ever 1.

    The parameters are the variables below ``arity``, and the next ``bound`` ones are bound.
    ``symmetric`` says that there are two parameters, and that swapping them changes nothing.
    """

    arity: int
    bound: int
    body: Term
    exists: bool
    symmetric: bool

    @property
    def boolean(self) -> bool:
        return self.exists or (self.bound == 0 and self.body.boolean)

    @derived
    def unfolded(self) -> int:
        """How many variables the block would bind with all inner blocks written out."""
        return self.bound + sum(inner.block.unfolded for inner in applications(self.body))

    @derived
    def width(self) -> int:
        """The most variables that nested loops would hold at once."""
        inner = [each.block.width - each.block.arity for each in applications(self.body)]
        return self.arity + self.bound + max(inner, default=0)

    @derived
    def blocks(self) -> frozenset[Block]:
        """This block and all those inside it."""
        return frozenset([self]).union(*(inner.block.blocks for inner in applications(self.body)))

    @derived
    def sources(self) -> tuple[Source, ...]:
        """The tables that the block looks up, however deep."""
        return sources_in(self.body)

    @property
    def written(self) -> int:
        """How many variables it binds with each inner block counted once."""
        return sum(block.bound for block in self.blocks)

    @property
    def parameters(self) -> Variables:
        return tuple(range(self.arity))

    @property
    def bound_variables(self) -> Variables:
        return tuple(range(self.arity, self.arity + self.bound))


class Apply(_Term):
    """The value of a block at distinct variables."""

    block: Block
    variables: Variables

    @derived
    def free(self) -> frozenset[int]:
        return frozenset(self.variables)

    @property
    def boolean(self) -> bool:
        return self.block.boolean


Test: TypeAlias = Zero | Positive
Term: TypeAlias = Number | Lookup | Equal | Add | Multiply | Zero | Positive | Apply

FALSE, TRUE = Number(0), Number(1)


def lookup(source: Source, variables: Iterable[int]) -> Term:
    variables = tuple(variables)
    distinct = tuple(dict.fromkeys(variables))
    if len(distinct) < len(variables):
        if source.irreflexive:
            return FALSE
        if source.reflexive:
            return TRUE
        source = Select(source, tuple(map(distinct.index, variables)))
    return Lookup(source, tuple(sorted(distinct)) if source.symmetric else distinct)


def equal(left: int, right: int) -> Term:
    return TRUE if left == right else Equal(min(left, right), max(left, right))


def add(summands: Iterable[tuple[int, Term]], constant: int = 0) -> Term:
    coefficients: dict[Term, int] = {}
    for coefficient, term in summands:
        match term:
            case Number(value):
                constant += coefficient * value
            case Add(inner_constant, inner):
                constant += coefficient * inner_constant
                for scale, part in inner:
                    coefficients[part] = coefficients.get(part, 0) + coefficient * scale
            case _:
                coefficients[term] = coefficients.get(term, 0) + coefficient
    merged = tuple(
        (coefficients[t], t) for t in sorted(coefficients, key=in_order) if coefficients[t]
    )
    if not merged:
        return Number(constant)
    if constant == 0 and len(merged) == 1 and merged[0][0] == 1:
        return merged[0][1]
    return Add(constant, merged)


def subtract(left: Term, right: Term) -> Term:
    return add([(1, left), (-1, right)])


def factors_of(term: Term) -> tuple[Term, ...]:
    """The factors of a product, with any coefficient as a Number among them."""
    if isinstance(term, Multiply):
        return term.factors
    if isinstance(term, Add) and term.constant == 0 and len(term.summands) == 1:
        ((coefficient, scaled),) = term.summands
        return (Number(coefficient), *factors_of(scaled))
    return () if term is TRUE else (term,)


def multiply(terms: Iterable[Term]) -> Term:
    coefficient = 1
    truths: set[Term] = set()
    numbers: list[Term] = []
    for term in terms:
        for factor in factors_of(term):
            if isinstance(factor, Number):
                coefficient *= factor.value
            elif factor.boolean:
                truths.add(factor)
            else:
                numbers.append(factor)
    if coefficient == 0 or any(isinstance(t, Zero) and t.operand in truths for t in truths):
        return FALSE
    factors = tuple(sorted((*truths, *numbers), key=in_order))
    product = Multiply(factors) if len(factors) > 1 else factors[0] if factors else TRUE
    return product if coefficient == 1 else add([(coefficient, product)])


def _by_cases(term: Term, test: Callable[[int], bool]) -> Term | None:
    """``test(term)``, if the term depends on at most one truth value."""
    match term:
        case Number(value):
            return Number(int(test(value)))
        case Add(constant, ((coefficient, truth),)) if truth.boolean:
            if_false, if_true = test(constant), test(constant + coefficient)
            if if_false == if_true:
                return Number(int(if_true))
            return truth if if_true else zero(truth)
        case _:
            return None


def zero(term: Term) -> Term:
    if isinstance(term, Zero) and term.operand.boolean:
        return term.operand
    if isinstance(term, Add) and term.summands[0][0] < 0:
        term = add([(-1, term)])
    return _by_cases(term, lambda value: value == 0) or Zero(term)


def positive(term: Term) -> Term:
    return term if term.boolean else _by_cases(term, lambda value: value > 0) or Positive(term)


def any_of(terms: Iterable[Term]) -> Term:
    return zero(multiply(map(zero, terms)))


def alternatives_of(term: Term) -> tuple[Term, ...]:
    """The operands of an "or", or else the term alone."""
    match term:
        case Zero(Multiply(factors) as product) if product.boolean:
            return tuple(map(zero, factors))
        case _:
            return (term,)


def transform(term: Term, change: Callable[[Term], Term | None]) -> Term:
    """Replace the outermost subterms for which ``change`` gives a term. Blocks are not entered."""
    return _transformed(term, change, {})


def _transformed(node: Term, change: Callable[[Term], Term | None], done: dict[Term, Term]) -> Term:
    if node not in done:
        done[node] = change(node) or _rebuilt(
            node, [_transformed(operand, change, done) for operand in node.operands]
        )
    return done[node]


def replace_blocks(term: Term, change: Callable[[Apply], Term]) -> Term:
    """Replace each outermost block."""
    return transform(
        term, lambda n: change(n) if isinstance(n, Apply) else None if n.quantified else n
    )


def _rebuilt(term: Term, operands: list[Term]) -> Term:
    if tuple(operands) == term.operands:
        return term
    match term:
        case Add(constant, summands):
            return add(zip((c for c, _ in summands), operands, strict=True), constant)
        case Multiply():
            return multiply(operands)
        case Zero():
            return zero(*operands)
        case Positive():
            return positive(*operands)
        case Number() | Lookup() | Equal() | Apply():
            return term
        case _:
            assert_never(term)


def substitute(term: Term, replacements: Mapping[Term, Term]) -> Term:
    return transform(term, replacements.get)


def subterms(term: Term, enter: Callable[[Term], bool] = lambda _: True) -> Iterator[Term]:
    """Each subterm once, outermost first, going below those that ``enter`` admits."""
    seen = {term}
    queue = [term]
    for node in queue:
        yield node
        if enter(node):
            for operand in node.operands:
                if operand not in seen:
                    seen.add(operand)
                    queue.append(operand)


def applications(term: Term) -> list[Apply]:
    """The outermost blocks of a term."""
    return [node for node in subterms(term, lambda n: n.quantified) if isinstance(node, Apply)]


def sources_in(term: Term) -> tuple[Source, ...]:
    """The tables that a term looks up, inside its blocks too."""
    found: dict[Source, None] = {}
    for node in subterms(term):
        if isinstance(node, Lookup):
            found[node.source] = None
        elif isinstance(node, Apply):
            found.update(dict.fromkeys(node.block.sources))
    return tuple(found)


def is_guard(term: Term) -> bool:
    """Whether a factor ties its variables together: it is zero outside the rows of a table."""
    return isinstance(term, Lookup) and len(term.variables) > 1
