"""Warns of elements that are read as a type which their column does not have.

Such an element gives null, which a sum skips and which fails every test, so ``~exists`` would
pass in silence.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from sparsefo.logic import syntax as s
from sparsefo.logic.conversions import Warn, named, noun
from sparsefo.logic.messages import quoted
from sparsefo.logic.schema import DataSchema, field_names, is_typed
from sparsefo.logic.traversal import Operand, Part, bound_by, children
from sparsefo.values.signatures import comparable
from sparsefo.values.types import ValueType


class _Cell(NamedTuple):
    table: str
    position: int


_Facts: TypeAlias = dict[str, dict[_Cell | ValueType, s.Node]]
"""For each free element, the columns in which atoms put it and the types that it is read as."""


class Misreadings:
    def __init__(
        self, schema: DataSchema, definitions: Mapping[str, s.Definition], warn: Warn
    ) -> None:
        self._schema, self._definitions, self._warn = schema, definitions, warn
        self._known: dict[str, _Facts] = {}

    def check(self, *roots: Part | Operand) -> None:
        """The roots share their free variables."""
        for facts in self._joined(roots).values():
            self._judge(facts, False)

    def _joined(self, nodes: tuple[Part | Operand, ...]) -> _Facts:
        joined: _Facts = {}
        for node in nodes:
            for name, facts in self._inside(node).items():
                joined.setdefault(name, {}).update(facts)
        return joined

    def _inside(self, node: Part | Operand) -> _Facts:
        found = self._joined(children(node))
        match node:
            case s.ValueOf(s.Variable(name, sort=None)) if node.type is not ValueType.TEXT:
                return {name: {node.type: node}}
            case s.Atom(table, arguments):
                for position, argument in enumerate(arguments):
                    if isinstance(argument, s.Variable):
                        found.setdefault(argument.name, {})[_Cell(table, position)] = node
            case s.Call(name, arguments) | s.Use(name, arguments):
                definition = self._definitions[name]
                if name not in self._known:
                    self._known[name] = self._inside(definition.body)
                for parameter, argument in zip(definition.parameters, arguments, strict=True):
                    if isinstance(argument, s.Variable):
                        passed = self._known[name].get(parameter.name, {})
                        found.setdefault(argument.name, {}).update(passed)
            case s.Forall() | s.Exists() | s.Count() | s.Aggregate():
                for binder in bound_by(node):
                    facts = found.pop(binder.name, {})
                    term = node.term if isinstance(node, s.Aggregate) else None
                    self._judge(facts, isinstance(term, s.ValueOf) and term.variable == binder)
        return found

    def _judge(self, facts: Mapping[_Cell | ValueType, s.Node], aggregated: bool) -> None:
        """An element that no atom holds is judged, by all columns, only if it is aggregated."""
        readings = [(type, node) for type, node in facts.items() if isinstance(type, ValueType)]
        if not readings:
            return
        signature = self._schema.signature
        cells = [cell for cell in facts if isinstance(cell, _Cell)]
        anywhere = aggregated and not cells
        if anywhere:
            cells = [
                _Cell(name, i) for name in signature for i in range(signature[name].arity or 0)
            ]
        cells = [c for c in cells if is_typed(signature[c.table]) and signature[c.table].arity]
        for type, node in readings:
            misfits = [cell for cell in cells if not comparable(self._type(cell), type)]
            if misfits and (anywhere or len(misfits) == len(cells)):
                name, position = misfits[0]
                table = self._schema.table(name)
                column = f"{quoted(field_names(table)[position])} of {quoted(name)}"
                if isinstance(node, s.ValueOf) and node.variable.private:
                    use = f"this argument is {noun(type)} and matches only elements that spell one"
                else:
                    use = f"the element {named(node)} is read as {noun(type)}"
                    use += " and is null if it spells none"
                message = f"{use}, but the column {column} holds {noun(self._type(misfits[0]))}"
                hint = (
                    "the field of a row has its column's type, as in `max(o.day for o in orders)`"
                )
                self._warn(message, node.place, table.doubt(position) or hint)

    def _type(self, cell: _Cell) -> ValueType:
        return self._schema.table(cell.table).type_of(cell.position)
