"""One FROM clause with its conditions, and the SQL for a node at the variables that it binds.

No subquery is correlated. A total is a step of its own, which is joined in by its keys.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from sparsefo.sql import text
from sparsefo.sql.rows.domains import Domains
from sparsefo.sql.rows.nodes import (
    IDENTITY,
    MIRRORED,
    Applied,
    Binder,
    CellOf,
    Derived,
    Known,
    RowNode,
    Total,
    has_total,
    operands_of,
)
from sparsefo.sql.values import estimates, operations
from sparsefo.sql.values.elements import element_as
from sparsefo.sql.values.estimates import Hull
from sparsefo.sql.values.expression import SqlValue, constant
from sparsefo.values.types import ValueType

ONE = constant(1, ValueType.INTEGER)


@dataclass
class _Joined:
    kind: str
    alias: str
    table: str | Binder
    on: list[str] = field(default_factory=list)
    indexes: set[int] = field(default_factory=set)
    """The cells that are read of a variable's table."""


class SqlFrame:
    def __init__(self, domains: Domains, total: Callable[["SqlFrame", Total], Hull]) -> None:
        self.domains, self._total = domains, total
        self.conditions: list[str] = []
        self.weight = ONE
        """How many tuples each row stands for."""
        self.cells: dict[CellOf, SqlValue] = {}
        """Those that are columns of something other than their variable's table."""
        self.exponent = 1
        self._joined: list[_Joined] = []
        self._scans: dict[Binder, _Joined] = {}
        self._totals: dict[Total, Hull] = {}
        """Each holds for the rows that met the conditions so far, and later ones only drop rows."""

    def sibling(self) -> "SqlFrame":
        return SqlFrame(self.domains, self._total)

    @property
    def binders(self) -> frozenset[Binder]:
        return frozenset([*self._scans, *(cell.binder for cell in self.cells)])

    def has_in_part(self, binder: Binder) -> bool:
        """Whether it has only some cells of a variable's row, and no way to the others."""
        return binder.domain is not None and binder in self.binders and binder not in self._scans

    def add(self, binder: Binder, equalities: Callable[[], Sequence[str]] = tuple) -> None:
        """Join a variable's table. The equalities may read that variable, but hold no total."""
        joined = self._scans[binder] = _Joined("JOIN", f"t{len(self._joined)}", binder)
        self._joined.append(joined)
        joined.on += equalities()

    def join(self, table: str, on: Callable[[str], Iterable[str]], kind: str = "LEFT JOIN") -> str:
        """The alias of a step. ``on`` gives the conditions for an alias."""
        for joined in self._joined:
            if (joined.kind, joined.table, joined.on) == (kind, table, [*on(joined.alias)]):
                return joined.alias
        alias = f"t{len(self._joined)}"
        self._joined.append(_Joined(kind, alias, table, [*on(alias)]))
        return alias

    def require(self, conditions: Iterable[RowNode]) -> None:
        """Plain ones go first, so that a total over this frame's values finds fewer of them."""
        for condition in sorted(conditions, key=has_total):
            self.conditions.append(self.truth(condition))

    def select(
        self, columns: Sequence[str], where: Iterable[str] = (), distinct: bool = False
    ) -> str:
        origin = ""
        for joined in self._joined:
            table = f"{self._table(joined)} AS {joined.alias}"
            if joined.on and not origin:
                origin = "(SELECT 1 AS one) AS nothing"
            if joined.on:
                origin += f" {joined.kind} {table} ON {text.all_of(joined.on)}"
            else:
                origin += f" CROSS JOIN {table}" if origin else table
        return text.select(columns, origin, [*self.conditions, *where], distinct=distinct)

    def probe(self, query: str) -> list[tuple[Any, ...]]:
        """Some statistics on which the translation depends."""
        workspace = self.domains.data.workspace
        return workspace.cached(("probe", query), lambda: workspace.rows(query))

    def largest_divisor(self, value: SqlValue) -> int:
        if not value.is_quotient:
            return 1
        return int(self.probe(self.select([f"MAX({value.divisor})"]))[0][0] or 1)

    def _table(self, joined: _Joined) -> str:
        if isinstance(joined.table, str):
            return joined.table
        domain = joined.table.domain
        if domain is None:
            return self.domains.data.universe
        if isinstance(domain, Derived):
            return domain.numbered if IDENTITY in joined.indexes else domain.table
        return domain.scan(sorted(joined.indexes - {IDENTITY}), IDENTITY in joined.indexes)

    def _cell(self, cell: CellOf) -> SqlValue:
        if cell in self.cells:
            return self.cells[cell]
        scan, domain = self._scans[cell.binder], cell.binder.domain
        scan.indexes.add(cell.index)
        if domain is None:
            return SqlValue(f"{scan.alias}.c0", self.domains.element_type)
        if cell.index == IDENTITY:
            return SqlValue(f"{scan.alias}.r", ValueType.INTEGER)
        if isinstance(domain, Derived):
            return domain.value(cell.index, scan.alias)
        return domain.field(cell.index, scan.alias)

    def value(self, node: RowNode) -> SqlValue:
        return estimates.settled(self.ends(node))

    def ends(self, node: RowNode) -> Hull:
        if isinstance(node, CellOf | Known):
            return [self._cell(node) if isinstance(node, CellOf) else node.value]
        if isinstance(node, Total):
            if node not in self._totals:
                self._totals[node] = self._total(self, node)
            return self._totals[node]
        if node.name == "element":
            return [element_as(self.domains.data, self.value(node.operands[0]).sql, node.type)]
        if node.name == "lookup":
            keys = [self.value(operand).sql for operand in node.operands]
            alias = self.join(node.table, lambda t: [f"{t}.c0 = {key}" for key in keys])
            return [SqlValue(f"COALESCE({alias}.w, 0)", node.type)]
        return estimates.applied(node.name, list(map(self.ends, node.operands)), node.type)

    def truth(self, node: RowNode) -> str:
        """A condition that is true just if the node is. Otherwise it is false or null."""
        if not isinstance(node, Applied):
            return f"({self.value(node).sql} > 0)"
        if node.name in ("and", "or"):
            parts = [self.truth(operand) for operand in node.operands]
            return text.all_of(parts) if node.name == "and" else text.either(parts)
        if node.name == "not":
            return self._falsity(node.operands[0])
        if node.name == "iff":
            return f"({' = '.join(map(self._falsity, node.operands))})"
        if node.name in MIRRORED:
            left, right = map(self.ends, node.operands)
            return estimates.decided(left, node.name, right)
        if node.name == "null":
            return self.ends(node.operands[0])[0].is_null
        value, *others = map(self.value, node.operands)
        if node.name == "in":
            return operations.one_of(value, others)
        return operations.matching(value, others[0], regex=node.name == "matches")

    def _falsity(self, node: RowNode) -> str:
        """Never null. The two special forms are ones that a scan can apply to a dictionary."""
        truth = self.truth(node)
        if operands_of(node, "null"):
            return f"(NOT {truth})"
        value, *options = operands_of(node, "in") or [node]
        if options and all(isinstance(o, Known) and o.value.known is not None for o in options):
            return f"((NOT {truth}) OR {self.value(value).is_null})"
        return f"(NOT COALESCE({truth}, FALSE))"
