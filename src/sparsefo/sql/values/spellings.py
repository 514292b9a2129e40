"""From a value to its spelling and back, in arithmetic and plain functions of text.

They agree with `values.scalars` wherever they give an answer, and refuse the rest.
"""

from fractions import Fraction

from sparsefo.sql import text
from sparsefo.sql.text import Inexact, refusing
from sparsefo.sql.values.expression import NULL, SqlValue, as_float, floor, fraction, modulo
from sparsefo.values.scalars import DAY, decimal_places, spell
from sparsefo.values.types import INSTANTS, ValueType

MICROSECOND = Fraction(1, 10**6)

PLAIN_NUMBER = "[+-]?([0-9]+([.][0-9]*)?|[.][0-9]+)"
NUMBER = f"{PLAIN_NUMBER}([eE][+-]?[0-9]{{1,9}})?"
ANY_NUMBER = (
    "[+-]?((0|[1-9][0-9]*)([.][0-9]+|([.][0-9]+)?[eE][+-]?[0-9]{1,2})|[.][0-9]+)|-?(0|[1-9][0-9]*)"
)
"""As most programs write one."""
_LEAP_YEAR = "([0-9]{2}(0[48]|[2468][048]|[13579][26])|(0[48]|[2468][048]|[13579][26])00)"
_YEAR = "([1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])"
_DAY = "((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)"
DATE = f"({_YEAR}-{_DAY}|{_LEAP_YEAR}-02-29)"
_MINUTES = ":[0-5][0-9](:[0-5][0-9]([.][0-9]{1,6})?)?"
TIME = f"([01]?[0-9]|2[0-3]){_MINUTES}"
INSTANT = f"{DATE}([T ]([01][0-9]|2[0-3]){_MINUTES}(Z|[+-]([01][0-9]|2[0-3]):[0-5][0-9])?)?"
"""The usual forms. The rarer ones that `values.scalars` reads are refused."""
BOOLEAN = "[Tt][Rr][Uu][Ee]|[Ff][Aa][Ll][Ss][Ee]"
INFINITY = "[+-]?[Ii][Nn][Ff]([Ii][Nn][Ii][Tt][Yy])?"

_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896
_DAYS_IN_400_YEARS = 146_097


def matches(cell: str, pattern: str) -> str:
    return f"_matches({cell}, {text.string(pattern)})"


def _days(instant: SqlValue) -> str:
    in_days = SqlValue(instant.sql, instant.type, instant.unit / DAY, instant.divisor)
    return floor(*fraction(in_days))


def part_of_date(name: str, instant: SqlValue) -> str:
    """The calendar repeats, so every year is like one that all engines know."""
    days, cycle = _days(instant), text.integer(_DAYS_IN_400_YEARS)
    part = f"_int(EXTRACT({name.upper()} FROM _date({modulo(days, cycle)})))"
    return f"({part} + {text.times(floor(days, cycle), 400)})" if name == "year" else part


def _date(instant: SqlValue) -> str:
    days = _days(instant)
    outside = f"{days} NOT BETWEEN {_FIRST_DAY} AND {_LAST_DAY}"
    return f"CAST(_date({refusing(outside, 'spell a year outside 1 to 9999', days)}) AS TEXT)"


def spelled(value: SqlValue) -> str:
    if value.written is not None:
        return value.written
    if value.known is not None:
        return text.string(spell(value.known, value.type))
    if value.type in (ValueType.TEXT, ValueType.NULL):
        return value.sql if value.type is ValueType.TEXT else "CAST(NULL AS TEXT)"
    if value.type is ValueType.BOOLEAN:
        return f"CASE {value.sql} WHEN 1 THEN 'true' WHEN 0 THEN 'false' END"
    if value.type is ValueType.FLOAT:
        return _float(value.sql)
    places = decimal_places(value.unit.denominator)
    if places is not None and not value.is_quotient:
        if value.type in (ValueType.INTEGER, ValueType.DECIMAL):
            whole = value.in_unit(Fraction(1, 10**places))
            return _decimal(whole, places, all_places=value.places is not None)
        if value.type in (*INSTANTS, ValueType.TIME) and value.zone in (None, "UTC"):
            spelling = _temporal(_in_microseconds(value))
            return f"({spelling} || '+00:00')" if value.zone else spelling
        if value.type is ValueType.DURATION:
            return _duration(_in_microseconds(value))
    if value.type is ValueType.QUOTIENT:
        return _float(as_float(value).sql)
    where = f" in the zone {value.zone}" * (value.zone not in (None, "UTC"))
    raise Inexact(f"spell a {value.type.value}{where}")


def _in_microseconds(value: SqlValue) -> SqlValue:
    if not value.unit % MICROSECOND:
        return value
    top, bottom = fraction(SqlValue(value.sql, value.type, value.unit / MICROSECOND))
    micros = refusing(f"{top} % {bottom} <> 0", "spell nanoseconds", floor(top, bottom))
    return SqlValue(micros, value.type, MICROSECOND)


def _digits(number: str, width: int = 0) -> str:
    digits = f"CAST(_int({number}) AS TEXT)"
    return f"LPAD({digits}, {width}, '0')" if width else digits


def _decimal(number: str, places: int, all_places: bool) -> str:
    if not places:
        return _digits(number)
    scale, size = text.integer(10**places), f"ABS({number})"
    tail = f"'.' || {_digits(f'{size} % {scale}', places)}"
    tail = tail if all_places else f"RTRIM(RTRIM({tail}, '0'), '.')"
    sign = f"CASE WHEN {number} < 0 THEN '-' ELSE '' END"
    return f"({sign} || {_digits(f'_div({size}, {scale})')} || {tail})"


