"""Which fields a parsed program takes of each variable, followed through its definitions.

That decides whether ``x in P`` binds a row, and lets each table be read in one pass.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TypeAlias

from sparsefo.logic import syntax as s
from sparsefo.logic.traversal import Operand, Part, bound_by, children

_Taken: TypeAlias = dict[str, set[str]]
"""For each free variable, the columns as the text spells them."""


class FieldsTaken:
    def __init__(self, program: s.Program, definitions: Mapping[str, s.Definition]) -> None:
        self.by_table: dict[str, set[str]] = defaultdict(set)
        self._definitions = definitions
        self._by_binder: dict[int, set[str]] = {}
        self._by_definition: dict[str, list[set[str]]] = {}
        roots: list[Part | Operand | None] = [program.body, *(rule.body for rule in program.rules)]
        roots += [each.value for each in program.outputs or ()]
        roots += [each.value for each in program.order]
        self._bind(program.columns or (), self._joined(filter(None, roots)))

    def of(self, binder: s.Variable) -> set[str]:
        """Of a binder or a parameter that the rules or the formula reach."""
        return self._by_binder.get(id(binder), set())

    def _bind(self, binders: Iterable[s.Variable], taken: _Taken) -> None:
        for binder in binders:
            columns = self._by_binder[id(binder)] = taken.pop(binder.name, set())
            if isinstance(binder.sort, s.Values):
                columns = {binder.sort.column}
            if binder.sort and columns:
                self.by_table[binder.sort.table] |= columns

    def _joined(self, nodes: Iterable[Part | Operand]) -> _Taken:
        taken: _Taken = {}
        for node in nodes:
            for name, columns in self._inside(node).items():
                taken.setdefault(name, set()).update(columns)
        return taken

    def _inside(self, node: Part | Operand) -> _Taken:
        if isinstance(node, s.Field):
            return {node.row.name: {node.column}}
        taken = self._joined(children(node))
        if isinstance(node, s.Call | s.Use) and node.name in self._definitions:
            for argument, columns in zip(node.arguments, self._passed(node.name), strict=True):
                if isinstance(argument, s.Variable):
                    taken.setdefault(argument.name, set()).update(columns)
        if isinstance(node, Part):
            self._bind(bound_by(node), taken)
        return taken

    def _passed(self, name: str) -> list[set[str]]:
        if name not in self._by_definition:
            definition = self._definitions[name]
            self._bind(definition.parameters, self._inside(definition.body))
            self._by_definition[name] = [self.of(each) for each in definition.parameters]
        return self._by_definition[name]
