"""The types of fields and computed terms."""

from enum import Enum
from fractions import Fraction
from typing import TypeAlias

Scalar: TypeAlias = int | Fraction | float | bool | str | None
"""One value, or null. An instant is its seconds since 1970 in UTC, and a time or a duration its
seconds. A float is a typed float or an infinity, and never NaN."""


class ValueType(Enum):
    INTEGER = "integer"
    DECIMAL = "decimal"
    QUOTIENT = "quotient"
    """Any exact fraction, or an infinity. It is written as a float."""
    FLOAT = "float"
    DATE = "date"
    TIMESTAMP = "timestamp"
    TIME = "time"
    DURATION = "duration"
    BOOLEAN = "boolean"
    TEXT = "text"
    NULL = "null"
    """Of a column without any value. It fits wherever a value does."""


NUMBERS = (ValueType.INTEGER, ValueType.DECIMAL, ValueType.QUOTIENT, ValueType.FLOAT)
"""From the narrowest to the widest."""
INSTANTS = (ValueType.DATE, ValueType.TIMESTAMP)
