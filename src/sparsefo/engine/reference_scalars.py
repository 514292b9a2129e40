"""The reference evaluator's operations, on one Python value at a time.

They share nothing with those on columns, which are tested against them. Only a regular expression
goes to the same library, since RE2 defines what it means.
"""

import datetime
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from sparsefo.errors import DataError
from sparsefo.values.types import NUMBERS, Scalar, ValueType

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
}
_OF_TEXT: dict[str, Callable[[str], Scalar]] = {
    "length": len,
    "lower": str.lower,
    "upper": str.upper,
    "trim": str.strip,
}
_DAYS_IN_400_YEARS = 146_097
_MOST_PLACES = 100_000
"""Rounding to more places, or to fewer than their negative, is as rounding to that many."""


def compare(left: Scalar, sign: str, right: Scalar, floating: bool) -> bool:
    if left is None or right is None:
        return False
    return bool(OPERATORS[sign](*(map(_float, (left, right)) if floating else (left, right))))


def apply(name: str, operands: Sequence[Any], type: ValueType, floating: bool) -> Scalar:
    """``type`` is that of the result, and ``floating`` says that an operand is a typed float."""
    present = [operand for operand in operands if operand is not None]
    if name in ("coalesce", "least", "greatest"):
        choose: Any = {"least": min, "greatest": max}.get(name, operator.itemgetter(0))
        return _as(choose(present), type) if present else None
    if len(present) < len(operands):
        return None
    first, *rest = operands
    if name in OPERATORS or name == "%":
        return _as(_arithmetic(name, *(map(_float, operands) if floating else operands)), type)
    if name in ("floor", "ceil", "round"):
        return _as(_rounded(name, first, *rest), type)
    if name in ("year", "month", "day"):
        cycles, days = divmod(first // 86_400, _DAYS_IN_400_YEARS)
        date = datetime.date(1970, 1, 1) + datetime.timedelta(days)
        return int(getattr(date, name) + 400 * cycles * (name == "year"))
    if name == "substring":
        start, stop = rest[0], sum(rest) if len(rest) > 1 else math.inf
        return "".join(letter for i, letter in enumerate(first, 1) if start <= i < stop)
    if name in _OF_TEXT:
        return _OF_TEXT[name](first)
    assert name in ("abs", "seconds"), name
    return _as(abs(first) if name == "abs" else first, type)


def aggregate(function: str, terms: Sequence[Any], type: ValueType) -> Scalar:
    present = [term for term in terms if term is not None]
    if function in ("min", "max"):
        return _as((min if function == "min" else max)(present, default=None), type)
    infinities = [term for term in present if _is_infinite(term)]
    total = _as(sum(infinities) if infinities else sum(map(Fraction, present)), type)
    if function == "sum":
        return total
    return apply("/", [total, len(present)], type, type is ValueType.FLOAT)


def is_like(text: str, pattern: str) -> bool:
    ends = {0}  # How much of the text the pattern so far can cover.
    for symbol in pattern:
        if symbol == "%":
            ends = set(range(min(ends, default=len(text) + 1), len(text) + 1))
        else:
            ends = {end + 1 for end in ends if end < len(text) and symbol in ("_", text[end])}
    return len(text) in ends


@lru_cache(maxsize=4096)
def is_match(text: str, pattern: str) -> bool:
    import pyarrow as pa
    import pyarrow.compute as pc

    try:
        pc.match_substring_regex(pa.scalar(text), pattern)
        return bool(pc.match_substring_regex(pa.scalar(text), rf"\A(?:{pattern})\z").as_py())
    except pa.ArrowInvalid as failure:
        raise DataError(f"the pattern {pattern!r} is invalid: {failure}") from None


def _is_infinite(number: Any) -> bool:
    return isinstance(number, float) and math.isinf(number)


def _float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _as(value: Any, type: ValueType) -> Scalar:
    """NaN is null, and so is an infinite instant or duration."""
    if value is None or value != value or (_is_infinite(value) and type not in NUMBERS):
        return None
    if type is ValueType.FLOAT:
        return _float(value)
    if isinstance(value, float) and not _is_infinite(value):
        value = Fraction(value)
    exact: Scalar = value
    return value.numerator if isinstance(value, Fraction) and value.denominator == 1 else exact


def _arithmetic(sign: str, left: Any, right: Any) -> Any:
    if sign in "/%" and right == 0:
        return None
    if sign == "%":
        if _is_infinite(left) or _is_infinite(right):
            return None if _is_infinite(left) else left
        return Fraction(left) - Fraction(right) * math.trunc(Fraction(left) / Fraction(right))
    if isinstance(left, float) or isinstance(right, float):
        # Beside an infinity, only the sign of an exact number matters.
        left, right = (n if isinstance(n, float) else (n > 0) - (n < 0) for n in (left, right))
        return OPERATORS[sign](left, right)
    return OPERATORS[sign](Fraction(left), right)


def _rounded(name: str, number: Any, places: int = 0) -> Any:
    """A float is rounded as the shortest decimal that stands for it."""
    if _is_infinite(number):
        return number
    if name != "round":
        return math.floor(number) if name == "floor" else math.ceil(number)
    exact = Fraction(repr(number)) if isinstance(number, float) else number
    scale = Fraction(10) ** max(-_MOST_PLACES, min(places, _MOST_PLACES))
    return math.floor(abs(exact) * scale + Fraction(1, 2)) / scale * (-1 if exact < 0 else 1)
