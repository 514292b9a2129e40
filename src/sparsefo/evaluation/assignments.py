"""Assignments of numbers to variables: finding a few, and saying what the numbers stand for.

A number is an element's, a row's, or a position among a column's distinct values, as the sort of
its variable says. The universe is asked for only where there is an element to name.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from sparsefo.data.store import Ids
from sparsefo.logic import syntax as s
from sparsefo.logic.printer import show, show_name
from sparsefo.logic.schema import DataSchema, field_names
from sparsefo.logic.traversal import Part
from sparsefo.logic.usage import Usage, usage
from sparsefo.logic.variables import free_occurrences
from sparsefo.problem import Problem, first_rows
from sparsefo.values.column import Column, from_scalars, has_infinity
from sparsefo.values.types import ValueType

Assignment: TypeAlias = Mapping[str, int]
Variables: TypeAlias = tuple[s.Variable, ...]

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,29})(\.[0-9]{1,30})?")


def free_in(*nodes: Part) -> Variables:
    return tuple(dict.fromkeys(v for node in nodes for v in free_occurrences(node)))


def as_columns(variables: Iterable[s.Variable]) -> list[Any]:
    """The variables as an evaluator takes them."""
    return [variable if variable.sort else variable.name for variable in variables]


def total(
    problem: Problem, formula: s.Formula, variables: Variables, given: Assignment | None = None
) -> int:
    return problem.evaluator.count(formula, as_columns(variables), given)


def first(
    problem: Problem,
    most: int,
    formula: s.Formula,
    variables: Variables,
    given: Assignment | None = None,
) -> list[dict[str, int]]:
    """A few answers: elements in the order of their spellings, and rows in that of their table."""
    answers = problem.evaluator.answers(formula, as_columns(variables), given)
    names = [variable.name for variable in variables]
    found = [
        dict(zip(names, row.tolist(), strict=True))
        for row in chain.from_iterable(first_rows(answers, most))
    ]

    def key(each: Assignment) -> list[Any]:
        return [*{**each, **spellings(problem, variables, each)}.values()]

    return sorted(found, key=key) if len(found) > 1 else found


def elements_of(variables: Iterable[s.Variable], given: Assignment) -> dict[str, int]:
    return {v.name: given[v.name] for v in variables if v.sort is None and v.name in given}


def spellings(
    problem: Problem, variables: Iterable[s.Variable], given: Assignment
) -> dict[str, str]:
    """Of the variables that stand for elements."""
    if not (elements := elements_of(variables, given)):
        return {}
    texts = problem.store.universe.spellings(_ids(elements.values()))
    return dict(zip(elements, texts, strict=True))


def constants(
    problem: Problem, variables: Iterable[s.Variable], given: Assignment
) -> dict[str, s.Constant]:
    return {
        name: s.Constant(text, numeric=bool(_PLAIN_NUMBER.fullmatch(text)))
        for name, text in spellings(problem, variables, given).items()
    }


def values_at(
    problem: Problem, terms: Sequence[s.Value], each: Sequence[Assignment]
) -> list[Column]:
    """Each term, under each of some assignments."""
    variables = free_in(*terms)
    numbers = _ids(given[variable.name] for given in each for variable in variables)
    return columns_at(problem, terms, variables, numbers.reshape(len(each), len(variables)))


def columns_at(
    problem: Problem, terms: Sequence[s.Value], variables: Variables, tuples: Ids
) -> list[Column]:
    """Each term at each tuple. Fields come from their table, which knows how they were written."""
    done: dict[s.Value, Column] = {}
    for row, numbers in zip(variables, tuples.T, strict=True):
        fields = [term for term in terms if isinstance(term, s.Field) and term.row == row]
        if fields and row.sort:
            taken = problem.store.tables[row.sort.table].take(numbers, [f.index for f in fields])
            done.update(zip(fields, taken, strict=True))
    if rest := [term for term in terms if term not in done]:
        computed = problem.evaluator.values(rest, variables, tuples)
        done.update(zip(rest, map(_kept_exact, rest, computed), strict=True))
    return [done[term] for term in terms]


def _kept_exact(term: s.Value, values: Column) -> Column:
    """One element that spells an infinity makes quotients of them all, which are written as floats.
    That is undone unless an infinity is among these values."""
    type = s.type_of(term)
    if values.type is ValueType.QUOTIENT and type in (ValueType.INTEGER, ValueType.DECIMAL):
        return values if has_infinity(values) else from_scalars(values.scalars(), type)
    return values


def show_values(values: Column) -> list[str]:
    quotes = values.type is ValueType.TEXT
    return [
        "null" if text is None else show(s.Constant(text)) if quotes else text
        for text in values.spellings()
    ]


def show_row(problem: Problem, table: str, row: int, placed: bool = True) -> str:
    place = problem.store.tables[table].place(row) if placed else ""
    return f"{show_name(table)} row {row + 1}" + f" ({place})" * bool(place)


def show_assignment(
    problem: Problem, variables: Variables, given: Assignment, placed: bool = True
) -> str:
    elements = constants(problem, variables, given)

    def shown(variable: s.Variable) -> str:
        if isinstance(variable.sort, s.Rows):
            return show_row(problem, variable.sort.table, given[variable.name], placed)
        if variable.sort:
            return show_values(_value_of(problem, variable, given))[0]
        return show(elements[variable.name])

    return ", ".join(f"{show_name(variable.name)} = {shown(variable)}" for variable in variables)


def witness_of(
    problem: Problem, sentence: s.Formula, variables: Variables, given: Assignment
) -> dict[str, Any]:
    """As Python callers get it. A row has the fields of its table that the sentence reads."""
    witness: dict[str, Any] = {}
    for variable in variables:
        number = given[variable.name]
        if isinstance(variable.sort, s.Rows):
            table = variable.sort.table
            read = usage_of(problem, sentence).fields[table]
            cells = problem.store.tables[table].take(_ids([number]), read)
            names = field_names(problem.store.tables[table])
            fields = {names[i]: cell.to_python()[0] for i, cell in zip(read, cells, strict=True)}
            witness[variable.name] = {"table": table, "row": number + 1, "fields": fields}
        elif variable.sort:
            (witness[variable.name],) = _value_of(problem, variable, given).to_python()
        else:
            (witness[variable.name],) = problem.store.universe.values(_ids([number]))
    return witness


def usage_of(problem: Problem, formula: s.Formula) -> Usage:
    return usage(s.Program(problem.usage.definitions, body=formula))


def _value_of(problem: Problem, variable: s.Variable, given: Assignment) -> Column:
    return values_at(problem, [DataSchema(problem.store.tables).value_of(variable)], [given])[0]


def _ids(numbers: Iterable[int]) -> Ids:
    return np.array(list(numbers), dtype=np.int32)
