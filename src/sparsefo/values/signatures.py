"""Which types each operation takes, and which it gives."""

from collections.abc import Sequence
from itertools import product

from sparsefo.values.types import INSTANTS, NUMBERS, ValueType

_T = ValueType
_EXACT = (_T.INTEGER, _T.DECIMAL, _T.QUOTIENT)
_SPANS = (_T.TIME, _T.DURATION)
_FAMILIES = (NUMBERS, INSTANTS, _SPANS, (_T.BOOLEAN,), (_T.TEXT,))
_KNOWN = tuple(type for family in _FAMILIES for type in family)


def common_type(types: Sequence[ValueType]) -> ValueType | None:
    """The narrowest type that holds the values of all these, if they can be compared."""
    present = set(types) - {_T.NULL}
    if not present:
        return _T.NULL
    for family in _FAMILIES:
        if present.issubset(family):
            return max(present, key=family.index)
    return None


def comparable(a: ValueType, b: ValueType) -> bool:
    return common_type((a, b)) is not None


def result_type(name: str, operand_types: Sequence[ValueType]) -> ValueType | None:
    """The type of an operation or aggregate, or None if it does not take such operands."""
    types = tuple(operand_types)
    match name, types:
        case ("coalesce", (_, *_)) | ("least" | "greatest", (_, _)) | ("min" | "max", (_,)):
            return common_type(types)
        case "spelling", (_,):
            return _T.TEXT
        case "sum", (_T.NULL,):
            return _T.INTEGER
    if _T.NULL not in types:
        return _of_values(name, types)
    choices = [_KNOWN if type is _T.NULL else (type,) for type in types]
    fits = len(types) <= 3 and any(_of_values(name, each) for each in product(*choices))
    return _T.NULL if fits else None


def _of_values(name: str, types: tuple[ValueType, ...]) -> ValueType | None:
    match name, types:
        case "+" | "-" | "*" | "/" | "%", (a, b):
            if a in NUMBERS and b in NUMBERS:
                return common_type((a, b, _T.QUOTIENT) if name == "/" else types)
            return _of_times(name, a, b)
        case "abs" | "sum", (a,) if a in NUMBERS or a is _T.DURATION:
            return a
        case "avg", (a,):
            return _of_values("/", (a, _T.INTEGER))
        case ("floor" | "ceil" | "round", (a,)) if a in NUMBERS:
            return a if a is _T.FLOAT else _T.INTEGER
        case "round", (a, _T.INTEGER) if a in NUMBERS:
            return _T.DECIMAL if a is _T.QUOTIENT else a
        case "length", (_T.TEXT,):
            return _T.INTEGER
        case "lower" | "upper" | "trim", (_T.TEXT,):
            return _T.TEXT
        case "substring", (_T.TEXT, _T.INTEGER) | (_T.TEXT, _T.INTEGER, _T.INTEGER):
            return _T.TEXT
        case "year" | "month" | "day", (a,) if a in INSTANTS:
            return _T.INTEGER
        case "seconds", (a,) if a in INSTANTS or a in _SPANS:
            return _T.QUOTIENT if a is _T.DURATION else _T.DECIMAL
    return None


def _of_times(name: str, a: ValueType, b: ValueType) -> ValueType | None:
    match name, a, b:
        case ("+" | "-", _T.DATE | _T.TIMESTAMP, _T.DURATION) | ("+", _T.DATE, _T.TIME):
            return _T.TIMESTAMP
        case ("+", _T.DURATION, _T.DATE | _T.TIMESTAMP) | ("+", _T.TIME, _T.DATE):
            return _T.TIMESTAMP
        case ("+" | "-", _T.TIME, _T.DURATION) | ("+", _T.DURATION, _T.TIME):
            return _T.TIME
        case ("-", _T.DATE | _T.TIMESTAMP, _T.DATE | _T.TIMESTAMP) | ("-", _T.TIME, _T.TIME):
            return _T.DURATION
        case "+" | "-" | "%", _T.DURATION, _T.DURATION:
            return _T.DURATION
        case "/", _T.DURATION, _T.DURATION:
            return _T.QUOTIENT
        case ("*" | "/", _T.DURATION, number) | ("*", number, _T.DURATION) if number in _EXACT:
            return _T.DURATION
    return None
