"""Turns variables and constants into values of the type that stands beside them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from shlex import quote
from typing import TypeAlias, TypeGuard

from sparsefo.errors import FormulaError
from sparsefo.logic import syntax as s
from sparsefo.logic.builder import exact
from sparsefo.logic.messages import error, quoted
from sparsefo.logic.printer import show, show_name
from sparsefo.logic.schema import DataSchema, field_names
from sparsefo.values.scalars import guess, read
from sparsefo.values.types import INSTANTS, NUMBERS, ValueType

Term: TypeAlias = s.Value | s.Element
"""A resolved value, a variable with its sort, or a constant as it is written."""
Warn: TypeAlias = Callable[[str, s.Place | None, str | None], None]
"""Takes a message, its place and a hint."""

_T = ValueType
SPANS = (_T.TIME, _T.DURATION)
_NOUNS = {
    **dict.fromkeys(NUMBERS, "a number"),
    _T.DATE: "a date",
    _T.TIMESTAMP: "a timestamp",
    _T.TIME: "a time",
    _T.DURATION: "a duration",
    _T.BOOLEAN: "a boolean",
    _T.TEXT: "text",
    _T.NULL: "null",
}


def noun(type: ValueType) -> str:
    return _NOUNS[type]


def named(term: s.Node) -> str:
    """The hidden variable of ``t in T(c)`` goes by its column."""
    match term:
        case s.ValueOf(s.Variable(private=True, sort=s.Values(table, _, column))):
            return quoted(f"{show_name(table)}({show_name(column)})")
    return quoted(show(term))


def is_row(term: s.Node) -> TypeGuard[s.Variable]:
    return isinstance(term, s.Variable) and isinstance(term.sort, s.Rows)


def is_element(term: s.Node) -> TypeGuard[s.Variable]:
    return isinstance(term, s.Variable) and term.sort is None


def goes_by_spelling(term: s.Node) -> TypeGuard[s.Element]:
    """Whether an atom takes it as it is."""
    return is_element(term) or isinstance(term, s.Constant)


def is_text(term: s.Node) -> TypeGuard[s.Constant]:
    return isinstance(term, s.Constant) and not (term.numeric or term.truth)


def spelled(value: s.Value) -> s.Value:
    if s.type_of(value) is _T.TEXT:
        return value
    return s.Operation("spelling", (value,), type=_T.TEXT, place=value.place)


class Conversions:
    def __init__(
        self, schema: DataSchema, definitions: Mapping[str, s.Definition], warn: Warn
    ) -> None:
        """``definitions`` holds the resolved ones, and may still grow."""
        self._schema, self._definitions, self._warn = schema, definitions, warn
        self._doubt_of = cache(lambda table, index: schema.table(table).doubt(index))
        self.reads_elements = False
        """Whether an element may have been read as a value."""

    def own_type(self, term: Term) -> ValueType | None:
        """None for an element or a text constant, which go by what stands beside them."""
        return None if is_element(term) or is_text(term) else s.type_of(self.value(term))

    def value(self, term: Term, beside: ValueType | None = None) -> s.Value:
        """By itself, an element is read as a number."""
        if isinstance(term, s.Constant) and term.truth:
            return s.Typed(term.text == "true", type=_T.BOOLEAN, place=term.place)
        if isinstance(term, s.Constant):
            return _number(term, beside) if term.numeric else _text(term, beside)
        if not isinstance(term, s.Variable):
            return term
        if isinstance(term.sort, s.Rows):
            raise self.row_as_value(term)
        if isinstance(term.sort, s.Values):
            return self._schema.value_of(term)
        self.reads_elements = True
        if beside is None or beside in NUMBERS:
            beside = _T.DECIMAL
        type = {_T.DATE: _T.TIMESTAMP, _T.NULL: _T.TEXT}.get(beside, beside)
        return s.ValueOf(term, type=type, place=term.place)

    def row_as_value(self, row: s.Variable) -> FormulaError:
        assert row.sort is not None
        columns = field_names(self._schema.table(row.sort.table))
        message = f"{named(row)} is a row of {quoted(row.sort.table)}, not a value or an element"
        example = f"{show(row)}.{show_name(columns[0] if columns else 'name')}"
        return error(message, row.place, f"take one of its fields, as in {example}")

    def doubt(self, term: Term) -> str | None:
        """Why a text is from a column that mostly looks like numbers or dates, if it is."""
        return next(filter(None, (self._doubt_of(*each) for each in self._sources(term))), None)

    def caution(self, term: Term, use: str) -> str | None:
        """A cell of a text column that may stand for a null, a boolean, a number or a time."""
        found = (self._schema.table(table).caution(i, use) for table, i in self._sources(term))
        return next(filter(None, found), None)

    def retyping(self, terms: Sequence[Term]) -> str | None:
        """How to give another type to a text column among the terms."""
        for table, index in (each for term in terms for each in self._sources(term)):
            name = field_names(self._schema.table(table))[index]
            number, date = (quote(f"{name}={type}") for type in ("number", "date"))
            return f"if the column holds numbers or dates, give --type {number} or --type {date}"
        return None

    def _sources(self, term: Term) -> Iterator[tuple[str, int]]:
        """The text columns whose cells a term gives."""
        match term:
            case s.Field(s.Variable(sort=s.Rows(table)), _, index, type=_T.TEXT):
                yield table, index
            case s.ValueOf(s.Variable(sort=s.Values(table, index)), type=_T.TEXT):
                yield table, index
            case s.Variable(sort=s.Values()):
                yield from self._sources(self.value(term))
            case s.Operation("coalesce" | "trim", operands, type=_T.TEXT):
                for operand in operands:
                    yield from self._sources(operand)
            case s.Use(name, type=_T.TEXT):
                yield from self._sources(self._definitions[name].value)

    def refuse_doubt(self, term: Term, use: str) -> None:
        if doubt := self.doubt(term):
            raise error(f"{named(term)} is text, so {use}", term.place, doubt)


def temporal(constant: s.Constant) -> s.Typed | None:
    """The instant, time or duration that a text spells."""
    type = guess(constant.text)
    type = type if type in (*INSTANTS, _T.TIME) else _T.DURATION
    value = read(constant.text, type)
    return None if value is None else s.Typed(value, type=type, place=constant.place)


def no_date(constant: s.Constant) -> FormulaError:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", constant.text):
        return error(f"the date {show(constant)} does not exist", constant.place)
    hint = 'write it as in "2024-01-31", "2024-01-31 09:30" or "2024-01-31T09:30:00+01:00"'
    return error(f"{show(constant)} is no date or timestamp", constant.place, hint)


def _number(constant: s.Constant, beside: ValueType | None) -> s.Typed:
    value = exact(constant)
    type = _T.INTEGER if constant.text.lstrip("-").isdigit() else _T.DECIMAL
    if beside is _T.DURATION and value == 0:
        type = _T.DURATION
    return s.Typed(value, type=type, place=constant.place)


def _text(constant: s.Constant, beside: ValueType | None) -> s.Typed:
    if beside in (*INSTANTS, *SPANS):
        found = temporal(constant)
        if found and (found.type in SPANS) == (beside in SPANS):
            return found
        if beside in INSTANTS:
            raise no_date(constant)
        hint = 'write a time as in "9:00" or "10:00:30", and a duration as in `90 minutes`'
        raise error(f"{show(constant)} is no time or duration", constant.place, hint)
    if beside is _T.BOOLEAN and (truth := read(constant.text, beside)) is not None:
        return s.Typed(truth, type=beside, place=constant.place)
    return s.Typed(constant.text, type=_T.TEXT, place=constant.place)
