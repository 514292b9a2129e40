"""Types arithmetic, functions and aggregates."""

import re
from collections.abc import Sequence
from itertools import product

from sparsefo.errors import FormulaError
from sparsefo.logic import syntax as s
from sparsefo.logic.conversions import (
    Conversions,
    Term,
    is_element,
    is_text,
    named,
    no_date,
    noun,
    spelled,
    temporal,
)
from sparsefo.logic.messages import error, listed
from sparsefo.values.scalars import guess
from sparsefo.values.signatures import common_type, result_type
from sparsefo.values.types import INSTANTS, NUMBERS, ValueType

_T = ValueType
FUNCTIONS = {
    "abs": "abs(number or duration)",
    "floor": "floor(number)",
    "ceil": "ceil(number)",
    "round": "round(number) or round(number, digits), with an integer for the digits",
    "length": "length(text)",
    "lower": "lower(text)",
    "upper": "upper(text)",
    "trim": "trim(text)",
    "substring": "substring(text, from, length), with integers counted from 1",
    "year": "year(date)",
    "month": "month(date)",
    "day": "day(date)",
    "coalesce": "coalesce(value, value, ...), all of one type",
}
"""Each with the way to write it."""
_OF_TEXT = ("length", "lower", "upper", "trim", "substring")
_MOST_OPERANDS = 3


class Operations(Conversions):
    def operation(self, name: str, terms: Sequence[Term], place: s.Place | None) -> s.Value:
        """Elements and text constants are read in the first way that fits."""
        choices: list[list[s.Value]]
        if name == "coalesce":
            beside = self._leading_type(terms)
            choices = [[self.value(term, beside)] for term in terms]
        elif name in _OF_TEXT and terms:
            choices = [[self.as_text(terms[0])], *([self.value(term)] for term in terms[1:])]
        elif len(terms) > _MOST_OPERANDS:
            choices = [[self.value(term)] for term in terms]
        else:
            choices = [self._readings(term) for term in terms]
        for operands in product(*choices):
            if type := result_type(name, [s.type_of(operand) for operand in operands]):
                return s.Operation(name, operands, type=type, place=place)
        raise self._misfit(name, terms, [readings[0] for readings in choices], place)

    def aggregate(
        self, node: s.Aggregate, term: Term, variables: tuple[s.Variable, ...], body: s.Formula
    ) -> s.Aggregate:
        value, name = self.value(term), node.function
        self.refuse_doubt(value, f"`{name}` cannot take it as a number or a date")
        if not (type := result_type(name, [s.type_of(value)])):
            message = f"`{name}` takes numbers or durations, but {named(value)} is "
            hint = self.retyping([value]) or "to count rows, write `count(o in orders: formula)`"
            if s.type_of(value) in (*INSTANTS, _T.TIME):
                hint = "subtract a fixed date or time, which gives a duration"
            raise error(message + noun(s.type_of(value)), value.place, hint)
        if caution := self.caution(value, "order"):
            self._warn(f"`{name}` compares these texts letter by letter", value.place, caution)
        return s.Aggregate(name, value, variables, body, type=type, place=node.place)

    def as_text(self, term: Term) -> s.Value:
        """A cell of any type has a spelling. What is computed has none."""
        value = self.value(term, _T.TEXT)
        return spelled(value) if isinstance(value, s.Field | s.ValueOf) else value

    def _leading_type(self, terms: Sequence[Term]) -> ValueType | None:
        types = [type for type in map(self.own_type, terms) if type and type is not _T.NULL]
        if types:
            return common_type(types) or types[0]
        guesses = [guess(term.text) for term in terms if is_text(term)]
        if _T.NULL not in map(self.own_type, terms):
            return _T.TEXT if guesses else None
        # Beside a column without any value, a date in quotes is still a date.
        type = common_type(guesses) if guesses else _T.DECIMAL
        return type if type in (*INSTANTS, _T.TIME, _T.BOOLEAN) or not guesses else _T.TEXT

    def _readings(self, term: Term) -> list[s.Value]:
        readings = [self.value(term)]
        if is_element(term):
            readings.append(self.value(term, _T.TIMESTAMP))
        elif is_text(term):
            readings += filter(None, [temporal(term)])
        elif isinstance(term, s.Constant):
            readings.append(self.value(term, _T.DURATION))
        return readings

    def _misfit(
        self, name: str, terms: Sequence[Term], values: Sequence[s.Value], place: s.Place | None
    ) -> FormulaError:
        for term in terms:
            if is_text(term) and re.match(r"\d{4}-\d", term.text) and not temporal(term):
                return no_date(term)
            if name not in _OF_TEXT:
                self.refuse_doubt(term, f"`{name}` cannot take it as a number or a date")
        types = [s.type_of(value) for value in values]
        if name in FUNCTIONS:
            hint = f"it is written {FUNCTIONS[name]}"
        elif _T.TEXT in types:
            hint = f"{named(values[types.index(_T.TEXT)])} is text, and arithmetic is on numbers"
        elif _T.FLOAT in types and _T.DURATION in types and name in "*/":
            hint = "a duration is scaled only by an exact number: give --type COLUMN=number"
        elif any(type in NUMBERS for type in types) and _T.BOOLEAN not in types:
            hint = "give the number a unit, as in `3 days`, or multiply it by `1 day`"
        elif all(type in INSTANTS for type in types):
            hint = "instants only subtract, to a duration"
        else:
            hint = "arithmetic is on numbers, instants and durations"
        if name not in _OF_TEXT and (retyping := self.retyping(terms)):
            hint += f"; {retyping}"
        given = listed([noun(type) for type in types]) or "nothing"
        return error(f"`{name}` cannot take {given}", place, hint)
