"""A value in SQL. Whatever is exact is an integer expression, times a unit that Python keeps.

So 12.50 is 1250 hundredths, a date is so many days, and a boolean is 0 or 1. Dividing by a constant
changes only the unit. Any other quotient carries its denominator, and is compared crosswise.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from sparsefo.sql import text
from sparsefo.sql.text import Inexact
from sparsefo.values.scalars import decimal_places, simplest, to_float
from sparsefo.values.types import NUMBERS, Scalar, ValueType

_EXACT_IN_A_FLOAT = 1 << 53


@dataclass(frozen=True)
class SqlValue:
    sql: str
    """Null just if the value is."""
    type: ValueType
    unit: Fraction = Fraction(1)
    divisor: str = "1"
    """Positive."""
    written: str | None = None
    """Its spelling in the data, if it is a cell."""
    known: Scalar = None
    """The value of a constant."""
    zone: str | None = None
    """The zone in which a timestamp is shown, if it came with one."""
    places: int | None = None
    """The digits that a typed source's decimal is spelled with."""
    endless: "tuple[SqlValue, str] | None" = None
    """For a cell that may be an infinity among exact numbers: its value if it is finite, and else
    its sign. Only comparisons read these. For all other uses, ``sql`` refuses an infinity."""
    presence: str | None = None
    """For a cell whose ``sql`` may refuse: what else is null just if it is."""

    @property
    def is_exact_number(self) -> bool:
        """Instants, times, durations and booleans count too."""
        return self.type not in (ValueType.TEXT, ValueType.FLOAT, ValueType.NULL)

    @property
    def is_quotient(self) -> bool:
        return self.divisor != "1"

    @property
    def parts(self) -> list[str]:
        return [self.sql, self.divisor] if self.is_quotient else [self.sql]

    @property
    def all_parts(self) -> list[str]:
        return self.parts if self.written is None else [*self.parts, self.written]

    def at(self, *parts: str) -> "SqlValue":
        """The same kind of value, in other columns."""
        divisor = parts[1] if self.is_quotient else "1"
        written = parts[-1] if len(parts) > len(self.parts) else None
        return SqlValue(
            parts[0], self.type, self.unit, divisor, written, zone=self.zone, places=self.places
        )

    @property
    def bare(self) -> "SqlValue":
        """Without the way in which it was written."""
        return replace(self, written=None, places=None, endless=None, presence=None)

    @property
    def is_null(self) -> str:
        return f"({self.presence or self.sql} IS NULL)"

    def in_unit(self, unit: Fraction) -> str:
        """The numerator for a unit that divides this one."""
        if isinstance(self.known, int | Fraction):
            return text.integer(int(self.known / unit))
        return text.times(self.sql, int(self.unit / unit))

    def decoded(self, cell: Any, divisor: Any = 1) -> Scalar:
        if cell is None or self.type is ValueType.NULL:
            return None
        if self.type is ValueType.BOOLEAN:
            return bool(cell)
        if self.is_exact_number:
            whole = self.unit == divisor == 1
            return int(cell) if whole else simplest(int(cell) * self.unit / int(divisor))
        return str(cell) if self.type is ValueType.TEXT else float(cell)


NULL = SqlValue("_int(NULL)", ValueType.NULL)


def constant(scalar: Scalar, type: ValueType) -> SqlValue:
    if scalar is None:
        return NULL
    if isinstance(scalar, str):
        return SqlValue(text.string(scalar), type, known=scalar)
    if isinstance(scalar, float) and math.isinf(scalar) and type is not ValueType.FLOAT:
        return with_infinities(SqlValue("0", type), "1" if scalar > 0 else "(-1)")
    if isinstance(scalar, float) or type is ValueType.FLOAT:
        number = to_float(scalar)
        spelled = repr(number).replace("inf", "Infinity")
        sql = f"CAST('{spelled}' AS DOUBLE)"
        return SqlValue(sql, ValueType.FLOAT, known=number)
    known = simplest(Fraction(scalar))
    places = decimal_places(known.denominator)
    is_decimal = places is not None and type in (*NUMBERS, ValueType.BOOLEAN)
    unit = Fraction(1, 10 ** (places or 0)) if is_decimal else abs(Fraction(known or 1))
    return SqlValue(text.integer(int(known / unit)), type, unit, known=known)


def with_infinities(finite: SqlValue, sign: str) -> SqlValue:
    """``sign`` is 1 or -1 for an infinity, 0 for a finite number, and null for null."""
    sql = text.refusing(f"{sign} <> 0", "compute with an infinity among decimals", finite.sql)
    return replace(finite, sql=sql, endless=(finite, sign), presence=sign)


