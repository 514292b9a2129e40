"""Joins statements into a program, with every check that needs no data."""

from dataclasses import replace

from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_DEPTH, TOO_DEEP, allow_recursion
from sparsefo.logic.closures import atoms_under_closures, not_binary
from sparsefo.logic.messages import counted, error, narrowed, quoted
from sparsefo.logic.traversal import Leaf, Part, bound_by, parts, rewrite
from sparsefo.logic.variables import require_bound


def assemble(statements: list[s.Node], whole: s.Place) -> s.Program:
    """A statement is a definition, a rule, or a program that holds only its formula."""
    scope = _Scope({node.name for node in statements if isinstance(node, s.Definition)})
    rules: dict[str, s.Rule] = {}
    query: s.Program | None = None
    for statement in statements:
        if query is not None:
            hint = "definitions come first; name several sentences as in `rule name: formula;`"
            raise error("nothing may follow the formula", statement.place, hint)
        match statement:
            case s.Definition():
                scope.define(statement)
            case s.Rule(name, body):
                if name in rules:
                    raise error(f"there is already a rule {quoted(name)}", statement.place)
                rules[name] = replace(statement, body=scope.link(body))
                require_bound(body, (), f"in rule {quoted(name)}")
            case s.Program(body=body, columns=columns) if body is not None:
                if rules:
                    hint = "name it, as in `rule name: formula;`"
                    raise error("a formula without a name follows rules", statement.place, hint)
                query = replace(statement, body=scope.link(body))
                if columns is not None:
                    require_bound(body, columns, "but is no answer column", "list it before `:`")
    if query is None and not rules:
        hint = "end the text with the formula to evaluate, or with a rule"
        raise error("there are only definitions", statements[-1].place, hint)
    definitions = tuple(scope.definitions.values())
    return replace(
        query or s.Program(), definitions=definitions, rules=tuple(rules.values()), place=whole
    )


class _Scope:
    """The definitions read so far. A definition hides a relation of its name in the whole text."""

    def __init__(self, names: set[str]) -> None:
        self.definitions: dict[str, s.Definition] = {}
        self._names = names
        self._depths: dict[str, int] = {}
        self._defining: str | None = None

    def define(self, definition: s.Definition) -> None:
        name = definition.name
        if name in self.definitions:
            raise error(f"{quoted(name)} is defined twice", definition.place)
        self._defining = name
        body = self.link(definition.formula)
        self._defining = None
        where = f"in the definition of {quoted(name)}"
        require_bound(body, definition.parameters, where, "make it a parameter")
        self._depths[name] = self._depth(body)
        self.definitions[name] = replace(definition, body=body)

    def link(self, formula: s.Formula) -> s.Formula:
        """Turn the atoms that name definitions into calls."""
        allow_recursion(self._depth(formula))
        for step in atoms_under_closures(formula):
            definition = self.definitions.get(step.relation)
            if definition and len(definition.parameters) != 2:
                raise not_binary(step, len(definition.parameters))
        return rewrite(formula, self._link_leaf) if self._names else formula

    def _link_leaf(self, leaf: Leaf) -> s.Formula:
        if not isinstance(leaf, s.Atom) or leaf.relation not in self._names:
            return leaf
        name, place = quoted(leaf.relation), narrowed(leaf.place, leaf.relation)
        if leaf.relation == self._defining:
            hint = (
                "definitions cannot be recursive; to extend a relation, choose a new name,"
                " and for paths of any length, write `R+(x, y)`"
            )
            raise error(f"{name} is used in its own definition", place, hint)
        if leaf.relation not in self.definitions:
            hint = "move the definition up; definitions cannot be recursive"
            raise error(f"{name} is used before its definition", place, hint)
        parameters = [parameter.name for parameter in self.definitions[leaf.relation].parameters]
        hint = f"it is defined as {leaf.relation}({', '.join(parameters)})"
        if leaf.columns is not None:
            raise error(f"{name} is a definition, so it has no column names", leaf.place, hint)
        if len(leaf.arguments) != len(parameters):
            wanted = counted(len(parameters), "argument")
            raise error(f"{name} takes {wanted}, not {len(leaf.arguments)}", leaf.place, hint)
        return s.Call(leaf.relation, leaf.arguments, place=leaf.place)

    def _depth(self, formula: s.Formula) -> int:
        deepest = 0
        pending: list[tuple[Part, int]] = [(formula, 0)]
        while pending:
            node, depth = pending.pop()
            depth += max(1, len(bound_by(node)))
            if isinstance(node, s.Atom | s.Call):
                depth += self._depths.get(
                    node.name if isinstance(node, s.Call) else node.relation, 0
                )
            if depth > MAX_DEPTH:
                hint = "each connective, operator, bound variable and definition used is a level"
                raise error(TOO_DEEP, node.place, hint)
            deepest = max(deepest, depth)
            pending += [(part, depth) for part in parts(node)]
        return deepest
