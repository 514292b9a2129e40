"""Reading a column by the type that its engine gives it."""

import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from sparsefo.sql import text
from sparsefo.sql.values.expression import NULL, SqlValue
from sparsefo.sql.values.operations import defined
from sparsefo.sql.values.spellings import MICROSECOND, after, before, spelled
from sparsefo.values.scalars import DAY
from sparsefo.values.types import ValueType

_T = ValueType
_KINDS = {
    "integer": r"u?(tiny|small|big)?int(eger)?(?<!ubigint)",
    "long": r"ubigint|u?hugeint",
    "decimal": r"(decimal|numeric)(\(\d+, ?(?P<places>\d+)\))?",
    "single": r"float|real",
    "double": r"double( precision)?",
    "text": r"(varchar|text|string|char|character( varying)?|bpchar|name|uuid|citext|enum)\b.*",
    "boolean": r"boolean",
    "date": r"date",
    "zoned": r"timestamp(\(\d\))? with time zone",
    "timestamp": r"timestamp(_s|_ms|_ntz|(\(\d\))? without time zone)?",
    "nanoseconds": r"timestamp_ns",
    "time": r"time((\(\d\))? without time zone)?",
    "interval": r"interval",
    "null": r'void|"?null"?',
}
_TYPES = {
    **dict.fromkeys(("integer", "long"), _T.INTEGER),
    **dict.fromkeys(("single", "double"), _T.FLOAT),
    **dict.fromkeys(("zoned", "timestamp", "nanoseconds"), _T.TIMESTAMP),
    **{each.value: each for each in (_T.DECIMAL, _T.BOOLEAN, _T.DATE, _T.TIME, _T.NULL)},
    "interval": _T.DURATION,
}
_MOST_DIGITS = 36


class EngineType(NamedTuple):
    name: str
    """As the engine spells it."""
    kind: str | None
    """None if it cannot be read."""
    places: int | None = None

    @staticmethod
    def of(name: str, dialect: str) -> "EngineType":
        if dialect == "spark" and name == "timestamp":
            return EngineType(name, "zoned")
        for kind, pattern in _KINDS.items():
            if (found := re.fullmatch(pattern, name.lower())) and not name.endswith("]"):
                places = found.groupdict().get("places")
                return EngineType(name, kind, int(places) if places else None)
        return EngineType(name, None)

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
            value = SqlValue(f"_int(_micros({cell}))", type, MICROSECOND)
            return replace(value, written=f"({spelled(value)} || '+00:00')", is_zoned=True)
        case "timestamp":
            return SqlValue(f"_int(_local_micros({cell}))", type, MICROSECOND)
        case "nanoseconds":
            nanos = f"EPOCH_NS({cell})"
            micros = text.refusing(f"{nanos} % 1000 <> 0", "read nanoseconds", f"_micros({cell})")
            return SqlValue(f"_int({micros})", type, MICROSECOND)
        case "time":
            return SqlValue(f"_int(_clock({cell}))", type, MICROSECOND)
        case "interval":
            months = f"EXTRACT(YEAR FROM {cell}) <> 0 OR EXTRACT(MONTH FROM {cell}) <> 0"
            micros = text.refusing(months, "read an interval of months", f"_span({cell})")
            return SqlValue(f"_int({micros})", type, MICROSECOND)
        case "null":
            return NULL
    return SqlValue(f"_binary(CAST({cell} AS TEXT))", type)


def _decimal(cell: str, given: EngineType, most: Callable[[], int]) -> SqlValue:
    places = most() if given.places is None else given.places
    cell = f"_number({cell})"
    digits = re.search(r"\((\d+)", given.name)
    if digits and int(digits[1]) + places <= _MOST_DIGITS:
        unscaled = f"{cell} * {10**places}"
    else:  # Spark would round such a product.
        unscaled = f"{before(f'CAST({cell} AS TEXT)', '.')} || "
        unscaled += f"RPAD({after(f'CAST({cell} AS TEXT)', '.')}, {places}, '0')"
    value = SqlValue(f"_int({unscaled})", given.type, Fraction(1, 10**places))
    free = given.places is None
    return replace(value, written=f"CAST({cell} AS TEXT)" if free else spelled(value, True))
