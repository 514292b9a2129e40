"""Resolves the uses of definitions.

A definition is copied once for each tuple of sorts that its arguments have, so every variable of a
resolved tree has one sort. Only a call with a term or a constant among its arguments is expanded:
a term is no member of a numbered set, and a constant's type depends on where it lands.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from sparsefo.logic import sugar
from sparsefo.logic import syntax as s
from sparsefo.logic.builder import as_term
from sparsefo.logic.conversions import Term, Warn, goes_by_spelling, is_element, is_row, named
from sparsefo.logic.messages import error, quoted
from sparsefo.logic.printer import show, show_name
from sparsefo.logic.resolver import Bindings, Resolver, conjunction
from sparsefo.logic.schema import Signature
from sparsefo.logic.traversal import bound_by, walk
from sparsefo.logic.variables import free_variables, fresh_name


class CopyingResolver(Resolver):
    def __init__(self, program: s.Program, signature: Signature, warn: Warn) -> None:
        super().__init__(program, signature, warn)
        self._names: dict[tuple[str, tuple[s.Sort, ...]], str] = {}
        self._terms: dict[str, Term] = {}
        """The bodies of the definitions that name terms."""
        self._aliases: set[str] = set()
        """Those that only name a constant or a parameter. They are always expanded."""
        self.plain: set[str] = set()
        """Those that speak only of elements and counts."""
        for definition in program.definitions:
            self._classify(definition)

    def called(self, call: s.Call, scope: Bindings) -> s.Formula:
        if call.name in self._terms:
            return self.typing.is_true(self.typing.value(self.term(as_term(call), scope)))
        definition = self.written[call.name]
        cells = [c if isinstance(c, s.Wildcard) else self.term(c, scope) for c in call.arguments]
        if call.name in self.plain and all(goes_by_spelling(c) or c == s.Wildcard() for c in cells):
            return replace(self.step(call), arguments=cast(tuple[s.Element, ...], tuple(cells)))
        taken = {name for cell in cells for name in free_variables(cell)}
        arguments, bound = [], []
        for parameter, cell in zip(definition.parameters, cells, strict=True):
            if isinstance(cell, s.Wildcard):
                taken.add(name := fresh_name(parameter.name, taken))
                cell = s.Variable(name, sort=self.sort_of(parameter), place=cell.place)
                bound.append(cell)
            arguments.append(cell)
        body: s.Formula
        if (variables := _all_variables(arguments)) is not None:
            body = s.Call(self._copy(definition, arguments).name, variables, place=call.place)
        else:
            body = cast(s.Formula, self._expand(definition, arguments))
        return s.Exists(tuple(bound), body, place=call.place) if bound else body

    def used(self, use: s.Use, scope: Bindings) -> Term:
        if use.name not in self._terms:
            hint = "a formula is joined with `&`, or counted with `count(x: formula)`"
            raise error(f"{quoted(use.name)} names a formula, so it has no value", use.place, hint)
        definition = self.written[use.name]
        arguments = [self.term(argument, scope) for argument in use.arguments]
        variables = _all_variables(arguments)
        if variables is None or use.name in self._aliases:
            return cast(Term, self._expand(definition, arguments))
        copy = self._copy(definition, arguments)
        return s.Use(copy.name, variables, type=s.type_of(copy.value), place=use.place)

    def step(self, call: s.Call) -> s.Call:
        if call.name in self._terms:
            raise error(f"{quoted(call.name)} names a term, so it has no closure", call.place)
        definition = self.written[call.name]
        elements = [s.Variable(each.name, place=call.place) for each in definition.parameters]
        return replace(call, name=self._copy(definition, elements).name)

    def _classify(self, definition: s.Definition) -> None:
        name, body = definition.name, cast(s.Formula | Term, definition.body)
        if (isinstance(body, s.Atom) and self.is_function(body.relation) and not body.columns) or (
            isinstance(body, s.Call) and body.name in self._terms
        ):
            body = as_term(body)
        if not isinstance(body, s.Formula):
            self._terms[name] = body
            if isinstance(body, s.Element) or (
                isinstance(body, s.Use) and body.name in self._aliases
            ):
                self._aliases.add(name)
        elif not any(p.sort for p in definition.parameters) and all(
            map(self._is_plain, walk(body))
        ):
            self.plain.add(name)

    def _is_plain(self, node: s.Formula | s.Value) -> bool:
        if isinstance(node, s.Call):
            return node.name in self.plain
        if isinstance(node, s.Atom):
            return not self.is_function(node.relation)
        for sort in filter(None, (binder.sort for binder in bound_by(node))):
            if sort.table in self.written:
                if sort.table not in self.plain:
                    return False
            elif sort.table in self.schema.signature and not self.is_set(sort):
                return False
        return not isinstance(node, s.Computed | s.ValueTest)

    def _copy(self, definition: s.Definition, arguments: Sequence[Term]) -> s.Definition:
        sorts = tuple(cast(s.Variable, argument).sort for argument in arguments)
        if (definition.name, sorts) not in self._names:
            pairs = zip(definition.parameters, sorts, strict=True)
            parameters = tuple(replace(parameter, sort=sort) for parameter, sort in pairs)
            body = self._body(definition, arguments, Bindings({p.name: p for p in parameters}))
            name = self._name(definition.name, own=not any(sorts))
            body = body if isinstance(body, s.Formula) else self.typing.value(body)
            self.copies[name] = s.Definition(name, parameters, body, place=definition.place)
            self._names[definition.name, sorts] = name
        return self.copies[self._names[definition.name, sorts]]

    def _name(self, original: str, own: bool) -> str:
        """The copy for elements of a plain definition keeps its name, as does any first copy."""
        if original not in self.copies and (own or original not in self.plain):
            return original
        name = s.CopyName(
            fresh_name(original, {*self.written, *self.copies, *self.schema.signature})
        )
        name.original = original
        return name

    def _expand(self, definition: s.Definition, arguments: Sequence[Term]) -> s.Formula | Term:
        terms = {p.name: each for p, each in zip(definition.parameters, arguments, strict=True)}
        reserved = frozenset(name for each in arguments for name in free_variables(each))
        return self._body(definition, arguments, Bindings(terms, reserved=reserved, expanding=True))

    def _body(
        self, definition: s.Definition, arguments: Sequence[Term], scope: Bindings
    ) -> s.Formula | Term:
        """Outside the range of a parameter's ``in``, a formula is false and a term is null."""
        scope = replace(scope, parameters=frozenset(scope.terms))
        pairs = zip(definition.parameters, arguments, strict=True)
        open = [p for p, argument in pairs if self._may_miss(definition, p, argument)]
        if definition.name not in self._terms:
            return self.formula(conjunction([*map(self._within, open), definition.formula]), scope)
        term = self._terms[definition.name]
        for parameter in open:
            each = s.Variable(fresh_name("each", scope.terms), place=parameter.place)
            same = s.Comparison(each, "=", replace(parameter, sort=None), place=parameter.place)
            binder = replace(each, sort=parameter.sort)
            term = s.Aggregate("max", as_term(term), (binder,), same, place=term.place)
        return self.term(term, scope)

    def _may_miss(self, definition: s.Definition, parameter: s.Variable, argument: Term) -> bool:
        if parameter.sort is None:
            return False
        sort = self.sort_of(parameter)
        if (
            isinstance(argument, s.Variable)
            and argument.sort
            and argument.sort in (sort, parameter.sort)
        ):
            return False
        if isinstance(sort, s.Rows) or is_row(argument):
            wanted = f"a row of {quoted(sort.table)}" if isinstance(sort, s.Rows) else "no row"
            message = f"{quoted(definition.name)} takes {wanted} for {named(parameter)}"
            found = argument.sort if is_row(argument) else None
            given = f"a row of {quoted(found.table)}" if found else "no row"
            hint = f"but {named(argument)} is {given}"
            if isinstance(sort, s.Rows) and is_element(argument):
                hint += f": bind it as `{show(argument)} in {show_name(sort.table)}`"
            raise error(message, argument.place, hint)
        return True

    def _within(self, parameter: s.Variable) -> s.Formula:
        sort = parameter.sort
        assert sort is not None
        if isinstance(sort, s.Rows):
            return self.guard(sort, parameter)
        return sugar.membership(as_term(replace(parameter, sort=None)), sort, sort.place)


def _all_variables(arguments: Sequence[Term]) -> tuple[s.Variable, ...] | None:
    variables = tuple(each for each in arguments if isinstance(each, s.Variable))
    return variables if len(variables) == len(arguments) else None
