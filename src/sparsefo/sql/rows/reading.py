"""From a syntax tree to the nodes of the translation.

A variable that is given has its cells put in as constants. A part that speaks only of elements goes
to the translation for graphs, and comes back as a table.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeAlias

from sparsefo import limits
from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import Part, walk
from sparsefo.logic.variables import free_occurrences, free_variables
from sparsefo.sql.graphs.questions import GraphQuestions
from sparsefo.sql.graphs.settings import LARGEST_TERM
from sparsefo.sql.rows.domains import Domains
from sparsefo.sql.rows.nodes import (
    ALWAYS,
    IDENTITY,
    NEVER,
    Applied,
    Binder,
    CellOf,
    Known,
    RowNode,
    Total,
    connected,
    existence,
    negation,
    parts_of,
)
from sparsefo.sql.text import Inexact
from sparsefo.sql.values.expression import SqlValue, constant
from sparsefo.values.types import ValueType


class Meaning(NamedTuple):
    cell: Callable[[int], RowNode]
    given: int | None = None


Meanings: TypeAlias = Mapping[str, Meaning]


def meaning_of(binder: Binder) -> Meaning:
    return Meaning(partial(CellOf, binder))


class TreeReader:
    def __init__(
        self,
        domains: Domains,
        graphs: GraphQuestions,
        definitions: Sequence[s.Definition],
        listed: Callable[[Sequence[Binder], RowNode], str],
    ) -> None:
        """``listed`` gives a step with the tuples that meet a condition."""
        self._domains, self._graphs, self._listed = domains, graphs, listed
        self._definitions = {definition.name: definition for definition in definitions}
        self._tabular: set[str] = set()
        for definition in definitions:
            if any(v.sort for v in definition.parameters) or not self.is_plain(definition.body):
                self._tabular.add(definition.name)
        self._left = 0

    def is_plain(self, node: Part) -> bool:
        """Whether it speaks only of elements."""
        return not any(
            isinstance(part, s.Computed | s.ValueTest)
            or (isinstance(part, s.Call) and part.name in self._tabular)
            or any(v.sort for v in getattr(part, "variables", ()))
            for part in walk(node)
        ) and not any(variable.sort for variable in free_occurrences(node))

    def opened(
        self,
        nodes: Sequence[Part | s.Variable],
        variables: Sequence[s.Variable],
        given: Mapping[str, int],
    ) -> tuple[list[Binder], list[RowNode]]:
        """A binder for each of the variables, and the nodes."""
        self._left = LARGEST_TERM
        parts = [node for node in nodes if not isinstance(node, s.Variable)]
        sorts = {v.name: v.sort for part in parts for v in free_occurrences(part)}
        fixed = {
            name: Meaning(self._domains.cells_at(sorts[name], number), number)
            for name, number in given.items()
            if name in sorts
        }
        binders, meanings = self._bound(variables, fixed)
        return binders, [self._node(node, meanings) for node in nodes]

    def _bound(
        self, variables: Sequence[s.Variable], meanings: Meanings
    ) -> tuple[list[Binder], Meanings]:
        binders = [Binder(self._domains.of(variable.sort)) for variable in variables]
        inner = {v.name: meaning_of(b) for v, b in zip(variables, binders, strict=True)}
        return binders, {**meanings, **inner}

    def _node(self, node: Part | s.Variable, meanings: Meanings) -> RowNode:
        limits.current().poll()
        self._left -= 1
        if self._left < 0:
            raise Inexact("take a formula this large")
        read = partial(self._node, meanings=meanings)
        match node:
            case s.Truth(value):
                return ALWAYS if value else NEVER
            case s.Variable(name, sort=sort):  # As a key to sort by.
                identity = meanings[name].cell(IDENTITY)
                if isinstance(sort, s.Values):
                    return meanings[name].cell(0)
                return identity if sort else self._domains.rank(identity)
            case s.Not(operand):
                return negation(read(operand))
            case s.And(operands) | s.Or(operands):
                return connected("and" if isinstance(node, s.And) else "or", map(read, operands))
            case s.Implies(premise, conclusion):
                return connected("or", [negation(read(premise)), read(conclusion)])
            case s.Iff(left, right):
                return Applied("iff", (read(left), read(right)))
            case s.Comparison(s.Variable() as left, operator, s.Variable() as right):
                sides = tuple(meanings[side.name].cell(IDENTITY) for side in (left, right))
                if left.sort is None and operator not in ("=", "!="):
                    sides = tuple(map(self._domains.rank, sides))
                same = Applied("=" if operator == "!=" else operator, sides)
                return negation(same) if operator == "!=" else same
            case s.ValueComparison(one, operator, other) | s.CountComparison(one, operator, other):
                return Applied(operator, (read(one), read(other)))
            case s.IsNull(value):
                return Applied("null", (read(value),))
            case s.Matches(value, pattern, regex):
                return Applied("matches" if regex else "like", (read(value), read(pattern)))
            case s.OneOf(value, options):
                return Applied("in", tuple(map(read, (value, *options))))
            case s.Integer(number):
                return Known(constant(number, ValueType.INTEGER))
            case s.Typed(scalar):
                return Known(constant(scalar, node.type))
            case s.Field(row, _, index):
                return meanings[row.name].cell(index)
            case s.ValueOf(variable):
                if variable.sort:
                    return meanings[variable.name].cell(0)
                return Applied("element", (meanings[variable.name].cell(IDENTITY),), node.type)
            case s.Operation("spelling", (s.ValueOf(s.Variable(name, sort=s.Values())),)):
                return meanings[name].cell(1)
            case s.Operation(name, values):
                return Applied(name, tuple(map(read, values)), node.type)
            case s.Arithmetic(one, sign, other):
                return Applied(sign, (read(one), read(other)), ValueType.INTEGER)
            case s.Forall(variables, body):
                return negation(read(s.Exists(variables, s.Not(body))))
            case s.Use() | s.Call() if isinstance(node, s.Use) or not self.is_plain(node):
                return self._unfolded(node, meanings)
            case s.Exists(variables, body) if not self.is_plain(node):
                binders, inner = self._bound(variables, meanings)
                return existence(binders, self._node(body, inner))
            case s.Count() if self.is_plain(node) and len(self._open(node, meanings)) < 2:
                return self._vector(node, meanings)
            case s.Count(variables, body) | s.Aggregate(_, _, variables, body):
                binders, inner = self._bound(variables, meanings)
                conditions = parts_of(self._node(body, inner), "and")
                if isinstance(node, s.Count):
                    return Total("count", tuple(binders), conditions)
                term = self._node(node.term, inner)
                return Total(node.function, tuple(binders), conditions, term, node.type)
            case s.Closure() if not self.is_plain(node):
                return self._closure(node, meanings)
            case _:
                assert isinstance(node, s.Formula)
                names = self._open(node, meanings)
                table = self._graphs.table(node, names, self._fixed(node, meanings))
                return self._member(table, [meanings[name].cell(IDENTITY) for name in names])

    def _open(self, node: Part, meanings: Meanings) -> list[str]:
        return [name for name in free_variables(node) if meanings[name].given is None]

    def _fixed(self, node: Part, meanings: Meanings) -> dict[str, int]:
        return {n: given for n in free_variables(node) if (given := meanings[n].given) is not None}

    def _member(self, table: str, cells: Sequence[RowNode]) -> RowNode:
        if not cells:
            return Applied(">", (Applied("lookup", (), ValueType.INTEGER, table), _ZERO))
        row = Binder(self._domains.of_elements(table, len(cells)))
        same = (Applied("=", (CellOf(row, i), cell)) for i, cell in enumerate(cells))
        return Total("exists", (row,), tuple(same))

    def _vector(self, count: s.Count, meanings: Meanings) -> RowNode:
        names = self._open(count, meanings)
        table = self._graphs.vector(count, names, self._fixed(count, meanings))
        cells = tuple(meanings[name].cell(IDENTITY) for name in names)
        return Applied("lookup", cells, ValueType.INTEGER, table)

    def _unfolded(self, call: s.Use | s.Call, meanings: Meanings) -> RowNode:
        """Only a call of a definition on elements can have other arguments than variables."""
        definition, inner, wild = self._definitions[call.name], {}, []
        for parameter, argument in zip(definition.parameters, call.arguments, strict=True):
            if isinstance(argument, s.Variable):
                inner[parameter.name] = meanings[argument.name]
            elif isinstance(argument, s.Wildcard):
                wild.append(Binder(None))
                inner[parameter.name] = meaning_of(wild[-1])
            else:
                raise Inexact(f"pass a constant to `{call.name}`")
        body = self._node(definition.body, inner)
        return existence(wild, body) if wild else body

    def _closure(self, closure: s.Closure, meanings: Meanings) -> RowNode:
        """Its step reads values, so that is listed here, and then searched like a relation."""
        ends = (s.Variable("x"), s.Variable("y"))
        binders, inner = self._bound(ends, {})
        name = self._graphs.named_relation(
            self._listed(binders, self._node(closure.one_step(*ends), inner))
        )
        return self._node(replace(closure, step=s.Atom(name, closure.step.arguments)), meanings)


_ZERO = Known(SqlValue("0", ValueType.INTEGER))
