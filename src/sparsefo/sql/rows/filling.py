"""Putting some variables into a frame, under their conditions.

Only the variables that someone asks for, and those that a key leads to, are joined. The others are
counted, as totals. So a value that a million rows share is a hub, whose pairs are never listed.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from sparsefo.sql import text
from sparsefo.sql.rows.frame import SqlFrame
from sparsefo.sql.rows.links import Link, link_in, separated
from sparsefo.sql.rows.nodes import (
    IDENTITY,
    Applied,
    Binder,
    CellOf,
    Derived,
    RowNode,
    Total,
    free_in,
    has_total,
    parts_of,
    substituted,
    type_of,
)
from sparsefo.sql.values import operations
from sparsefo.values.types import ValueType


def equalities(
    conditions: Sequence[RowNode], binder: Binder, known: Collection[Binder]
) -> list[RowNode]:
    """Those by which a variable can be joined to some others."""
    return [
        condition
        for condition in conditions
        if (link := link_in(condition, [binder])) and link[1] == "="
        if link[2].free <= {*known} and not has_total(condition)
    ]


def simplified(frame: SqlFrame, total: Total, keeps: bool = False) -> Total:
    """An inner "exists" that equalities tie to several variables becomes a variable over its keys.
    Then a variable that equals another row or element gives way to it, unless it ``keeps`` all."""
    binders, conditions = list(total.binders), []
    for condition in _separated(total.conditions, total.binders):
        lifted = _lifted(frame, condition, total.binders)
        binders += [lifted[0]] if lifted else []
        conditions += lifted[1] if lifted else [condition]
    total = replace(total, binders=tuple(binders), conditions=tuple(conditions))
    while not keeps and (found := _equated(frame, total)):
        condition, binder, other = found
        rest = tuple(each for each in total.conditions if each is not condition)
        cell = partial(CellOf, other.binder) if binder.domain else {IDENTITY: other}.__getitem__
        inner = replace(total, binders=(), conditions=rest)
        changed = substituted(inner, binder, cell)
        assert isinstance(changed, Total)
        total = replace(changed, binders=tuple(b for b in total.binders if b is not binder))
    return total


def _separated(conditions: Sequence[RowNode], inner: Collection[Binder]) -> list[RowNode]:
    return [part for each in conditions for part in parts_of(separated(each, inner), "and")]


def _equated(frame: SqlFrame, total: Total) -> tuple[RowNode, Binder, CellOf] | None:
    for condition in total.conditions:
        if isinstance(condition, Applied) and condition.name == "=":
            for one, other in (condition.operands, condition.operands[::-1]):
                if not (isinstance(one, CellOf) and isinstance(other, CellOf)):
                    continue
                is_own = one.binder in total.binders and one.binder is not other.binder
                if is_own and one.index == IDENTITY and not frame.has_in_part(other.binder):
                    return condition, one.binder, other
    return None


def _lifted(
    frame: SqlFrame, node: RowNode, bound: Collection[Binder]
) -> tuple[Binder, list[RowNode]] | None:
    if not (isinstance(node, Total) and node.function == "exists" and node.free & {*bound}):
        return None
    if len(node.free) < 2 and all(binder.domain for binder in node.free):
        return None
    node = simplified(frame, node)
    local = [condition for condition in node.conditions if condition.free <= {*node.binders}]
    found = [link_in(c, node.binders) for c in node.conditions if not c.free <= {*node.binders}]
    links = [link for link in found if link and link[1] == "="]
    if not links or len(links) < len(found):
        return None
    inner = frame.sibling()
    fill(inner, Total("exists", node.binders, tuple(local)), free_in(link[0] for link in links))
    keys = [inner.value(link[0]) for link in links]
    if any(key.is_quotient or key.type is ValueType.NULL for key in keys):
        return None
    # Exact keys that differ may both equal one float.
    if any(type_of(link[2]) is ValueType.FLOAT for link in links):
        return None
    query = inner.select(text.named(key.sql for key in keys), distinct=True)
    step = frame.domains.data.workspace.step("keys", query, exponent=inner.exponent, remark=PAIRS)
    row = Binder(Derived(step, tuple(key.at(f"{{}}.c{i}") for i, key in enumerate(keys))))
    return row, [Applied("=", (CellOf(row, i), link[2])) for i, link in enumerate(links)]


PAIRS = "a join that lists pairs of rows, of which no key is known to leave few"


def size_of(binder: Binder) -> float:
    domain = binder.domain
    return float("inf") if domain is None else domain.rows


def has_short_groups(frame: SqlFrame, binder: Binder, keys: Sequence[RowNode]) -> bool:
    """Whether few rows of a variable's table agree in some values."""
    if not keys or free_in(keys) != {binder} or any(map(has_total, keys)):
        return False
    alone = frame.sibling()
    alone.add(binder)
    parts = [part for key in keys for part in alone.value(key).parts]
    names = text.numbered(len(parts))
    rows = alone.select(text.named(parts), [f"{part} IS NOT NULL" for part in parts])
    groups = text.select([], f"({rows}) AS k", group=names)
    return not frame.probe(f"{groups} HAVING COUNT(*) > {frame.domains.longest_group} LIMIT 1")


