"""The types that a caller gives to columns, with ``--type COLUMN=TYPE``."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from sparsefo.errors import DataError
from sparsefo.values.types import INSTANTS, ValueType

_TYPE_NAMED = {
    "integer": ValueType.INTEGER,
    "decimal": ValueType.DECIMAL,
    "float": ValueType.FLOAT,
    "date": ValueType.DATE,
    "timestamp": ValueType.TIMESTAMP,
    "time": ValueType.TIME,
    "duration": ValueType.DURATION,
    "boolean": ValueType.BOOLEAN,
    "text": ValueType.TEXT,
}
_OTHER_NAMES = {
    "int": "integer",
    "number": "decimal",
    "datetime": "timestamp",
    "bool": "boolean",
    "string": "text",
    "str": "text",
}


@dataclass(frozen=True)
class Declared:
    type: ValueType
    pattern: str | None
    """As for ``strptime``, if the cells are not in ISO 8601."""
    written: str
    """The option's value, for messages."""


def declarations(types: Mapping[str, str] | None) -> dict[str, Declared]:
    """The type for each ``COLUMN`` or ``TABLE.COLUMN``."""
    if not isinstance(types, Mapping | None):
        raise DataError(f"expected types such as {{'price': 'decimal'}}, but got {types!r}")
    return {column: _declared(column, text) for column, text in (types or {}).items()}


def _declared(column: str, text: str) -> Declared:
    if not isinstance(column, str) or not isinstance(text, str):
        raise DataError(f"a column and its type must be text, not {column!r} and {text!r}")
    name, colon, pattern = text.partition(":")
    name = name.strip().lower()
    type = _TYPE_NAMED.get(_OTHER_NAMES.get(name, name))
    option = f"--type {column}={text}"
    if type is None:
        raise DataError(f"{option}: there is no such type; the types are {', '.join(_TYPE_NAMED)}")
    if colon and type not in (*INSTANTS, ValueType.TIME):
        raise DataError(f"{option}: only date, timestamp and time take a pattern")
    if colon and "%" not in pattern:
        raise DataError(f"{option}: expected a pattern such as %d/%m/%Y after the colon")
    return Declared(type, pattern or None, option)


def types_of_flags(flags: Iterable[str]) -> dict[str, str]:
    types: dict[str, str] = {}
    for flag in flags:
        # A column's name may hold `=`, and so may a pattern, which follows a colon.
        cuts = [i for i, character in enumerate(flag) if character == "="]
        if not cuts:
            raise DataError(f"--type {flag}: expected COLUMN=TYPE, such as price=decimal")
        known = [i for i in cuts if flag[i + 1 :].partition(":")[0] in _TYPE_NAMED]
        cut = known[0] if known else cuts[-1]
        column, text = flag[:cut], flag[cut + 1 :]
        if types.setdefault(column, text) != text:
            raise DataError(f"--type gives `{column}` two types, {types[column]} and {text}")
    return types


def declared_for(declared: Mapping[str, Declared], table: str, column: str) -> Declared | None:
    return declared.get(f"{table}.{column}") or declared.get(column)
