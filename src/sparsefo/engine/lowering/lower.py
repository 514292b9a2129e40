"""Lowering formulas to terms.

Constants, wildcards, definitions, closures and distances all disappear here. A definition is
lowered once for each way of passing it constants, and shared from then on.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import TypeAlias, assert_never

from sparsefo.data.ranking import order_key
from sparsefo.data.store import Ids, Store
from sparsefo.engine.ir import sources
from sparsefo.engine.ir.blocks import exists, rename, summed
from sparsefo.engine.ir.paths import Within
from sparsefo.engine.ir.sources import Cell, Fixed, Ignored, Source
from sparsefo.engine.ir.terms import (
    FALSE,
    TRUE,
    Block,
    Equal,
    Lookup,
    Number,
    Term,
    add,
    alternatives_of,
    any_of,
    applications,
    equal,
    lookup,
    multiply,
    subtract,
    zero,
)
from sparsefo.engine.ir.walks import is_searched
from sparsefo.engine.lowering.closures import (
    Stepper,
    Tabulate,
    between,
    squared,
    step_of,
    with_mutual_reach,
)
from sparsefo.engine.lowering.comparing import MIRRORED, by_bounds, compare_numbers
from sparsefo.logic import syntax
from sparsefo.logic.syntax import Constant, Formula, Operator

Argument: TypeAlias = int | Fixed | Constant
"""A variable, an element, or a constant that is not in the data."""
Scope: TypeAlias = Mapping[str, Argument]


def succession_of(successor: Ids | None) -> Source:
    if successor is None or not len(successor):
        return sources.Succession("")
    from hashlib import blake2b

    return sources.Succession(blake2b(successor.tobytes()).hexdigest())


class Lowering:
    """Without ``tabulate`` no term holds a search, and a closure is written out by squaring."""

    def __init__(
        self,
        store: Store,
        definitions: Iterable[syntax.Definition],
        succession: Source,
        tabulate: Tabulate | None = None,
    ) -> None:
        self._tabulate = tabulate
        self._steps: dict[Term, Stepper] = {}
        self._succession = succession
        self._store = store
        self._definitions = {definition.name: definition for definition in definitions}
        self._lowered: dict[tuple[str, tuple[Argument, ...]], Term] = {}
        self._unused = count(1 << 20)
        self.origins: dict[Block, syntax.Node] = {}
        """For a block, the quantifier, count or distance that it came from."""

    def lower(self, formula: Formula, columns: Sequence[str], given: Mapping[str, int]) -> Term:
        """The formula as a 0/1 term, in which column i is variable i unless it is given."""
        scope: dict[str, Argument] = {name: i for i, name in enumerate(columns)}
        return self._body(formula, scope | {name: Fixed(e) for name, e in given.items()})

    def _body(self, formula: Formula, scope: Scope) -> Term:
        term = self._formula(formula, scope)
        return with_mutual_reach(term) if self._steps else term

    def _formula(self, formula: Formula, scope: Scope) -> Term:
        match formula:
            case syntax.Truth(value):
                return Number(int(value))
            case syntax.Atom():
                return self._atom(formula, scope)
            case syntax.Call():
                return self._call(formula, scope)
            case syntax.Closure():
                return self._closure(formula, scope)
            case syntax.Successor(left, right):
                return _select(self._succession, self._arguments((left, right), scope))
            case syntax.Distance(left, right, operator, radius):
                ends = self._arguments((left, right), scope)
                return self._noted(self._distance(ends, operator, radius), formula)
            case syntax.Comparison(left, operator, right):
                first, second = self._arguments((left, right), scope)
                return self._comparison(first, operator, second)
            case syntax.CountComparison():
                return self._count_comparison(formula, scope)
            case syntax.Not(operand):
                return zero(self._formula(operand, scope))
            case syntax.And(operands):
                return multiply([self._formula(operand, scope) for operand in operands])
            case syntax.Or(operands):
                return _united([self._formula(operand, scope) for operand in operands])
            case syntax.Implies(premise, conclusion):
                return any_of(
                    [zero(self._formula(premise, scope)), self._formula(conclusion, scope)]
                )
            case syntax.Iff(left, right):
                return zero(subtract(self._formula(left, scope), self._formula(right, scope)))
            case syntax.Exists():
                return self._noted(self._exists(*self._bind(formula, scope)), formula)
            case syntax.Forall():
                bound, body = self._bind(formula, scope)
                return zero(self._noted(self._exists(bound, zero(body)), formula))
            case syntax.ValueComparison() | syntax.IsNull() | syntax.Matches() | syntax.OneOf():
                raise TypeError("only the lowering of rows takes values")
            case _:
                assert_never(formula)

    def _bind(
        self, node: syntax.Exists | syntax.Forall | syntax.Count, scope: Scope
    ) -> tuple[list[int], Term]:
        bound = [next(self._unused) for _ in node.variables]
        inner = {variable.name: v for variable, v in zip(node.variables, bound, strict=True)}
        return bound, self._body(node.body, {**scope, **inner})

    def _exists(self, bound: Sequence[int], body: Term) -> Term:
        return exists(bound, self._among_elements(bound, body))

    def _among_elements(self, variables: Iterable[int], body: Term) -> Term:
        """The body, made zero unless the variables are elements. Here nothing else exists."""
        return body

    def _noted(self, term: Term, origin: syntax.Node) -> Term:
        for node in applications(term):
            self.origins.setdefault(node.block, origin)
        return term

    def _arguments(self, elements: Iterable[syntax.Element], scope: Scope) -> list[Argument]:
        return [self._argument(element, scope) for element in elements]

    def _argument(self, element: syntax.Element, scope: Scope) -> Argument:
        if isinstance(element, syntax.Variable):
            return scope[element.name]
        found = self._store.universe.find(element.text, element.numeric)
        return element if found is None else Fixed(found)

    def _atom(self, atom: syntax.Atom, scope: Scope) -> Term:
        relation = self._store.relations[atom.relation]
        if relation.rows == 0 or atom.arguments in ((), (syntax.Wildcard(),)):
            return Number(min(relation.rows, 1))  # A vector has no place for an empty cell.
        width = len(atom.arguments)
        source = sources.Stored(atom.relation, width, relation.symmetric, relation.has_loops)
        arguments = [
            Ignored() if isinstance(argument, syntax.Wildcard) else self._argument(argument, scope)
            for argument in atom.arguments
        ]
        return _select(source, arguments, always=relation.has_empty_cells)

    def _call(self, call: syntax.Call, scope: Scope) -> Term:
        anything: list[int] = []
        arguments: list[Argument] = []
        for argument in call.arguments:
            if isinstance(argument, syntax.Wildcard):
                anything.append(next(self._unused))
                arguments.append(anything[-1])
            else:
                arguments.append(self._argument(argument, scope))
        shape = tuple(i if isinstance(a, int) else a for i, a in enumerate(arguments))
        if (call.name, shape) not in self._lowered:
            definition = self._definitions[call.name]
            inner = {p.name: a for p, a in zip(definition.parameters, shape, strict=True)}
            self._lowered[call.name, shape] = self._formula(definition.formula, inner)
        names = {i: a for i, a in enumerate(arguments) if isinstance(a, int)}
        term = rename(self._lowered[call.name, shape], names)
        return self._exists(anything, term) if anything else term

    def _closure(self, closure: syntax.Closure, scope: Scope) -> Term:
        start, end = self._arguments(closure.ends, scope)
        if isinstance(start, Constant) or isinstance(end, Constant):
            return FALSE
        one_step = closure.one_step(syntax.Variable("x"), syntax.Variable("y"))
        relation = self._among_elements((0, 1), self._formula(one_step, {"x": 0, "y": 1}))
        if self._tabulate is None:
            return squared(relation, closure.reflexive, len(self._store), start, end)
        if relation not in self._steps:
            self._steps[relation] = step_of(relation, self._tabulate)
        step = self._steps[relation]
        if closure.reflexive:
            return step.leads(start, end)
        cyclic = step.returns(end if isinstance(end, Fixed) else start)
        return multiply([step.leads(start, end), any_of([zero(_same(start, end)), cyclic])])

    def _distance(self, ends: list[Argument], operator: Operator, radius: int) -> Term:
        def within(steps: int) -> Term:
            start, end = sorted(ends, key=lambda argument: isinstance(argument, int))
            steps = min(steps, len(self._store) - 1)
            if steps <= 0:
                return _same(start, end) if steps == 0 else FALSE
            searches = self._tabulate is not None and steps > 1
            if searches and isinstance(start, Fixed) and not isinstance(end, Constant):
                return between(Within(self._near(), steps), start, end)
            here = next(self._unused) if steps > 1 else end
            reached = _select(self._near(), [start, here])
            for left in reversed(range(steps - 1)):
                there = next(self._unused) if left else end
                assert isinstance(here, int)
                step = _select(self._near(), [here, there])
                reached, here = exists([here], multiply([reached, step])), there
            return reached

        return by_bounds(operator, lambda: within(radius - 1), lambda: within(radius))

    def _near(self) -> Source:
        """The pairs at distance at most 1."""
        edges: Source = sources.Adjacency()
        if len(self._store.relations) == 1:
            ((name, relation),) = self._store.relations.items()
            if relation.symmetric and not relation.has_empty_cells:
                edges = sources.Stored(name, 2, True, relation.has_loops)
        return sources.union([(edges, (0, 1)), (sources.Identity(), (0, 1))])

    def _comparison(self, left: Argument, operator: Operator, right: Argument) -> Term:
        if operator in ("=", "!="):
            return _same(left, right) if operator == "=" else zero(_same(left, right))
        if isinstance(left, Constant) and isinstance(right, Constant):
            first, second = order_key(left.text), order_key(right.text)
            return compare_numbers(
                Number(int(first > second)), operator, Number(int(first < second))
            )
        return compare_numbers(self._position(left), operator, self._position(right))

    def _position(self, argument: Argument) -> Term:
        """Twice the rank, so that a constant can fall between two elements."""
        match argument:
            case Constant(text):
                return Number(sum(self._store.universe.rank_range(text)) - 1)
            case Fixed(element):
                return Number(2 * int(self._store.universe.ranks()[element]))
            case int():
                return add([(2, lookup(sources.Ranks(), [argument]))])
            case _:
                assert_never(argument)

    def _count_comparison(self, comparison: syntax.CountComparison, scope: Scope) -> Term:
        left, operator, right = comparison.left, comparison.operator, comparison.right
        if isinstance(left, syntax.Integer):
            left, operator, right = right, MIRRORED[operator], left
        if isinstance(left, syntax.Count) and isinstance(right, syntax.Integer):
            # A comparison that treats all positive counts alike is an "exists".
            samples = (0, 1, max(right.value, 1), max(right.value, 1) + 1)
            none, *some = (
                compare_numbers(Number(k), operator, Number(right.value)) for k in samples
            )
            if len(set(some)) == 1 and none not in some:
                found = self._noted(self._exists(*self._bind(left, scope)), comparison)
                return found if none is FALSE else zero(found)
        return compare_numbers(self._quantity(left, scope), operator, self._quantity(right, scope))

    def _quantity(self, quantity: syntax.Quantity, scope: Scope) -> Term:
        match quantity:
            case syntax.Integer(value):
                return Number(value)
            case syntax.Count():
                bound, body = self._bind(quantity, scope)
                return self._noted(summed(bound, self._among_elements(bound, body)), quantity)
            case syntax.Arithmetic(first, sign, second):
                left, right = self._quantity(first, scope), self._quantity(second, scope)
                if sign == "*":
                    return multiply([left, right])
                return add([(1, left), (1 if sign == "+" else -1, right)])
            case _:
                assert_never(quantity)


def _select(source: Source, arguments: Sequence[Argument | Ignored], always: bool = False) -> Term:
    cells = [argument for argument in arguments if not isinstance(argument, Constant)]
    if len(cells) < len(arguments):
        return FALSE
    variables = [cell for cell in cells if isinstance(cell, int)]
    if len(variables) == len(cells) and not always:
        return lookup(source, variables)
    if source.symmetric:
        cells.sort(key=lambda cell: not isinstance(cell, Fixed))
    distinct = list(dict.fromkeys(variables))
    pattern: list[Cell] = [distinct.index(c) if isinstance(c, int) else c for c in cells]
    return lookup(sources.Select(source, tuple(pattern)), distinct)


def _same(left: Argument, right: Argument) -> Term:
    match left, right:
        case int(), int():
            return equal(left, right)
        case (int(variable), Fixed(element)) | (Fixed(element), int(variable)):
            return lookup(sources.Single(element), [variable])
        case _:
            return TRUE if isinstance(left, Fixed) and left is right else FALSE


def _united(operands: list[Term]) -> Term:
    """An "or" in which atoms over the same variables have become one table."""
    others: list[Term] = []
    atoms: dict[tuple[int, ...], list[tuple[Source, tuple[int, ...]]]] = {}
    for term in dict.fromkeys(alternatives_of(any_of(operands))):
        atom = (
            Lookup(sources.Identity(), (term.left, term.right)) if isinstance(term, Equal) else term
        )
        if isinstance(atom, Lookup) and len(atom.free) > 1 and not is_searched(atom):
            variables = tuple(sorted(atom.free))
            columns = tuple(map(variables.index, atom.variables))
            atoms.setdefault(variables, []).append((atom.source, columns))
        else:
            others.append(term)
    for variables, parts in atoms.items():
        source, columns = (
            parts[0] if len(parts) == 1 else (sources.union(parts), (*range(len(variables)),))
        )
        names = [variables[column] for column in columns]
        others.append(equal(*names) if source is sources.Identity() else lookup(source, names))
    return any_of(others)
