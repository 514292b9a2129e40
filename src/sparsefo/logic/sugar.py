"""Short spellings: the formulas that they stand for, and how the printer knows them again.

Each is made of quantifiers whose variables are marked as private.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from sparsefo.logic import syntax as s
from sparsefo.logic.messages import error, quoted
from sparsefo.logic.tokens import Token
from sparsefo.logic.traversal import Operand, children, operands_of, with_children
from sparsefo.logic.variables import free_variables, fresh_name


def membership(value: s.Value, sort: s.Values, place: s.Place | None) -> s.Formula:
    """``t in T(c)`` is ``exists v in T(c). v = t``."""
    name = fresh_name("value", free_variables(value))
    each = s.Variable(name, sort=sort, private=True, place=sort.place)
    equal = s.ValueComparison(cast(s.Value, replace(each, sort=None)), "=", value, place=place)
    return s.Exists((each,), equal, place=place)


def as_membership(node: s.Node) -> tuple[s.Value, s.Values] | None:
    match node:
        case s.Exists(
            (s.Variable(private=True, sort=s.Values() as sort),), s.ValueComparison(_, "=", value)
        ):
            return value, sort
    return None


def uniqueness(table: Token, columns: Sequence[Token], place: s.Place | None) -> s.Formula:
    """``unique T(c)`` is ``forall row in T. ~exists other in T. row != other & ...``."""
    row, other = s.Variable("row", place=table.place), s.Variable("other", place=table.place)
    tests: list[s.Formula] = [s.Comparison(row, "!=", other, place=place)]
    seen = set()
    for column in columns:
        if column.value in seen:
            raise error(f"column {quoted(column.value)} is listed twice", column.place)
        seen.add(column.value)
        mine, its = (s.Field(v, column.value, s.UNKNOWN, place=column.place) for v in (row, other))
        tests.append(s.ValueComparison(mine, "=", its, place=column.place))
    rows = s.Rows(table.value, table.place)
    twin = replace(other, sort=rows, private=True)
    repeated = s.Exists((twin,), s.And(tuple(tests), place=place), place=place)
    return s.Forall((replace(row, sort=rows),), s.Not(repeated, place=place), place=place)


def as_uniqueness(node: s.Node) -> tuple[str, list[str]] | None:
    """The table and its columns."""
    match node:
        case s.Forall(
            (s.Variable("row", sort=s.Rows(table)),),
            s.Not(s.Exists((s.Variable(private=True, sort=s.Rows()),), s.And((_, *tests)))),
        ):
            return table, [cast(s.Field, operands_of(test)[0]).column for test in tests]
    return None


def as_atom_of_values(node: s.Node) -> s.Formula | None:
    """``P(t)``, from ``exists e. e = t & P(e)``."""
    match node:
        case s.Exists((s.Variable(private=True, sort=None), *_) as bound, s.And((*tests, atom))):
            is_leaf = isinstance(atom, s.Atom | s.Call | s.Successor | s.Distance | s.Closure)
            if is_leaf and len(tests) == len(bound):
                values: dict[object, Operand] = {
                    variable: operands_of(test)[1]
                    for variable, test in zip(bound, tests, strict=True)
                }
                step = atom.step if isinstance(atom, s.Closure) else atom
                step = with_children(step, [values.get(cell, cell) for cell in children(step)])
                return with_children(atom, [step]) if isinstance(atom, s.Closure) else step
    return None
