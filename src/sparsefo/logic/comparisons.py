"""Types comparisons and the other tests of values.

A test that could not mean what it says is refused, and one that may not gets a warning: either
could let a rule pass on bad data.
"""

from collections.abc import Sequence
from dataclasses import replace

from sparsefo.errors import FormulaError
from sparsefo.logic import syntax as s
from sparsefo.logic.conversions import (
    Term,
    goes_by_spelling,
    is_element,
    is_row,
    named,
    noun,
    spelled,
)
from sparsefo.logic.messages import error, quoted
from sparsefo.logic.operations import Operations
from sparsefo.values.scalars import guess
from sparsefo.values.signatures import common_type, comparable
from sparsefo.values.types import INSTANTS, NUMBERS, ValueType

_T = ValueType
_WIDEST = {_T.INTEGER: _T.DECIMAL, _T.DATE: _T.TIMESTAMP, _T.TIME: _T.DURATION}


class Typing(Operations):
    def compared(
        self, left: Term, operator: s.Operator, right: Term, place: s.Place | None
    ) -> s.Formula:
        if is_row(left) and is_row(right) and left.sort and right.sort:
            if left.sort != right.sort:
                tables = f"{quoted(left.sort.table)} with one of {quoted(right.sort.table)}"
                raise error(f"this compares a row of {tables}", place, "compare their fields")
            return s.Comparison(left, operator, right, place=place)
        elements = [is_element(term) for term in (left, right)]
        if any(elements) and goes_by_spelling(left) and goes_by_spelling(right):
            return s.Comparison(left, operator, right, place=place)
        one, other = self.value(left, self.own_type(right)), self.value(right, self.own_type(left))
        if operator not in ("=", "!="):
            for value in (one, other):
                self.refuse_doubt(value, f"`{operator}` would compare it letter by letter")
        types = s.type_of(one), s.type_of(other)
        if not comparable(*types):
            if operator not in ("=", "!=") or _T.TEXT not in types:
                raise _incomparable(one, other, place, self.retyping([one, other]))
            self._warn_of_spellings(*((one, other) if types[0] is _T.TEXT else (other, one)), place)
            one, other = _spelling(left, one), _spelling(right, other)
        elif operator in ("=", "!="):
            self._warn_of_text(one, other, place)
            self._warn_of_text(other, one, place)
        elif caution := self.caution(one, "order") or self.caution(other, "order"):
            self._warn(f"`{operator}` compares these texts letter by letter", place, caution)
        if operator == "!=" and any(elements):  # An element of another type differs too.
            known = s.Not(s.IsNull(other if elements[0] else one, place=place), place=place)
            equal = s.ValueComparison(one, "=", other, place=place)
            return s.And((known, s.Not(equal, place=place)), place=place)
        return s.ValueComparison(one, operator, other, place=place)

    def one_of(self, term: Term, options: Sequence[Term], place: s.Place | None) -> s.Formula:
        """It is ``=`` to some option. Constants that meet the same reading of it go together."""
        constants: dict[tuple[s.Value, ValueType], list[s.Typed]] = {}
        tests: list[s.Formula] = []
        for option in options:
            match test := self.compared(term, "=", option, place):
                case s.ValueComparison(value, _, s.Typed() as constant):
                    kind = _WIDEST.get(constant.type, constant.type)
                    constants.setdefault((value, kind), []).append(constant)
                case _:
                    tests.append(test)
        for (value, _), listed in constants.items():
            type = common_type([constant.type for constant in listed])
            assert type is not None
            tests.append(s.OneOf(value, tuple(replace(c, type=type) for c in listed), place=place))
        return tests[0] if len(tests) == 1 else s.Or(tuple(tests), place=place)

    def is_null(self, term: Term, place: s.Place | None, passed: bool) -> s.Formula:
        """``passed`` says that the term is a parameter, which other calls may make null."""
        value = self.value(term, _T.TEXT)
        if isinstance(term, s.Variable):
            kind = "a value of a column" if term.sort else "an element"
            message = f"{named(term)} is {kind}, and so never null"
            hint = "test the field of a row, as in `forall o in orders. o.total is not null`"
            if not passed:
                raise error(message, place, hint)
            self._warn(message, place, hint)
        self._warn_of_marker(value, "is not null", self.caution(value, "null"))
        return s.IsNull(value, place=place)

    def matches(self, term: Term, pattern: Term, regex: bool, place: s.Place | None) -> s.Formula:
        word = "matches" if regex else "like"
        text, wanted = self.as_text(term), self.as_text(pattern)
        for value in (text, wanted):
            if not comparable(type := s.type_of(value), _T.TEXT):
                raise error(f"`{word}` takes text, but {named(value)} is {noun(type)}", value.place)
        if isinstance(wanted, s.Typed) and isinstance(wanted.value, str):
            from sparsefo.values.operations import pattern_fault

            if fault := pattern_fault(wanted.value, regex):
                hint = "its syntax is RE2's, which has no look-around and no back-references"
                raise error(f"the pattern is invalid: {fault}", wanted.place, hint)
            if not regex and set(wanted.value) & set("*[\\"):
                message = "in `like`, only `%` and `_` are special: `*`, `[` and `\\` are not"
                self._warn(message, wanted.place, "for a regular expression, write `matches`")
            if regex and "\b" in wanted.value:
                message = r"in a text, `\b` is the backspace character"
                self._warn(message, wanted.place, r"for the boundary of a word, write `\\b`")
        return s.Matches(text, wanted, regex, place=place)

    def is_true(self, value: s.Value) -> s.Formula:
        """A value that stands as a formula."""
        if not comparable(type := s.type_of(value), _T.BOOLEAN):
            message = f"expected a formula, but {named(value)} is {noun(type)}"
            raise error(message, value.place, self.doubt(value) or "compare it with a value")
        return s.ValueComparison(value, "=", s.Typed(True, type=_T.BOOLEAN), place=value.place)

    def _warn_of_spellings(self, text: s.Value, other: s.Value, place: s.Place | None) -> None:
        kind = noun(s.type_of(other))
        if isinstance(text, s.Typed):
            message = f"{named(other)} is {kind}, so a text equals it only if it is spelled so"
            hint = "to compare by value, drop the quotes; for a missing value, write `is null`"
        elif isinstance(other, s.Typed):
            message = f"{named(text)} is text, so it equals {kind} only if it is spelled so"
            found = self.caution(text, "truth") if other.type is _T.BOOLEAN else self.doubt(text)
            hint = found or "if that is meant, put the constant in double quotes"
        else:
            message = f"{named(text)} is text and {named(other)} is {kind}, so they go by spelling"
            hint = self.doubt(text) or "to give them one type, pass --type COLUMN=TYPE"
        self._warn(message, place, hint)

    def _warn_of_marker(self, value: s.Value, effect: str, caution: str | None = None) -> None:
        doubt = self.doubt(value)
        if doubt := doubt if doubt and "--null" in doubt else caution:
            message = f"a cell that may mark a missing value {effect}, since it is read as text"
            self._warn(message, value.place, doubt)

    def _warn_of_text(self, value: s.Value, other: s.Value, place: s.Place | None) -> None:
        """Of a text that `=` compares by spelling, where that can hardly be meant."""
        if not isinstance(other, s.Typed):
            self._warn_of_marker(value, "equals itself")
            return
        if not isinstance(text := other.value, str):
            return
        if isinstance(value, s.Operation) and value.name in ("lower", "upper", "trim"):
            if getattr(text, value.name.replace("trim", "strip"))() != text and text.isascii():
                self._warn(f"{named(value)} never gives {named(other)}", place, None)
        elif text in ("true", "false") and (caution := self.caution(value, "truth")):
            self._warn(
                f"{named(value)} is text, so it is not compared as a boolean", place, caution
            )
        elif guess(text) in INSTANTS and (doubt := self.doubt(value)):
            self._warn(f"{named(value)} is text, so it is not compared as a date", place, doubt)


