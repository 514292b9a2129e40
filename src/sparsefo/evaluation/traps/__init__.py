"""Warnings for formulas on the elements of tables, where rows and values were probably meant.

Elements compare by spelling, and a relation is a set of rows without nulls to match. Each trap
looks at the data, and speaks only if that makes a difference there.
"""

from collections.abc import Iterator

from sparsefo.data.store import Store
from sparsefo.evaluation.traps.keys import hidden_rows
from sparsefo.evaluation.traps.orders import misordered
from sparsefo.evaluation.traps.origins import Origins
from sparsefo.evaluation.traps.spellings import null_variables, split_constants, split_values
from sparsefo.problem import Problem


def table_traps(problem: Problem, whole: Store) -> Iterator[str]:
    """``whole`` is the structure's own store, of which the problem's may be a part."""
    origins = Origins(problem)
    yield from null_variables(origins)
    yield from split_constants(origins)
    yield from split_values(origins)
    yield from misordered(origins)
    yield from hidden_rows(origins, whole)
