"""One value at a time: from its spelling, to its spelling, and to Python's own types.

These functions define what a cell spells. The kernels that read whole columns agree with them.
"""

import datetime
import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from sparsefo.values.types import INSTANTS, NUMBERS, Scalar, ValueType

DAY = 86_400
LONGEST_EXPONENT = 9_999
"""A spelling with a larger exponent is no number: its digits alone could fill the memory."""

_EPOCH = datetime.datetime(1970, 1, 1)
_DAYS_IN_400_YEARS = 146_097
_EXACT_FLOATS = 1e16  # From here on Python spells a float with an exponent.
_UNITS = {"day": DAY, "hour": 3600, "minute": 60, "second": 1}

# Patterns are compiled at first use, since most commands read no value.
_NUMBER = r"(?a)[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?0*(\d{1,4}))?"
_INFINITY = r"(?ai)[+-]?inf(?:inity)?"
_CLOCK = r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?"
_INSTANT = (
    r"(?a)(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d?:[\d:.]+)"
    r"(?: ?(?:[Zz]|UTC|([+-])([01]\d|2[0-3])(?::?([0-5]\d)(?::([0-5]\d))?)?))?)?"
)
_DURATION = (
    rf"(?a)(?:(-?\d+(?:\.\d+)?) (day|hour|minute|second)s?(?:,? (?=.)|$))?(?:([+-]?){_CLOCK})?"
)


def read(text: str, type: ValueType) -> Scalar:
    """The value that a text spells, or None. Any type of number reads any number, and either
    type of instant any instant."""
    if type in NUMBERS:
        number = _read_number(text)
        return to_float(number) if type is ValueType.FLOAT and number is not None else number
    if type in INSTANTS:
        return _read_instant(text)
    if type is ValueType.TIME:
        return _read_time(text)
    if type is ValueType.DURATION:
        return _read_duration(text)
    if type is ValueType.BOOLEAN:
        return {"true": True, "false": False}.get(text.lower()) if text.isascii() else None
    return text if type is ValueType.TEXT else None


def guess(text: str) -> ValueType:
    """The type of a column that holds just this cell."""
    if not text:
        return ValueType.NULL
    if (number := _read_number(text)) is not None:
        digits = text.lstrip("+-")
        if digits[0] == "0" and digits[1:2].isdigit():
            return ValueType.TEXT
        if isinstance(number, float):
            return ValueType.QUOTIENT
        return ValueType.INTEGER if digits.isdigit() else ValueType.DECIMAL
    if _read_instant(text) is not None:
        return ValueType.TIMESTAMP if ":" in text else ValueType.DATE
    if _read_time(text) is not None:
        return ValueType.TIME
    return ValueType.TEXT if read(text, ValueType.BOOLEAN) is None else ValueType.BOOLEAN


def simplest(number: int | Fraction) -> int | Fraction:
    return number.numerator if number.denominator == 1 else number


