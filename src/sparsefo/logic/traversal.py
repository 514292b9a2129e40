"""Walks over syntax trees. None of them enters a definition through a call."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar, cast

from sparsefo.logic import syntax as s

Part: TypeAlias = s.Formula | s.Value
Leaf: TypeAlias = s.Atom | s.Call | s.Successor | s.Distance | s.Comparison
"""The formulas that speak of elements directly."""
Operand: TypeAlias = s.Value | s.Element | s.Wildcard
_P = TypeVar("_P", bound=Part)


_CHILDREN: dict[type, tuple[str, ...]] = {
    **dict.fromkeys([s.And, s.Or, s.Operation], ("operands",)),
    **dict.fromkeys([s.Atom, s.Call, s.Use], ("arguments",)),
    **dict.fromkeys([s.Forall, s.Exists, s.Count], ("body",)),
    **dict.fromkeys([s.Iff, s.Successor, s.Distance, s.Arithmetic], ("left", "right")),
    **dict.fromkeys([s.Comparison, s.CountComparison, s.ValueComparison], ("left", "right")),
    **dict.fromkeys([s.Truth, s.Integer, s.Typed, s.Variable, s.Constant, s.Wildcard], ()),
    s.Not: ("operand",),
    s.Implies: ("premise", "conclusion"),
    s.Closure: ("step",),
    s.IsNull: ("value",),
    s.Matches: ("value", "pattern"),
    s.OneOf: ("value", "options"),
    s.Field: ("row",),
    s.ValueOf: ("variable",),
    s.Aggregate: ("term", "body"),
}
"""The fields of each node that hold nodes, but for its binders. Only the last may be a tuple."""
_TERMS = (s.Variable, s.Constant, s.Wildcard)


def children(node: Part | Operand) -> tuple[Part | Operand, ...]:
    """Its parts and its terms together, from left to right."""
    found: tuple[Part | Operand, ...] = ()
    for name in _CHILDREN[type(node)]:
        held = getattr(node, name)
        found += held if isinstance(held, tuple) else (held,)
    return found


def parts(node: Part) -> tuple[Part, ...]:
    """The formulas and values directly inside a node, from left to right."""
    return tuple([child for child in children(node) if not isinstance(child, _TERMS)])


def bound_by(node: Part) -> tuple[s.Variable, ...]:
    return node.variables if isinstance(node, s.Forall | s.Exists | s.Count | s.Aggregate) else ()


def terms(node: Part) -> tuple[s.Element | s.Wildcard, ...]:
    """The variables, constants and wildcards directly inside a node, but for its binders."""
    return tuple([child for child in children(node) if isinstance(child, _TERMS)])


def operands_of(node: Part) -> tuple[Operand, ...]:
    """The terms and values directly inside a node, from left to right."""
    return tuple([child for child in children(node) if not isinstance(child, s.Formula)])


def walk(node: Part) -> Iterator[Part]:
    """A node and every formula and value inside it, in the order of the text."""
    pending = [node]
    while pending:
        node = pending.pop()
        yield node
        pending += reversed(parts(node))


def with_children(node: _P, new: Sequence[s.Node]) -> _P:
    """The node with others in place of its ``children``."""
    changes: dict[str, Any] = {}
    for position, name in enumerate(_CHILDREN[type(node)]):
        many = isinstance(getattr(node, name), tuple)
        changes[name] = tuple(new[position:]) if many else new[position]
    return replace(node, **changes) if changes else node


def rewrite(root: _P, change: Callable[[Leaf], s.Formula]) -> _P:
    """Replace each leaf by what ``change`` makes of it. A closure's step must stay a step."""
    node: Part = root
    if parts(node):
        inner = [rewrite(c, change) if isinstance(c, Part) else c for c in children(node)]
        node = with_children(node, inner)
    return cast(_P, change(node) if isinstance(node, Leaf) else node)


def rewrite_program(program: s.Program, change: Callable[[Leaf], s.Formula]) -> s.Program:
    return with_roots(program, lambda root: rewrite(root, change))


def with_roots(program: s.Program, change: Callable[[Any], Any]) -> s.Program:
    """Change the body of each statement, and each term that is listed or sorted by."""
    return replace(
        program,
        definitions=tuple(replace(d, body=change(d.body)) for d in program.definitions),
        rules=tuple(replace(rule, body=change(rule.body)) for rule in program.rules),
        body=program.body and change(program.body),
        outputs=program.outputs
        and tuple(replace(o, value=change(o.value)) for o in program.outputs),
        order=tuple(replace(term, value=change(term.value)) for term in program.order),
    )
