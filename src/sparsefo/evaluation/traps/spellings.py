"""One value that is several elements, and a `null` that is a variable."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from sparsefo.data.wording import shown
from sparsefo.evaluation.traps.origins import Origin, Origins
from sparsefo.logic.messages import listed, quoted, render
from sparsefo.logic.variables import free_occurrences
from sparsefo.values import scalars
from sparsefo.values.arrays import as_positions, first_rows, gather, tally
from sparsefo.values.column import Column, concatenated, from_scalars
from sparsefo.values.keys import dense_codes, distinct
from sparsefo.values.operations import apply, compare, one_of
from sparsefo.values.reading import read_as
from sparsefo.values.signatures import common_type
from sparsefo.values.types import NUMBERS, ValueType

_MOST_CONSTANTS = 20
_SAMPLE = 256


def null_variables(origins: Origins) -> Iterator[str]:
    program = origins.problem.program
    if program.body is None or origins.problem.unresolved.columns is not None:
        return
    named = [v for v in free_occurrences(program.body) if v.name.lower() == "null"]
    if not named:
        return
    roles = [role for role in origins.roles if named[0] in role.uses]
    roles += [
        role
        for node, *sides in origins.comparisons
        if named[0] in (node.left, node.right)
        for role in sides
    ]
    origin = next((role.origins[0] for role in roles if role.origins), None)
    example = f"{{{origin.binder}: {origin.field} is null}}" if origin else "r.column is null"
    message = f"{quoted(named[0].name)} is a variable here, and no variable matches an empty cell"
    yield render(message, named[0].place, f"for the rows with an empty cell, write {example}")


def split_constants(origins: Origins) -> Iterator[str]:
    """A bare number is one element, and misses the other spellings of its value."""
    met = [(constant, "=", origin) for constant, origin in origins.arguments]
    met += [
        (c, "=", origin)
        for role in origins.roles
        for c in role.constants
        for origin in role.origins
    ]
    for node, left, right in origins.comparisons:
        for a, b in ((left, right), (right, left)) if node.operator in ("=", "!=") else ():
            met += [(c, node.operator, origin) for c in a.constants for origin in b.origins]
    numbers = {(c.text, origin): (c, sign) for c, sign, origin in reversed(met) if c.numeric}
    store = origins.problem.store
    for (text, origin), (constant, sign) in list(reversed(numbers.items()))[:_MOST_CONSTANTS]:
        others = store.cached(("spellings", origin, text), partial(_spellings_of, text, origin))
        if others and (found := store.universe.find(text, numeric=True)) is not None:
            (matched,) = store.universe.spellings(np.array([found], np.int32))
            others = [other for other in others if other != matched]
        if others:
            message = (
                f"{text} does not match {listed([*map(shown, others)])} in {origin},"
                " since elements compare by spelling"
            )
            hint = (
                f"fields compare by value: bind {origin.binder},"
                f" and write {origin.field} {sign} {text}"
            )
            yield render(message, constant.place, hint)


def _spellings_of(text: str, origin: Origin) -> list[str]:
    """A few spellings of a number in a column, other than this one."""
    value, type = scalars.read(text, ValueType.DECIMAL), origin.table.type_of(origin.column)
    if value is None or type not in (*NUMBERS, ValueType.TEXT):
        return []
    column = origin.table.column(origin.column)
    column = read_as(column, ValueType.DECIMAL) if type is ValueType.TEXT else column
    equal = compare(column, "=", from_scalars([value], ValueType.DECIMAL))
    spelled = distinct(apply("spelling", [column.take(as_positions(np.flatnonzero(equal)))]))
    some = spelled.take(np.arange(min(len(spelled), 4), dtype=np.int32)).scalars()
    return [str(each) for each in some if each != text]


def split_values(origins: Origins) -> Iterator[str]:
    """Where elements are matched with each other, equal values of two spellings do not meet."""
    joins = [(role.origins, role.uses[-1].place) for role in origins.roles if len(role.origins) > 1]
    joins += [
        ([*left.origins, *right.origins], node.place)
        for node, left, right in origins.comparisons
        if node.operator in ("=", "!=") and left.origins and right.origins
    ]
    places = {tuple(dict.fromkeys(columns)): place for columns, place in reversed(joins)}
    said = set()
    for columns, place in reversed(places.items()):
        pair = origins.problem.store.cached(("twin spellings", columns), partial(_twins, columns))
        if pair and pair not in said:
            said.add(pair)
            message = (
                f"{shown(pair[0])} and {shown(pair[1])} in {listed([*map(str, columns)])} are one"
                " value but two elements, so they do not match"
            )
            first = columns[0]
            yield render(
                message,
                place,
                f"fields compare by value: bind {first.binder}, and use {first.field}",
            )


def _twins(origins: Sequence[Origin]) -> tuple[str, str] | None:
    types = [origin.table.type_of(origin.column) for origin in origins]
    if common_type(types) in (None, ValueType.NULL, ValueType.TEXT, ValueType.INTEGER):
        return None
    columns = [origin.table.column(origin.column) for origin in origins]
    columns = [
        _thinned(column, columns) if column.written is None else column for column in columns
    ]
    spelled = concatenated([apply("spelling", [column]) for column in columns])
    rows = first_rows(*dense_codes([spelled]))
    codes, count = dense_codes([concatenated(columns).take(rows)])
    shared = np.flatnonzero(gather(tally(codes, count) > 1, codes))
    if not len(shared):
        return None
    first, second, *_ = spelled.take(rows[codes == codes[shared[0]]]).scalars()
    return str(first), str(second)


def _thinned(column: Column, all: Sequence[Column]) -> Column:
    """A typed column spells each value in one way, so a few that others have stand for all."""
    shared = np.zeros(len(column), bool)
    for other in all:
        if other is not column:
            shared |= one_of(column, other)
    return column.take(as_positions(np.flatnonzero(shared)[:_SAMPLE]))
