"""The operations and tests of `values.operations`, as SQL."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce

from sparsefo.sql import text
from sparsefo.sql.text import Inexact, refusing
from sparsefo.sql.values.cases import in_case
from sparsefo.sql.values.expression import (
    NULL,
    SqlValue,
    aligned,
    as_float,
    ceiling,
    compared,
    constant,
    floor,
    fraction,
    product,
    whole_constant,
)
from sparsefo.sql.values.spellings import matches, part_of_date, spelled
from sparsefo.values.types import ValueType

_T = ValueType
_WHOLE_FLOATS = str(1 << 52)
"""From here on, every float is whole."""
_LONGEST_TEXT = 10**9
_SPACE = "".join(chr(code) for code in range(0x3001) if chr(code).isspace())
_MOST_PLACES = 100
_EXACT_POWERS = 22
"""A float holds the powers of ten up to this one."""


def applied(name: str, operands: Sequence[SqlValue], type: ValueType) -> SqlValue:
    result = _applied(name, operands, type)
    zones = {operand.zone for operand in operands if operand.zone}
    if type is not _T.TIMESTAMP or result.type is _T.NULL or not zones:
        return result
    return replace(result, zone=zones.pop() if len(zones) == 1 else "UTC")


def _applied(name: str, operands: Sequence[SqlValue], type: ValueType) -> SqlValue:
    if name == "spelling":
        return SqlValue(spelled(operands[0]), type)
    if name in ("coalesce", "least", "greatest"):
        present = [operand for operand in operands if operand.type is not _T.NULL]
        return _chosen(name, present, type) if present else NULL
    if any(operand.type is _T.NULL for operand in operands):
        return NULL
    first = operands[0]
    if type is _T.FLOAT:
        return _of_floats(name, operands)
    match name:
        case "+" | "-" | "*" | "/" | "%":
            return _arithmetic(name, first, operands[1], type)
        case "abs":
            return SqlValue(f"ABS({first.sql})", type, first.unit, first.divisor)
        case "floor" | "ceil" | "round":
            return _rounded(name, first, _places(operands), type)
        case "year" | "month" | "day":
            return SqlValue(part_of_date(name, first), type)
        case "seconds":
            return replace(first.bare, type=type, zone=None)
        case "length":
            return SqlValue(f"_int(LENGTH(_characters({first.sql})))", type)
        case "lower" | "upper":
            return SqlValue(in_case(name, first.sql), type)
        case "trim":
            return SqlValue(_trimmed(first.sql), type)
        case "substring":
            return SqlValue(_substring(*operands), type)
    raise Inexact(f"compute {name}")


def _chosen(name: str, operands: list[SqlValue], type: ValueType) -> SqlValue:
    if any(operand.is_quotient for operand in operands) and type is not _T.FLOAT:
        return reduce(lambda a, b: _chosen_quotient(name, a, b, type), operands)
    values = aligned(operands)
    cells = [f"_binary({value.sql})" if type is _T.TEXT else value.sql for value in values]
    sql = f"{name.upper()}({', '.join(cells)})" if len(cells) > 1 else cells[0]
    return SqlValue(sql, type, values[0].unit)


def _chosen_quotient(name: str, a: SqlValue, b: SqlValue, type: ValueType) -> SqlValue:
    second = f"{a.sql} IS NULL"
    if name != "coalesce":
        second += f" OR {compared(b, '<' if name == 'least' else '>', a)}"
    top, bottom = (
        f"CASE WHEN {second} THEN {of_b} ELSE {of_a} END"
        for of_a, of_b in zip(fraction(a), fraction(b), strict=True)
    )
    return SqlValue(top, type, divisor=bottom)


def _arithmetic(name: str, a: SqlValue, b: SqlValue, type: ValueType) -> SqlValue:
    if name in "/%" and b.known == 0:
        return NULL
    if isinstance(a.known, int | Fraction) and isinstance(b.known, int | Fraction) and name != "%":
        x, y = Fraction(a.known), b.known
        folded = constant({"+": x + y, "-": x - y, "*": x * y, "/": x / (y or 1)}[name], type)
        unit = a.unit * b.unit if name == "*" else min(a.unit, b.unit)  # So 0.5 * 0.2 is 0.10.
        is_finer = type is _T.DECIMAL and not folded.unit % unit
        return replace(folded, sql=folded.in_unit(unit), unit=unit) if is_finer else folded
    if name in "+-%":
        a, b = aligned([a, b])
        other = f"NULLIF({b.sql}, 0)" if name == "%" else b.sql
        return SqlValue(f"({a.sql} {name} {other})", type, a.unit, a.divisor)
    if name == "*":
        return SqlValue(product(a.sql, b.sql), type, a.unit * b.unit, product(a.divisor, b.divisor))
    if isinstance(b.known, int | Fraction):
        top = a.sql if b.known > 0 else f"(-{a.sql})"
        return SqlValue(top, type, a.unit / abs(Fraction(b.known)), a.divisor)
    top = product(a.sql, b.divisor)
    top = f"CASE WHEN {b.sql} > 0 THEN {top} WHEN {b.sql} < 0 THEN -{top} END"
    return SqlValue(top, type, a.unit / b.unit, product(a.divisor, f"NULLIF(ABS({b.sql}), 0)"))


def _places(operands: Sequence[SqlValue]) -> int:
    places = whole_constant(operands[1], "round to varying places") if operands[1:] else 0
    if abs(places) > (_EXACT_POWERS if operands[0].type is _T.FLOAT else _MOST_PLACES):
        raise Inexact("round to so many places")
    return places


def _rounded(name: str, value: SqlValue, places: int, type: ValueType) -> SqlValue:
    unit = Fraction(10) ** -places
    scaled = SqlValue(value.sql, type, value.unit / unit, value.divisor)
    top, bottom = fraction(scaled)
    if bottom == "1":
        return SqlValue(value.sql, type, value.unit)
    if name == "round":
        size = f"_int(_div(2 * ABS({top}) + {bottom}, 2 * {bottom}))"
        return SqlValue(f"CASE WHEN {top} < 0 THEN -{size} ELSE {size} END", type, unit)
    return SqlValue((floor if name == "floor" else ceiling)(top, bottom), type)


def defined(sql: str) -> str:
    """All three engines take NaN to equal itself."""
    return f"NULLIF({sql}, CAST('NaN' AS DOUBLE))"


def _of_floats(name: str, operands: Sequence[SqlValue]) -> SqlValue:
    a, b = as_float(operands[0]).sql, as_float(operands[-1]).sql
    if name == "round" and (places := _places(operands)):
        return SqlValue(_float_to_places(a, places), _T.FLOAT)
    whole = f"FLOOR(ABS({a}))"
    half_up = f"({whole} + {text.one_if(f'ABS({a}) - {whole} >= 0.5')})"
    rounded = {
        "floor": f"FLOOR({a})",
        "ceil": f"CEIL({a})",
        "round": f"CASE WHEN {a} < 0 THEN -{half_up} ELSE {half_up} END",
    }
    if name in rounded:
        small = f"ABS({a}) < {_WHOLE_FLOATS}"
        sql = f"CASE WHEN {small} THEN CAST({rounded[name]} AS DOUBLE) ELSE {a} END"
    elif name == "abs":
        sql = f"ABS({a})"
    elif name == "%":
        divisor, what = f"NULLIF({b}, 0)", "take the remainder of these floats"
        remainder = f"_remainder({a}, {divisor})"
        sql = defined(refusing(f"_lacks_remainder({a}, {divisor})", what, remainder))
    else:
        sql = defined(f"({a} {name} {f'NULLIF({b}, 0)' if name == '/' else b})")
    return SqlValue(sql, _T.FLOAT)


def _float_to_places(number: str, places: int) -> str:
    """A float is rounded as its shortest decimal. That reaches a half-way point of at most 15
    digits just if the float reaches the one nearest to that point."""
    power, size = constant(10 ** abs(places), _T.FLOAT).sql, f"ABS({number})"
    up, down = "*/" if places > 0 else "/*"
    below = f"CAST(FLOOR({size} {up} {power}) AS DOUBLE)"
    reaches = f"{size} >= ({below} + CAST(0.5 AS DOUBLE)) {down} {power}"
    rounded = f"(({below} + {text.one_if(reaches)}) {down} {power})"
    small, large = (constant(Fraction(10) ** (d - places), _T.FLOAT).sql for d in (14, 16))
    stays = f"{size} >= {large}"
    if places > 0:
        stays = f"CASE WHEN {size} < {_WHOLE_FLOATS} THEN {stays} OR {size} = FLOOR({size}) "
        stays += "ELSE TRUE END"
    rest = refusing(f"NOT ({stays})", "round a float to its 15th digit or beyond", number)
    return f"CASE WHEN {size} < {small} THEN SIGN({number}) * {rounded} ELSE {rest} END"


def _trimmed(cell: str) -> str:
    """Dropping plain spaces is many times quicker, and mostly leaves a visible end on each side."""
    short = f"TRIM({cell})"
    ends = (f"(ASCII({end}) BETWEEN 33 AND 126)" for end in (short, f"RIGHT({short}, 1)"))
    whole = f"_trim(_characters({cell}), {text.string(_SPACE)})"
    return f"CASE WHEN {text.all_of(ends)} THEN {short} ELSE {whole} END"


def _substring(whole: SqlValue, start: SqlValue, count: SqlValue | None = None) -> str:
    def clipped(place: str) -> str:
        return f"CAST(LEAST(GREATEST({place}, 1), {_LONGEST_TEXT}) AS INT)"

    bounds = [floor(*fraction(each)) for each in (start, count) if each is not None]
    first, end = clipped(bounds[0]), clipped(" + ".join(bounds) if count else str(_LONGEST_TEXT))
    cut = f"SUBSTRING(_characters({whole.sql}), {first}, GREATEST({end} - {first}, 0))"
    return f"CASE WHEN {' + '.join(bounds)} IS NOT NULL THEN {cut} END"


def one_of(value: SqlValue, options: Sequence[SqlValue]) -> str:
    if value.type is _T.NULL or not options:
        return text.FALSE
    if value.is_quotient or value.endless or len({o.type is _T.FLOAT for o in options}) > 1:
        return text.either(compared(value, "=", option) for option in options)
    first, *others = aligned([value, *options])
    return f"({first.sql} IN ({', '.join(other.sql for other in others)}))"


def matching(value: SqlValue, pattern: SqlValue, regex: bool) -> str:
    if _T.NULL in (value.type, pattern.type):
        return text.FALSE
    known = pattern.known if isinstance(pattern.known, str) else None
    cell = f"_characters({value.sql})"
    if regex:
        return f"_matches_any({cell}, {pattern.sql})" if known is None else matches(cell, known)
    if known is not None and "\\" not in known:
        return f"({cell} LIKE {pattern.sql})"
    return f"({cell} LIKE REPLACE({pattern.sql}, '!', '!!') ESCAPE '!')"
