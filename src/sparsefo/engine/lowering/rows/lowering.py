"""The cases of formulas and values: as a pass on at most one axis, and else as a term."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, partial
from math import inf
from typing import Any, TypeVar, assert_never

from sparsefo.data.store import Store
from sparsefo.engine.ir import passes as p
from sparsefo.engine.ir import sources
from sparsefo.engine.ir.blocks import rename, summed
from sparsefo.engine.ir.plan import operators_below
from sparsefo.engine.ir.terms import (
    Lookup,
    Term,
    alternatives_of,
    factors_of,
    multiply,
    subtract,
    zero,
)
from sparsefo.engine.lowering.closures import Tabulate
from sparsefo.engine.lowering.lower import Argument, Lowering, Scope
from sparsefo.engine.lowering.rows import joining, ratios
from sparsefo.engine.lowering.rows.between import quantifier_as_tie
from sparsefo.engine.lowering.rows.clauses import (
    Amount,
    Axis,
    Clause,
    Scoped,
    Slot,
    Survey,
    Trait,
    conjuncts,
    domain_of,
    in_sequence,
    opposite,
)
from sparsefo.engine.lowering.rows.context import (
    Known,
    NeedsContext,
    Span,
    Tie,
    gathered,
    only,
    over,
    related,
    weights,
    widened,
)
from sparsefo.engine.lowering.rows.links import comparison_as_tie, followed
from sparsefo.engine.lowering.rows.monotone import by_bisection
from sparsefo.engine.lowering.rows.single import truth_of, value_of
from sparsefo.engine.optimizer.settings import Strategy
from sparsefo.logic import syntax as s
from sparsefo.values.column import has_infinity
from sparsefo.values.groups import span_of
from sparsefo.values.types import ValueType

_Part = TypeVar("_Part", Clause, Amount)
_NO_PLAIN_PASS = p.Solved | p.Sought | p.Listed | p.Foremost | p.Supplied | p.Portion


class RowLowering(Lowering):
    """A Lowerer. The universe of its terms is as large as their largest domain."""

    def __init__(
        self,
        store: Store,
        definitions: Sequence[s.Definition],
        succession: sources.Source,
        tabulate: Tabulate,
        strategy: Strategy,
        run: Callable[[p.Pass], Any],
    ) -> None:
        super().__init__(store, definitions, succession, tabulate)
        self.survey = Survey(definitions, cache(partial(_has_infinite_element, store)))
        self.few, self.most_reductions = strategy.few_tuples, strategy.most_reductions
        self.written: dict[p.Pass, s.Node] = {}
        """For a pass, the part of the formula that it came from."""
        self._run = run
        self._ties: dict[Hashable, Tie | None] = {}
        self._passes: dict[Hashable, p.Pass] = {}
        self._calls: dict[Hashable, Term | None] = {}

    def axis(self, domain: p.Domain) -> Axis:
        return Axis(next(self._unused), domain)

    def axes(self, variables: Sequence[s.Variable]) -> tuple[Axis, ...]:
        return tuple(self.axis(domain_of(variable.sort)) for variable in variables)

    def size(self, domain: p.Domain) -> float:
        if isinstance(domain, p.ValuesOf):
            return int(self._run(domain).size)
        return self._store.tables[domain.table].rows if isinstance(domain, p.RowsOf) else inf

    def span(self, values: p.Pass) -> Span | None:
        if any(isinstance(each, _NO_PLAIN_PASS) for each in operators_below(values)):
            return None
        return span_of(self._run(values))

    def denominator(self, values: p.Pass) -> int:
        return int(self._run(p.Denominator(values)).scalars()[0])

    def is_key(self, table: str, indexes: Sequence[int]) -> bool:
        return self._store.tables[table].is_key(tuple(indexes))

    def truth(self, clause: Clause) -> p.Pass:
        return self._pass(clause, lambda each: truth_of(self, each))

    def value(self, amount: Amount) -> p.Pass:
        return self._pass(amount, lambda each: value_of(self, each))

    def tie(self, clause: Clause) -> Tie | None:
        if len(clause.axes) != 2:
            return None
        if isinstance(clause.node, s.Not):
            tie = self.tie(opposite(clause))
            return tie.negated if tie and tie.is_order else None
        key = (id(clause.node), *clause.slots.values())
        if key not in self._ties:
            ways = comparison_as_tie, by_bisection, quantifier_as_tie
            self._ties[key] = next((tie for way in ways if (tie := way(self, clause))), None)
        return self._ties[key]

    def _pass(self, part: _Part, make: Callable[[_Part], p.Pass]) -> p.Pass:
        """A part with one name is worked out on that name's own domain, for all who use it."""
        slots: list[tuple[str, Slot]] = list(part.slots.items())
        key = (id(part.node), *((over(slot.axis), *slot[1:]) for _, slot in slots))
        if key not in self._passes:
            name, slot = slots[0] if len(slots) == 1 else ("", None)
            few = slot and isinstance(over(slot.axis), p.Supplied) and not part.has(Trait.BINDS)
            if slot and slot.axis and not few and not isinstance(slot.positions, p.Own):
                whole = Slot.along(self.axis(slot.target))._replace(values=slot.values)
                own = Scoped(part.node, {name: whole}, self.survey)
                found = p.taken(self._pass(own, make), slot.positions)
            else:
                found = make(part)
            self._passes[key] = found
            if part.node.place:
                self.written.setdefault(found, part.node)
        return self._passes[key]

    def term(self, clause: Clause, known: Known) -> Term:
        direct = all(isinstance(s.positions, p.Own | p.Position) for s in clause.slots.values())
        if len(clause.axes) < 2 and (clause.has(Trait.TABULAR) or not direct):
            return weights(self.truth(clause), only(clause.axes), True)
        if not clause.has(Trait.TABULAR):
            return self.on_elements(clause)
        parts = conjuncts(clause)
        if parts == [clause]:
            return self._one(clause, known)
        return joining.conjunction(self, parts, known) if parts[1:] else self._one(parts[0], known)

    def _one(self, clause: Clause, known: Known) -> Term:
        """A clause on several axes that is no conjunction."""
        if len(clause.axes) < 2 or not clause.has(Trait.TABULAR):
            return self.term(clause, known)
        if tie := self.tie(clause):
            return joining.tied(self, tie)
        part = clause.part
        match node := clause.node:
            case s.Not() | s.Or() | s.Implies():
                return self._negative(clause, known)
            case s.Iff(left, right):
                return zero(subtract(self.term(part(left), known), self.term(part(right), known)))
            case s.Exists() | s.Forall():
                return self._quantified(clause, node, known)
            case s.Call():
                return self._called(clause.called(node), known)
            case s.Comparison():
                raise AssertionError("a comparison of two rows is a link")
            case s.ValueComparison() | s.CountComparison():
                sides = part(node.left), node.operator, part(node.right)
                return ratios.compared(self, *sides, known) or joining.framed(self, clause, known)
            case s.IsNull() | s.Matches() | s.OneOf():
                return joining.framed(self, clause, known)
            case s.Closure() | s.Atom() | s.Successor() | s.Distance():
                return self.on_elements(clause)
            case s.And() | s.Truth():
                raise AssertionError("a conjunction is taken apart first")
            case _:
                assert_never(node)

    def _negative(self, clause: Clause, known: Known) -> Term:
        """A frame keeps the tuples that pass its test. So a negated test is framed as it stands."""
        if not isinstance(clause.node, s.Not) or clause.has(Trait.BINDS):
            return zero(self.term(opposite(clause), known))
        try:
            return zero(self.term(opposite(clause), None))
        except NeedsContext:
            if len(conjuncts(opposite(clause))) > 1:
                return zero(self.term(opposite(clause), known))
            return joining.framed(self, clause, known)

    def _quantified(self, clause: Clause, node: s.Exists | s.Forall, known: Known) -> Term:
        gathering = widened(self, gathered(self, clause, node))
        tables = [self.size(a.domain) for a in gathering.bound if isinstance(a.domain, p.RowsOf)]
        if frame := joining.crossed(self, in_sequence(clause.axes), max(tables, default=0)):
            return joining.on_frame(self, clause, frame)
        found = joining.some(self, followed(self, gathering)[0], known)
        return found if isinstance(node, s.Exists) else zero(found)

    def _called(self, body: Clause, known: Known) -> Term:
        """A definition is lowered once for each way in which its arguments lie on axes."""
        axes = list(dict.fromkeys(slot.axis for slot in body.slots.values() if slot.axis))
        plain = body.after({a: Slot.along(Axis(i, a.domain)) for i, a in enumerate(axes)})
        key = (id(body.node), *plain.slots.values())
        if key not in self._calls:
            try:
                self._calls[key] = self.term(plain, None)
            except NeedsContext:
                self._calls[key] = None
        if term := self._calls[key]:
            return rename(term, {i: axis.variable for i, axis in enumerate(axes)})
        if known is None:
            raise NeedsContext
        return self.term(body, known)

    def on_elements(self, part: Clause | Amount) -> Term:
        """An element that is a function of another axis gets a variable, and a guard to it."""
        scope: dict[str, Argument] = {}
        derived: dict[Axis, list[tuple[Axis, p.Pass]]] = {}
        for name, slot in part.slots.items():
            if isinstance(slot.positions, p.Position):
                scope[name] = sources.Fixed(slot.positions.number)
                continue
            assert slot.axis
            own = slot.axis if isinstance(slot.positions, p.Own) else self.axis(slot.target)
            scope[name] = own.variable
            if own != slot.axis:
                derived.setdefault(slot.axis, []).append((own, slot.positions))
        node = part.node
        if isinstance(node, s.Formula):
            term = self._body(node, scope)
        else:
            assert isinstance(node, s.Quantity)
            term = self._quantity(node, scope)
        guards = [related(a.domain, [(a, p.Own(a.domain)), *each]) for a, each in derived.items()]
        bound = [own.variable for each in derived.values() for own, _ in each]
        return summed(bound, multiply([*guards, term]), term.boolean) if bound else term

    def _formula(self, formula: s.Formula, scope: Scope) -> Term:
        """The step of a closure may be a definition on rows."""
        if not isinstance(formula, s.Call) or not self.survey.traits(formula) & Trait.TABULAR:
            return super()._formula(formula, scope)
        variables = {name: each for name, each in scope.items() if isinstance(each, int)}
        names = {name: Slot.along(Axis(each, p.Elements())) for name, each in variables.items()}
        return self.term(Scoped(formula, names, self.survey), ())

    def _among_elements(self, variables: Iterable[int], body: Term) -> Term:
        return self.confined([Axis(variable, p.Elements()) for variable in variables], body)

    def confined(self, axes: Iterable[Axis], body: Term) -> Term:
        held = [
            frozenset[int]().union(*(f.free for f in factors_of(each) if _confines(f)))
            for each in alternatives_of(body)
        ]
        loose = [axis for axis in axes if not all(axis.variable in each for each in held)]
        return multiply([body, *(weights(p.ALWAYS, axis, True) for axis in loose)])


def _has_infinite_element(store: Store) -> bool:
    return has_infinity(store.element_values(ValueType.DECIMAL))


def _confines(factor: Term) -> bool:
    """Whether a factor is zero wherever one of its variables lies outside its domain."""
    if not isinstance(factor, Lookup) or not sources.is_stored(factor.source):
        return False
    return sources.Identity() not in operators_below(factor.source)
