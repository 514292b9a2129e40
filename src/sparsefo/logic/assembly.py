"""Joins statements into a program, with every check that needs no data."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar, cast

from sparsefo.logic import syntax as s
from sparsefo.logic.bounds import MAX_DEPTH, TOO_DEEP, allow_recursion
from sparsefo.logic.closures import atoms_under_closures, not_binary
from sparsefo.logic.messages import counted, error, narrowed, quoted
from sparsefo.logic.traversal import Leaf, Part, bound_by, parts, rewrite, walk, with_roots
from sparsefo.logic.variables import require_bound

_P = TypeVar("_P", bound=Part)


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
            case s.Program(body=body) if body is not None:
                if rules:
                    hint = "name it, as in `rule name: formula;`"
                    raise error("a formula without a name follows rules", statement.place, hint)
                query = _query(statement, scope)
    if query is None and not rules:
        hint = "end the text with the formula to evaluate, or with a rule"
        raise error("there are only definitions", statements[-1].place, hint)
    definitions = tuple(scope.definitions.values())
    return replace(
        query or s.Program(), definitions=definitions, rules=tuple(rules.values()), place=whole
    )


def _query(program: s.Program, scope: "_Scope") -> s.Program:
    program = with_roots(program, partial(scope.link, binders=program.columns or ()))
    if program.columns is not None and program.body is not None:
        if program.outputs is None:
            where, advice = "but is no answer column", "list it before `:`"
        else:
            where, advice = "in the answers", "list it after `for`"
        for root in (*(output.value for output in program.outputs or ()), program.body):
            require_bound(cast(Part, root), program.columns, where, advice)
    return program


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
        body = self.link(definition.body, definition.parameters)
        self._defining = None
        where = f"in the definition of {quoted(name)}"
        require_bound(body, definition.parameters, where, "make it a parameter")
        self._depths[name] = self._depth(body, definition.parameters)
        self.definitions[name] = replace(definition, body=body)

    def link(self, root: _P, binders: Sequence[s.Variable] = ()) -> _P:
        """Check each mention of a definition, and turn the atoms among them into calls."""
        allow_recursion(self._depth(root, binders))
        if not self._names:
            return root
        for step in atoms_under_closures(root):
            definition = self.definitions.get(step.relation)
            if definition and len(definition.parameters) != 2:
                raise not_binary(step, len(definition.parameters))
        nodes = list(walk(root))
        for variable in (*binders, *(variable for node in nodes for variable in bound_by(node))):
            if (sort := variable.sort) and sort.table in self._names:
                self._check(sort.table, 1, isinstance(sort, s.Values), sort.place)
        for node in nodes:
            if isinstance(node, s.Use) and node.name in self._names:
                self._check(node.name, len(node.arguments), False, node.place)
        return rewrite(root, self._link_leaf)

    def _link_leaf(self, leaf: Leaf) -> s.Formula:
        if not isinstance(leaf, s.Atom) or leaf.relation not in self._names:
            return leaf
        self._check(leaf.relation, len(leaf.arguments), leaf.columns is not None, leaf.place)
        return s.Call(leaf.relation, leaf.arguments, place=leaf.place)

    def _check(self, called: str, given: int, by_column: bool, whole: s.Place | None) -> None:
        name = quoted(called)
        if called == self._defining:
            hint = (
                "definitions cannot be recursive; to extend a relation, choose a new name,"
                " and for paths of any length, write `R+(x, y)`"
            )
            raise error(f"{name} is used in its own definition", narrowed(whole, called), hint)
        if called not in self.definitions:
            hint = "move the definition up; definitions cannot be recursive"
            raise error(f"{name} is used before its definition", narrowed(whole, called), hint)
        parameters = [parameter.name for parameter in self.definitions[called].parameters]
        hint = f"it is defined as {called}({', '.join(parameters)})"
        if by_column:
            raise error(f"{name} is a definition, so it has no column names", whole, hint)
        if given != len(parameters):
            wanted = counted(len(parameters), "argument")
            raise error(f"{name} takes {wanted}, not {given}", whole, hint)

    def _depth(self, root: Part, binders: Sequence[s.Variable]) -> int:
        deepest = 0
        pending: list[tuple[Part, int]] = [(root, 0)]
        while pending:
            node, depth = pending.pop()
            bound = bound_by(node)
            depth += max(1, len(bound))
            if isinstance(node, s.Atom | s.Call | s.Use):
                depth += self._depths.get(
                    node.relation if isinstance(node, s.Atom) else node.name, 0
                )
            ranges = [v.sort.table for v in (*bound, *binders) if v.sort]
            reach = depth + max((self._depths.get(name, 0) for name in ranges), default=0)
            if reach > MAX_DEPTH:
                hint = "each connective, operator, bound variable and definition used is a level"
                raise error(TOO_DEEP, node.place, hint)
            deepest, binders = max(deepest, reach), ()
            pending += [(part, depth) for part in parts(node)]
        return deepest