def _spelling(term: Term, value: s.Value) -> s.Value:
    if isinstance(term, s.Constant):
        return s.Typed(term.text, type=_T.TEXT, place=term.place)
    return spelled(value)


def _incomparable(
    one: s.Value, other: s.Value, place: s.Place | None, retyping: str | None
) -> FormulaError:
    types = {s.type_of(one), s.type_of(other)}
    numeric = not types.isdisjoint(NUMBERS)
    if numeric and types.intersection(INSTANTS):
        hint = 'a date goes in double quotes, as in "2024-01-31"; for its year, write `year(d)`'
    elif numeric and _T.DURATION in types:
        hint = "give the number a unit, as in `30 days`"
    elif numeric and _T.TIME in types:
        hint = 'a time goes in double quotes, as in "9:00"'
    elif _T.BOOLEAN in types:
        hint = "a boolean is compared with `true` or `false`"
    elif any(isinstance(v, s.Typed) and v.type is _T.TEXT for v in (one, other)):
        hint = "a number is written without quotes"
    else:
        hint = retyping or "if a column has the wrong type, pass --type COLUMN=TYPE"
    sides = [f"{named(value)} is {noun(s.type_of(value))}" for value in (one, other)]
    return error(f"{' and '.join(sides)}, so they cannot be compared", place, hint)
