"""A total, for each row of a frame: a step that is grouped by keys, and a left join to it.

The conditions that tie the total's variables to the frame's decide how the step is made.

- Equalities alone are the keys of a group-by.
- Inequalities beside them are a sum over a range, by window functions. For an "exists", one of
  them is a comparison with an extreme.
- A negation, an "or" or a range with two ends is split, unless a key leaves few pairs anyway.
- Anything else joins the distinct values that it reads of the frame to the total's own tables.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from sparsefo.sql import text
from sparsefo.sql.rows.filling import PAIRS, fill, makes_few_pairs, simplified
from sparsefo.sql.rows.frame import SqlFrame
from sparsefo.sql.rows.links import Link, factored, link_in
from sparsefo.sql.rows.measures import Measures, finished, measures_of
from sparsefo.sql.rows.nodes import (
    IDENTITY,
    Applied,
    CellOf,
    RowNode,
    Total,
    connected,
    descendants,
    free_in,
    operands_of,
    substituted,
    type_of,
)
from sparsefo.sql.rows.ranges import over_ranges
from sparsefo.sql.rows.splitting import split
from sparsefo.sql.values import operations
from sparsefo.sql.values.estimates import Hull
from sparsefo.sql.values.expression import SqlValue, aligned, common_unit, sort_key
from sparsefo.values.types import ValueType

_MOST_SPLITS = 4
"""Each doubles the steps."""
_MOST_INEQUALITIES = 3
"""Each but the first multiplies the rows by a logarithm."""


def total_at(frame: SqlFrame, total: Total) -> Hull:
    """An "exists" is a positive number if it holds."""
    if simpler := factored(total):
        return frame.ends(simpler)
    return finished(total, _measured(frame, total, _MOST_SPLITS))


def _measured(frame: SqlFrame, total: Total, splits: int) -> list[SqlValue]:
    total = simplified(frame, total)
    outside = [c for c in total.conditions if c.free.isdisjoint(total.binders)]
    if total.binders:
        inside = tuple(condition for condition in total.conditions if condition not in outside)
        values = _joined_in(frame, replace(total, conditions=inside), splits)
    else:
        measures = measures_of(frame, total, alone=True)
        values = measures.at(measures.cells)
    if not outside:
        return values
    holds = frame.truth(connected("and", outside))
    otherwise = "" if total.function in ("min", "max") else " ELSE 0"
    return [v.at(f"CASE WHEN {holds} THEN {v.sql}{otherwise} END", *v.parts[1:]) for v in values]


def _joined_in(frame: SqlFrame, total: Total, splits: int) -> list[SqlValue]:
    ties = [condition for condition in total.conditions if not condition.free <= {*total.binders}]
    links = {condition: link_in(condition, total.binders) for condition in ties}
    keys = [link for link in links.values() if link and link[1] == "="]
    others = [condition for condition, link in links.items() if link not in keys]
    own = replace(total, conditions=tuple(c for c in total.conditions if c not in ties))
    orders = [link for c in others if (link := links[c]) and link[1] != "!="]
    asks_one = total.function == "exists" and len(orders) == len(others)
    if total.term is None or total.term.free <= {*total.binders}:
        if not others or _is_repetition(total, keys, others):
            found = _grouped(frame, own, keys, [], least=len(others) + 1)
        elif len(others) > asks_one and makes_few_pairs(frame, keys):
            found = None
        elif asks_one:
            return [_by_extreme(frame, total, others[-1], orders[-1])]
        elif splits and (parts := split(total, others)):
            return _added(frame, parts, splits - 1)
        else:
            fits = len(orders) == len(others) <= _MOST_INEQUALITIES
            found = _grouped(frame, own, keys, orders) if fits else None
        if found is not None:
            return found
    return _by_values(frame, total, ties)


def _is_repetition(total: Total, keys: Sequence[Link], others: Sequence[RowNode]) -> bool:
    """Whether it asks for another row with the same keys, which needs no numbers of rows."""
    same = [link_in(each, total.binders) for c in others for each in operands_of(c, "not")]
    if total.function != "exists" or len(total.conditions) != len(keys) + 1 or len(same) != 1:
        return False
    one, name, other = same[0] or (None, "", None)
    if not (name == "=" and isinstance(one, CellOf) and isinstance(other, CellOf)):
        return False
    is_row = one.index == other.index == IDENTITY and (one.binder,) == total.binders
    return is_row and all(
        substituted(inner, one.binder, lambda index: CellOf(other.binder, index)) == outer
        for inner, _, outer in keys
    )


def _by_extreme(frame: SqlFrame, total: Total, tie: RowNode, link: Link) -> SqlValue:
    """Some row lies above a value just if the greatest does."""
    inner, sign, outer = link
    rest = tuple(condition for condition in total.conditions if condition is not tie)
    extreme = Total("max" if ">" in sign else "min", total.binders, rest, inner, type_of(inner))
    return SqlValue(text.one_if(frame.truth(Applied(sign, (extreme, outer)))), ValueType.INTEGER)


def _added(frame: SqlFrame, parts: list[tuple[int, Total]], splits: int) -> list[SqlValue]:
    """The bounds on rounding add up, whatever the signs."""
    function = parts[0][1].function
    sums = _measured(frame, parts[0][1], splits)
    for sign, total in parts[1:]:
        name = {"min": "least", "max": "greatest"}.get(function, "+-"[sign < 0])
        names = [name] * (1 + (function == "avg")) + ["+"]
        pairs = zip(names, zip_longest(sums, _measured(frame, total, splits)), strict=False)
        sums = [
            operations.applied(name, [a, b], a.type) if a and b else a or b
            for name, (a, b) in pairs
        ]
    return sums


class _Sides(NamedTuple):
    inner: list[str]
    outer: list[str]


def _sides(inner: SqlFrame, outer: SqlFrame, links: Sequence[Link]) -> _Sides | None:
    """Both sides of each link in one form, if they have one that can be grouped and sorted."""
    sides = _Sides([], [])
    for one, name, other in links:
        pair = [inner.value(one), outer.value(other)]
        if any(value.type is ValueType.NULL for value in pair):
            return None
        if any(v.is_quotient for v in pair) and all(v.is_exact_number for v in pair):
            unit = common_unit(pair)
            largest = max(inner.largest_divisor(pair[0]), outer.largest_divisor(pair[1]))
            pair = [replace(value, sql=value.in_unit(unit)) for value in pair]
            pair = [SqlValue(sort_key(value, largest), value.type) for value in pair]
        for side, value in zip(sides, aligned(pair), strict=True):
            is_sorted_text = value.type is ValueType.TEXT and name != "="
            side.append(f"_binary({value.sql})" if is_sorted_text else value.sql)
    return sides


def _grouped(
    frame: SqlFrame, own: Total, keys: Sequence[Link], orders: Sequence[Link], least: int = 1
) -> list[SqlValue] | None:
    inner, links = frame.sibling(), [*keys, *orders]
    fill(inner, own, free_in([*(link[0] for link in links), *filter(None, [own.term])]))
    if (sides := _sides(inner, frame, links)) is None:
        return None
    measures, workspace = measures_of(inner, own), frame.domains.data.workspace
    present = [f"{side} IS NOT NULL" for side in sides.inner]
    rows = inner.select(text.named(sides.inner) + measures.columns, present)
    rows += " LIMIT 1" * (own.function == "exists" and not links and least == 1)
    query = measures.grouped(rows, len(links)) + f" HAVING COUNT(*) >= {least}" * (least > 1)
    if own.function == "exists" and links and least == 1:
        names = text.numbered(len(links))
        query = text.select([*names, "1 AS m0"], f"({rows}) AS r", group=names)
    if least > 1 and not links:
        query = f"SELECT CASE WHEN COUNT(*) > 1 THEN 1 END AS m0 FROM ({rows}) AS r"
    step = workspace.step("groups", query, exponent=inner.exponent, remark=PAIRS)
    if orders:
        wanted = [f"{side} IS NOT NULL" for side in sides.outer]
        asked = frame.select(text.named(sides.outer), wanted, distinct=True)
        step = over_ranges(workspace, step, asked, len(keys), [o[1] for o in orders], measures)
    alias = frame.join(step, lambda t: [f"{t}.c{i} = {c}" for i, c in enumerate(sides.outer)])
    return measures.joined(alias)


def _by_values(frame: SqlFrame, total: Total, ties: Sequence[RowNode]) -> list[SqlValue]:
    reading = [*ties, *filter(None, [total.term])]
    found = (each for node in reading for each in descendants(node) if isinstance(each, CellOf))
    cells = {cell: frame.value(cell) for cell in found if cell.binder in total.free}
    spelled = {cell for node in reading for cell in _spelled_in(node)}
    parts = {c: v.all_parts if c in spelled else v.parts for c, v in cells.items()}
    outer = [part for each in parts.values() for part in each]
    workspace, inner = frame.domains.data.workspace, frame.sibling()
    values = workspace.step("values", frame.select(text.named(outer), distinct=True))
    alias = inner.join(values, lambda _: [], "JOIN")
    columns = [f"{alias}.c{i}" for i in range(len(outer))]
    places = iter(columns)
    for cell, value in cells.items():
        inner.cells[cell] = value.at(*(next(places) for _ in parts[cell]))
    inner.exponent = frame.exponent
    fill(inner, total, free_in(reading).intersection(total.binders))
    measures: Measures = measures_of(inner, total)
    query = measures.grouped(inner.select(text.named(columns) + measures.columns), len(outer))
    step = workspace.step("groups", query, exponent=inner.exponent, remark=PAIRS)
    return measures.joined(
        frame.join(step, lambda t: [f"_same({t}.c{i}, {c})" for i, c in enumerate(outer)])
    )


def _spelled_in(node: RowNode) -> list[RowNode]:
    return [cell for each in descendants(node) for cell in operands_of(each, "spelling")]