def to_float(number: int | Fraction | float) -> float:
    """The nearest float, which may be an infinity."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def _exact(digits: str) -> int | Fraction:
    return simplest(Fraction(Decimal(digits)))  # Python refuses to read a long int itself.


def _read_number(text: str) -> int | Fraction | float | None:
    if re.fullmatch(_NUMBER, text):
        return _exact(text)
    return float(text) if re.fullmatch(_INFINITY, text) else None


def _clock(hours: str, minutes: str | None, seconds: str | None) -> int | Fraction:
    return _exact(hours) * 3600 + int(minutes or 0) * 60 + _exact(seconds or "0")


def _read_time(text: str) -> int | Fraction | None:
    found = re.fullmatch(_CLOCK, text, re.ASCII)
    return _clock(*found.groups()) if found and len(found[1]) < 3 and int(found[1]) < 24 else None


def _read_instant(text: str) -> int | Fraction | None:
    if not (found := re.fullmatch(_INSTANT, text)):
        return None
    try:
        days = (datetime.datetime(int(found[1]), int(found[2]), int(found[3])) - _EPOCH).days
    except ValueError:
        return None
    if (time := _read_time(found[4]) if found[4] else 0) is None:
        return None
    offset = _clock(found[6], found[7], found[8]) if found[5] else 0
    return days * DAY + time + (offset if found[5] == "-" else -offset)


def _read_duration(text: str) -> int | Fraction | None:
    if not text or not (found := re.fullmatch(_DURATION, text)):
        return None
    clock = _clock(found[4], found[5], found[6]) if found[4] else 0
    units = _exact(found[1]) * _UNITS[found[2]] if found[1] else 0
    return simplest(units + (-clock if found[3] == "-" else clock))


def decimal_places(denominator: int) -> int | None:
    """The digits that such a fraction needs after the point, or None if they never end."""
    twos = (denominator & -denominator).bit_length() - 1
    fives = round(math.log(denominator >> twos, 5))
    return max(twos, fives) if 5**fives == denominator >> twos else None


def to_decimal(number: int | Fraction, places: int) -> Decimal:
    """The number with so many places, under no context that could round it further."""
    sign, digits, _ = Decimal(round(number * 10**places)).as_tuple()
    return Decimal((sign, digits, -places))


def to_python(scalar: Scalar, type: ValueType) -> Any:
    """The value in Python's own type. A timestamp is in UTC, and names no zone.

    A time outside its day is a `timedelta`. What Python's types cannot hold, such as nanoseconds
    or the year 10000, is given as its spelling.
    """
    if scalar is None or isinstance(scalar, str | float):
        return scalar
    if type is ValueType.BOOLEAN:
        return bool(scalar)
    places = decimal_places(scalar.denominator)
    if type in NUMBERS:
        if places is None or type in (ValueType.QUOTIENT, ValueType.FLOAT):
            return to_float(scalar)
        return (
            int(scalar) if type is ValueType.INTEGER and not places else to_decimal(scalar, places)
        )
    if places is not None and places > 6:
        return spell(scalar, type)
    try:
        span = datetime.timedelta(microseconds=round(scalar * 10**6))
        if type in INSTANTS:
            instant = _EPOCH + span
            return instant.date() if type is ValueType.DATE and not scalar % DAY else instant
    except OverflowError:
        return spell(scalar, type)
    return (_EPOCH + span).time() if type is ValueType.TIME and span.days == 0 else span


def spell(scalar: Scalar, type: ValueType) -> str:
    """The value as a CSV export would show it, which is empty for null."""
    if scalar is None or isinstance(scalar, str):
        return scalar or ""
    if type is ValueType.BOOLEAN:
        return "true" if scalar else "false"
    if isinstance(scalar, float) or type in NUMBERS:
        return _spell_number(scalar, type)
    days, time = divmod(scalar, DAY)
    if type in INSTANTS:
        cycles, day = divmod(days, _DAYS_IN_400_YEARS)
        date = _EPOCH + datetime.timedelta(day)
        text = f"{_spell_number(date.year + 400 * cycles, ValueType.INTEGER).zfill(4)}-{date:%m-%d}"
        return text if type is ValueType.DATE and not time else f"{text} {_spell_clock(time, 2)}"
    if not days:
        return _spell_clock(time, 2 if type is ValueType.TIME else 1)
    return f"{Decimal(days)} day{'s' * (abs(days) != 1)}, {_spell_clock(time, 1)}"


def _spell_number(number: int | Fraction | float, type: ValueType) -> str:
    if not isinstance(number, float) and type is not ValueType.FLOAT:
        places = decimal_places(number.denominator)
        if places == 0 or (places is not None and type is not ValueType.QUOTIENT):
            return format(to_decimal(number, places), "f")
    near = to_float(number)
    return str(int(near)) if near.is_integer() and abs(near) < _EXACT_FLOATS else str(near)


def _spell_clock(time: int | Fraction, width: int) -> str:
    whole, part = divmod(time, 1)
    text = f"{whole // 3600:0{width}}:{whole // 60 % 60:02}:{whole % 60:02}"
    if not part:
        return text
    needed = decimal_places(part.denominator) or 6
    places = 6 if needed <= 6 else max(needed, 9)
    return text + format(to_decimal(min(part, 1 - Fraction(1, 10**places)), places), "f")[1:]


def spell_bytes(value: bytes | bytearray) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError:
        return "0x" + value.hex()
    return text if text.isprintable() else "0x" + value.hex()