def common_unit(values: Sequence[SqlValue]) -> Fraction:
    units = [value.unit for value in values if value.known != 0] or [Fraction(1)]
    return Fraction(
        math.gcd(*(unit.numerator for unit in units)),
        math.lcm(*(unit.denominator for unit in units)),
    )


def product(first: str, second: str) -> str:
    return second if first == "1" else first if second == "1" else f"({first} * {second})"


def fraction(value: SqlValue) -> tuple[str, str]:
    """A numerator and a positive denominator."""
    numerator = value.in_unit(Fraction(1, value.unit.denominator))
    return numerator, product(value.divisor, text.integer(value.unit.denominator))


def as_float(value: SqlValue) -> SqlValue:
    """The nearest float. Reading digits rounds once, and so does dividing two exact floats."""
    if value.type is ValueType.FLOAT:
        return value
    if isinstance(value.known, int | Fraction):
        return constant(value.known, ValueType.FLOAT)
    if value.endless:
        finite, sign = value.endless
        infinity = f"{sign} * {constant(math.inf, ValueType.FLOAT).sql}"
        either = f"CASE WHEN {sign} = 0 THEN {as_float(finite).sql} ELSE {infinity} END"
        return SqlValue(either, ValueType.FLOAT)
    if not value.is_quotient and (value.unit.numerator * value.unit.denominator).bit_count() == 1:
        scale = constant(value.unit, ValueType.FLOAT).sql
        return SqlValue(
            product(f"_float({value.sql})", "1" if value.unit == 1 else scale), ValueType.FLOAT
        )
    top, bottom = fraction(value)
    sql = f"_float({top})"
    if bottom != "1":
        large = f"ABS({top}) > {_EXACT_IN_A_FLOAT} OR {bottom} > {_EXACT_IN_A_FLOAT}"
        sql = f"({sql} / _float({bottom}))"
        sql = text.refusing(large, "turn a long fraction into a float", sql)
    return SqlValue(sql, ValueType.FLOAT)


def aligned(values: Sequence[SqlValue]) -> list[SqlValue]:
    """Comparable values in one form: all floats, or all with one unit and one divisor."""
    if any(value.type is ValueType.FLOAT for value in values):
        return list(map(as_float, values))
    if not all(value.is_exact_number for value in values):
        return list(values)
    unit = common_unit(values)
    divisors = list(dict.fromkeys(value.divisor for value in values if value.is_quotient))

    def scaled(sql: str, but: str) -> str:
        for divisor in divisors:
            sql = sql if divisor == but else product(sql, divisor)
        return sql

    whole = scaled("1", "1")
    return [
        SqlValue(scaled(v.in_unit(unit), v.divisor), v.type, unit, whole, zone=v.zone)
        for v in values
    ]


def compared(left: SqlValue, operator: str, right: SqlValue) -> str:
    """A condition that is null, and so not true, if a side is."""
    if ValueType.NULL in (left.type, right.type):
        return text.FALSE
    if (left.endless or right.endless) and ValueType.FLOAT not in (left.type, right.type):
        (a, one), (b, other) = (
            value.endless or (value, f"CASE WHEN {value.sql} IS NOT NULL THEN 0 END")
            for value in (left, right)
        )
        signs = compared(SqlValue(one, a.type), operator, SqlValue(other, a.type))
        return (
            f"CASE WHEN {one} = 0 AND {other} = 0 THEN {compared(a, operator, b)} ELSE {signs} END"
        )
    first, second = (value.sql for value in aligned([left, right]))
    if left.type is ValueType.TEXT and operator not in ("=", "!="):
        first = f"_binary({first})"
    return f"({first} {'<>' if operator == '!=' else operator} {second})"


def sort_key(value: SqlValue, largest: int) -> str:
    """An integer that orders quotients of one unit, whose divisors are at most so large.

    Two such fractions differ by at least one over its square, if they differ.
    """
    return floor(text.times(value.sql, largest**2), value.divisor)


def modulo(number: str, by: str) -> str:
    """With the sign of a positive divisor."""
    return f"(({number} % {by} + {by}) % {by})"


def floor(number: str, by: str) -> str:
    return number if by == "1" else f"_int(_div({number} - {modulo(number, by)}, {by}))"


def ceiling(number: str, by: str) -> str:
    return number if by == "1" else f"(-{floor(f'(-{number})', by)})"


def whole_constant(value: SqlValue, what: str) -> int:
    if not isinstance(value.known, int):
        raise Inexact(what)
    return value.known
