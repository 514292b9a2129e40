"""Formulas and values in the form that the translation works on.

Every variable is an object of its own, definitions are written out, and all quantifiers are totals
over a list of conditions. A part that speaks only of elements has already become a table.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

from sparsefo.sql.tables.table import RemoteTable
from sparsefo.sql.values.expression import SqlValue
from sparsefo.values.types import ValueType

IDENTITY = -1
"""The index of a row's number, or of an element itself."""


@dataclass(frozen=True, eq=False)
class Derived:
    """A table that a step gives. Each value's expressions have ``{}`` in the place of its alias."""

    table: str
    values: tuple[SqlValue, ...]
    rows: float = 0
    """A guess."""
    numbered: str = ""
    """The same table with each row's number as r, if its rows have numbers."""

    def value(self, index: int, alias: str) -> SqlValue:
        value = self.values[index]
        return value.at(*(part.replace("{}", alias) for part in value.all_parts))


@dataclass(frozen=True, eq=False)
class Binder:
    domain: RemoteTable | Derived | None
    """None for the elements."""


@dataclass(frozen=True)
class CellOf:
    binder: Binder
    index: int

    @property
    def free(self) -> frozenset[Binder]:
        return frozenset([self.binder])


@dataclass(frozen=True)
class Known:
    value: SqlValue

    @property
    def free(self) -> frozenset[Binder]:
        return frozenset()


@dataclass(frozen=True)
class Applied:
    """An operation on values, a test of values, or a connective."""

    name: str
    operands: tuple[RowNode, ...]
    type: ValueType = ValueType.BOOLEAN
    table: str = ""
    """For "lookup", the vector."""

    @cached_property
    def free(self) -> frozenset[Binder]:
        return free_in(self.operands)


@dataclass(frozen=True)
class Total:
    """ "exists", "count" or an aggregate, over the tuples that meet all the conditions."""

    function: str
    binders: tuple[Binder, ...]
    conditions: tuple[RowNode, ...]
    term: RowNode | None = None
    type: ValueType = ValueType.INTEGER

    @property
    def operands(self) -> tuple[RowNode, ...]:
        return self.conditions if self.term is None else (*self.conditions, self.term)

    @cached_property
    def free(self) -> frozenset[Binder]:
        return free_in(self.operands).difference(self.binders)


RowNode: TypeAlias = CellOf | Known | Applied | Total

ALWAYS, NEVER = Applied("and", ()), Applied("or", ())
MIRRORED = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}


def free_in(nodes: Iterable[RowNode]) -> frozenset[Binder]:
    return frozenset().union(*(node.free for node in nodes))


def type_of(node: RowNode) -> ValueType:
    """A row's number and an element count as integers."""
    if not isinstance(node, CellOf):
        return node.value.type if isinstance(node, Known) else node.type
    domain = node.binder.domain
    if domain is None or node.index == IDENTITY:
        return ValueType.INTEGER
    return (
        domain.values[node.index].type
        if isinstance(domain, Derived)
        else domain.type_of(node.index)
    )


def operands_of(node: RowNode, name: str) -> tuple[RowNode, ...]:
    """Those of a connective or test of this name, or else nothing."""
    return node.operands if isinstance(node, Applied) and node.name == name else ()


def parts_of(node: RowNode, name: str) -> tuple[RowNode, ...]:
    """The conjuncts or alternatives."""
    return node.operands if isinstance(node, Applied) and node.name == name else (node,)


def connected(name: str, nodes: Iterable[RowNode]) -> RowNode:
    parts = tuple(part for node in nodes for part in parts_of(node, name))
    return parts[0] if len(parts) == 1 else Applied(name, parts)


def negation(node: RowNode) -> RowNode:
    """Pushed inwards, so that the conditions of a total are as many and as small as can be."""
    if isinstance(node, Applied) and node.name in ("and", "or"):
        return connected("or" if node.name == "and" else "and", map(negation, node.operands))
    return (operands_of(node, "not") or [Applied("not", (node,))])[0]


def existence(binders: Iterable[Binder], body: RowNode) -> RowNode:
    return Total("exists", tuple(binders), parts_of(body, "and"))


def descendants(node: RowNode) -> Iterator[RowNode]:
    yield node
    for operand in node.operands if isinstance(node, Applied | Total) else ():
        yield from descendants(operand)


def has_total(node: RowNode) -> bool:
    """Whether its value takes a join."""
    return any(
        isinstance(each, Total) or (isinstance(each, Applied) and each.name == "lookup")
        for each in descendants(node)
    )


def substituted(node: RowNode, binder: Binder, cell: Callable[[int], RowNode]) -> RowNode:
    """With something else for each cell of a variable."""
    if binder not in node.free or isinstance(node, Known):
        return node
    if isinstance(node, CellOf):
        return cell(node.index)
    operands = tuple(substituted(operand, binder, cell) for operand in node.operands)
    if isinstance(node, Applied):
        return replace(node, operands=operands)
    term = None if node.term is None else operands[-1]
    return replace(node, conditions=operands[: len(node.conditions)], term=term)
