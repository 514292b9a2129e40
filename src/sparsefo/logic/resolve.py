"""Fits a parsed program to the tables of the data. ``syntax`` says what a resolved tree is."""

from collections.abc import Callable
from dataclasses import replace

from sparsefo.errors import FormulaError
from sparsefo.logic import syntax as s
from sparsefo.logic.conversions import Term, is_element, is_row, named
from sparsefo.logic.copies import CopyingResolver
from sparsefo.logic.distinct import DISTINCT
from sparsefo.logic.messages import closest, error, listed, quoted, render
from sparsefo.logic.misreadings import Misreadings
from sparsefo.logic.outputs import expanded
from sparsefo.logic.resolver import Bindings, conjunction
from sparsefo.logic.schema import Signature, positions
from sparsefo.logic.traversal import bound_by, walk
from sparsefo.logic.usage import reached_definitions
from sparsefo.logic.variables import free_occurrences, free_variables


def resolve(
    program: s.Program, signature: Signature, warn: Callable[[str], None] | None = None
) -> s.Program:
    """Check every name and type. ``store.tables`` is a signature, and ``warn`` takes messages.

    The result lists its answer columns, since putting arguments in position may reorder them.
    """
    return _Fitting(program, signature, warn).program(None)


def resolve_each(
    program: s.Program, signature: Signature, warn: Callable[[str], None] | None = None
) -> tuple[s.Program, dict[str, FormulaError]]:
    """The same, but a rule that does not fit is left out, and its error is given by its name."""
    errors: dict[str, FormulaError] = {}
    return _Fitting(program, signature, warn).program(errors), errors


class _Fitting:
    def __init__(
        self, program: s.Program, signature: Signature, warn: Callable[[str], None] | None
    ) -> None:
        self._parsed, self._tell = program, warn
        self._told: set[str] = set()
        self._resolver = CopyingResolver(program, signature, self._warn)

    def program(self, errors: dict[str, FormulaError] | None) -> s.Program:
        parsed, resolver = self._parsed, self._resolver
        reached = {definition.name for definition in reached_definitions(parsed)}
        for definition in parsed.definitions:
            if definition.name not in reached:
                self._check_unused(definition)
        unused = dict(resolver.copies)
        rules = []
        for rule in parsed.rules:
            try:
                rules.append(replace(rule, body=resolver.formula(rule.body, Bindings())))
            except FormulaError as failure:
                if errors is None:
                    raise
                errors[rule.name] = failure
        program = parsed if parsed.body is None else self._query(parsed, parsed.body)
        order = {name: position for position, name in enumerate(resolver.written)}
        copies = sorted(resolver.copies.values(), key=lambda d: order[_original(d.name)])
        program = replace(program, definitions=tuple(copies), rules=tuple(rules))
        if errors:
            kept = {*unused, *(definition.name for definition in reached_definitions(program))}
            program = replace(program, definitions=tuple(d for d in copies if d.name in kept))
        if self._tell and resolver.typing.reads_elements:
            self._warn_of_misreadings(program)
        return program

    def _check_unused(self, definition: s.Definition) -> None:
        """The sorts of its parameters may be unknown, and no column is read for its sake."""
        resolver, schema = self._resolver, self._resolver.schema
        if definition.name in resolver.plain:
            resolver.step(s.Call(definition.name, ()))
            return
        nodes = list(walk(definition.body))
        for node in nodes:
            if (
                isinstance(node, s.Atom)
                and node.relation != DISTINCT
                and not resolver.is_function(node.relation)
            ):
                schema.positional(node)
        for binder in (*definition.parameters, *(v for node in nodes for v in bound_by(node))):
            if binder.sort and binder.sort.table not in resolver.written:
                schema.shape(binder.sort.table, binder.sort.place)

    def _query(self, query: s.Program, body: s.Formula) -> s.Program:
        resolver = self._resolver
        if query.columns is None:
            columns = tuple(map(s.Variable, free_variables(body))) or None
            return replace(query, body=resolver.formula(body, Bindings()), columns=columns)
        columns, guards, scope = resolver.bind(query.columns, Bindings())
        body = conjunction([*guards, resolver.formula(body, scope)])
        bare = tuple(s.Output(c.name, replace(c, guard=None)) for c in columns)
        listed = [self._output(output, scope) for output in query.outputs or ()] or bare
        outputs = expanded(listed, resolver.schema)
        order = tuple(self._sort_term(term, outputs, scope) for term in query.order)
        just_columns = outputs == bare and all(map(is_element, columns))
        return replace(
            query,
            body=body,
            columns=columns,
            outputs=None if just_columns else outputs,
            order=order,
        )

    def _output(self, output: s.Output, scope: Bindings) -> s.Output:
        return replace(output, value=self._listed(self._resolver.term(output.value, scope)))

    def _listed(self, term: Term) -> s.Value | s.Variable:
        return term if is_element(term) or is_row(term) else self._resolver.typing.value(term)

    def _sort_term(
        self, term: s.SortTerm, outputs: tuple[s.Output, ...], scope: Bindings
    ) -> s.SortTerm:
        """A bare name is first an answer column. Within a term, it is first a variable."""
        names, key = [output.name for output in outputs], term.value
        columns: dict[str, Term] = {}
        for variable in free_occurrences(key):
            found = positions(variable.name, names)
            if variable.name in scope.terms and not (variable is key and variable.name in names):
                continue
            if len(found) != 1:
                meant = closest(variable.name, [*names, *scope.terms])
                hint = f"did you mean {quoted(meant)}? " if meant else ""
                hint += f"The answer columns are {listed([*map(quoted, names)])}."
                raise error(f"there is no answer column {named(variable)}", variable.place, hint)
            columns[variable.name] = self._resolver.schema.typed(outputs[found[0]].value)
        reserved = frozenset(name for each in columns.values() for name in free_variables(each))
        inner = Bindings({**scope.terms, **columns}, reserved=reserved, expanding=True)
        value = self._listed(self._resolver.term(key, inner))
        typing = self._resolver.typing
        if doubt := typing.doubt(value) or typing.caution(value, "order"):
            self._warn(
                f"{named(value)} is text, so it is sorted letter by letter", key.place, doubt
            )
        return replace(term, value=value)

    def _warn_of_misreadings(self, program: s.Program) -> None:
        readings = Misreadings(self._resolver.schema, self._resolver.copies, self._warn)
        for rule in program.rules:
            readings.check(rule.body)
        if program.body is not None:
            listed = [output.value for output in program.outputs or ()]
            readings.check(program.body, *listed, *(term.value for term in program.order))

    def _warn(self, message: str, place: s.Place | None, hint: str | None) -> None:
        if self._tell and (text := render(message, place, hint)) not in self._told:
            self._told.add(text)
            self._tell(text)


def _original(name: str) -> str:
    return name.original if isinstance(name, s.CopyName) else name
