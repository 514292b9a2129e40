"""The ``sql`` command."""

from functools import partial
from typing import Annotated

from sparsefo.cli import console
from sparsefo.cli.arguments import Option
from sparsefo.cli.options import Inputs, LimitFlags, Reading
from sparsefo.cli.supervisor import supervised
from sparsefo.data.structure import Structure, store_of
from sparsefo.errors import Error
from sparsefo.evaluation.assignments import as_columns
from sparsefo.evaluation.posing import pose
from sparsefo.evaluation.selection import selection_of
from sparsefo.formula import Formula
from sparsefo.problem import Settings
from sparsefo.sql.sessions.session import required

_DIALECTS = ("duckdb", "postgres", "spark")


def sql(
    inputs: Inputs,
    *,
    dialect: Annotated[str, Option(metavar="NAME", help="duckdb, postgres or spark.")] = "duckdb",
    reading: Reading,
    limits: LimitFlags,
) -> None:
    """Print a script of SQL that counts the answers of a formula.

    It is planned for this data, in tables that have the names which the formula uses.
    """
    if dialect not in _DIALECTS:
        raise Error(f"the dialect must be duckdb, postgres or spark, not {dialect!r}")
    formula = inputs.formula()
    required("sqlglot", "duckdb")
    data = reading.load(inputs.sources)
    console.emit(supervised(partial(_script, data, formula, dialect), "planning"))


def _script(data: Structure, formula: Formula, dialect: str) -> str:
    from sparsefo.sql.evaluator import SqlEvaluator
    from sparsefo.sql.script import stand_in

    chosen = selection_of(pose(stand_in(store_of(data), dialect), formula, Settings()))
    evaluator = chosen.problem.evaluator
    assert isinstance(evaluator, SqlEvaluator)
    return evaluator.script(chosen.formula, as_columns(chosen.variables), chosen.limit)
