"""Key and not-null sentences on elements, where the data has rows that they cannot see."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from sparsefo.data.store import EMPTY, Store
from sparsefo.evaluation.traps.origins import Origin, Origins
from sparsefo.logic import syntax as s
from sparsefo.logic.messages import counted, quoted, render
from sparsefo.logic.printer import show_name
from sparsefo.logic.traversal import Part
from sparsefo.values.arrays import Mask, Positions, gather, tally
from sparsefo.values.column import from_integers
from sparsefo.values.keys import dense_codes

_AT_MOST_ONE = {("<=", 1), ("=", 1), ("!=", 1), (">", 1), ("<", 2), (">=", 2)}
_MOST_CELLS = 10**6  # A larger table's other columns are not read just for a warning.


def hidden_rows(origins: Origins, whole: Store) -> Iterator[str]:
    store, said = origins.problem.store, set()
    for node in origins.nodes:
        for shape, fault in ((_as_key, partial(_twins, whole)), (_as_not_null, _nulls)):
            keys, others = shape(origins, node)
            asked = shape.__name__, tuple(keys), tuple(others)
            if keys and others and asked not in said:
                said.add(asked)
                if found := store.cached(asked, partial(fault, origins, keys, others)):
                    yield render(found[0], node.place, found[1])


def _split(
    origins: Origins, atom: s.Atom, own: Sequence[s.Element | s.Wildcard]
) -> tuple[list[Origin], list[Origin]]:
    """The columns of an atom's other arguments, and of these."""
    arguments = origins.of(atom)
    if not all(isinstance(each, s.Variable) for each, _ in arguments):
        return [], []
    return [o for each, o in arguments if each not in own], [
        o for each, o in arguments if each in own
    ]


def _as_key(origins: Origins, node: Part) -> tuple[list[Origin], list[Origin]]:
    match node:
        case s.CountComparison(s.Count(own, s.Atom() as atom), sign, s.Integer(bound)):
            if (sign, bound) in _AT_MOST_ONE:
                return _split(origins, atom, own)
        case s.Implies(s.And((s.Atom() as a, s.Atom() as b)), s.Comparison(operator="=") | s.And()):
            if a.relation == b.relation:
                return _split(
                    origins, a, [x for x, y in zip(a.arguments, b.arguments, strict=True) if x != y]
                )
    return [], []


def _as_not_null(origins: Origins, node: Part) -> tuple[list[Origin], list[Origin]]:
    match node:
        case s.Implies(s.Atom() as row, s.Exists(own, s.Atom() as full)) | s.And(
            (s.Atom() as row, s.Not(s.Exists(own, s.Atom() as full)))
        ):
            blanked = tuple(s.Wildcard() if each in own else each for each in full.arguments)
            if (row.relation, row.arguments) == (full.relation, blanked):
                return _split(origins, full, own)
    return [], []


def _has_empty(origins: Origins, columns: Sequence[Origin]) -> Mask:
    return np.asarray(np.any([origins.elements(origin) == EMPTY for origin in columns], axis=0))


def _codes(origins: Origins, keys: Sequence[Origin]) -> tuple[Positions, int]:
    return dense_codes([from_integers(origins.elements(origin)) for origin in keys])


def _twins(
    whole: Store, origins: Origins, keys: Sequence[Origin], others: Sequence[Origin]
) -> tuple[str, str] | None:
    table, store = keys[0].table, origins.problem.store
    name = quoted(table.name)
    hint = (
        f"for a key, write: unique {show_name(table.name)}({', '.join(key.name for key in keys)})"
    )
    if (empty := _has_empty(origins, others) & ~_has_empty(origins, keys)).any():
        codes, count = _codes(origins, keys)
        if (gather(tally(codes, count) > 1, codes) & empty).any():
            return (
                f"{name} has rows that share a key,"
                " but that are not counted because of an empty cell",
                hint,
            )
    repeats = table.rows - store.relations[table.name].rows
    if repeats and store.is_narrowed and len(keys) + len(others) < (arity := table.arity or 0):
        if table.rows * arity > _MOST_CELLS:
            return None
        wide = whole.narrowed({table.name: frozenset(range(arity))})
        repeats = table.rows - wide.relations[table.name].rows
    if repeats:
        return (
            f"{name} has {counted(repeats, 'repeated row')}, and an atom sees equal rows as one",
            hint,
        )
    return None


def _nulls(
    origins: Origins, keys: Sequence[Origin], others: Sequence[Origin]
) -> tuple[str, str] | None:
    if not (empty := _has_empty(origins, others)).any():
        return None
    codes, count = _codes(origins, keys)
    if not (
        empty & (_has_empty(origins, keys) | gather(tally(codes, count, ~empty) > 0, codes))
    ).any():
        return None
    column = next(origin for origin in others if _has_empty(origins, [origin]).any())
    message = (
        f"{column} has empty cells that this misses,"
        f" in rows whose {keys[0].name} is repeated or empty"
    )
    return message, f"to test each row, write: forall {column.binder}. {column.field} is not null"
