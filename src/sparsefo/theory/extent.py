"""How much of the language the tools on the successor take, and the errors for the rest."""

from collections.abc import Iterator
from dataclasses import replace

from sparsefo.logic import syntax as s
from sparsefo.logic.messages import error, quoted
from sparsefo.logic.printer import show
from sparsefo.logic.traversal import bound_by, walk
from sparsefo.logic.usage import formulas, listed_terms, usage
from sparsefo.values.types import ValueType

GIVE_DATA = "the search knows elements and counts; to compare successors on tables, give the data"


def with_plain_answers(program: s.Program, vary_order: bool) -> s.Program:
    """A resolved program that is invariant just if this one is, and whose answers are tuples."""
    for rule in program.rules:
        if rule.allowed and _varies(replace(program, rules=(rule,)), vary_order):
            message = f"`invariance` cannot take the `allow` of rule {quoted(rule.name)}"
            raise error(message, rule.place, "compare a count: `count(x: ~formula) <= 10`")
    for term in listed_terms(program):
        alone = s.Program(program.definitions, body=s.IsNull(term))
        if _varies(alone, vary_order):
            hint = "move it into the formula, as in `{x, n: n = count(y: succ(x, y))}`"
            raise error("`invariance` cannot take this computed column", term.place, hint)
    if program.limit is not None and _varies(program, vary_order):
        place = program.body.place if program.body else None
        raise error("`invariance` cannot take a `limit`", place, "compare all the answers")
    return replace(program, outputs=None, order=(), limit=None)


def first_row_or_value(program: s.Program) -> s.Variable | None:
    """A binder that does not range over elements."""
    return next((n for n in _nodes(program) if isinstance(n, s.Variable) and n.sort), None)


def first_beyond_counts(program: s.Program) -> s.Node | None:
    """Something that depends on how the data is spelled or repeated, or that is no integer."""
    return next((node for node in _nodes(program) if not _is_structural(node)), None)


def refuse(node: s.Node | None, who: str, hint: str) -> None:
    if isinstance(node, s.Variable) and node.sort:
        kind = "rows" if isinstance(node.sort, s.Rows) else "values"
        message = f"{who} cannot take the {kind} of {quoted(node.sort.table)}"
        raise error(message, node.sort.place, hint)
    if node is not None:
        raise error(f"{who} cannot take {quoted(show(node))}", node.place, hint)


def _varies(program: s.Program, vary_order: bool) -> bool:
    used = usage(program)
    return used.successor or (vary_order and used.order)


def _nodes(program: s.Program) -> Iterator[s.Node]:
    yield from program.columns or ()
    bodies = [definition.body for definition in usage(program).definitions]
    for root in (*formulas(program), *listed_terms(program), *bodies):
        for node in walk(root):
            yield from (*bound_by(node), node)


def _is_structural(node: s.Node) -> bool:
    match node:
        case s.Variable():
            return node.sort is None
        case s.Operation("%", (_, s.Typed(divisor))) if divisor:
            return node.type is ValueType.INTEGER
        case s.Operation("+" | "-" | "*" | "abs") | s.Aggregate("sum") | s.Typed():
            return node.type is ValueType.INTEGER
    return not isinstance(node, s.Field | s.ValueOf | s.Operation | s.Aggregate | s.Matches)
