"""What a total adds up for each key: a count, a sum and a count of its terms, or an extreme."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from sparsefo.sql import text
from sparsefo.sql.rows.frame import ONE, SqlFrame
from sparsefo.sql.rows.nodes import Total
from sparsefo.sql.text import Inexact
from sparsefo.sql.values import operations
from sparsefo.sql.values.expression import NULL, SqlValue, as_float, constant, product
from sparsefo.values.types import ValueType

_MOST_DIVISORS = 100
_FLOAT_BITS, _WORD, _MOST_SHIFT = 53, 62, 900
_COUNT = SqlValue("1", ValueType.INTEGER)


@dataclass(frozen=True)
class Measures:
    function: str
    """SUM, MIN or MAX."""
    values: list[SqlValue]
    """What one row contributes."""

    @property
    def cells(self) -> list[str]:
        return [value.sql for value in self.values]

    @property
    def columns(self) -> list[str]:
        return text.named(self.cells, "m")

    def combined(self, over: str = "") -> list[str]:
        """The columns that add up those of several rows."""
        sums = []
        for i, value in enumerate(self.values):
            total = f"{self.function}(m{i}){over}"
            sums.append(f"_int({total})" if value.is_exact_number else total)
        return text.named(sums, "m")

    def grouped(self, rows: str, keys: int, counts: bool = True) -> str:
        """``counts``: the rows are the tuples themselves, and no sums of those."""
        names = text.numbered(keys)
        sums = ["_int(COUNT(*)) AS m0"] if counts and self.values == [_COUNT] else self.combined()
        return text.select(names + sums, f"({rows}) AS r", group=names)

    def at(self, cells: Sequence[str]) -> list[SqlValue]:
        """A sum over nothing is 0."""
        cells = [f"COALESCE({cell}, 0)" if self.function == "SUM" else cell for cell in cells]
        return [
            value.at(cell, *value.parts[1:]) for value, cell in zip(self.values, cells, strict=True)
        ]

    def joined(self, alias: str) -> list[SqlValue]:
        return self.at([f"{alias}.m{i}" for i in range(len(self.values))])


def measures_of(frame: SqlFrame, total: Total, alone: bool = False) -> Measures:
    """``alone``: there is one tuple, which is the frame's own row."""
    weight = ONE if alone else frame.weight
    if total.term is None:
        return Measures("SUM", [replace(_COUNT, sql=weight.sql)])
    term = frame.value(total.term)
    term = term.at(*term.parts)
    if term.type is ValueType.NULL:
        term = SqlValue(
            NULL.sql, ValueType.INTEGER if total.function in ("sum", "avg") else term.type
        )
    if term.is_quotient and not alone:
        term = _over_one_divisor(frame, term)
    if total.function in ("min", "max"):
        sql = f"_binary({term.sql})" if term.type is ValueType.TEXT else term.sql
        return Measures(total.function.upper(), [replace(term, sql=sql)])
    if term.type is ValueType.FLOAT and not alone:
        term = _as_integers(frame, term)
    present = replace(_COUNT, sql=f"CASE WHEN {term.sql} IS NULL THEN 0 ELSE {weight.sql} END")
    divisor = f"COALESCE({term.divisor}, 1)" if term.is_quotient else "1"
    weighted = replace(term, sql=product(term.sql, weight.sql), divisor=divisor)
    return Measures("SUM", [weighted, present][: 1 + (total.function == "avg")])


def _over_one_divisor(frame: SqlFrame, term: SqlValue) -> SqlValue:
    """Quotients can be added and sorted as integers once their divisors are known."""
    divisors = frame.select([term.divisor], [f"{term.sql} IS NOT NULL"], distinct=True)
    found = frame.domains.data.workspace.rows(f"{divisors} LIMIT {_MOST_DIVISORS + 1}")
    if len(found) > _MOST_DIVISORS:
        raise Inexact("aggregate quotients with so many different divisors")
    common = math.lcm(*(int(divisor) for (divisor,) in found))
    whole = f"({term.sql} * _int(_div({text.integer(common)}, {term.divisor})))"
    return SqlValue(whole, term.type, term.unit / common)


def _as_integers(frame: SqlFrame, term: SqlValue) -> SqlValue:
    """A sum of floats is their exact sum, rounded once. An engine's own depends on their order."""
    size = f"ABS({term.sql})"
    ends = frame.select([f"MIN(NULLIF({size}, 0))", f"MAX({size})"])
    ((least, most),) = frame.domains.data.workspace.rows(ends)
    shift = _FLOAT_BITS - math.frexp(least or 1)[1]
    if most == math.inf or abs(shift) > _MOST_SHIFT or math.frexp(most or 1)[1] + shift > 2 * _WORD:
        raise Inexact("add floats of such different sizes")
    whole, high, word = (
        constant(2.0**bits, term.type).sql for bits in (shift, shift - _WORD, _WORD)
    )
    upper = f"CAST(FLOOR({size} * {high}) AS BIGINT)"
    lower = f"CAST({size} * {whole} - {upper} * {word} AS BIGINT)"
    exact = f"({text.times(f'_int({upper})', 1 << _WORD)} + {lower})"
    signed = f"CASE WHEN {term.sql} < 0 THEN -{exact} ELSE {exact} END"
    return SqlValue(signed, ValueType.QUOTIENT, Fraction(2) ** -shift)


def finished(total: Total, measured: list[SqlValue]) -> SqlValue:
    first = measured[0]
    if total.type is ValueType.FLOAT and first.type is not ValueType.NULL:
        first = as_float(first)
    if total.function == "avg":
        return (
            NULL
            if total.type is ValueType.NULL
            else operations.applied("/", [first, measured[1]], total.type)
        )
    return first if first.type is ValueType.NULL else replace(first, type=total.type)
