"""The whole rows that a report shows for some examples, with the cells that their reasons cite.

A rule on rows names them itself. For a rule on elements they are looked up: one row for each atom
that is true in the reason. A cell is at fault if the conclusion reads it, and not just the premise.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from sparsefo.evaluation.assignments import Assignment, Variables, first
from sparsefo.logic import syntax as s
from sparsefo.logic.schema import DataSchema, field_names
from sparsefo.problem import Problem
from sparsefo.report.findings import Exhibit, Line, Probe, ShownRow
from sparsefo.values.types import ValueType

_Marks: TypeAlias = dict[tuple[str, int], dict[int, bool]]
"""For a table and a row: the columns that are cited, and whether each is at fault."""


def exhibits_of(
    problem: Problem,
    variables: Variables,
    examples: Sequence[tuple[Assignment, Sequence[Line]]],
    blames: bool,
) -> list[Exhibit]:
    rows: dict[str, list[ShownRow]] = defaultdict(list)
    for number, (given, reason) in enumerate(examples, 1):
        named: dict[tuple[str, int], list[str]] = defaultdict(list)
        for variable in variables if given else ():
            if isinstance(variable.sort, s.Rows):
                named[variable.sort.table, given[variable.name]].append(variable.name)
        marks = _marks(problem, {row: {} for row in named}, reason)
        vague = not any(fault for cited in marks.values() for fault in cited.values())
        for (table, row), cited in marks.items():
            cited = {column: blames and (fault or vague) for column, fault in cited.items()}
            place = problem.store.tables[table].place(row)
            rows[table].append(ShownRow(number, named[table, row], row + 1, place, (), cited))
    return [_exhibit(problem, table, shown) for table, shown in rows.items()]


def is_table(problem: Problem, relation: str) -> bool:
    table = problem.store.tables[relation]
    return bool(table.column_names) and not table.is_relation


def found_in_tables(problem: Problem, reason: Sequence[Line]) -> Iterator[tuple[Line, Probe]]:
    """The probes that stand for a row of a table."""
    for line in reason:
        for probe in line.probes if line.holds is not False else ():
            known = probe.wanted and None not in probe.wanted.values()
            if known and is_table(problem, probe.relation):
                yield line, probe


def _exhibit(problem: Problem, table: str, rows: Sequence[ShownRow]) -> Exhibit:
    """A row that is only cited is left out if it is shown anyway, as each of two twins would be."""
    own = [(row.row, row.cited) for row in rows if row.variables]
    rows = [row for row in rows if row.variables or (row.row, row.cited) not in own]
    header = field_names(problem.store.tables[table])
    numbers = np.array([row.row - 1 for row in rows], np.int32)
    columns = problem.store.tables[table].take(numbers, range(len(header)))
    texts = [column.spellings() for column in columns]
    filled = [row._replace(cells=[text[i] for text in texts]) for i, row in enumerate(rows)]
    return Exhibit(table, header, filled)


def _marks(problem: Problem, marks: _Marks, reason: Sequence[Line]) -> _Marks:
    def cite(table: str, row: int, column: int, fault: bool) -> None:
        cited = marks.setdefault((table, row), {})
        cited[column] = fault or cited.get(column, False)

    for line in reason:
        for cell in line.cells:
            cite(*cell, not line.premise)
    found = [
        (line, probe, row)
        for line, probe in found_in_tables(problem, reason)
        for row in _rows_with(problem, probe)
    ]
    blamed: set[int] = set()
    for line in _conclusions(reason):
        misses = [
            (probe.relation, row, column)
            for _, probe, row in found
            for missed in (line.probes if not line.holds else ())
            for column in _differing(probe, missed)
        ]
        for miss in misses:
            cite(*miss, True)
        blamed.update(() if misses else line.elements)
    for line, probe, row in found:
        for column, element in probe.wanted.items():
            counted = line.holds is None and element in line.elements and not line.premise
            cite(probe.relation, row, column, counted or element in blamed)
    return marks


def _conclusions(reason: Sequence[Line]) -> Iterator[Line]:
    """The claims outside the premise that neither a further claim nor a sample explains."""
    claims = [line for line in reason if line.holds is not None or line.probes]
    for line, following in zip(claims, [*claims[1:], None], strict=False):
        explained = following is not None and following.depth > line.depth
        if line.holds is not None and not (explained or line.premise):
            yield line


def _differing(found: Probe, missed: Probe) -> list[int]:
    """If an atom that failed speaks of a row that was found: its other columns."""
    same = [i for i, element in missed.wanted.items() if (i, element) in found.wanted.items()]
    is_about = same and found.relation == missed.relation
    return [column for column in missed.wanted if column not in same] if is_about else []


def _rows_with(problem: Problem, probe: Probe) -> list[int]:
    """One row whose cells spell the elements."""
    row = s.Variable("row", sort=s.Rows(probe.relation))
    table = DataSchema(problem.store.tables).table(probe.relation)
    texts = problem.store.universe.spellings(np.array([*probe.wanted.values()], np.int32))

    def spells(index: int, text: str) -> s.Formula:
        field = s.Field(row, field_names(table)[index], index, type=table.type_of(index))
        spelling = s.Operation("spelling", (field,), type=ValueType.TEXT)
        return s.ValueComparison(spelling, "=", s.Typed(text, type=ValueType.TEXT))

    conditions = s.And(tuple(map(spells, probe.wanted, texts)))
    asked = problem.fitted_to(s.Exists((row,), conditions))
    return [found[row.name] for found in first(asked, 1, conditions, (row,))]
