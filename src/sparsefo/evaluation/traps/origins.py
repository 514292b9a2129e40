"""Which columns of tables each element variable is read from."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from sparsefo.data.catalogue import DataTable
from sparsefo.data.store import Ids
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show_name
from sparsefo.logic.schema import field_names
from sparsefo.logic.traversal import Part, bound_by, parts
from sparsefo.logic.usage import formulas, listed_terms
from sparsefo.problem import Problem


class Origin(NamedTuple):
    table: DataTable
    column: int

    @property
    def name(self) -> str:
        return show_name(field_names(self.table)[self.column])

    @property
    def binder(self) -> str:
        """As in ``p in Pay``."""
        return f"{self._row} in {show_name(self.table.name)}"

    @property
    def field(self) -> str:
        """As in ``p.amount``."""
        return f"{self._row}.{self.name}"

    @property
    def _row(self) -> str:
        first = self.table.name[:1].lower()
        return first if first.isascii() and first.isalpha() else "r"

    def __str__(self) -> str:
        return f"{show_name(self.table.name)}({self.name})"


@dataclass(eq=False)
class Role:
    """A variable, taken together with the parameters that it is passed to."""

    origins: list[Origin] = field(default_factory=list)
    """One for each argument of an atom that it is."""
    constants: list[s.Constant] = field(default_factory=list)
    """Those that are passed to it."""
    uses: list[s.Variable] = field(default_factory=list)
    """Those arguments."""


class Origins:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._leaders: dict[Hashable, Hashable] = {}
        self._roles: dict[Hashable, Role] = {}
        self._scopes: list[tuple[Part, dict[str, Hashable]]] = []
        program = problem.program
        for root in (*formulas(program), *listed_terms(program)):
            self._enter(root, {})
        for name, definition in problem.definitions.items():
            self._enter(
                definition.body, {p.name: (name, i) for i, p in enumerate(definition.parameters)}
            )
        for node, scope in self._scopes:
            if isinstance(node, s.Call | s.Use):
                self._pass(node, scope)
        self.nodes = [node for node, _ in self._scopes]
        self.comparisons: list[tuple[s.Comparison, Role, Role]] = []
        """Of elements. A constant has a role of its own."""
        self.arguments: list[tuple[s.Constant, Origin]] = []
        """The constants in atoms."""
        for node, scope in self._scopes:
            self._note(node, scope)

    @property
    def roles(self) -> Iterable[Role]:
        return self._roles.values()

    def of(self, atom: s.Atom) -> list[tuple[s.Element, Origin]]:
        """The arguments of an atom with their columns, if it reads a table."""
        table = self.problem.store.tables[atom.relation]
        if table.is_relation or table.arity is None:
            return []
        given = enumerate(atom.arguments)
        return [(each, Origin(table, i)) for i, each in given if not isinstance(each, s.Wildcard)]

    def elements(self, origin: Origin) -> Ids:
        """The column in the table's relation."""
        return self.problem.store.relations[origin.table.name].columns[origin.column]

    def _enter(self, root: Part, outermost: dict[str, Hashable]) -> None:
        pending = [(root, outermost)]
        while pending:
            node, scope = pending.pop()
            self._scopes.append((node, scope))
            if variables := bound_by(node):
                scope = scope | {v.name: (len(self._scopes), v.name) for v in variables}
            pending += [(part, scope) for part in reversed(parts(node))]

    def _pass(self, call: s.Call | s.Use, scope: dict[str, Hashable]) -> None:
        for i, argument in enumerate(call.arguments):
            if isinstance(argument, s.Variable):
                passed = self._leader(scope.get(argument.name, argument.name))
                self._leaders[passed] = self._leader((call.name, i))

    def _leader(self, key: Hashable) -> Hashable:
        while (above := self._leaders.setdefault(key, key)) != key:
            self._leaders[key] = key = self._leaders[above]
        return key

    def _role(self, key: Hashable) -> Role:
        return self._roles.setdefault(self._leader(key), Role())

    def _note(self, node: Part, scope: dict[str, Hashable]) -> None:
        def role(element: s.Element) -> Role:
            if isinstance(element, s.Constant):
                return Role(constants=[element])
            return self._role(scope.get(element.name, element.name))

        if isinstance(node, s.Atom):
            for element, origin in self.of(node):
                if isinstance(element, s.Constant):
                    self.arguments.append((element, origin))
                else:
                    role(element).origins.append(origin)
                    role(element).uses.append(element)
        elif isinstance(node, s.Call):
            for i, argument in enumerate(node.arguments):
                if isinstance(argument, s.Constant):
                    self._role((node.name, i)).constants.append(argument)
        elif isinstance(node, s.Comparison):
            self.comparisons.append((node, role(node.left), role(node.right)))