def makes_few_pairs(frame: SqlFrame, links: Sequence[Link]) -> bool:
    """Whether some equalities join each row of one side, at least, to few of the other."""
    equal = [link for link in links if link[1] == "="]
    sides = [[link[0] for link in equal], [link[2] for link in equal]]
    single = [
        (binder, keys) for keys in sides for binder in free_in(keys) if free_in(keys) == {binder}
    ]
    by_size = sorted(single, key=lambda side: size_of(side[0]))
    return any(has_short_groups(frame, binder, keys) for binder, keys in by_size)


def fill(frame: SqlFrame, total: Total, needed: Collection[Binder]) -> None:
    """Its rows become the total's tuples, with the needed variables bound, and with weights unless
    the total is an "exists"."""
    waiting, conditions = list(total.binders), list(total.conditions)
    while binder := _next(frame, waiting, conditions, needed):
        ready = [
            condition for condition in conditions if condition.free <= {binder, *frame.binders}
        ]
        conditions = _separated(ready, [binder]) + [c for c in conditions if c not in ready]
        on = equalities(conditions, binder, frame.binders)
        links = [link for each in on if (link := link_in(each, [binder]))]
        same = _same_element(binder, links) if binder.domain is None else None
        if frame.binders and not same:
            frame.exponent += not makes_few_pairs(frame, links)
        waiting.remove(binder)
        conditions = [condition for condition in conditions if condition not in on]
        if same:
            frame.cells[CellOf(binder, IDENTITY)] = frame.value(same)
            conditions += on
        else:
            frame.add(binder, partial(_truths, frame, on))
    frame.require(condition for condition in conditions if condition.free.isdisjoint(waiting))
    for part in _components(waiting, conditions):
        own = tuple(condition for condition in conditions if not condition.free.isdisjoint(part))
        rest = Total("exists" if total.function == "exists" else "count", part, own)
        frame.require([rest])
        if rest.function == "count":
            frame.weight = operations.applied("*", [frame.weight, frame.value(rest)], rest.type)


def _truths(frame: SqlFrame, conditions: Sequence[RowNode]) -> list[str]:
    return [frame.truth(condition) for condition in conditions]


def _same_element(binder: Binder, links: Sequence[Link]) -> RowNode | None:
    return next((other for one, _, other in links if one == CellOf(binder, IDENTITY)), None)


def _next(
    frame: SqlFrame, waiting: list[Binder], conditions: list[RowNode], needed: Collection[Binder]
) -> Binder | None:
    known = frame.binders
    wanted = [binder for binder in waiting if binder in needed]
    linked = [binder for binder in waiting if equalities(conditions, binder, known)]
    if wanted or not known:
        # An element that a table gives needs no universe.
        givers = [
            b
            for b in waiting
            if any(equalities(conditions, e, [b]) for e in wanted if not e.domain)
        ]
        tables = [binder for binder in wanted if binder.domain]
        best = (
            [b for b in linked if b in needed]
            or linked
            or tables
            or [b for b in givers if b.domain]
            or wanted
        )
        if not best and len(waiting) > 1:
            return max(waiting, key=lambda binder: (binder.domain is not None, size_of(binder)))
        return next(iter(best or waiting), None)
    for binder in linked:
        on = equalities(conditions, binder, known)
        crossing = [c for c in conditions if binder in c.free and len(c.free) > 1 and c not in on]
        links = [link for each in on if (link := link_in(each, [binder]))]
        if any(not c.free.isdisjoint(known) for c in crossing) and makes_few_pairs(frame, links):
            return binder
    return None


def _components(binders: list[Binder], conditions: list[RowNode]) -> list[tuple[Binder, ...]]:
    groups = [{binder} for binder in binders]
    for condition in conditions:
        touched = [group for group in groups if group & condition.free]
        groups = [group for group in groups if group not in touched]
        groups += [set().union(*touched)] * bool(touched)
    return [tuple(binder for binder in binders if binder in group) for group in groups]