def _float(number: str) -> str:
    size, what = f"ABS({number})", "spell a float with so many digits"
    whole = f"CASE WHEN {size} < 1e16 THEN {number} = FLOOR({number}) END"
    return (
        f"CASE WHEN {whole} THEN CAST(CAST({number} AS BIGINT) AS TEXT) "
        f"WHEN {size} = CAST('Infinity' AS DOUBLE) "
        f"THEN CASE WHEN {number} > 0 THEN 'inf' ELSE '-inf' END "
        f"ELSE {refusing(f'_has_long_digits({number})', what, f'_digits({number})')} END"
    )


def _clock(micros: str, width: int) -> str:
    """Of a time within its day."""
    seconds = f"_int(_div({micros}, {text.integer(10**6)}))"
    fields = [f"_div({seconds}, 3600)", f"_int(_div({seconds}, 60)) % 60", f"{seconds} % 60"]
    clock = " || ':' || ".join(map(_digits, fields, (width, 2, 2)))
    part = f"{micros} % 1000000"
    return f"{clock} || CASE WHEN {part} = 0 THEN '' ELSE '.' || {_digits(part, 6)} END"


def _duration(value: SqlValue) -> str:
    micros, day = value.in_unit(MICROSECOND), text.integer(DAY * 10**6)
    days = floor(micros, day)
    words = f"{_digits(days)} || CASE ABS({days}) WHEN 1 THEN ' day, ' ELSE ' days, ' END"
    return f"(CASE {days} WHEN 0 THEN '' ELSE {words} END || {_clock(modulo(micros, day), 0)})"


def _temporal(value: SqlValue) -> str:
    date = _date(value)
    if value.type is ValueType.DATE and not value.unit % DAY:
        return date
    micros, day = value.in_unit(MICROSECOND), text.integer(DAY * 10**6)
    time = modulo(micros, day)
    clock = _clock(time, 2)
    if value.type is ValueType.TIME:
        return refusing(f"{micros} <> {time}", "spell a time outside its day", clock)
    clock = f"' ' || {clock}"
    if value.type is ValueType.DATE:
        clock = f"CASE WHEN {time} = 0 THEN '' ELSE {clock} END"
    return f"({date} || {clock})"


def before(cell: str, mark: str) -> str:
    return f"SUBSTRING({cell}, 1, STRPOS({cell} || '{mark}', '{mark}') - 1)"


def after(cell: str, mark: str) -> str:
    return f"SUBSTRING({cell}, STRPOS({cell} || '{mark}', '{mark}') + 1)"


def places_of(cell: str) -> str:
    """The digits after the point, of a number without an exponent."""
    return f"LENGTH({after(cell, '.')})"


def number_from(cell: str, type: ValueType, places: int) -> SqlValue:
    """For cells that are numbers of at most so many places, without an exponent."""
    digits = cell
    if places:
        digits = f"{before(cell, '.')} || RPAD({after(cell, '.')}, {places}, '0')"
    return SqlValue(f"_int({digits})", type, Fraction(1, 10**places), written=cell)


def parts_of_number(cell: str) -> tuple[str, str]:
    """Of one that may have an exponent: its digits with their sign, and how many are decimals."""
    lowered = f"REPLACE({cell}, 'E', 'e')"
    mantissa, exponent = before(lowered, "e"), f"CAST(NULLIF({after(lowered, 'e')}, '') AS INT)"
    return f"REPLACE({mantissa}, '.', '')", f"({places_of(mantissa)} - COALESCE({exponent}, 0))"


def any_number_from(cell: str, type: ValueType, places: int) -> SqlValue:
    digits, own = parts_of_number(cell)
    whole = f"_int({digits} || REPEAT('0', {places} - {own}))"
    return SqlValue(whole, type, Fraction(1, 10**places), written=cell)


def _micros_of_clock(clock: str) -> str:
    """For HH:MM, with seconds and up to six places if any."""
    full = f"{clock} || SUBSTRING('00:00:00.000000', LENGTH({clock}) + 1)"
    parts = ((1, 2, 3600 * 10**6), (4, 2, 60 * 10**6), (7, 2, 10**6), (10, 6, 1))
    return " + ".join(text.times(f"_int(SUBSTRING({full}, {i}, {n}))", k) for i, n, k in parts)


def read_from(cell: str, type: ValueType, plain: bool = False) -> SqlValue:
    """For cells that match the type's pattern above. ``plain``: all are in UTC, to the second."""
    if type is ValueType.NULL:
        return NULL
    if type is ValueType.TEXT:
        return SqlValue(cell, type)
    if type is ValueType.BOOLEAN:
        return SqlValue(f"_int(5 - LENGTH({cell}))", type, written=cell)
    if type is ValueType.TIME:
        clock = f"CASE WHEN STRPOS({cell}, ':') = 2 THEN '0' || {cell} ELSE {cell} END"
        return SqlValue(f"({_micros_of_clock(clock)})", type, MICROSECOND, written=cell)
    days = f"_int(_days(CAST(SUBSTRING({cell}, 1, 10) AS DATE)))"
    if type is ValueType.DATE:
        return SqlValue(days, type, Fraction(DAY), written=cell)
    if plain:
        return SqlValue(f"_int(_seconds({cell}))", type, written=cell)
    rest = f"RTRIM(SUBSTRING({cell}, 12), 'Z')"
    east, west = (f"({_micros_of_clock(after(rest, sign))})" for sign in "+-")
    clock = before(f"REPLACE({rest}, '-', '+')", "+")
    total = f"({text.times(days, DAY * 10**6)} + {_micros_of_clock(clock)} - {east} + {west})"
    return SqlValue(total, type, MICROSECOND, written=cell)
