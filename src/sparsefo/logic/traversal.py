"""Walks over syntax trees. None of them enters a definition through a call."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias, TypeVar, assert_never, cast

from sparsefo.logic import syntax as s

Part: TypeAlias = s.Formula | s.Value
Leaf: TypeAlias = s.Atom | s.Call | s.Successor | s.Distance | s.Comparison
"""The formulas that speak of elements directly."""
Operand: TypeAlias = s.Value | s.Element | s.Wildcard
_P = TypeVar("_P", bound=Part)


def parts(node: Part) -> tuple[Part, ...]:
    """The formulas and values directly inside a node, from left to right."""
    match node:
        case s.And(operands) | s.Or(operands):
            return operands
        case s.Not(body) | s.Forall(_, body) | s.Exists(_, body) | s.Count(_, body):
            return (body,)
        case s.Closure(step):
            return (step,)
        case s.Implies(first, second) | s.Iff(first, second):
            return (first, second)
        case s.CountComparison(left, _, right) | s.Arithmetic(left, _, right):
            return (left, right)
        case s.Truth() | s.Integer() | s.Typed() | s.Field() | s.ValueOf() | s.Comparison():
            return ()
        case s.Aggregate(_, term, _, body):
            return (body,) if isinstance(term, s.Element) else (term, body)
        case (
            s.Atom()
            | s.Call()
            | s.Use()
            | s.Successor()
            | s.Distance()
            | s.Operation()
            | s.ValueComparison()
            | s.IsNull()
            | s.Matches()
            | s.OneOf()
        ):
            return tuple([each for each in operands_of(node) if isinstance(each, s.Value)])
        case _:
            assert_never(node)


def children(node: Part) -> tuple[Part | Operand, ...]:
    """Its parts and its terms together, from left to right."""
    if isinstance(node, s.Aggregate):
        return (node.term, node.body)
    return operands_of(node) or parts(node)


def bound_by(node: Part) -> tuple[s.Variable, ...]:
    return node.variables if isinstance(node, s.Forall | s.Exists | s.Count | s.Aggregate) else ()


def terms(node: Part) -> tuple[s.Element | s.Wildcard, ...]:
    """The variables, constants and wildcards directly inside a node, but for its binders."""
    return tuple([each for each in operands_of(node) if not isinstance(each, s.Value)])


def operands_of(node: Part) -> tuple[Operand, ...]:
    """What an atom, a test of values or a computed value is applied to, from left to right."""
    match node:
        case s.Atom(_, arguments) | s.Call(_, arguments) | s.Use(_, arguments):
            return arguments
        case s.Successor() | s.Distance() | s.Comparison() | s.ValueComparison():
            return (node.left, node.right)
        case s.Field(variable) | s.ValueOf(variable):
            return (variable,)
        case s.Operation(_, operands):
            return operands
        case s.IsNull(value) | s.Aggregate(_, value):
            return (value,)
        case s.Matches(value, pattern):
            return (value, pattern)
        case s.OneOf(value, options):
            return (value, *options)
        case _:
            return ()


def walk(node: Part) -> Iterator[Part]:
    """A node and every formula and value inside it, in the order of the text."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(parts(node))


def rewrite(root: _P, change: Callable[[Leaf], s.Formula]) -> _P:
    """Replace each leaf by what ``change`` makes of it. A closure's step must stay a step."""
    node: Part = root
    match node:
        case s.And(operands) | s.Or(operands):
            node = replace(node, operands=tuple([rewrite(part, change) for part in operands]))
        case s.Not(operand):
            node = replace(node, operand=rewrite(operand, change))
        case s.Forall(_, body) | s.Exists(_, body) | s.Count(_, body):
            node = replace(node, body=rewrite(body, change))
        case s.Implies(premise, conclusion):
            node = s.Implies(
                rewrite(premise, change), rewrite(conclusion, change), place=node.place
            )
        case s.Iff(first, second):
            node = replace(node, left=rewrite(first, change), right=rewrite(second, change))
        case s.CountComparison(left, _, right) | s.Arithmetic(left, _, right):
            node = replace(node, left=rewrite(left, change), right=rewrite(right, change))
        case s.Closure(step):
            changed = change(step)
            assert isinstance(changed, s.Atom | s.Call)
            node = replace(node, step=changed)
        case s.Aggregate(_, term, _, body):
            node = replace(node, term=rewrite(term, change), body=rewrite(body, change))
        case s.ValueComparison(one, _, other):
            node = replace(node, left=rewrite(one, change), right=rewrite(other, change))
        case s.IsNull(value) | s.OneOf(value):
            node = replace(node, value=rewrite(value, change))
        case s.Matches(value, pattern):
            node = replace(node, value=rewrite(value, change), pattern=rewrite(pattern, change))
        case s.Operation(_, values):
            node = replace(node, operands=tuple([rewrite(value, change) for value in values]))
        case s.Truth() | s.Integer() | s.Typed() | s.Field() | s.ValueOf() | s.Use():
            pass
        case s.Atom() | s.Call() | s.Successor() | s.Distance() | s.Comparison():
            node = change(node)
        case _:
            assert_never(node)
    return cast(_P, node)


def rewrite_program(program: s.Program, change: Callable[[Leaf], s.Formula]) -> s.Program:
    return replace(
        program,
        definitions=tuple(replace(d, body=rewrite(d.body, change)) for d in program.definitions),
        rules=tuple(replace(rule, body=rewrite(rule.body, change)) for rule in program.rules),
        body=program.body and rewrite(program.body, change),
    )
