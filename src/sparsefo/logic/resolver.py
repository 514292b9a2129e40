"""Resolves one formula or term: gives each variable its sort, and leaves no sugar.

Definitions are the affair of the subclass in ``copies``.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TypeVar, assert_never, cast

from sparsefo import limits
from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_EXPANSION
from sparsefo.logic.builder import as_term, span
from sparsefo.logic.comparisons import Typing
from sparsefo.logic.conversions import Term, Warn, goes_by_spelling, is_row, named
from sparsefo.logic.distinct import DISTINCT, spelled_out
from sparsefo.logic.fields import FieldsTaken
from sparsefo.logic.messages import closest, error, narrowed, quoted
from sparsefo.logic.operations import FUNCTIONS
from sparsefo.logic.schema import DataSchema, Signature, field_names, is_typed, positions
from sparsefo.logic.traversal import children, operands_of, walk, with_children
from sparsefo.logic.variables import HOW_TO_TEST_FOR_NULL, free_variables, fresh_name
from sparsefo.values.types import ValueType

_L = TypeVar("_L", bound=s.Atom | s.Call | s.Successor | s.Distance)
_AGGREGATES = ("sum", "min", "max", "avg")
_POLL_EVERY = 4096


@dataclass(frozen=True)
class Bindings:
    terms: Mapping[str, Term] = field(default_factory=dict)
    """What each name stands for. Any other name is a free element."""
    parameters: frozenset[str] = frozenset()
    reserved: frozenset[str] = frozenset()
    """The names that a binder must not take, since it would capture them."""
    expanding: bool = False


class Resolver(ABC):
    def __init__(self, program: s.Program, signature: Signature, warn: Warn) -> None:
        self.written = {definition.name: definition for definition in program.definitions}
        self.copies: dict[str, s.Definition] = {}
        """The resolved definitions, each after those that it uses."""
        self.schema = DataSchema(signature, self.written)
        self.typing = Typing(self.schema, self.copies, warn)
        self._program = program
        self._nodes = self._expanded = 0

    @abstractmethod
    def called(self, call: s.Call, scope: Bindings) -> s.Formula: ...

    @abstractmethod
    def used(self, use: s.Use, scope: Bindings) -> Term: ...

    @abstractmethod
    def step(self, call: s.Call) -> s.Call:
        """The call of a definition's copy for elements, with the arguments as they are."""

    def formula(self, node: s.Formula, scope: Bindings) -> s.Formula:
        self._charge(1, node, scope)
        match node:
            case s.Truth():
                return node
            case s.Not() | s.And() | s.Or() | s.Implies() | s.Iff():
                inner = cast(tuple[s.Formula, ...], children(node))
                return with_children(node, [self.formula(part, scope) for part in inner])
            case s.Forall(binders, body):
                variables, guards, scope = self.bind(binders, scope)
                body = self.formula(body, scope)
                if guards:
                    premise = conjunction(guards)
                    body = s.Implies(premise, body, place=span([premise, body]))
                return s.Forall(variables, body, place=node.place)
            case s.Exists(binders, body):
                return s.Exists(*self._restricted(binders, body, scope)[:2], place=node.place)
            case s.Atom():
                return self._atom(node, scope)
            case s.Call():
                return self.called(node, scope)
            case s.Closure(step):
                step = self.schema.step(step) if isinstance(step, s.Atom) else self.step(step)
                return self._on_elements(step, scope, node)
            case s.Successor() | s.Distance():
                return self._on_elements(node, scope)
            case s.CountComparison(one, _, other):
                return with_children(node, [self.term(one, scope), self.term(other, scope)])
            case s.Comparison(s.Constant(), _, s.Constant()):
                return node
            case s.ValueComparison(s.Field() as flag, "=", s.Typed(True, type=ValueType.BOOLEAN)):
                return self.typing.is_true(self.typing.value(self.term(flag, scope)))
            case s.Comparison() | s.ValueComparison():
                left, right = self._operands(node, scope)
                return self.typing.compared(left, node.operator, right, node.place)
            case s.IsNull(value):
                passed = isinstance(value, s.Variable) and value.name in scope.parameters
                return self.typing.is_null(self.term(value, scope), node.place, passed)
            case s.Matches():
                text, pattern = self._operands(node, scope)
                return self.typing.matches(text, pattern, node.regex, node.place)
            case s.OneOf():
                tested, *options = self._operands(node, scope, by_value=True)
                return self.typing.one_of(tested, options, node.place)
            case _:
                assert_never(node)

    def term(self, node: Term, scope: Bindings) -> Term:
        self._charge(1, node, scope)
        match node:
            case s.Variable(name):
                meaning = scope.terms.get(name, node)
                if isinstance(meaning, s.Value):
                    self._charge(sum(1 for _ in walk(meaning)), node, scope)
                if isinstance(meaning, s.Variable) and meaning is not node:
                    return replace(meaning, guard=None, place=node.place)
                return meaning
            case s.Constant() | s.Integer() | s.Typed() | s.ValueOf():
                return node
            case s.Field(row, column):
                return self._field(self.term(row, scope), column, node.place)
            case s.Count(binders, body):
                return s.Count(*self._restricted(binders, body, scope)[:2], place=node.place)
            case s.Arithmetic(left, _, right):
                return with_children(node, [self.term(left, scope), self.term(right, scope)])
            case s.Aggregate(_, value, binders, body):
                variables, body, scope = self._restricted(binders, body, scope)
                return self.typing.aggregate(node, self.term(value, scope), variables, body)
            case s.Use(name) if name in self.written:
                return self.used(node, scope)
            case s.Use(name) if name not in FUNCTIONS:
                raise self._no_function(node)
            case s.Use(name) | s.Operation(name):
                return self.typing.operation(name, self._operands(node, scope, True), node.place)
            case _:
                assert_never(node)

    def bind(
        self, binders: Sequence[s.Variable], scope: Bindings
    ) -> tuple[tuple[s.Variable, ...], list[s.Formula], Bindings]:
        """The resolved binders, what their ``in`` asks of elements, and the scope inside."""
        terms, reserved = dict(scope.terms), scope.reserved
        variables, guards = [], []
        for binder in binders:
            name = binder.name
            if name in reserved:
                taken = {*reserved, *terms, *(each.name for each in binders)}
                reserved |= {name := fresh_name(name, taken)}
            variable = replace(binder, name=name, sort=self.sort_of(binder))
            if binder.sort and not variable.sort:
                guard = self.formula(self.guard(binder.sort, variable), Bindings())
                guards.append(guard)
                variable = replace(variable, guard=cast(s.Atom | s.Call, guard))
            terms[binder.name] = variable
            variables.append(variable)
        parameters = scope.parameters.difference(binder.name for binder in binders)
        return tuple(variables), guards, Bindings(terms, parameters, reserved, scope.expanding)

    def sort_of(self, binder: s.Variable) -> s.Sort:
        sort = binder.sort
        if sort is None or sort.table in self.written:
            return None
        fields = self._taken.of(binder)
        if isinstance(sort, s.Values):
            return replace(sort, index=self.schema.index(sort.table, sort.column, sort.place))
        if self.is_set(sort) and not fields:
            return None
        self.schema.table(sort.table, sort.place)
        return sort

    def is_set(self, sort: s.Rows | s.Values) -> bool:
        """Whether what ranges over it is an element, unless a field is taken."""
        if isinstance(sort, s.Values):
            return False
        return sort.table in self.written or self.schema.shape(sort.table, sort.place).arity in (
            1,
            None,
        )

    def guard(self, sort: s.Rows | s.Values, variable: s.Variable) -> s.Formula:
        """``x in P`` as an atom, not yet resolved."""
        element = s.Variable(variable.name, place=variable.place)
        kind = s.Call if sort.table in self.written else s.Atom
        return kind(sort.table, (element,), place=sort.place)

    def is_function(self, name: str) -> bool:
        return name in FUNCTIONS and name not in self.schema.signature

    @cached_property
    def _taken(self) -> FieldsTaken:
        """Finding them also reads them, each table in one pass, before any type is asked for."""
        taken = FieldsTaken(self._program, self.written)
        for name, columns in taken.by_table.items():
            if name not in self.written and is_typed(self.schema.signature.get(name)):
                table = self.schema.table(name)
                found = [positions(column, field_names(table)) for column in columns]
                table.prefetch(sorted({each[0] for each in found if len(each) == 1}))
        return taken

    def _restricted(
        self, binders: Sequence[s.Variable], body: s.Formula, scope: Bindings
    ) -> tuple[tuple[s.Variable, ...], s.Formula, Bindings]:
        variables, guards, scope = self.bind(binders, scope)
        return variables, conjunction([*guards, self.formula(body, scope)]), scope

    def _operands(
        self, node: s.Formula | s.Value, scope: Bindings, by_value: bool = False
    ) -> list[Term]:
        written = cast(tuple[Term, ...], operands_of(node))
        terms = [self.term(operand, scope) for operand in written]
        if by_value or not all(map(goes_by_spelling, terms)):
            for each in written:
                if (
                    isinstance(each, s.Variable)
                    and each.name.lower() == "null"
                    and each.name not in scope.terms
                ):
                    raise error(f"{named(each)} is no value", each.place, HOW_TO_TEST_FOR_NULL)
        return terms

    def _field(self, row: Term, column: str, place: s.Place | None) -> s.Field:
        if not is_row(row):
            hint = "a row is bound with `in` and a table, as in `forall o in orders. o.total > 0`"
            raise error(f"{named(row)} is no row, so it has no field {quoted(column)}", place, hint)
        return self.schema.field(row, column, place)

    def _atom(self, atom: s.Atom, scope: Bindings) -> s.Formula:
        if self.is_function(atom.relation) and atom.columns is None:
            return self.typing.is_true(self.typing.value(self.term(as_term(atom), scope)))
        if atom.relation == DISTINCT and DISTINCT not in self.schema.signature:
            return self.formula(spelled_out(atom), scope)
        return self._on_elements(self.schema.positional(atom), scope)

    def _on_elements(
        self, leaf: _L, scope: Bindings, closure: s.Closure | None = None
    ) -> s.Formula:
        """A value among the arguments matches each element of that value."""
        cells = [c if isinstance(c, s.Wildcard) else self.term(c, scope) for c in operands_of(leaf)]
        bound: list[s.Variable] = []
        tests: list[s.Formula] = []
        given = tuple(cells)
        for position, cell in enumerate(given):
            if not (isinstance(cell, s.Wildcard) or goes_by_spelling(cell)):
                taken = [name for each in (*given, *bound) for name in free_variables(each)]
                element = s.Variable(fresh_name("element", taken), private=True, place=cell.place)
                tests.append(self.typing.compared(element, "=", cell, leaf.place))
                bound.append(element)
                cells[position] = element
        atom: s.Formula = with_children(leaf, cells)
        atom = atom if closure is None else with_children(closure, [atom])
        if not bound:
            return atom
        return s.Exists(tuple(bound), s.And((*tests, atom), place=atom.place), place=atom.place)

    def _no_function(self, use: s.Use) -> Exception:
        name, place = quoted(use.name), narrowed(use.place, use.name)
        if use.name in self.schema.signature:
            hint = "an atom is a formula: join it with `&`, or count it with `count(x: formula)`"
            return error(f"{name} is a relation, so it has no value", use.place, hint)
        if use.name.lower() in _AGGREGATES:
            hint = f"an aggregate is written `{use.name.lower()}(o.total for o in orders: formula)`"
        elif meant := closest(use.name, [*FUNCTIONS, *self.written]):
            hint = f"did you mean {quoted(meant)}?"
        else:
            hint = f"the functions are {', '.join(FUNCTIONS)}"
        return error(f"there is no function {name}", place, hint)

    def _charge(self, nodes: int, node: s.Node, scope: Bindings) -> None:
        self._nodes += 1
        if self._nodes % _POLL_EVERY == 0:
            limits.current().poll()
        self._expanded += nodes * scope.expanding
        if scope.expanding and self._expanded > MAX_EXPANSION:
            message = f"putting terms for parameters makes more than {MAX_EXPANSION:,} nodes"
            raise error(message, node.place, "pass variables: such a call is never expanded")


def conjunction(operands: Sequence[s.Formula]) -> s.Formula:
    if len(operands) == 1:
        return operands[0]
    return s.And(tuple(operands), place=span([each for each in operands if each.place] or operands))
