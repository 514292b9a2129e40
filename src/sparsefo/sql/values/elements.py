"""An element, read as a value of some type. It is null if the element spells none."""

from sparsefo.sql import text
from sparsefo.sql.elements import RemoteElements
from sparsefo.sql.values import spellings
from sparsefo.sql.values.expression import NULL, SqlValue, as_float
from sparsefo.sql.values.spellings import PLAIN_NUMBER, matches
from sparsefo.values.types import INSTANTS, NUMBERS, ValueType

_T = ValueType
_FORMS = {
    _T.DECIMAL: (
        f"{PLAIN_NUMBER}([eE][+-]?[0-9]{{1,2}})?",
        f"{PLAIN_NUMBER}[eE][+-]?[0-9]+|{spellings.INFINITY}",
    ),
    _T.TIMESTAMP: (spellings.INSTANT, "[0-9]{4}-[0-9]{2}-[0-9]{2}([Tt ][0-9].*)?"),
    _T.TIME: (spellings.TIME, "[0-9]{1,2}:[0-5][0-9](:[0-5][0-9]([.][0-9]+)?)?"),
    _T.DURATION: ("x^", "[-+0-9.]+( (day|hour|minute|second)|:[0-5][0-9]).*"),
    _T.BOOLEAN: (spellings.BOOLEAN, spellings.BOOLEAN),
}
"""For each type, the spellings that are read here, and all that may be. The rest are refused."""


def element_as(data: RemoteElements, element: str, type: ValueType) -> SqlValue:
    spelling = f"CAST({element} AS TEXT)" if data.are_integers else element
    if type is _T.TEXT:
        return SqlValue(spelling, type)
    if data.are_integers:
        value = SqlValue(f"_int({element})", type, written=spelling)
        if type is _T.FLOAT:
            return as_float(SqlValue(value.sql, _T.INTEGER))
        return value if type in NUMBERS else NULL
    if type is _T.NULL:
        return NULL
    kind = _T.DECIMAL if type in NUMBERS else _T.TIMESTAMP if type in INSTANTS else type
    usual, possible = (matches(element, form) for form in _FORMS[kind])
    cell = f"CASE WHEN {usual} THEN {element} END"
    cell = text.refusing(f"{possible} AND NOT {usual}", "read so rare a spelling as a value", cell)
    if type is _T.FLOAT:
        return SqlValue(f"CAST({cell} AS DOUBLE)", type, written=cell)
    if type is _T.DURATION:
        return SqlValue(f"_int({cell})", type)
    if type not in NUMBERS:
        return spellings.read_from(cell, kind)
    places = data.workspace.cached("places", lambda: _most_places(data))
    number = spellings.any_number_from(element, type, places)
    return number.at(f"CASE WHEN {cell} IS NOT NULL THEN {number.sql} END", cell)


def _most_places(data: RemoteElements) -> int:
    _, own = spellings.parts_of_number("c0")
    places = f"CASE WHEN {matches('c0', _FORMS[_T.DECIMAL][0])} THEN {own} END"
    return max(data.workspace.number(f"SELECT MAX({places}) FROM {data.universe}"), 0)
