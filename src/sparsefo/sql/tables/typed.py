"""Reading a column by the type that its engine gives it."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from sparsefo.sql import text
from sparsefo.sql.values.expression import NULL, SqlValue
from sparsefo.sql.values.operations import defined
from sparsefo.sql.values.spellings import MICROSECOND, after, before, matches
from sparsefo.values.scalars import DAY
from sparsefo.values.types import ValueType

_T = ValueType
_PRECISION = r"(\(\d\))?"
_KINDS = {
    "integer": r"u?(tiny|small|big)?int(eger)?(?<!ubigint)|oid",
    "long": r"ubigint|u?hugeint",
    "decimal": r"(decimal|numeric)(\(\d+, ?((?P<places>\d+)|-\d+)\))?|money",
    "single": r"float|real",
    "double": r"double( precision)?",
    "text": r"(varchar|text|string|char|character( varying)?|bpchar|name|citext|enum)\b.*",
    "written": r"uuid|jsonb?|inet",
    "bytes": r"blob|bytea|binary",
    "boolean": r"boolean",
    "date": r"date",
    "zoned": rf"timestamp{_PRECISION} with time zone",
    "timestamp": rf"timestamp(_s|_ms|_ntz|{_PRECISION} without time zone)?",
    "nanoseconds": r"timestamp_ns",
    "time": rf"time({_PRECISION} without time zone)?",
    "interval": rf"interval( (day|hour|minute|second|to))*{_PRECISION}",
    "null": r'void|"?null"?',
}
_TYPES = {
    **dict.fromkeys(("integer", "long"), _T.INTEGER),
    **dict.fromkeys(("single", "double"), _T.FLOAT),
    **dict.fromkeys(("zoned", "timestamp", "nanoseconds"), _T.TIMESTAMP),
    **{each.value: each for each in (_T.DECIMAL, _T.BOOLEAN, _T.DATE, _T.TIME, _T.NULL)},
    "interval": _T.DURATION,
}
_TAIL = "[89ab]."
_UTF8 = (
    f"([2-6].|7[0-9a-e]|(c[2-9a-f]|d.){_TAIL}|(e0[ab].|ed[89].|e[1-9abcef]{_TAIL}){_TAIL}"
    f"|(f0[9ab].|f[123]{_TAIL}|f48.){_TAIL}{_TAIL})*"
)
"""In hexadecimal, and without the controls of ASCII."""
_MOST_DIGITS = 36


class EngineType(NamedTuple):
    name: str
    """As the engine spells it."""
    kind: str | None
    """None if it cannot be read."""
    places: int | None = None
    zone: str | None = None

    @staticmethod
    def of(name: str, dialect: str) -> "EngineType":
        """Nothing else reads PostgreSQL's tables, so its other types are their own text."""
        if dialect == "spark" and name == "timestamp":
            return EngineType(name, "zoned", zone="UTC")
        for kind, pattern in _KINDS.items():
            if (found := re.fullmatch(pattern, name.lower())) and not name.endswith("]"):
                places = found.groupdict().get("places")
                zone = "UTC" if kind == "zoned" else None
                return EngineType(name, kind, int(places) if places else None, zone)
        return EngineType(name, "written" if dialect == "postgres" else None)

    @property
    def type(self) -> ValueType:
        return _TYPES.get(self.kind or "", _T.TEXT)


def typed_value(cell: str, given: EngineType, places: Callable[[], int]) -> SqlValue:
    """``places`` finds the most places of a decimal column that declares none."""
    type = given.type
    match given.kind:
        case "integer" | "long":
            return SqlValue(f"_int({cell})", type)
        case "decimal":
            return _decimal(cell, given, places)
        case "single":
            # It stands for its shortest decimal, so that its 0.1 is a double's 0.1.
            return SqlValue(defined(f"CAST(CAST({cell} AS TEXT) AS DOUBLE)"), type)
        case "double":
            return SqlValue(defined(f"CAST({cell} AS DOUBLE)"), type)
        case "boolean":
            return SqlValue(f"_int(CAST(CAST({cell} AS BOOLEAN) AS INT))", type)
        case "date":
            return SqlValue(f"_int(_days(CAST({cell} AS DATE)))", type, Fraction(DAY))
        case "zoned":
            return SqlValue(f"_int(_micros({cell}))", type, MICROSECOND, zone=given.zone)
        case "timestamp":
            return SqlValue(f"_int(_local_micros({cell}))", type, MICROSECOND, zone=given.zone)
        case "nanoseconds":
            return SqlValue(f"_int(_nanos({cell}))", type, MICROSECOND / 1000, zone=given.zone)
        case "bytes":
            return SqlValue(f"_binary({_bytes(cell)})", type)
        case "time":
            return SqlValue(f"_int(_clock({cell}))", type, MICROSECOND)
        case "interval":
            months, what = f"_has_months({cell})", "read an interval of months"
            micros = text.refusing(months, what, f"_span({cell})")
            return SqlValue(f"_int({micros})", type, MICROSECOND, presence=cell)
        case "null":
            return NULL
    return SqlValue(f"_binary(CAST({cell} AS TEXT))", type)


def _bytes(cell: str) -> str:
    """Their text if it is printable UTF-8, and else hexadecimal."""
    digits, decoded = f"_hex({cell})", f"_decoded({cell})"
    is_text = f"CASE WHEN {matches(digits, _UTF8)} THEN {matches(decoded, _printable())} END"
    return f"CASE WHEN {is_text} THEN {decoded} ELSE '0x' || {digits} END"


@cache
def _printable() -> str:
    flags = np.array([chr(code).isprintable() for code in range(0x110000)])
    ends = np.flatnonzero(np.diff(flags)).reshape(-1, 2)
    return "[" + "".join(rf"\x{{{before + 1:x}}}-\x{{{last:x}}}" for before, last in ends) + "]*"


def _decimal(cell: str, given: EngineType, most: Callable[[], int]) -> SqlValue:
    cell = f"_number({cell})"
    places = most() if given.places is None else given.places
    digits = re.search(r"\((\d+)", given.name)
    if not digits or int(digits[1]) + places <= _MOST_DIGITS:
        unscaled = f"{cell} * {10**places}"
    else:  # Spark would round such a product.
        unscaled = f"{before(f'CAST({cell} AS TEXT)', '.')} || "
        unscaled += f"RPAD({after(f'CAST({cell} AS TEXT)', '.')}, {places}, '0')"
    written = f"CAST({cell} AS TEXT)" if given.places is None else None
    unit = Fraction(1, 10**places)
    return SqlValue(f"_int({unscaled})", given.type, unit, written=written, places=given.places)
