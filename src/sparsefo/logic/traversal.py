"""Walks over syntax trees. None of them enters a definition through a call."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias, TypeVar, assert_never, cast

from sparsefo.logic import syntax as s

Part: TypeAlias = s.Formula | s.Quantity
Leaf: TypeAlias = s.Atom | s.Call | s.Successor | s.Distance | s.Comparison
"""The formulas that speak of elements directly."""
_P = TypeVar("_P", bound=Part)


def parts(node: Part) -> tuple[Part, ...]:
    """The formulas and quantities directly inside a node, from left to right."""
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
        case (
            s.Truth()
            | s.Integer()
            | s.Atom()
            | s.Call()
            | s.Successor()
            | s.Distance()
            | s.Comparison()
        ):
            return ()
        case _:
            assert_never(node)


def bound_by(node: Part) -> tuple[s.Variable, ...]:
    return node.variables if isinstance(node, s.Forall | s.Exists | s.Count) else ()


def terms(node: Part) -> tuple[s.Element | s.Wildcard, ...]:
    """The arguments of a leaf. Other nodes have none."""
    if isinstance(node, s.Atom | s.Call):
        return node.arguments
    if isinstance(node, s.Successor | s.Distance | s.Comparison):
        return (node.left, node.right)
    return ()


def walk(node: Part) -> Iterator[Part]:
    """A node and every formula and quantity inside it, in the order of the text."""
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
        case s.Truth() | s.Integer():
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
