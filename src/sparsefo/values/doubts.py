"""Text that mostly looks like numbers or times, and was probably meant to be those."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from sparsefo.values import scalars, texts
from sparsefo.values.arrays import Mask, among, as_positions
from sparsefo.values.column import Column
from sparsefo.values.parsing import VALUE, parsed
from sparsefo.values.types import NUMBERS, ValueType

SAMPLE = 256
_MARKERS = {"null", "none", "nil", "na", "n/a", "#n/a", "nan", "nat", "\\n", "-", "--", "?", "."}
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"\d+:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?"
_LOOKS = {
    "dates": (
        rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?([-/])\d\d?\2(?:\d\d){{1,2}}|\d\d?\.\d\d?\.\d{{4}}"
        rf"|\d\d?[- ]{_MONTH}[- ,]+\d{{2,4}}|{_MONTH} \d\d?,? \d{{4}})(?:[T ,]+{_CLOCK}.{{0,10}})?"
    ),
    "times": rf"-?{_CLOCK}|-?[\d.]+ (?:day|hour|minute|second)s?(?:,? {_CLOCK})?",
    "numbers": (
        r"[-+(−]?(?:[A-Z]{0,2}[$€£¥₹] ?)?-?(?:(?:\d{1,3}(?:[,.'\s]\d{3})+|\d+)(?:[.,]\d*)?|[.,]\d+)"
        r"(?:e[-+]?\d+)?(?:\s?[%$€£¥₹])?\)?"
    ),
}
_WORD = re.compile(rf"(?!{_MONTH}|inf|nan|[a-z]{{1,2}}[$€£¥₹])[a-z]", re.IGNORECASE)
_TYPES = {"numbers": ValueType.DECIMAL, "dates": ValueType.TIMESTAMP, "times": ValueType.TIME}
_DAYS = [
    *(mark.join(order) for order in (("%d", "%m"), ("%m", "%d")) for mark in "/.-"),
    "%d %b",
    "%d %B",
    "%d-%b",
]
_DATES = [
    *(f"{day}{day[2]}{year}" for day in _DAYS for year in ("%Y", "%y")),
    *("%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d", "%b %d, %Y", "%B %d, %Y", "%b %d %Y"),
]
_TIMES = ["%H:%M", "%H:%M:%S", "%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p", "%I:%M%p"]


@dataclass(frozen=True, slots=True)
class Doubt:
    row: int
    cell: str
    """The first cell that made the column text."""
    looks_like: str
    """Either "numbers", "dates" or "times"."""
    advice: str
    """What would fix it, with COLUMN for the column's name."""


def doubt(column: Column, sample: list[str] | None = None) -> Doubt | None:
    """Judged by a sample of the cells, of which usual marks for a missing value do not count."""
    if column.type is not ValueType.TEXT:
        return None
    sample = sample or _sample(column)
    if all(map(is_marker, sample)):
        coded = texts.encoded(column.text)
        used = texts.used_entries(coded, column.valid)
        sample = _sample(Column(ValueType.TEXT, coded.entries, used))
    if (look := mostly(sample)) is None:
        return None
    wrong = among(texts.by_entry(column.text, lambda spans: _misfits(spans, look)), column.valid)
    if not wrong.any():
        return None  # The source, or the user, said that it is text.
    row = int(wrong.argmax())
    (cell,) = _sample(column.take(np.array([row], np.int32)))
    return Doubt(row, cell, look, _advice(cell, look, [c for c in sample if _look(c) == look]))


def mostly(sample: list[str]) -> str | None:
    """What at least half of some cells look like."""
    looks: Counter[str | None] = Counter()
    for cell, count in Counter(sample).items():
        looks[_look(cell)] += 0 if is_marker(cell) else count
    look = max(_LOOKS, key=lambda look: looks[look])
    return look if looks[look] and 2 * looks[look] >= looks.total() else None


def are_words(cells: list[str]) -> bool:
    """Whether some are more than marks, and none looks like a number or a time."""
    return not all(map(is_marker, cells)) and not any(map(_look, set(cells)))


def _sample(column: Column) -> list[str]:
    present = None if column.valid is None else np.flatnonzero(column.valid)
    count = len(column if present is None else present)
    rows = np.linspace(0, count - 1, min(count, SAMPLE)).astype(np.int32)
    return list(
        map(str, column.take(rows if present is None else as_positions(present[rows])).scalars())
    )


def is_marker(cell: str) -> bool:
    return not cell.strip() or cell.strip().lower() in _MARKERS


def _look(cell: str) -> str | None:
    cell = cell.strip()[:100]
    if _WORD.match(cell):
        return None
    if scalars.guess(cell) in NUMBERS:
        return "numbers"
    return next((look for look in _LOOKS if re.fullmatch(_LOOKS[look], cell, re.I)), None)


def _misfits(spans: texts.Spans, look: str) -> Mask:
    found = parsed(spans, _TYPES[look])
    return ~found.fitting


def _advice(cell: str, look: str, sample: list[str]) -> str:
    as_text = "or --type COLUMN=text to compare it as text"
    own = _look(cell)
    if own == look and cell != cell.strip():
        return f"remove the spaces around it, {as_text}"
    if own == look == "numbers":
        if scalars.read(cell, ValueType.DECIMAL) is not None:
            return f"give --type COLUMN=number to drop leading zeros, {as_text}"
        if re.fullmatch(r"[-+]?[\d.\s]*,\d+", cell):
            return f"give --decimal , if the comma marks decimals, {as_text}"
        return f"write it as a plain number, {as_text}"
    if own == look and (declared := _declaration([cell, *sample[:32]], look)):
        # Only a cell whose first number is over 12 shows that the day comes first.
        is_open = not any(re.match(r"1[3-9]|[23]\d", each) for each in sample)
        swapped = re.sub(r"%d(.)%m", r"%m\1%d", declared) if is_open else declared
        other = f" if the day comes first, or else --type {_quoted(f'COLUMN={swapped}')}"
        return (
            f"give --type {_quoted(f'COLUMN={declared}')}{other * (swapped != declared)}, {as_text}"
        )
    if own == look:
        example = "date:%d/%m/%Y" if look == "dates" else "time:%H.%M"
        return f"correct it, or give its pattern as in --type COLUMN={example}, {as_text}"
    return f"give --null {_quoted(cell[:40])} if it marks a missing value, {as_text}"


def _quoted(argument: str) -> str:
    import shlex

    return shlex.quote(argument)


def _declaration(sample: list[str], look: str) -> str | None:
    """A type, with a pattern, that reads all of these."""
    choices: list[tuple[ValueType, str | None]]
    if look == "times":
        choices = [(ValueType.DURATION, None), *((ValueType.TIME, time) for time in _TIMES)]
    elif ":" in sample[0]:
        choices = [(ValueType.TIMESTAMP, f"{date} {time}") for date in _DATES for time in _TIMES]
    else:
        choices = [(ValueType.DATE, date) for date in _DATES]
    spans = texts.of_strings(sample)
    first = spans.pick(np.zeros(1, np.int32))
    for type, pattern in choices:
        if all(parsed(some, type, pattern).having(VALUE).all() for some in (first, spans)):
            return type.value if pattern is None else f"{type.value}:{pattern}"
    return None
