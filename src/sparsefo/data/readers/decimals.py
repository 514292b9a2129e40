"""Decimal commas, and the marks between thousands that go with them.

Only a column of numbers is respelled, so that ids, prose and lists stay as they are. It may hold a
few words, such as `unknown`.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from sparsefo import limits
from sparsefo._native import data as native
from sparsefo.data.draft import FIRST_TEXT, Keys, is_integer
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.records import Body
from sparsefo.data.readers.source import DataFile, shown
from sparsefo.errors import DataError

_GROUPING = ". \u00a0\u202f'’"
_GROUPED = re.compile(rf"[+-]?[1-9][0-9]{{0,2}}(?:[{_GROUPING}][0-9]{{3}})+")
_DECIMAL_COMMA = re.compile(rf"(?:[+-]?[0-9]+|{_GROUPED.pattern}),[0-9]+(?:[eE][+-]?[0-9]+)?")
_THOUSANDS_COMMA = re.compile(r"[+-]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?")
_PAIR = re.compile(r"([1-9][0-9]{0,17}),([1-9][0-9]{0,17})")
_NUMERAL = re.compile(rf"[+-]?[0-9][0-9,{_GROUPING}]*([eE][+-]?[0-9]+)?|[+-]?\.[0-9]+")
"""A number in any style, or a list of them."""
_TO_POINT = str.maketrans(",", ".", _GROUPING)
_GLANCE = 64
_FEW_WORDS = 5
_POLL_EVERY = 1 << 14


@dataclass
class _Numerals:
    """The distinct texts of a column, with their keys."""

    commas: dict[str, int] = field(default_factory=dict)
    """Such as `1,5` and `1.234,5`."""
    grouped: dict[str, int] = field(default_factory=dict)
    """Such as `2.000` and `3 000`."""
    point: str | None = None
    """One such as `1.5`, whose point cannot mark thousands."""
    misfits: dict[str, int] = field(default_factory=dict)
    """Other texts with a comma, such as `1,234.5`, `1,2,3` and `a,b`."""

    @property
    def may_be_thousands(self) -> bool:
        return all(map(_THOUSANDS_COMMA.fullmatch, self.commas))

    @property
    def may_be_lists(self) -> bool:
        """Whether each could be two rising integers."""
        pairs = map(_PAIR.fullmatch, self.commas)
        return not self.grouped and all(pair and int(pair[1]) < int(pair[2]) for pair in pairs)

    @property
    def are_padded_unevenly(self) -> bool:
        """A program pads all decimals to one length or none, so `1,2` and `3,10` are not its."""
        if not all(map(_PAIR.fullmatch, self.commas)):
            return False
        lengths = {len(text.partition(",")[2]) for text in self.commas}
        return len(lengths) > 1 and any(text.endswith("0") for text in self.commas)


def respell_decimals(source: DataFile, columns: list[Keys], body: Body | None = None) -> None:
    """Write the numbers in the columns with points and no groups, in place.

    A sheet has no ``body``.
    """
    mark = source.options.decimal
    if mark == "." or not len(source.draft.vocabulary):
        return
    found = {i: texts for i, column in enumerate(columns) if (texts := _numerals(source, column))}
    separator = body.dialect.separator if body else ""
    decimal = [
        i
        for i, texts in found.items()
        if texts.commas
        and not texts.misfits
        and (mark or (separator != "," and not (texts.may_be_lists and texts.are_padded_unevenly)))
    ]
    is_certain = mark or not all(found[i].may_be_thousands for i in decimal)

    for i, texts in found.items():
        column = _Column(source, body, i, columns[i], texts)
        if i in decimal:
            column.read_commas(bool(is_certain))
        elif texts.commas or texts.misfits:
            column.warn_of_text()
        elif not texts.point:
            column.read_groups(bool(decimal) or separator == ";")


@dataclass(frozen=True)
class _Column:
    source: DataFile
    body: Body | None
    index: int
    keys: Keys
    texts: _Numerals

    def read_commas(self, is_certain: bool) -> None:
        source, texts, example = self.source, self.texts, shown(next(iter(self.texts.commas)))
        dotted = {text: key for text, key in texts.grouped.items() if text.count(".") == 1}
        if not is_certain:
            raise self._error(
                texts.commas,
                f"the comma in {example} may mark decimals or thousands; "
                "give --decimal , for decimals, or --decimal . to keep it as text",
            )
        if dotted and texts.point:
            raise self._error(
                dotted,
                f"the point in {shown(next(iter(dotted)))} may mark decimals or thousands, since "
                f"its column has both {example} and {shown(texts.point)}; write the column in one "
                "style, or give --decimal . to keep the commas as text",
            )
        self._respell(texts.commas | texts.grouped)
        is_guess = source.options.decimal is None
        in_doubt = texts.are_padded_unevenly or (len(texts.commas) > 1 and texts.may_be_lists)
        if is_guess and dotted:
            self._warn(
                f"decimal commas, so the point in {shown(next(iter(dotted)))} is read as a "
                "mark of thousands; --decimal . keeps the column as written"
            )
        elif is_guess and in_doubt:
            self._warn(
                f"values such as {example}, which are read as decimals; "
                "if they are lists, give --decimal ."
            )
        else:
            source.note(
                f"column {self.index + 1} has decimal commas; --decimal . keeps them as text"
            )

    def read_groups(self, suggests_commas: bool) -> None:
        """A column without commas, in which every point could mark thousands."""
        grouped = self.texts.grouped
        if self.source.options.decimal and grouped:
            self._respell(grouped)
            self.source.note(f"column {self.index + 1} has marks between thousands")
        elif text := next((t for t in grouped if not is_number(t) or suggests_commas), None):
            reading = "are read as decimals" if is_number(text) else "compare as text"
            self._warn(
                f"values such as {shown(text)}, which {reading}; "
                "--decimal , reads their marks as thousands"
            )

    def warn_of_text(self) -> None:
        example = shown(next(iter(self.texts.misfits or self.texts.commas)))
        advice = (
            "--decimal . accepts that"
            if self.texts.misfits
            else "--decimal , reads decimal commas as numbers"
        )
        self._warn(f"values such as {example}, so those with a comma compare as text; {advice}")

    def _warn(self, what: str) -> None:
        self.source.warn(f"column {self.index + 1} has {what}")

    def _error(self, texts: dict[str, int], message: str) -> DataError:
        if self.body is None:
            return self.source.error(message)
        return self.body.error(int(np.argmax(self.keys == next(iter(texts.values())))), message)

    def _respell(self, texts: dict[str, int]) -> None:
        in_order = sorted(texts, key=texts.__getitem__)
        old = np.array([texts[text] for text in in_order], np.int64)
        new = self.source.draft.vocabulary.add([text.translate(_TO_POINT) for text in in_order])
        changed = np.isin(self.keys, old)
        self.keys[changed] = new[np.searchsorted(old, self.keys[changed])]


def _numerals(source: DataFile, column: Keys) -> _Numerals | None:
    """None if the column is not one of numbers, or has nothing to respell."""
    vocabulary, control = source.draft.vocabulary, limits.current()
    keys = column[column >= FIRST_TEXT]
    if not len(keys):
        return None
    integers = int(np.count_nonzero(is_integer(column)))
    glance = set(vocabulary.spell(keys[:: len(keys) // _GLANCE + 1].copy()))
    words = sum(not _NUMERAL.fullmatch(text) for text in glance)
    if words > max(_FEW_WORDS, 3 * len(glance) // 4) and integers < len(keys):
        return None

    keys, found, words, numerals = native.encode(control, keys)[0], _Numerals(), 0, 0
    has_points = any(
        "." in text and is_number(text) and not _GROUPED.fullmatch(text) for text in glance
    )
    if has_points and not (vocabulary.pack(keys)[1] == ord(",")).any():
        return None
    for count, (text, key) in enumerate(zip(vocabulary.spell(keys), keys.tolist(), strict=True)):
        if count % _POLL_EVERY == 0:
            control.poll()
        is_numeral = _NUMERAL.fullmatch(text) is not None
        words, numerals = words + (not is_numeral), numerals + is_numeral
        if "," in text:
            (found.commas if _DECIMAL_COMMA.fullmatch(text) else found.misfits)[text] = key
        elif is_numeral and _GROUPED.fullmatch(text):
            found.grouped[text] = key
        elif is_numeral and "." in text:
            found.point = text
    has_marks = found.commas or found.grouped or any(map(_NUMERAL.fullmatch, found.misfits))
    return found if has_marks and words <= max(_FEW_WORDS, numerals + integers) else None
