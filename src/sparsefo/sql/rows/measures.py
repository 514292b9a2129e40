"""What a total adds up for each key: a count, a sum and a count of its terms, or an extreme.

Quotients and floats are added as integers. Where no unit of a manageable size fits them all, they
are rounded, and a last measure counts the terms that were.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from sparsefo.sql import text
from sparsefo.sql.rows.frame import ONE, SqlFrame
from sparsefo.sql.rows.nodes import Total
from sparsefo.sql.text import Inexact
from sparsefo.sql.values import operations
from sparsefo.sql.values.estimates import Hull
from sparsefo.sql.values.expression import (
    NULL,
    SqlValue,
    as_float,
    ceiling,
    constant,
    floor,
    modulo,
    product,
    sort_key,
)
from sparsefo.values.types import ValueType

_MOST_DIVISORS = 100
_LARGEST_SUM = 10**29
"""It leaves nine of the 38 digits for the arithmetic that follows."""
_FLOAT_BITS, _WORD, _MOST_SHIFT = 53, 62, 950
_COUNT = SqlValue("1", ValueType.INTEGER)


@dataclass(frozen=True)
class Measures:
    function: str
    """SUM, MIN or MAX."""
    values: list[SqlValue]
    """What one row contributes."""
    largest: int = 0
    """If positive, the one value packs a quotient's sort key and its divisor, up to this."""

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
        if self.largest:
            base = text.integer(self.largest + 1)
            divisor = modulo(cells[0], base)
            top = ceiling(product(floor(cells[0], base), divisor), text.integer(self.largest**2))
            return [replace(self.values[0], sql=top, divisor=divisor)]
        cells = [f"COALESCE({cell}, 0)" if self.function == "SUM" else cell for cell in cells]
        return [
            value.at(cell, *value.parts[1:]) for value, cell in zip(self.values, cells, strict=True)
        ]

    def joined(self, alias: str) -> list[SqlValue]:
        return self.at([f"{alias}.m{i}" for i in range(len(self.values))])


def measures_of(frame: SqlFrame, total: Total, alone: bool = False) -> Measures:
    """``alone``: there is one tuple, which is the frame's own row."""
    weight = (ONE if alone else frame.weight).sql
    if total.term is None:
        return Measures("SUM", [replace(_COUNT, sql=weight)])
    term = replace(frame.value(total.term).bare, known=None)
    if term.type is ValueType.NULL:
        term = SqlValue(
            NULL.sql, ValueType.INTEGER if total.function in ("sum", "avg") else term.type
        )
    if total.function in ("min", "max"):
        return _extreme(frame, total.function.upper(), term, alone)
    present = replace(_COUNT, sql=f"CASE WHEN {term.sql} IS NULL THEN 0 ELSE {weight} END")
    is_rounded = text.FALSE
    if term.type is ValueType.FLOAT:
        term, is_rounded = _floats_as_integers(frame, term, weight)
    elif term.is_quotient and not alone:
        term, is_rounded = _quotients_as_integers(frame, term, weight)
    divisor = f"COALESCE({term.divisor}, 1)" if term.is_quotient else "1"
    values = [replace(term, sql=product(term.sql, weight), divisor=divisor)]
    values += [present] * (total.function == "avg")
    if is_rounded != text.FALSE:
        values.append(replace(term, sql=product(text.one_if(is_rounded), weight)))
    return Measures("SUM", values)


def _extreme(frame: SqlFrame, function: str, term: SqlValue, alone: bool) -> Measures:
    if term.type is ValueType.TEXT:
        return Measures(function, [replace(term, sql=f"_binary({term.sql})")])
    if alone or not term.is_quotient:
        return Measures(function, [term])
    largest = frame.largest_divisor(term)
    packed = f"({text.times(sort_key(term, largest), largest + 1)} + {term.divisor})"
    return Measures(function, [replace(term, sql=packed, divisor="1")], largest)


def _quotients_as_integers(frame: SqlFrame, term: SqlValue, weight: str) -> tuple[SqlValue, str]:
    """With the condition under which one is rounded."""
    sizes = [
        f"MAX(ABS({term.sql}))",
        f"SUM({product(f'_int(_div(ABS({term.sql}), {term.divisor}) + 1)', weight)})",
    ]
    ((top, total),) = frame.probe(frame.select(sizes))
    room = max(_LARGEST_SUM // max(int(top or 1), int(total or 1)), 1)
    divisors = frame.select([term.divisor], [f"{term.sql} IS NOT NULL"], distinct=True)
    found = frame.probe(f"{divisors} LIMIT {_MOST_DIVISORS + 1}")
    common = math.lcm(*(int(divisor) for (divisor,) in found))
    if len(found) <= _MOST_DIVISORS and common <= room:
        whole = f"({term.sql} * _int(_div({text.integer(common)}, {term.divisor})))"
        return SqlValue(whole, term.type, term.unit / common), text.FALSE
    scale = 10 ** (len(str(room)) - 1)
    scaled = text.times(term.sql, scale)
    rounded = SqlValue(f"_int(_div({scaled}, {term.divisor}))", term.type, term.unit / scale)
    return rounded, f"{scaled} % {term.divisor} <> 0"


def _floats_as_integers(frame: SqlFrame, term: SqlValue, weight: str) -> tuple[SqlValue, str]:
    """A sum of floats is their exact sum, rounded once. An engine's own depends on their order."""
    size = f"ABS({term.sql})"
    sizes = [f"MIN(NULLIF({size}, 0))", f"MAX({size})", f"SUM({weight})"]
    ((least, most, terms),) = frame.probe(frame.select(sizes))
    needed = _FLOAT_BITS - math.frexp(least or 1)[1]
    room = 2 * _WORD - 2 - int(terms or 1).bit_length() - math.frexp(most or 1)[1]
    if most == math.inf or abs(shift := min(needed, room)) > _MOST_SHIFT:
        raise Inexact("add infinite floats, or ones near the ends of their range")
    unit, whole, high, word = (
        constant(2.0**bits, term.type).sql for bits in (-shift, shift, shift - _WORD, _WORD)
    )
    # PostgreSQL takes a product that underflows for an error.
    kept = size if shift == needed else f"CASE WHEN {size} < {unit} THEN 0 ELSE {size} END"
    upper = f"CAST(FLOOR({kept} * {high}) AS BIGINT)"
    rest = f"({kept} * {whole} - {upper} * {word})"
    exact = f"({text.times(f'_int({upper})', 1 << _WORD)} + CAST(FLOOR({rest}) AS BIGINT))"
    signed = f"CASE WHEN {term.sql} < 0 THEN -{exact} ELSE {exact} END"
    is_rounded = f"({kept} <> {size} OR FLOOR({rest}) <> {rest})" if shift < needed else text.FALSE
    return SqlValue(signed, ValueType.QUOTIENT, Fraction(2) ** -shift), is_rounded


def finished(total: Total, measured: list[SqlValue]) -> Hull:
    first, slack = measured[0], measured[1 + (total.function == "avg") :]
    if total.type is ValueType.NULL or first.type is ValueType.NULL:
        return [NULL]
    ends = [operations.applied(sign, [first, s], first.type) for s in slack for sign in "-+"]
    ends = [as_float(end) if total.type is ValueType.FLOAT else end for end in ends or [first]]
    if total.function == "avg":
        return [operations.applied("/", [end, measured[1]], total.type) for end in ends]
    return [replace(end, type=total.type) for end in ends]
