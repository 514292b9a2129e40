"""Values that are known only to lie between some others.

An exact sum of quotients with many divisors has thousands of digits, and so may one of floats. The
engine then adds the terms rounded down, and rounded up. Whatever comes out alike for both is exact,
and the rest, which is nearly always a tie, is refused.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import TypeAlias

from sparsefo.sql import text
from sparsefo.sql.values import operations
from sparsefo.sql.values.expression import SqlValue, compared, constant
from sparsefo.values.types import ValueType

Hull: TypeAlias = Sequence[SqlValue]
"""The value lies between the least and the greatest of these ends, which are null together."""

TOO_CLOSE = "decide a near tie in a sum of many different quotients or floats"
_MONOTONE = ("+", "-", "*", "/", "floor", "ceil", "round", "coalesce", "least", "greatest")
_MOST_ENDS = 8
_ZERO = constant(0, ValueType.INTEGER)


def settled(ends: Hull) -> SqlValue:
    first, *others = ends
    return _unless(first, text.either(compared(first, "!=", other) for other in others))


def _unless(value: SqlValue, doubt: str) -> SqlValue:
    if doubt == text.FALSE:
        return value
    return replace(value, sql=text.refusing(doubt, TOO_CLOSE, value.sql), known=None)


def _differ(conditions: Sequence[str]) -> str:
    return text.either(f"({conditions[0]} <> {other})" for other in conditions[1:])


def _straddles(ends: Hull, other: Hull) -> str:
    """Whether the ends do not agree on which of two values is the larger."""
    pairs = list(product(ends, other))
    return text.either(_differ([compared(a, sign, b) for a, b in pairs]) for sign in "<>")


def applied(name: str, operands: Sequence[Hull], type: ValueType) -> Hull:
    if name == "abs" and len(ends := operands[0]) > 1:
        sizes = [operations.applied(name, [end], type) for end in ends]
        least = f"CASE WHEN {_straddles(ends, [_ZERO])} THEN 0 ELSE {sizes[0].sql} END"
        return [*sizes, replace(sizes[0], sql=least)]
    if name not in _MONOTONE or prod(map(len, operands)) > _MOST_ENDS:
        operands = [[settled(ends)] for ends in operands]
    elif name == "/":
        first, *others = operands[1]
        operands = [operands[0], [_unless(first, _straddles(operands[1], [_ZERO])), *others]]
    return [operations.applied(name, corner, type) for corner in product(*operands)]


def decided(left: Hull, operator: str, right: Hull) -> str:
    tests = [compared(a, operator, b) for a, b in product(left, right)]
    if len(tests) == 1:
        return tests[0]
    doubt = _straddles(left, right) if operator in ("=", "!=") else _differ(tests)
    return text.refusing(doubt, TOO_CLOSE, tests[0])
