"""Doubts about a header: it may be data, and the rows next to it may not be."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from sparsefo.data.draft import FIRST_TEXT, Keys
from sparsefo.data.ranking import is_number
from sparsefo.data.readers.exports import ROW_COUNT
from sparsefo.data.readers.source import DataFile, shown

MAY_BE_DATA = "the first row is read as the header; if it is data, give --no-header"
GLANCE = 16

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_YEAR = re.compile(r"(18|19|20|21)\d\d")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{1,4}([T ]\d.*)?")
_USUAL_NAME = re.compile(
    r"(.*[_ ])?(id|name|type|kind|key|value|code|label|title|description|status|category|class"
    r"|role|group|user|field|column|table|word|text|tag|parent|child|source|target|from|to)",
    re.IGNORECASE,
)


def looks_like_data(names: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether a header has only numbers, or a number or a date above others, but for years."""
    numbers = [name for name in names if is_number(name)]
    if len(numbers) == sum(map(bool, names)):
        return True
    are_years = all(map(_YEAR.fullmatch, numbers)) and all(a < b for a, b in pairwise(numbers))
    kinds: list[Callable[[str], object]] = [_DATE.fullmatch, _is_amount]
    if are_years and len(numbers) > 1:
        kinds.pop()
    return any(
        any(kind(row[i]) for row in rows[:GLANCE] if i < len(row))
        for kind in kinds
        for i, name in enumerate(names)
        if kind(name)
    )


def is_plainly_header(names: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    """Whether a word heads numbers or dates, or half of the names are usual ones."""
    if 2 * sum(bool(_USUAL_NAME.fullmatch(name)) for name in names) >= len(names):
        return True
    columns = ([cell for cell in column if cell] for column in zip(*rows[:GLANCE], strict=False))
    return any(
        name and cells and not _is_figure(name) and 2 * sum(map(_is_figure, cells)) > len(cells)
        for name, cells in zip(names, columns, strict=False)
    )


def _is_amount(text: str) -> bool:
    return is_number(text.replace(",", "."))


def _is_figure(text: str) -> bool:
    return _is_amount(text) or bool(_DATE.fullmatch(text))


def rows_of_names(source: DataFile, names: Sequence[str], columns: Sequence[Keys]) -> Keys:
    """For each row, how many of its cells are names of the header. Empty if no cell can be."""
    keys = source.draft.vocabulary.find(names)
    if not columns or not len(known := keys[keys >= FIRST_TEXT]):
        return np.empty(0, np.int64)
    counts = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        counts += np.isin(column, known)
    return counts


def warn_of_units_and_totals(source: DataFile, first: list[str], last: list[str]) -> None:
    words = [(top, bottom) for top, bottom in zip(first, last, strict=True) if top]
    markers = source.options.markers
    heads_numbers = all(
        not is_number(top) and top not in markers and is_number(bottom) for top, bottom in words
    )
    if words and len(first) > 1 and heads_numbers:
        source.warn(f"the row with {shown(words[0][0])} looks like units, but is read as data")
    if ROW_COUNT.fullmatch(last[0]) or (_TOTAL.fullmatch(last[0]) and any(map(is_number, last))):
        source.warn(f"the last row, {shown(last[0])}, looks like a total, but is read as data")
